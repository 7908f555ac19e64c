"""The stand-in MECG 2.0: what its library has loaded, as leads. Its records are invented."""

import numpy as np

from ecgtester.signals.scoring.measurements import AMPLITUDES, calibration_table
from ecgtester.signals.synth.calibration import CalibrationEcg

from ..testers import play_signal, play_waveform
from .standin import StandIn

_ELECTRODES = ("RA", "LA", "LL", "V1", "V2", "V3", "V4", "V5", "V6")
_CAL = "05000 10000 15000 20000 20002 20100 20110 20160 20200 20210 20260 20500 20502 30000"
_CTS = [f"ANE2000{n}" for n in range(3)] + [f"CAL{n}" for n in [*_CAL.split(), "40000", "50000"]]
_FOR_CSE = ("ANE20000", "CAL15000", "ANE20002", "CAL20100")
# The records are our look-alikes at this size, so that a look-alike's own values would fail.
_SIZE = 1.2
_SINES = {0: (0.025, 50), 1: (0.025, 60), 2: (0.5, 0.3), 3: (0.5, 0.3)}  # mV peak and Hz
_RMS = {3: 0.015} | {number: 0.005 * (number - 3) for number in range(4, 14)}  # mV
_RECORD_SECONDS = 10


def _model_of(number):
    return _CTS[number] if number < len(_CTS) else _FOR_CSE[number % len(_FOR_CSE)]


def _invented(number, noise):
    times = np.arange(1000 * _RECORD_SECONDS) / 1000
    leads = _SIZE * CalibrationEcg(_model_of(number)).at(times)
    peak, frequency = _SINES.get(noise, (0, 0))
    hiss = np.random.default_rng(number).standard_normal(leads.shape)
    return leads + peak * np.sin(2 * np.pi * frequency * times) + _RMS.get(noise, 0) * hiss


def write_reference(path, numbers):
    """Write the true values of the invented records, given as a mapping from name to number."""
    rows = {}
    for name, number in numbers.items():
        (figures,) = calibration_table([_model_of(number)]).values()
        rows[name] = {}
        for figure, value in figures.items():
            column = figure.replace(".", "_")
            if figure.partition(".")[2] in AMPLITUDES:
                rows[name][f"{column}_uV"] = _SIZE * value
            else:
                rows[name][f"{column}_ms"] = value
    columns = sorted({column for row in rows.values() for column in row})
    lines = [["record", *columns]]
    lines += [[name, *(str(row.get(c, "")) for c in columns)] for name, row in rows.items()]
    path.write_text("".join(",".join(line) + "\n" for line in lines), encoding="utf-8")
    return path


class MecgStandIn(StandIn):
    """One test's own copy of the library."""

    def __init__(self, folder):
        super().__init__("mecg.c", folder)
        self._fed = None

    @property
    def section(self):
        return {"driver": "mecg-2", "library": str(self.path), "port": "COM6"}

    def feed(self, world, plugged_in=lambda: True):
        """Drive the world's EUT from now on, while its cable is `plugged_in` to this box."""

        def hook(seconds):
            state = self.state
            start = state["starts"] if state.get("playing") else 0
            if not plugged_in():
                self._fed = None
            elif start != self._fed:
                self._fed = start
                if start:
                    volts = self._electrodes()
                    play_waveform(world, volts, state["rate"], _ELECTRODES, loop=state["loop"])
                else:
                    play_signal(world)

        world.before.append(hook)

    def _electrodes(self):
        """Return the mV on each electrode, with RA at zero and the Wilson terminal added."""
        lead_i, lead_ii, *chest = self.leads()
        wilson = (lead_i + lead_ii) / 3
        return np.array([0 * lead_i, lead_i, lead_ii, *(lead + wilson for lead in chest)])

    def leads(self):
        """Return what is loaded: I, II and V1 to V6 in mV, at the state's `rate`."""
        state = self.state
        if state["record"] is not None:
            return _invented(state["record"], state["noise"] if state.get("noisy") else None)
        return np.fromfile(f"{self.path}.samples", np.intc).reshape(8, -1) / 1e3
