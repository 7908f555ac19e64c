"""Checks the relays and the wiring, and blames the single fault that explains the readings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.recording import Array

from ..model.measurement import Measurement
from .expected import transfer
from .probes import Probe, probes
from .report import CareReport
from .stand import Stand
from .stimuli import TRAIN_DUTY

# A source this far off is left to the measurement of its gain, and hides no relay's fault.
_GAIN_LATITUDE = 0.2
_CLIPPED_MV = 650.0  # the loopback's ±1 V, less a battery; no sound station gets there
_PROGRESS_SHARE = 0.7  # of a whole self-check


@dataclass(frozen=True)
class _Fault:
    """One thing that may be wrong with the station. With no field set, nothing is."""

    stuck: str = ""  # a relay
    on: bool = False  # whether it is stuck on, or off
    swapped: tuple[str, ...] = ()  # two outputs
    far_off: str = ""  # a source whose gain may be anything

    def coils(self, asked: frozenset[str]) -> frozenset[str]:
        """Return the relays that are on when these are asked for."""
        return asked | {self.stuck} if self.on else asked - {self.stuck}

    def reaches(self, source: str) -> str:
        """Return the source in whose place this one arrives."""
        if source not in self.swapped:
            return source
        first, second = self.swapped
        return second if source == first else first


_SOUND = _Fault()


@dataclass(frozen=True)
class _Survey:
    """Predicts and fits the readings of all probes, which have the shape (probes, terminals)."""

    fixture: fx.Fixture
    probes: list[Probe]
    terminals: tuple[str, ...]
    always_on: frozenset[str]
    sources: list[str]

    def shares(self, fault: _Fault) -> Array:
        """Return the mV that each source adds to each reading, along a last axis."""
        shares = np.zeros((len(self.probes), len(self.terminals), len(self.sources)))
        for row, probe in zip(shares, self.probes, strict=True):
            gains = transfer(
                self.fixture, fault.coils(probe.coils | self.always_on), self.terminals
            )
            duty = TRAIN_DUTY if probe.pulsed else 0.0
            gains[fx.PACE_LEVEL] = gains[fx.PACE_LEVEL] * duty
            for source, volts in probe.volts(self.fixture).items():
                row[:, self.sources.index(source)] = gains[fault.reaches(source)] * volts
        return shares

    def fit(self, readings: Array, shares: Array, far_off: str = "") -> tuple[Array, Array]:
        """Return each reading's misfit, as a share of its tolerance, and each source's gain."""
        tolerance = np.array([p.tolerance(r) for p, r in zip(self.probes, readings, strict=True)])
        # Where the loopback clips and this fault would make it, any size agrees.
        tolerance[np.minimum(abs(readings), abs(shares.sum(axis=2))) > _CLIPPED_MV] = np.inf
        terms = (shares / tolerance[..., None]).reshape(-1, len(self.sources))
        excess = (readings / tolerance).ravel() - terms.sum(axis=1)
        errors = np.linalg.lstsq(terms, excess, rcond=1e-6)[0]
        most = np.array([np.inf if s == far_off else _GAIN_LATITUDE for s in self.sources])
        errors = np.clip(errors, -most, most)
        return np.abs(excess - terms @ errors).reshape(readings.shape), 1 + errors

    def explains(self, readings: Array, shares: Array) -> bool:
        """Whether these shares fit every reading within its tolerance."""
        misfit, _ = self.fit(readings, shares)
        return bool(misfit.max() <= 1)


def check_wiring(stand: Stand, report: CareReport, terminals: tuple[str, ...]) -> bool:
    """Read these terminals in many states of the relays, and put the findings on the report.

    Returns whether a single fault was blamed, which would spoil any finer measurement.
    """
    survey = _survey(stand, terminals)
    readings = _read_probes(stand, survey.probes)
    sound = survey.shares(_SOUND)
    misfit, _ = survey.fit(readings, sound)
    faulty = misfit.max() > 1
    if faulty and survey.explains(readings, np.zeros_like(sound)):
        raise DeviceError(
            "The loopback sees nothing at any terminal. Is the check adapter plugged in and "
            "powered, and the fixture too?"
        )

    relays = [relay for relay in stand.capabilities.relays if relay not in stand.always_on]
    stuck = [_Fault(relay, on) for relay in relays for on in (True, False)]
    blamed = list(_explanations(survey, readings, stuck)) if faulty else []
    worst = dict(zip(terminals, map(float, misfit.max(axis=0)), strict=True))
    for name, value in worst.items():
        measurement = Measurement("wiring misfit", value, "1", None, 1.0, {"electrode": name})
        report.add(measurement, _fault_text(blamed, worst))
    if blamed:
        return True

    # A relay is unchecked if its being stuck would read like a sound station.
    hidden = [fault for fault in stuck if survey.explains(survey.shares(fault).sum(axis=2), sound)]
    unseen = dict.fromkeys(fault.stuck for fault in hidden)
    report.unchecked += [f"relay {relay}" for relay in unseen]
    if misfit.max() <= 1 and relays:
        count = f"{len(relays) - len(unseen)} of {len(relays)}"
        report.notes.append(f"{count} relays were seen to switch on and off.")
    return False


def _survey(stand: Stand, terminals: tuple[str, ...]) -> _Survey:
    fixture = stand.capabilities.fixture
    wanted = probes(stand.capabilities)
    sources = dict.fromkeys(source for probe in wanted for source in probe.volts(fixture))
    return _Survey(fixture, wanted, terminals, stand.always_on, list(sources))


def _read_probes(stand: Stand, wanted: list[Probe]) -> Array:
    rows = []
    for index, probe in enumerate(wanted):
        stand.progress(_PROGRESS_SHARE * index / len(wanted), "relays and wiring")
        rows.append(probe.read(stand))
    stand.set(frozenset())
    return np.array(rows)


def _fault_text(blamed: list[str], misfits: dict[str, float]) -> str:
    """Return a sentence that names the faults to blame, or else the terminals to look at."""
    if blamed:
        text = ", or ".join(blamed)
        return f"{text[0].upper()}{text[1:]}."
    worst_first = sorted(misfits, key=lambda name: -misfits[name])
    wrong = ", ".join(name for name in worst_first if misfits[name] > 1)
    return f"No single fault explains the readings; from the worst, look at {wrong}."


def _explanations(survey: _Survey, readings: Array, stuck: list[_Fault]) -> Iterator[str]:
    """Give in words each single fault that would explain all the readings."""
    outputs = [source for source in survey.sources if source in survey.fixture.outputs]
    swaps = [_Fault(swapped=pair) for pair in combinations(outputs, 2)]
    wrong_gains = [_Fault(far_off=source) for source in survey.sources]
    for fault in (*stuck, *swaps, *wrong_gains):
        misfit, gains = survey.fit(readings, survey.shares(fault), fault.far_off)
        if misfit.max() > 1:
            continue
        if fault.stuck:
            yield f"relay {fault.stuck} is stuck {'on' if fault.on else 'off'}"
        elif fault.swapped:
            yield f"outputs {' and '.join(fault.swapped)} are swapped"
        else:
            percent = round(100 * gains[survey.sources.index(fault.far_off)])
            kind = "output" if fault.far_off in outputs else "source"
            yield f"{kind} {fault.far_off} gives {percent} % of what it should"
