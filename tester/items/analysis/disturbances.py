"""Whether the EUT flags each disturbance of an ECG, and none on the clean one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Gap, Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Duration, ElectrodeName, Model, Several
from ecgtester.signals.signal import Exchanged

from ..item import Item
from ..shared.signal_text import SignalText, make_signal
from .printed_statements import stated, statement_trial


class Disturbance(Model):
    statement: str
    add: SignalText | None = None
    lead_off: Several[ElectrodeName] = ()
    exchange: tuple[ElectrodeName, ElectrodeName] | None = None


class Parameters(Model):
    source: SignalText = "sinus"
    disturbances: Annotated[dict[str, Disturbance], Field(min_length=1)]
    duration: Duration = 10.0


class Limits(Model):
    pass


def _applying(p: Parameters, eut: Eut) -> dict[str, Disturbance]:
    has = set(eut.electrodes)
    return {
        name: d for name, d in p.disturbances.items() if has >= {*d.lead_off, *(d.exchange or ())}
    }


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    codes = list(dict.fromkeys(d.statement for d in p.disturbances.values()))
    yield statement_trial(make_signal(p.source), codes, p.duration, eut, {"when": "clean"})
    for name, d in _applying(p, eut).items():
        signal = make_signal(" + ".join(filter(None, (p.source, d.add)))).only(eut.electrodes)
        signal = Exchanged(signal, *d.exchange) if d.exchange else signal
        trial = statement_trial(signal, [d.statement], p.duration, eut, {"when": name})
        yield replace(trial, circuit=Circuit(lead_off=d.lead_off))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    if left_out := [name for name in p.disturbances if name not in _applying(p, eut)]:
        yield Gap(f"The EUT lacks the electrodes for {', '.join(left_out)}.")
    clean, *disturbed = observations
    for d, seen in zip(_applying(p, eut).values(), disturbed, strict=True):
        code = d.statement.casefold()
        flagged, false = (code in stated(each, eut, code) for each in (seen, clean))
        yield Measurement("flagged", float(flagged), "yes/no", 1, where=seen.trial.where)
        yield Measurement(
            "clear-when-clean", float(not false), "yes/no", 1, where={"statement": code}
        )


ITEM = Item(Parameters, Limits, plan, judge)
