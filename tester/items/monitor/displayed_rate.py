"""Gives the items for monitors their signals, and reads the heart rate that is displayed."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import NoResponseError, NotCoveredError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Wanted, Where
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, leads_showing
from ecgtester.signals.schema import FilePath, Model, Several
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

from ..item import with_purpose
from ..shared.reading import reported
from ..shared.signal_text import SignalText, make_signal, parse

_RATE = Wanted(
    "heart_rate", Question("Which heart rate does the EUT show?", ("rate",), "/min", most=500)
)
# The tester's own probe, which shows that the EUT counts at all.
_PROBE_AMPLITUDE = 1.0  # mV
_PROBE_WIDTH = 0.1  # s of QRS
PROBE_RATE = 80.0  # /min
_PROBE_SLACK = 20.0  # /min either way
_PROBE_SETTLE = 12.0  # s
_SLOW_SETTLE = 30.0  # s more, for a display that averages for longer
_PROBE_OBSERVE = 2.0  # s


class Database(Model):
    """These name recordings that cannot be shipped, and the channel of them that is played."""

    records: Annotated[Several[str], Field(min_length=1)]
    channel: str
    get: str  # where to find them


class Signals(Model):
    """These name what is played to a monitor: a source, recordings, or both."""

    source: SignalText | None = None
    # Parameters of the source, each with its values. Every combination is played.
    vary: dict[str, Several[str]] = Field(default_factory=dict)
    recordings: Database | None = None
    database: FilePath | None = None  # the folder of the recordings


@dataclass(frozen=True)
class Case:
    """A signal to play, with the record and the varied values that tell it from the others."""

    signal: Signal
    where: Where


@dataclass(frozen=True)
class _Source:
    text: str
    parameters: Mapping[str, object]
    where: Where


def monitored_electrode(eut: Eut) -> Electrode:
    """Return the electrode that is upright in the lead that is counted: II, or else the first."""
    lead = next((lead for lead in eut.leads if str(lead) == "II"), eut.leads[0])
    return max(eut.electrodes, key=lead.weight)


def cases(p: Signals, eut: Eut) -> Iterator[Case]:
    """Yield the source and each recording, with every combination of the varied values."""
    sources = [*_own_source(p, eut), *_recorded_sources(p, eut)]
    if not sources:
        raise InputError("give a source, or recordings.")
    for source in sources:
        for values in itertools.product(*p.vary.values()):
            varied = dict(zip(p.vary, values, strict=True))
            signal = make_signal(source.text, **source.parameters, **varied)
            yield Case(signal.only(eut.electrodes), {**source.where, **varied})


def _own_source(p: Signals, eut: Eut) -> list[_Source]:
    """Return the source, if any. It goes on the monitored electrode if it leaves that open."""
    if not p.source:
        return []
    term = parse(p.source)[0]
    left_open = "on" in type(term.recipe()).model_fields and "on" not in term.given
    parameters = {"on": monitored_electrode(eut)} if left_open else {}
    return [_Source(p.source, parameters, {})]


def _recorded_sources(p: Signals, eut: Eut) -> list[_Source]:
    if not p.recordings:
        return []
    if not p.database:
        advice = "Give their folder as `database` under the step's `with`."
        raise NotCoveredError(f"It needs {p.recordings.get} {advice}")
    electrode = monitored_electrode(eut)
    lead = max(leads_showing(electrode, eut.leads), key=lambda lead: lead.weight(electrode))
    looped = {"map": f"{p.recordings.channel}={lead}", "loop": True}
    return [
        _Source(str(p.database / name), looped, {"record": name}) for name in p.recordings.records
    ]


def rate_trial(purpose: str, case: Case, eut: Eut, settle: float, observe: float) -> Trial:
    """Return a trial that plays for `settle` seconds, then reads the rate for `observe` more."""
    return Trial(
        purpose,
        case.signal,
        observe,
        "none",
        eut.leads,
        where=case.where,
        lead_in=settle,
        wanted=_RATE,
    )


def rate_probes(purpose: str, eut: Eut) -> list[Trial]:
    """Return trials of a plain ECG that any monitor counts. Their purpose is before or after.

    The second is played only to a monitor that had not got there by the end of the first.
    """
    ecg = QrsT(_PROBE_AMPLITUDE, _PROBE_WIDTH, Steps((PROBE_RATE,)), on=(monitored_electrode(eut),))
    probe = rate_trial(purpose, Case(ecg, {"when": purpose}), eut, _PROBE_SETTLE, _PROBE_OBSERVE)
    return [probe, replace(probe, lead_in=_SLOW_SETTLE, only_if=_lags, added=Addition(2, ""))]


def _lags(observations: Sequence[Observation]) -> bool:
    """Whether the monitor had yet to show the rate of the probe that was played last."""
    rates = [report.value for report in observations[-1].reports]
    return not rates or not abs(rates[-1] - PROBE_RATE) <= _PROBE_SLACK


def displayed_rates(seen: Observation) -> list[float]:
    """Return every rate, per minute, that the EUT displayed during the trial."""
    return [report.value for report in reported(seen)]


def rate_responses(observations: Sequence[Observation], has_limits: bool) -> list[Measurement]:
    """Return the rate displayed for the `rate_probes`, or raise NoResponseError if there was none.

    A monitor that counts nothing would reject every pacemaker pulse perfectly. A step with no
    limits must not pass on the strength of its probes, so it gets only those that fail.
    """
    probes = []
    for purpose in ("before", "after"):
        trials = with_purpose(purpose, observations)
        answered = [seen for seen in trials if seen.reports]  # a second is played only if needed
        probes += answered[-1:] or trials[:1]
    if not any(rate > 0 for rate in displayed_rates(probes[0])):
        raise NoResponseError("The EUT counts no beats. Is it connected, and monitoring?")
    low = PROBE_RATE - _PROBE_SLACK
    high = PROBE_RATE + _PROBE_SLACK
    found = [
        Measurement("response", displayed_rates(seen)[-1], "/min", low, high, seen.trial.where)
        for seen in probes
    ]
    return [response for response in found if has_limits or response.margin < 0]
