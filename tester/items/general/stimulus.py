"""Any signal through any circuit, kept on record. It discloses what each lead showed."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Duration, ElectrodeName, Model, Several, Voltage
from ecgtester.signals.signal import SILENCE

from ..item import Item
from ..shared.reading import unchecked_spans
from ..shared.signal_text import SignalText, make_signals


class Parameters(Model):
    source: SignalText | None = None
    duration: Duration
    circuit: Literal["general", "cmrr", "noise"] = "general"
    z620: Several[ElectrodeName] = ()
    z51: Several[ElectrodeName] = ()
    offsets: dict[ElectrodeName, Voltage] = Field(default_factory=dict)
    lead_off: Several[ElectrodeName] = ()


class Limits(Model):
    pass


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    circuit = Circuit(p.circuit, p.z620, p.z51, p.offsets, p.lead_off)
    for signal in make_signals(p.source) if p.source else [SILENCE]:
        signal = signal.only(eut.electrodes)
        duration = min(p.duration, signal.duration or p.duration)
        yield Trial(
            "signal", signal, duration, "span", eut.leads, circuit, where={"signal": str(signal)}
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    for seen in observations:
        for lead, value in unchecked_spans(seen).items():
            yield Measurement("height", value, "mV", where={**seen.trial.where, "lead": str(lead)})


ITEM = Item(Parameters, Limits, plan, judge)
