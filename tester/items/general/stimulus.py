"""Plays any signal through any circuit, keeps the record, and discloses what each lead showed."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Duration, ElectrodeName, Model, Several, Voltage
from ecgtester.signals.signal import SILENCE

from ..item import Item
from ..shared.reading import in_lead, unchecked_spans
from ..shared.signal_text import SignalText, make_signals


class Parameters(Model):
    """These name the signal, and the networks, offsets and open leads of its circuit."""

    source: SignalText | None = None
    duration: Duration
    circuit: Literal["general", "cmrr", "noise"] = "general"
    z620: Several[ElectrodeName] = ()
    z51: Several[ElectrodeName] = ()
    offsets: dict[ElectrodeName, Voltage] = Field(default_factory=dict)
    lead_off: Several[ElectrodeName] = ()


class Limits(Model):
    """There are none, since this item only discloses."""


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial of each signal that the source holds, or one of silence if there is none."""
    circuit = Circuit(p.circuit, p.z620, p.z51, p.offsets, p.lead_off)
    signals = make_signals(p.source) if p.source else [SILENCE]
    for whole in signals:
        signal = whole.only(eut.electrodes)
        duration = min(p.duration, signal.duration or p.duration)
        yield Trial(
            "signal", signal, duration, "span", eut.leads, circuit, where={"signal": str(signal)}
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each lead's peak-to-valley in each trial, in mV."""
    for seen in observations:
        for lead, span in unchecked_spans(seen).items():
            yield Measurement("height", span, "mV", where=in_lead(seen.trial.where, lead))


_SENTENCE = (
    "[The signal {source} was played][{source=}Silence was played] for {duration} through the "
    "{circuit} circuit[, with 620 kΩ ∥ 4.7 nF in {z620}][, with 51 kΩ ∥ 47 nF in {z51}][, "
    "with DC offsets ({offsets:{value} on {name}})][, with {lead_off} open], and each lead "
    "was read peak to valley."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
