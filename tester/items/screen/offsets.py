"""The inputs behind 620 kΩ ∥ 4.7 nF, and under DC offsets, against the plain matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import ElectrodeName, Model, Several, Time, Tolerance, Voltage

from ..item import Item, of
from ..shared import causes
from . import matrix
from .tones import Tone, best_shown, clock_of, tones, tones_trial

_BRIEF = 1.0  # s, which tells the middle band's tones apart


class LoadedParameters(matrix.Parameters):
    # On all electrodes at once, against RL. That moves no baseline, so needs no wait.
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class LoadedLimits(Model):
    loss: Tolerance


class OffsetParameters(matrix.Parameters):
    offsets: Annotated[dict[ElectrodeName, Voltage], Field(min_length=1)]
    settle: Time  # until the trace is back within the EUT's range


class OffsetLimits(Model):
    change: Tolerance


def _plan_loaded(p: LoadedParameters, eut: Eut) -> Iterator[Trial]:
    yield from matrix.plan(p, eut)
    for index, offset in enumerate(p.offsets):
        sines = matrix.band_tones(p, eut, "middle") + matrix.band_tones(p, eut, "low") * (not index)
        trial = tones_trial("loaded", sines, _BRIEF if index else p.duration, eut)
        circuit = Circuit(z620=eut.electrodes, offsets=dict.fromkeys(eut.electrodes, offset))
        yield replace(trial, circuit=circuit, where={"offset": offset})


def _plan_offset(p: OffsetParameters, eut: Eut) -> Iterator[Trial]:
    offsets = {electrode: mv for electrode, mv in p.offsets.items() if electrode in eut.electrodes}
    if not offsets:
        raise NotApplicableError("The EUT has none of the electrodes that get an offset.")
    yield from matrix.plan(p, eut)
    trial = tones_trial("loaded", matrix.band_tones(p, eut, "middle"), _BRIEF, eut)
    where = {"when": ", ".join(f"{mv:+g} mV on {e}" for e, mv in offsets.items())}
    yield replace(trial, circuit=Circuit(offsets=offsets), lead_in=p.settle, where=where)


def _changes(
    observations: Sequence[Observation], name: str, sign: int, low: float | None, high: float
) -> Iterator[Measurement]:
    clock = clock_of(observations)
    plain = tones(of("matrix", observations)[0], clock)

    def measured(tone: Tone, seen: Observation) -> Measurement:
        before = plain[tone.sine, tone.lead]
        flaw = before.flaw or tone.flaw or ("the lead is weak" if before.share < 5 else "")
        change = 100 * (tone.share / max(before.share, 1e-9) - 1)
        return Measurement(
            name, sign * change, "%", low, high, {**tone.where, **seen.trial.where}, flaw
        )

    for seen in of("loaded", observations):
        shown = best_shown(tones(seen, clock).values())
        for sine in dict.fromkeys(tone.sine for tone in shown):
            yield worst(measured(tone, seen) for tone in shown if tone.sine == sine)


def _judge_loaded(
    p: LoadedParameters, limits: LoadedLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    yield from (losses := list(_changes(observations, "loss", -1, None, limits.loss)))
    if (most := worst(losses)).flaw:
        yield Cause("A lead is unreadable under the offset. Does an input saturate?")
    else:
        beside = (
            m for m in losses if m.where["electrode"] == most.where["electrode"] and not m.flaw
        )
        by_frequency = {float(m.where["frequency"]): m.value for m in beside}
        yield causes.input_impedance(str(most.where["electrode"]), by_frequency)


def _judge_offset(
    p: OffsetParameters, limits: OffsetLimits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    return _changes(observations, "change", 1, -limits.change, limits.change)


IMPEDANCE = Item(LoadedParameters, LoadedLimits, _plan_loaded, _judge_loaded)
OFFSET = Item(OffsetParameters, OffsetLimits, _plan_offset, _judge_offset)
