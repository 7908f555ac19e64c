"""The simulated circuit and EUT behind loopback servers, on a clock that the real drivers share."""

import functools
import tempfile
import threading
from pathlib import Path

from ecgtester.drivers.sim.rig import Rig
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile, load_station
from ecgtester.planning.plan import prepare

from .needs import FULL
from .runs import run


class World:
    """Pass it as `clock`. Servers set `rig.outputs`, `rig.mains` and the coils, under `lock`.

    Time passes in `sleep` alone. `before` hooks get the seconds to come, and may wait for a client
    to catch up; `after` hooks run once they have passed. `listeners` get the EUT's samples.
    """

    tick = 0.5

    def __init__(self, *overrides, eut=None, profile="cardiograph"):
        """Overrides are those of `--set`, for the simulated station and EUT."""
        station = load_station(locate("station", "simulated"), overrides)
        profile = load_profile(locate("eut", profile), overrides)
        eut = eut or profile.simulated_eut()
        self.rig = Rig(station.fixture.build(), eut, station.generator.rate, station.simulation)
        self.lock = threading.RLock()
        self.before, self.after, self.listeners = [], [], []
        self.rig.listener = self._hear

    def _hear(self, samples):
        for listener in list(self.listeners):
            listener(samples)

    def now(self):
        return self.rig.now()

    def sleep(self, seconds):
        while seconds > 1e-9:
            piece = min(seconds, self.tick)
            seconds -= piece
            for hook in list(self.before):
                hook(piece)
            with self.lock:
                self.rig.sleep(piece)
            for hook in list(self.after):
                hook()


# `essentials`, cut to what a quick test can afford. ECGTESTER_FULL=1 leaves it whole.
LEADS = "[I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6]" if FULL else "[I]"
SHORTENED = (
    []
    if FULL
    else [
        "input-impedance.offsets=300 mV",
        "dc-offset.offsets=300 mV",
        "cmrr.offsets=[]",
        "cmrr.frequencies=50 Hz",
        "cmrr.duration=3 s",
        "pacemaker-distortion.duration=3 s",
        "noise.trials=2",
        "playback.duration=12 s",
    ]
)
# Between them, the faulty EUTs fail every step.
FAULTS = {
    "good": [],
    "gain": ["eut.gain_error=7 %", "eut.input_resistance=2 Mohm", "eut.pace_recovery=80 ms"],
    "front-end": ["eut.offset_range=250 mV", "eut.cmrr=85 dB", "eut.noise=8 uVrms"],
}


def verdicts(result):
    return {step.id: step.verdict for step in result.steps}


@functools.cache
def simulated_verdicts(fault, leads=LEADS):
    """What the simulator says of each step, which any other bench must say too."""
    plan = prepare("essentials", overrides=[f"eut.leads={leads}", *SHORTENED, *FAULTS[fault]])
    with tempfile.TemporaryDirectory() as out:
        return verdicts(run(plan, out=Path(out)))
