"""Checks the relays and the wiring, and blames the single fault that explains the readings."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.netlist import Contact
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
    opened: str = ""  # a relay whose changeover contact touches neither side
    swapped: tuple[str, ...] = ()  # two outputs
    far_off: str = ""  # a source whose gain may be anything

    def coils(self, asked: frozenset[str]) -> frozenset[str]:
        """Return the relays that are on when these are asked for."""
        return asked | {self.stuck} if self.on else asked - {self.stuck}

    def reaches(self, source: str) -> str:
        """Return the source in whose place this one arrives."""
        if source == fx.SMALL_PACE:
            source = fx.PACE_LEVEL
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
            coils = fault.coils(probe.coils | self.always_on)
            gains = transfer(self.fixture, coils, self.terminals, fault.opened)
            duty = TRAIN_DUTY if probe.pulsed else 0.0
            gains[fx.PACE_LEVEL] = gains[fx.PACE_LEVEL] * duty
            for source, volts in probe.volts(self.fixture).items():
                row[:, self.sources.index(source)] = gains[fault.reaches(source)] * volts
        return shares

    def fit(self, readings: Array, shares: Array, far_off: str = "") -> tuple[Array, Array]:
        """Return each reading's misfit, as a share of its tolerance, and each source's gain."""
        tolerance = np.array([p.tolerance(r) for p, r in zip(self.probes, readings, strict=True)])
        # Where the loopback clips and this fault would make it, any size agrees.
        clipped = np.minimum(abs(readings), abs(shares.sum(axis=2))) > _CLIPPED_MV
        tolerance[clipped] = np.inf
        terms = (shares / tolerance[..., None]).reshape(-1, len(self.sources))
        excess = (readings / tolerance).ravel() - terms.sum(axis=1)
        errors = np.linalg.lstsq(terms, excess, rcond=1e-6)[0]
        free = {far_off}
        if far_off == fx.PACE_LEVEL:  # which feeds the attenuator too
            free.add(fx.SMALL_PACE)
        most = np.array([np.inf if s in free else _GAIN_LATITUDE for s in self.sources])
        errors = np.clip(errors, -most, most)
        misfit = np.abs(excess - terms @ errors).reshape(readings.shape)
        gains = 1 + errors
        if far_off:  # a source that is taken to be dead cannot have made the loopback clip
            misfit[clipped & (abs(shares @ gains) < _CLIPPED_MV / 2)] = np.inf
        return misfit, gains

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

    # The sense relays change no terminal, and are checked with the read-back.
    relays = [relay for relay in stand.switched if not relay.startswith(f"{fx.SENSE}-")]
    stuck = [_Fault(relay, on) for relay in relays for on in (True, False)]
    blamed = _blame(stand, survey, readings, stuck) if faulty else []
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


def _blame(stand: Stand, survey: _Survey, readings: Array, stuck: list[_Fault]) -> list[str]:
    """Return in words the single faults that would explain all the readings.

    One that the relay's own second pole bears out leaves no room for the others.
    """
    borne_out = [fault for fault in stuck if stand.stuck_poles.get(fault.stuck) == fault.on]
    if blamed := list(_explanations(survey, readings, borne_out)):
        return blamed
    # Any other contact, when open, reads as its relay stuck one way.
    changeovers = dict.fromkeys(
        element.relay
        for element in survey.fixture.elements
        if isinstance(element, Contact) and element.rest and element.active
    )
    opened = [_Fault(opened=relay) for relay in changeovers if relay in stand.switched]
    outputs = [source for source in survey.sources if source in survey.fixture.outputs]
    swaps = [_Fault(swapped=pair) for pair in combinations(outputs, 2)]
    wrong_gains = [_Fault(far_off=source) for source in survey.sources]
    return list(_explanations(survey, readings, [*stuck, *opened, *swaps, *wrong_gains]))


def _explanations(survey: _Survey, readings: Array, faults: list[_Fault]) -> Iterator[str]:
    """Give in words each of these faults that would explain all the readings."""
    for fault in faults:
        misfit, gains = survey.fit(readings, survey.shares(fault), fault.far_off)
        if misfit.max() > 1:
            continue
        if fault.stuck:
            yield f"relay {fault.stuck} is stuck {'on' if fault.on else 'off'}"
        elif fault.opened:
            yield f"the contact of relay {fault.opened} is open"
        elif fault.swapped:
            yield f"outputs {' and '.join(fault.swapped)} are swapped"
        else:
            yield from _wrong_gain(
                survey, fault.far_off, gains[survey.sources.index(fault.far_off)]
            )


def _wrong_gain(survey: _Survey, source: str, gain: float) -> Iterator[str]:
    if abs(gain - 1) < _GAIN_LATITUDE:  # the pace level is sound, and only its attenuator is not
        return
    percent = round(100 * gain)
    kind = "output" if source in survey.fixture.outputs else "source"
    yield f"{kind} {source} gives {percent} % of what it should"
    if source == fx.PACE_LEVEL and percent == 0:
        yield f"output {fx.PACE_TRIGGER} is dead"
