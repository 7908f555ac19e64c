"""What the items for monitors share: their signals, and the displayed heart rate."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.drivers.settings import Settings
from ecgtester.model.errors import NoResponseError, NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted, Where
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, leads_showing
from ecgtester.signals.schema import FilePath, Model, Several
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import with_purpose
from ..shared.reading import reported
from ..shared.signal_text import SignalText, make_signal, parse

RATE = Wanted(
    "heart_rate", Question("Which heart rate does the EUT show?", ("rate",), "/min", most=500)
)
# The tester's own probe, which shows that the EUT counts at all.
_PROBE_RATE, _PROBE_SETTLE, _PROBE_SLACK = 80.0, 12.0, 20.0


class Database(Model):
    """Recordings that cannot be shipped."""

    records: Annotated[Several[str], Field(min_length=1)]
    channel: str
    get: str  # where to find them


class Signals(Model):
    source: SignalText | None = None
    # Parameters of the source, each with its values. Every combination is played.
    vary: dict[str, Several[str]] = Field(default_factory=dict)
    recordings: Database | None = None
    database: FilePath | None = None  # the folder of the recordings


@dataclass(frozen=True)
class Case:
    signal: Signal
    where: Where


def monitored(eut: Eut) -> Electrode:
    """One that is upright in the lead that a monitor counts from: II, or else its first."""
    lead = next((lead for lead in eut.leads if str(lead) == "II"), eut.leads[0])
    return max(eut.electrodes, key=lead.weight)


def cases(p: Signals, eut: Eut) -> Iterator[Case]:
    electrode = monitored(eut)
    sources: list[tuple[str, Mapping[str, object], Where]] = []
    if p.source:
        term = parse(p.source)[0]
        free = "on" in type(term.recipe()).model_fields and "on" not in term.given
        sources.append((p.source, {"on": electrode} if free else {}, {}))
    if p.recordings and not p.database:
        raise NotApplicableError(f"It needs {p.recordings.get} Give their folder as `database`.")
    for name in p.recordings.records if p.recordings and p.database else ():
        assert p.database and p.recordings
        lead = max(leads_showing(electrode, eut.leads), key=lambda lead: lead.weight(electrode))
        looped = {"map": f"{p.recordings.channel}={lead}", "loop": True}
        sources.append((str(p.database / name), looped, {"record": name}))
    if not sources:
        raise InputError("give a source, or recordings.")
    for (source, given, where), values in itertools.product(
        sources, itertools.product(*p.vary.values())
    ):
        varied = dict(zip(p.vary, values, strict=True))
        yield Case(make_signal(source, **given, **varied).only(eut.electrodes), {**where, **varied})


def rate_trial(
    purpose: str, case: Case, eut: Eut, settle: float, observe: float, settings: Settings = NORMAL
) -> Trial:
    return Trial(
        purpose,
        case.signal,
        observe,
        "none",
        eut.leads,
        settings=settings,
        where=case.where,
        lead_in=settle,
        wanted=RATE,
    )


def rate_probe(purpose: str, eut: Eut) -> Trial:
    ecg = QrsT(1.0, 0.1, Steps((_PROBE_RATE,)), on=(monitored(eut),))
    return rate_trial(purpose, Case(ecg, {"when": purpose}), eut, _PROBE_SETTLE, 2.0)


def rates(seen: Observation) -> list[float]:
    """All that the EUT displayed during the trial."""
    return [report.value for report in reported(seen)]


def probe_rates(observations: Sequence[Observation]) -> list[Measurement]:
    """A monitor that counts nothing would reject every pacemaker pulse perfectly."""
    probes = with_purpose("before", observations) + with_purpose("after", observations)
    if not any(rate > 0 for rate in rates(probes[0])):
        raise NoResponseError("The EUT counts no beats. Is it connected, and monitoring?")
    low, high = _PROBE_RATE - _PROBE_SLACK, _PROBE_RATE + _PROBE_SLACK
    return [
        Measurement("response", rates(seen)[-1], "/min", low, high, seen.trial.where)
        for seen in probes
    ]
