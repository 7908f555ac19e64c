"""Measures what is left of common-mode mains, balanced and with each electrode unbalanced."""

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

from ..item import Item, with_purpose
from ..shared.reading import (
    SILENT,
    Reading,
    find_clock,
    in_lead,
    read_sines,
    read_spans,
    unchecked_spans,
)
from ..shared.silence import group_probes, probe_responses, quiet_trial, sine_trial

_BASELINE_WITHIN = 0.02  # mV; what the baseline moves would add to the residual
_RESOLUTION = 0.05  # mV
# The probes that look for a notch, by purpose, in multiples of the mains frequency.
# A notch leaves under half the geometric mean of the responses either side.
NOTCH_PROBES = {"below": 0.7, "notch": 1.0, "above": 1.4}
_LEAST_AT_NOTCH = 50.0  # %
_NOTCH_AMPLITUDE = 3.0  # mV, as a chest lead shows only a third of a limb electrode
_FULL_UP_TO = 60.0  # Hz; a faster probe is smaller, since pacemaker detectors may fire on it
_SWAMPED = 2  # times the height that the probe should have, from which marks have swamped it
_LOSS_IN_AN_OCTAVE = 4  # of a second-order low-pass, from the lower probe to the upper


class Parameters(Model):
    """These set the mains source, the offsets, and how long each residual is observed."""

    source: SineAmplitude  # before the 2:1 divider
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Several[Voltage]
    duration: Duration
    # Which electrodes are behind 51 kΩ ∥ 47 nF when one is tested.
    z51_on: Literal["tested", "others"] = "tested"


class Limits(Model):
    """Any lead may show `residual`, peak to valley."""

    residual: Span


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield mains balanced, then on each unbalanced electrode with no offset and under each.

    Probes before and after show that the leads are alive, and that no notch is on.
    """
    yield from group_probes(eut)
    yield from _notch_trials(p, eut)
    yield quiet_trial(eut)
    balanced = Circuit("cmrr", z51=eut.electrodes if p.z51_on == "others" else ())
    yield from _mains_trials(p, eut, balanced, {"electrode": "balanced"})
    for electrode in eut.electrodes:
        circuit = Circuit("cmrr", z51=_behind_z51(p, eut, electrode))
        yield from _mains_trials(p, eut, circuit, {"electrode": str(electrode)})
    for offset in p.offsets:
        if offset:
            yield from _offset_trials(p, eut, offset)
    yield from group_probes(eut, purpose="after")


def _behind_z51(p: Parameters, eut: Eut, tested: Electrode) -> tuple[Electrode, ...]:
    if p.z51_on == "tested":
        return (tested,)
    return tuple(electrode for electrode in eut.electrodes if electrode is not tested)


def _offset_trials(p: Parameters, eut: Eut, offset: float) -> Iterator[Trial]:
    for electrode in eut.electrodes:
        circuit = Circuit("cmrr", z51=_behind_z51(p, eut, electrode), offsets={electrode: offset})
        # An input that the offset saturates would reject mains perfectly.
        yield sine_trial("offset", electrode, eut, circuit=replace(circuit, kind="general"))
        yield from _mains_trials(p, eut, circuit, {"electrode": str(electrode), "offset": offset})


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
    """Yield the notch probes on electrode after electrode, until every lead has had them."""
    unseen = eut.leads
    for electrode in eut.electrodes:
        leads = tuple(lead for lead in unseen if lead.weight(electrode))
        if not leads:
            continue
        unseen = tuple(lead for lead in unseen if lead not in leads)
        for frequency in p.frequencies:
            amplitude = _NOTCH_AMPLITUDE * min(1, _FULL_UP_TO / frequency)
            for purpose, factor in NOTCH_PROBES.items():
                trial = sine_trial(purpose, electrode, eut, amplitude, factor * frequency)
                yield replace(trial, leads=leads)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the probes' results, then each trial's worst residual in mV and rejection in dB."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "offset", "after"))
    yield from _judge_notch(observations, clock)
    (quiet,) = with_purpose("quiet", observations)
    for seen in with_purpose("mains", observations):
        residual = worst_residual(read_spans(seen, quiet, clock), limits.residual, seen.trial.where)
        yield residual
        if not residual.flaw and residual.value > 0:
            decibels = 20 * math.log10(p.source / 2 / residual.value)
            yield Measurement("rejection", decibels, "dB", where=residual.where)


def worst_residual(spans: dict[Lead, Reading], limit: float, where: Where) -> Measurement:
    """Return the residual of the worst lead, from each lead's peak-to-valley and a limit in mV."""
    return worst(
        Measurement(
            "residual", span.value, "mV", high=limit, where=in_lead(where, lead), flaw=span.flaw
        )
        for lead, span in spans.items()
    )


def _judge_notch(
    observations: Sequence[Observation], clock: float
) -> Iterator[Measurement | Cause]:
    notched = set()
    probes = [with_purpose(purpose, observations) for purpose in NOTCH_PROBES]
    for below, at, above in zip(*probes, strict=True):
        lower, upper = _read_sides(below, above, clock)
        for lead, reading in read_sines(at, clock).items():
            share = passband(reading, lower[lead], upper[lead], in_lead(at.trial.where, lead))
            yield share
            if share.low and share.value < share.low and not lower[lead].flaw:
                notched.add(float(share.where["frequency"]))
    for frequency in sorted(notched):
        yield Cause(f"A notch at {frequency:g} Hz is on. It must be off for this test.")


def _read_sides(
    below: Observation, above: Observation, clock: float
) -> tuple[dict[Lead, Reading], dict[Lead, Reading]]:
    """Return the amplitudes of the lower probe and of the upper one, by lead.

    Where pacemaker marks swamp the upper probe, a second-order low-pass stands in for it.
    """
    lower = read_sines(below, clock)
    upper = read_sines(above, clock)
    upper_spans = unchecked_spans(above)
    for lead, lower_span in unchecked_spans(below).items():
        if upper_spans[lead] > _SWAMPED * max(lower_span, upper[lead].value):
            upper[lead] = Reading(lower[lead].value / _LOSS_IN_AN_OCTAVE, lower[lead].flaw)
    return lower, upper


def passband(at: Reading, below: Reading, above: Reading, where: Where) -> Measurement:
    """Return the response at mains frequency, in percent of the geometric mean of those beside it.

    It fails if a notch hides that frequency.
    """
    sides = math.sqrt(below.value * above.value)
    share = 100 * at.value / sides if sides > 0 else math.nan
    if below.flaw == above.flaw == SILENT:  # beyond a steep low-pass, which is allowed
        return Measurement("passband", share, "%", where=where, note="past the EUT's band")
    if share < _LEAST_AT_NOTCH:
        flaw = "a notch hides this frequency; switch it off"
    elif at.flaw and at.flaw != SILENT:
        flaw = at.flaw
    else:
        flaw = below.flaw
    return Measurement("passband", share, "%", _LEAST_AT_NOTCH, where=where, flaw=flaw)


ITEM = Item(Parameters, Limits, plan, judge)
