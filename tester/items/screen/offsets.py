"""Compares the inputs behind 620 kΩ ∥ 4.7 nF, and under DC offsets, with the plain matrix."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import NotCoveredError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import (
    ElectrodeName,
    Model,
    PositiveVoltage,
    Several,
    Time,
    Tolerance,
    Voltage,
)
from ecgtester.signals.synth.waves import Sine

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import TINY
from . import matrix
from .looks import played, second_look, shortened
from .tones import Tone, best_shown, by_sine, clock_of, clock_trial, read_tones, tones_trial

_BRIEF = 1.0  # s, which tells the middle band's tones apart
_BRIEFER = 0.75  # s, which does so well enough for a loss, whose limit is wide
_WEAK = 5  # % of a tone; a lead that shows less in the plain matrix is no reference
_LOW_CYCLES = 1.5  # of the lowest tone, which tell it from the baseline
_LOW_BAND_SECONDS = 2.0  # which tell the low band's tones apart
_AT_REST = 1.0  # mV that the baseline may still move in a second look, so that ±5 mV holds it
_MOST_GAIN = 5.0  # % through the network, which distortion may explain and physics cannot
_FULL_GAIN = 90.0  # %; a lead with less in the crowded matrix may have turned its gain down
_SAME_LOSS = 3.0  # percentage points, within which two offsets give the same loss


class LoadedParameters(matrix.Tones):
    """These add to the matrix the offsets under which its tones pass through the network."""

    # On all electrodes at once, against RL. That moves no baseline, so needs no wait.
    # An EUT without RL would not feel that, so its electrodes take turns.
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class LoadedLimits(Model):
    """The network may take this share of a tone's amplitude."""

    loss: Tolerance


class OffsetParameters(matrix.Tones):
    """These add to the matrix an offset for each electrode named, all applied at once."""

    offsets: Annotated[dict[ElectrodeName, Voltage], Field(min_length=1)]
    settle: Time = 0.0  # a fixed wait, until the trace is back within the EUT's range
    within: PositiveVoltage | None = None  # the bench brings the baseline so near to rest


class OffsetLimits(Model):
    """The offsets may change a tone's amplitude by this much, either way."""

    change: Tolerance


def _plan_loaded(p: LoadedParameters, eut: Eut) -> Iterator[Trial]:
    yield clock_trial(eut)
    yield matrix.matrix_trial(p, eut)
    middle = matrix.band_tones(p, eut, "middle")
    low = matrix.band_tones(p, eut, "low")
    if not eut.has_rl:
        yield from _loaded_in_turn(p, middle + low, eut)
        return
    for index, offset in enumerate(p.offsets):
        if index == 0:  # the low band takes longer, so it plays only once
            trial = tones_trial("loaded", middle + low, p.duration, eut)
        else:
            trial = tones_trial("loaded", middle, _BRIEF, eut)
        circuit = Circuit(z620=eut.electrodes, offsets=dict.fromkeys(eut.electrodes, offset))
        trial = replace(trial, circuit=circuit, where={"offset": offset})
        low_seconds = max(_LOW_BAND_SECONDS, round(_LOW_CYCLES / p.low, 1))
        yield shortened(trial, low_seconds if index == 0 else _BRIEFER)
        yield _at_rest(trial)


def _loaded_in_turn(p: LoadedParameters, sines: Sequence[Sine], eut: Eut) -> Iterator[Trial]:
    """Yield each electrode's tones with the network and each offset on that electrode alone.

    Without RL the current returns through the other inputs, where a second network would add
    its own loss.
    """
    turns = [(electrode, offset) for electrode in eut.electrodes for offset in p.offsets]
    # Turns that put a lead's baseline in the same place share the wait for it.
    places = {turn: [lead.weight(turn[0]) * turn[1] for lead in eut.leads] for turn in turns}
    last_place = None
    for electrode, offset in sorted(turns, key=places.__getitem__):
        own = [sine for sine in sines if electrode in sine.on]
        trial = replace(
            tones_trial("loaded", own, p.duration, eut),
            circuit=Circuit(z620=electrode, offsets={electrode: offset}),
            where={"electrode": str(electrode), "offset": offset},
        )
        if places[electrode, offset] == last_place:
            yield from (trial, _at_rest(trial))
        else:
            yield replace(trial, baseline_within=_AT_REST)
        last_place = places[electrode, offset]


def _plan_offset(p: OffsetParameters, eut: Eut) -> Iterator[Trial]:
    offsets = {electrode: mv for electrode, mv in p.offsets.items() if electrode in eut.electrodes}
    if not offsets:
        raise NotCoveredError("The EUT has none of the electrodes that get an offset.")
    levels = {offsets.get(electrode, 0.0) for electrode in eut.electrodes}
    if not eut.has_rl and len(levels) == 1:  # its common would follow them all
        offsets.pop(eut.electrodes[0], None)
    yield clock_trial(eut)
    yield matrix.matrix_trial(p, eut)
    trial = tones_trial("loaded", matrix.band_tones(p, eut, "middle"), _BRIEF, eut)
    where = {"when": ", ".join(f"{mv:+g} mV on {electrode}" for electrode, mv in offsets.items())}
    trial = replace(trial, circuit=Circuit(offsets=offsets), where=where)
    yield replace(trial, lead_in=p.settle, baseline_within=p.within or math.inf)
    yield _at_rest(trial)


def _at_rest(trial: Trial) -> Trial:
    """Return the trial again with the baseline at rest, for a lead that was out of its range."""

    def in_doubt(before: Sequence[Observation]) -> bool:
        tones = read_tones(before[-1], clock_of(before))
        return any(tone.flaw for tone in tones.values())

    return second_look(replace(trial, purpose="at rest", baseline_within=_AT_REST), in_doubt)


def _changes(observations: Sequence[Observation]) -> Iterator[list[Measurement]]:
    """Yield for each sine of each loaded trial its change in each lead, as yet with no limits."""
    clock = clock_of(observations)
    plain = read_tones(with_purpose("matrix", observations)[0], clock)
    gains = _turned_down(plain.values())
    again = played("at rest", observations)
    for first in with_purpose("loaded", observations):
        seen = next((seen for seen in again if seen.trial.where == first.trial.where), first)
        shown = best_shown(read_tones(seen, clock).values())
        for sine, tones in by_sine(shown).items():
            yield [
                _change(tone, plain[sine, tone.lead], gains.get(tone.lead, 1.0), seen.trial.where)
                for tone in tones
            ]


def _turned_down(plain: Iterable[Tone]) -> dict[Lead, float]:
    """Return the gain, as a factor, of each lead that shows none of the matrix's tones in full.

    Such a lead may give the few tones of a loaded trial its full gain, which would hide a loss.
    """
    best: dict[Lead, float] = {}
    for tone in best_shown(plain):
        best[tone.lead] = max(best.get(tone.lead, TINY), tone.share)
    return {lead: share / 100 for lead, share in best.items() if share < _FULL_GAIN}


def _change(tone: Tone, plain: Tone, gain: float, where: Where) -> Measurement:
    flaw = plain.flaw or tone.flaw
    if not flaw and plain.share < _WEAK:
        flaw = "the lead is weak"
    change = 100 * (tone.share * gain / max(plain.share, TINY) - 1)
    return Measurement("change", change, "%", where={**tone.where, **where}, flaw=flaw)


def _loss(change: Measurement, most: float) -> Measurement:
    flaw = change.flaw
    if not flaw and change.value > _MOST_GAIN:
        flaw = "the tone grew behind 620 kΩ, so the EUT changed its gain"
    return replace(change, name="loss", value=-change.value, high=most, flaw=flaw)


def _judge_loaded(
    p: LoadedParameters, limits: LoadedLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    losses = [
        worst(_loss(change, limits.loss) for change in changes)
        for changes in _changes(observations)
    ]
    yield from losses
    largest = worst(losses)
    if not largest.flaw:
        electrode = largest.where["electrode"]
        yield _cause_of([loss for loss in losses if loss.where["electrode"] == electrode])
    elif largest.value > 0:
        yield Cause("A lead is unreadable under the offset. Does an input saturate?")


def _cause_of(losses: list[Measurement]) -> Cause:
    """Name the input that explains one electrode's losses, unless they depend on the offset."""
    electrode = str(losses[0].where["electrode"])
    by_frequency: dict[float, list[float]] = {}
    for loss in losses:
        by_frequency.setdefault(float(loss.where["frequency"]), []).append(loss.value)
    if any(max(values) - min(values) > _SAME_LOSS for values in by_frequency.values()):
        offset = worst(losses).where["offset"]
        return Cause(
            f"The loss on {electrode} depends on the offset, and is worst at {offset:+g} mV. "
            "Does a protection diode conduct?"
        )
    means = {frequency: fmean(values) for frequency, values in by_frequency.items()}
    return causes.input_impedance(electrode, means)


def _judge_offset(
    p: OffsetParameters, limits: OffsetLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for changes in _changes(observations):
        yield worst(replace(m, low=-limits.change, high=limits.change) for m in changes)


_IMPEDANCE_SENTENCE = (
    "A capture of {duration} with tones from {low} to {middle}[, and up to {high},] on all "
    "electrodes was taken through 620 kΩ ∥ 4.7 nF[ under a DC offset of {offsets}], and "
    "compared with one taken directly."
)
IMPEDANCE = Item(
    LoadedParameters, LoadedLimits, _plan_loaded, _judge_loaded, sentence=_IMPEDANCE_SENTENCE
)
_OFFSET_SENTENCE = (
    "A capture of {duration} with tones from {low} to {middle}[, and up to {high},] on all "
    "electrodes was taken under DC offsets ({offsets:{value} on {name}}), and compared with "
    "one under none."
)
OFFSET = Item(
    OffsetParameters, OffsetLimits, _plan_offset, _judge_offset, sentence=_OFFSET_SENTENCE
)
