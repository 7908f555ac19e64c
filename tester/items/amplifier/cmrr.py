"""Common-mode rejection: what is left of mains, balanced and with each electrode unbalanced."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Span,
    Voltage,
)
from ecgtester.signals.synth.interference import Mains

from ..item import Item, of
from ..shared.reading import SILENT, Reading, find_clock, heights, sines, spans
from ..shared.silence import group_probes, quiet_trial, responses, sine_trial

_BASELINE_WITHIN, _RESOLUTION = 0.02, 0.05
# A notch at f leaves under half the geometric mean of the responses either side.
NOTCH_PROBES = {"below": 0.7, "notch": 1.0, "above": 1.4}
_LEAST_AT_NOTCH = 50.0
_NOTCH_AMPLITUDE = 3.0  # mV, as a chest lead shows only a third of a limb electrode
_FULL_UP_TO = 60.0  # Hz; a faster probe is smaller, since pacemaker detectors may fire on it


class Parameters(Model):
    source: SineAmplitude  # before the 2:1 divider
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Several[Voltage]
    duration: Duration
    # Which electrodes are behind 51 kΩ ∥ 47 nF when one is tested.
    z51_on: Literal["tested", "others"] = "tested"


class Limits(Model):
    residual: Span


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    yield from group_probes(eut)
    yield from _notch_trials(p, eut)
    yield quiet_trial(eut)
    rest = eut.electrodes if p.z51_on == "others" else ()
    yield from _mains_trials(p, eut, Circuit("cmrr", z51=rest), {"electrode": "balanced"})
    for electrode in eut.electrodes:
        circuit = Circuit("cmrr", z51=_unbalanced(p, eut, electrode))
        yield from _mains_trials(p, eut, circuit, {"electrode": str(electrode)})
    for offset in filter(None, p.offsets):
        for electrode in eut.electrodes:
            circuit = Circuit(
                "cmrr", z51=_unbalanced(p, eut, electrode), offsets={electrode: offset}
            )
            # An input that the offset saturates would reject mains perfectly.
            yield sine_trial("offset", electrode, eut, circuit=replace(circuit, kind="general"))
            yield from _mains_trials(
                p, eut, circuit, {"electrode": str(electrode), "offset": offset}
            )
    yield from group_probes(eut, purpose="after")


def _unbalanced(p: Parameters, eut: Eut, tested: Electrode) -> tuple[Electrode, ...]:
    return tuple(e for e in eut.electrodes if (e is tested) == (p.z51_on == "tested"))


def _mains_trials(p: Parameters, eut: Eut, circuit: Circuit, where: Where) -> Iterator[Trial]:
    for frequency in p.frequencies:
        yield Trial(
            "mains",
            Mains(p.source, frequency),
            p.duration,
            "span",
            eut.leads,
            circuit,
            where={**where, "frequency": frequency},
            baseline_within=_BASELINE_WITHIN,
            resolution=_RESOLUTION,
        )


def _notch_trials(p: Parameters, eut: Eut) -> Iterator[Trial]:
    unseen = eut.leads
    for electrode in eut.electrodes:
        leads = tuple(lead for lead in unseen if lead.weight(electrode))
        unseen = tuple(lead for lead in unseen if lead not in leads)
        for frequency in p.frequencies if leads else ():
            amplitude = _NOTCH_AMPLITUDE * min(1, _FULL_UP_TO / frequency)
            for purpose, factor in NOTCH_PROBES.items():
                trial = sine_trial(purpose, electrode, eut, amplitude, factor * frequency)
                yield replace(trial, leads=leads)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    clock = find_clock(of("before", observations))
    for purpose in ("before", "offset", "after"):
        for seen in of(purpose, observations):
            yield from responses(seen.trial, sines(seen, clock))
    notched = set()
    for below, at, above in zip(*(of(name, observations) for name in NOTCH_PROBES), strict=True):
        sides = _sides(below, above, clock)
        for lead, reading in sines(at, clock).items():
            where = {**at.trial.where, "lead": str(lead)}
            yield (share := passband(reading, sides[0][lead], sides[1][lead], where))
            if share.low and share.value < share.low and not sides[0][lead].flaw:
                notched.add(float(where["frequency"]))
    for frequency in sorted(notched):
        yield Cause(f"A notch at {frequency:g} Hz is on. It must be off for this test.")
    (quiet,) = of("quiet", observations)
    for seen in of("mains", observations):
        residual = worst(
            Measurement(
                "residual",
                reading.value,
                "mV",
                high=limits.residual,
                where={**seen.trial.where, "lead": str(lead)},
                flaw=reading.flaw,
            )
            for lead, reading in spans(seen, quiet, clock).items()
        )
        yield residual
        if not residual.flaw and residual.value > 0:
            decibels = 20 * math.log10(p.source / 2 / residual.value)
            yield Measurement("rejection", decibels, "dB", where=residual.where)


def _sides(
    below: Observation, above: Observation, clock: float
) -> tuple[dict[Lead, Reading], dict[Lead, Reading]]:
    """Where pacemaker marks swamp the upper probe, a second-order low-pass stands in for it."""
    lower, upper, spanned = sines(below, clock), sines(above, clock), heights(above)
    for lead, height in heights(below).items():
        if spanned[lead] > 2 * max(height, upper[lead].value):
            upper[lead] = Reading(lower[lead].value / 4, lower[lead].flaw)
    return lower, upper


def passband(at: Reading, below: Reading, above: Reading, where: Where) -> Measurement:
    sides = math.sqrt(below.value * above.value)
    share = 100 * at.value / sides if sides > 0 else math.nan
    if below.flaw == above.flaw == SILENT:  # beyond a steep low-pass, which is allowed
        return Measurement("passband", share, "%", where=where, note="past the EUT's band")
    hidden = "a notch hides this frequency; switch it off" if share < _LEAST_AT_NOTCH else ""
    flaw = hidden or at.flaw * (at.flaw != SILENT) or below.flaw
    return Measurement("passband", share, "%", _LEAST_AT_NOTCH, where=where, flaw=flaw)


ITEM = Item(Parameters, Limits, plan, judge)
