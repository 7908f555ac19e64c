"""Compares the inputs behind 620 kΩ ∥ 4.7 nF, and under DC offsets, with the plain matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.schema import ElectrodeName, Model, Several, Time, Tolerance, Voltage

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.reading import TINY
from . import matrix
from .tones import Tone, best_shown, by_sine, clock_of, read_tones, tones_trial

_BRIEF = 1.0  # s, which tells the middle band's tones apart
_WEAK = 5  # % of a tone; a lead that shows less in the plain matrix is no reference


class LoadedParameters(matrix.Parameters):
    """These add to the matrix the offsets under which its tones pass through the network."""

    # On all electrodes at once, against RL. That moves no baseline, so needs no wait.
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class LoadedLimits(Model):
    """The network may take this share of a tone's amplitude."""

    loss: Tolerance


class OffsetParameters(matrix.Parameters):
    """These add to the matrix an offset for each electrode named, all applied at once."""

    offsets: Annotated[dict[ElectrodeName, Voltage], Field(min_length=1)]
    settle: Time  # until the trace is back within the EUT's range


class OffsetLimits(Model):
    """The offsets may change a tone's amplitude by this much, either way."""

    change: Tolerance


def _plan_loaded(p: LoadedParameters, eut: Eut) -> Iterator[Trial]:
    yield from matrix.plan(p, eut)
    middle = matrix.band_tones(p, eut, "middle")
    low = matrix.band_tones(p, eut, "low")
    for index, offset in enumerate(p.offsets):
        if index == 0:  # the low band takes longer, so it plays only once
            trial = tones_trial("loaded", middle + low, p.duration, eut)
        else:
            trial = tones_trial("loaded", middle, _BRIEF, eut)
        circuit = Circuit(z620=eut.electrodes, offsets=dict.fromkeys(eut.electrodes, offset))
        yield replace(trial, circuit=circuit, where={"offset": offset})


def _plan_offset(p: OffsetParameters, eut: Eut) -> Iterator[Trial]:
    offsets = {electrode: mv for electrode, mv in p.offsets.items() if electrode in eut.electrodes}
    if not offsets:
        raise NotApplicableError("The EUT has none of the electrodes that get an offset.")
    yield from matrix.plan(p, eut)
    trial = tones_trial("loaded", matrix.band_tones(p, eut, "middle"), _BRIEF, eut)
    where = {"when": ", ".join(f"{mv:+g} mV on {electrode}" for electrode, mv in offsets.items())}
    yield replace(trial, circuit=Circuit(offsets=offsets), lead_in=p.settle, where=where)


def _changes(observations: Sequence[Observation]) -> Iterator[list[Measurement]]:
    """Yield for each sine of each loaded trial its change in each lead, as yet with no limits."""
    clock = clock_of(observations)
    plain = read_tones(with_purpose("matrix", observations)[0], clock)
    for seen in with_purpose("loaded", observations):
        shown = best_shown(read_tones(seen, clock).values())
        for sine, tones in by_sine(shown).items():
            yield [_change(tone, plain[sine, tone.lead], seen.trial.where) for tone in tones]


def _change(tone: Tone, plain: Tone, where: Where) -> Measurement:
    flaw = plain.flaw or tone.flaw
    if not flaw and plain.share < _WEAK:
        flaw = "the lead is weak"
    change = 100 * (tone.share / max(plain.share, TINY) - 1)
    return Measurement("change", change, "%", where={**tone.where, **where}, flaw=flaw)


def _judge_loaded(
    p: LoadedParameters, limits: LoadedLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    losses = [
        worst(replace(m, name="loss", value=-m.value, high=limits.loss) for m in changes)
        for changes in _changes(observations)
    ]
    yield from losses
    largest = worst(losses)
    if largest.flaw:
        yield Cause("A lead is unreadable under the offset. Does an input saturate?")
        return
    electrode = largest.where["electrode"]
    by_frequency = {
        float(loss.where["frequency"]): loss.value
        for loss in losses
        if loss.where["electrode"] == electrode and not loss.flaw
    }
    yield causes.input_impedance(str(electrode), by_frequency)


def _judge_offset(
    p: OffsetParameters, limits: OffsetLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for changes in _changes(observations):
        yield worst(replace(m, low=-limits.change, high=limits.change) for m in changes)


IMPEDANCE = Item(LoadedParameters, LoadedLimits, _plan_loaded, _judge_loaded)
OFFSET = Item(OffsetParameters, OffsetLimits, _plan_offset, _judge_offset)
