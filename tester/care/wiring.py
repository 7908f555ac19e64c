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
from .report import Report
from .stand import Stand
from .stimuli import TRAIN_DUTY

# A source this far off is left to the measurement of its gain, and hides no relay's fault.
_GAIN_LATITUDE = 0.2
_CLIPPED_MV = 650.0  # the loopback's ±1 V, less a battery; no sound station gets there


@dataclass(frozen=True)
class _Fault:
    stuck: str = ""
    on: bool = False
    swapped: tuple[str, ...] = ()
    far_off: str = ""  # a source whose gain may be anything

    def coils(self, asked: frozenset[str]) -> frozenset[str]:
        return asked | {self.stuck} if self.on else asked - {self.stuck}

    def reaches(self, source: str) -> str:
        return self.swapped[1 - self.swapped.index(source)] if source in self.swapped else source


_SOUND = _Fault()


@dataclass(frozen=True)
class _Survey:
    """Readings have the shape (probes, terminals)."""

    fixture: fx.Fixture
    probes: list[Probe]
    terminals: tuple[str, ...]
    always_on: frozenset[str]
    sources: list[str]

    def shares(self, fault: _Fault) -> Array:
        """What each source adds to each reading, along a last axis."""
        shares = np.zeros((len(self.probes), len(self.terminals), len(self.sources)))
        for row, probe in zip(shares, self.probes, strict=True):
            gains = transfer(
                self.fixture, fault.coils(probe.coils | self.always_on), self.terminals
            )
            gains[fx.PACE_LEVEL] = gains[fx.PACE_LEVEL] * TRAIN_DUTY * probe.pulsed
            for source, volts in probe.volts(self.fixture).items():
                row[:, self.sources.index(source)] = gains[fault.reaches(source)] * volts
        return shares

    def fit(self, readings: Array, shares: Array, far_off: str = "") -> tuple[Array, Array]:
        """Each reading's misfit, as a share of its tolerance, and each source's gain."""
        tolerance = np.array([p.tolerance(r) for p, r in zip(self.probes, readings, strict=True)])
        # Where the loopback clips and this fault would make it, any size agrees.
        tolerance[np.minimum(abs(readings), abs(shares.sum(axis=2))) > _CLIPPED_MV] = np.inf
        terms = (shares / tolerance[..., None]).reshape(-1, len(self.sources))
        excess = (readings / tolerance).ravel() - terms.sum(axis=1)
        errors = np.linalg.lstsq(terms, excess, rcond=1e-6)[0]
        most = np.array([np.inf if s == far_off else _GAIN_LATITUDE for s in self.sources])
        errors = np.clip(errors, -most, most)
        return np.abs(excess - terms @ errors).reshape(readings.shape), 1 + errors


def check_wiring(stand: Stand, report: Report, terminals: tuple[str, ...]) -> bool:
    """Returns whether one fault was blamed, which would spoil any finer measurement."""
    fixture, wanted = stand.can.fixture, probes(stand.can)
    sources = list(dict.fromkeys(source for p in wanted for source in p.volts(fixture)))
    survey = _Survey(fixture, wanted, terminals, stand.always_on, sources)
    rows = []
    for index, probe in enumerate(wanted):
        stand.progress(0.7 * index / len(wanted), "relays and wiring")
        rows.append(probe.read(stand))
    stand.set(frozenset())
    readings, sound = np.array(rows), survey.shares(_SOUND)
    misfit = survey.fit(readings, sound)[0]
    if misfit.max() > 1 and survey.fit(readings, sound * 0)[0].max() <= 1:
        raise DeviceError(
            "The loopback sees nothing at any terminal. Is the check adapter plugged in and "
            "powered, and the fixture too?"
        )

    relays = [relay for relay in stand.can.relays if relay not in stand.always_on]
    stuck = [_Fault(relay, on) for relay in relays for on in (True, False)]
    blamed = list(_explanations(survey, readings, stuck)) if misfit.max() > 1 else []
    worst = dict(zip(terminals, map(float, misfit.max(axis=0)), strict=True))
    wrong = [name for name in sorted(worst, key=lambda name: -worst[name]) if worst[name] > 1]
    fault = ", or ".join(blamed) or (
        f"no single fault explains the readings; from the worst, look at {', '.join(wrong)}"
    )
    for name, value in worst.items():
        measurement = Measurement("wiring misfit", value, "1", None, 1.0, {"electrode": name})
        report.add(measurement, f"{fault[0].upper()}{fault[1:]}.")
    if not blamed:
        hidden = [f for f in stuck if survey.fit(survey.shares(f).sum(axis=2), sound)[0].max() <= 1]
        unseen = dict.fromkeys(f.stuck for f in hidden)
        report.unchecked += [f"relay {relay}" for relay in unseen]
        if misfit.max() <= 1 and relays:
            count = f"{len(relays) - len(unseen)} of {len(relays)}"
            report.notes.append(f"{count} relays were seen to switch on and off.")
    return bool(blamed)


def _explanations(survey: _Survey, readings: Array, stuck: list[_Fault]) -> Iterator[str]:
    outputs = [source for source in survey.sources if source in survey.fixture.outputs]
    swaps = [_Fault(swapped=pair) for pair in combinations(outputs, 2)]
    for fault in (*stuck, *swaps, *(_Fault(far_off=source) for source in survey.sources)):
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
