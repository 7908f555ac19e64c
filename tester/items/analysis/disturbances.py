"""Tests that the EUT flags each disturbance of an ECG, and flags none on the clean one."""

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
    """The EUT must make this statement when a signal is added, or leads are off or exchanged."""

    statement: str
    add: SignalText | None = None
    lead_off: Several[ElectrodeName] = ()
    exchange: tuple[ElectrodeName, ElectrodeName] | None = None


class Parameters(Model):
    """These name the clean ECG and its disturbances, and set how long each plays."""

    source: SignalText = "sinus"
    disturbances: Annotated[dict[str, Disturbance], Field(min_length=1)]
    duration: Duration = 10.0


class Limits(Model):
    """There are none to set, since every disturbance must be flagged."""


def _applicable(p: Parameters, eut: Eut) -> dict[str, Disturbance]:
    """Return the disturbances, by name, for which the EUT has the electrodes."""
    applicable = {}
    for name, disturbance in p.disturbances.items():
        needed = {*disturbance.lead_off, *(disturbance.exchange or ())}
        if needed.issubset(eut.electrodes):
            applicable[name] = disturbance
    return applicable


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the clean ECG, then each disturbance for which the EUT has the electrodes."""
    codes = list(dict.fromkeys(disturbance.statement for disturbance in p.disturbances.values()))
    yield statement_trial(make_signal(p.source), codes, p.duration, eut, {"when": "clean"})
    for name, disturbance in _applicable(p, eut).items():
        text = f"{p.source} + {disturbance.add}" if disturbance.add else p.source
        signal = make_signal(text).only(eut.electrodes)
        if disturbance.exchange:
            signal = Exchanged(signal, *disturbance.exchange)
        trial = statement_trial(signal, [disturbance.statement], p.duration, eut, {"when": name})
        yield replace(trial, circuit=Circuit(lead_off=disturbance.lead_off))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    """Yield for each disturbance whether it was flagged, and whether the clean ECG was not."""
    applicable = _applicable(p, eut)
    left_out = [name for name in p.disturbances if name not in applicable]
    if left_out:
        yield Gap(f"The EUT lacks the electrodes for {', '.join(left_out)}.")
    clean, *disturbed = observations
    for disturbance, seen in zip(applicable.values(), disturbed, strict=True):
        code = disturbance.statement.casefold()
        flagged = float(code in stated(seen, eut, code))
        clear = float(code not in stated(clean, eut, code))
        yield Measurement("flagged", flagged, "yes/no", low=1, where=seen.trial.where)
        yield Measurement("clear-when-clean", clear, "yes/no", low=1, where={"statement": code})


_SENTENCE = (
    "The ECG {source} was played for {duration}, clean and then with each disturbance "
    "({disturbances:{name}}), and the EUT's statements were searched for a warning of it."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
