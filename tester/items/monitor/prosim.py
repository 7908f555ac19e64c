"""Checks rates, alarms and lead II with a ProSim 8, which plays nothing but its own waves."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ecgtester.model.errors import CannotJudgeError, NotCoveredError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.prosim import ACCURACY, CHANGE_WITHIN, ProSimWave

from ..amplifier import sensitivity
from ..item import Item, with_purpose
from ..shared.delay import check_decided, link_delay
from ..shared.reading import find_clock, read_sines
from ..shared.silence import sine_trial
from . import heart_rate, response_time
from .displayed_rate import PROBE_RATE, rate_responses

_DOUBT = (
    "The time that the ProSim's command, the link or the operator took cannot be told from the "
    "EUT's own. Time this alarm on a station that plays samples."
)


def _with_own_probes(trials: Iterable[Trial], eut: Eut) -> list[Trial]:
    """Return the trials with the box's sinus rhythm as the probe that any monitor counts."""
    probe = ProSimWave("sinus", heart_rate=PROBE_RATE).only(eut.electrodes)
    return [
        replace(trial, signal=probe) if trial.purpose in ("before", "after") else trial
        for trial in trials
    ]


def plan_rates(p: heart_rate.Parameters, eut: Eut) -> list[Trial]:
    """Return the trials of `heart-rate`, with probes that the box can play."""
    return _with_own_probes(heart_rate.plan(p, eut), eut)


def plan_alarms(p: response_time.Parameters, eut: Eut) -> list[Trial]:
    """Return the trials of `response-time`, but for the one that needs a sine to start on time."""
    if not p.until.startswith("alarm"):
        raise InputError("until: this item times alarms only.")
    trials = [trial for trial in response_time.plan(p, eut) if trial.purpose != "delay"]
    for trial in trials:
        wave = trial.signal
        changes = (
            isinstance(wave, ProSimWave) and wave.then is not None and wave.change_at == p.change_at
        )
        if trial.purpose == "change" and not changes:
            raise InputError("the source must be prosim-sinus, with `then` and this `change_at`.")
    return _with_own_probes(trials, eut)


def judge_alarms(
    p: response_time.Parameters,
    limits: response_time.Limits,
    eut: Eut,
    observations: Sequence[Observation],
) -> Iterator[Measurement]:
    """Yield the seconds from the command to the alarm.

    The EUT's own time counts from the last beat of the old rhythm, which is known only so far.
    CannotJudgeError is raised where that could change the verdict.
    """
    bounds = {"mean": limits.mean, "longest": limits.longest, "shortest": None}
    allowed = [limit for limit in bounds.values() if limit is not None]
    yield from rate_responses(observations, bool(allowed))
    disclosed = response_time.judge(p, response_time.Limits(), eut, observations)
    times = [replace(m, high=bounds[m.name]) for m in disclosed if m.name in bounds]

    # The box may break off the beat that is under way, or play one more.
    waves = [seen.trial.signal for seen in with_purpose("change", observations)]
    beat = max(60 / wave.heart_rate for wave in waves if isinstance(wave, ProSimWave))
    by_link = eut.latency + link_delay(observations)
    held_up = by_link if p.until in eut.reports else response_time.REACTION
    not_its_own = CHANGE_WITHIN + beat + held_up
    if allowed and p.observe - not_its_own < min(allowed) and any(time.flaw for time in times):
        raise CannotJudgeError(
            f"No alarm was timed within {p.observe:g} s, of which {not_its_own:.2g} s may not be "
            "the EUT's. Lengthen `observe`."
        )
    spans = [(replace(time, value=time.value + beat), time.value - not_its_own) for time in times]
    check_decided(spans, _DOUBT)
    yield from times


def plan_amplitude(p: sensitivity.Parameters, eut: Eut) -> list[Trial]:
    """Return a trial of the box's sine, read in lead II, the one whose amplitude is set."""
    if p.electrodes:
        raise InputError("the ProSim drives all electrodes at once. Leave out 'electrodes'.")
    if Lead.II not in eut.leads:
        raise NotCoveredError("The ProSim's amplitude holds for lead II, which the EUT lacks.")
    wave = ProSimWave("sine", p.amplitude, frequency=p.frequency).only(eut.electrodes)
    return [replace(_nominal_trial(p, eut), signal=wave)]


def _nominal_trial(p: sensitivity.Parameters, eut: Eut) -> Trial:
    """Return a trial of a plain sine that gives lead II what the box's sine gives it."""
    settings = replace(NORMAL, gain=p.gain)
    trial = sine_trial("sine", Electrode.LL, eut, p.amplitude, p.frequency, settings=settings)
    return replace(trial, leads=(Lead.II,), where={"frequency": p.frequency, "gain": p.gain})


def judge_amplitude(
    p: sensitivity.Parameters,
    limits: sensitivity.Limits,
    eut: Eut,
    observations: Sequence[Observation],
) -> Iterator[Measurement]:
    """Yield lead II's deviation in percent, unless the box's own error could change the verdict."""
    seen = replace(observations[0], trial=_nominal_trial(p, eut))
    reading = read_sines(seen, find_clock([seen]))[Lead.II]
    share = reading.value / p.amplitude
    deviation = 100 * (share - 1)
    percent, millivolts = ACCURACY
    doubt = percent / 100 + millivolts / p.amplitude
    least = 100 * (share / (1 + doubt) - 1)
    most = 100 * (share / (1 - doubt) - 1) if doubt < 1 else float("inf")
    limit = limits.deviation
    surely_passes = -limit <= least and most <= limit
    surely_fails = bool(reading.flaw) or least > limit or most < -limit
    if not (surely_passes or surely_fails):
        raise CannotJudgeError(
            f"Lead II is {deviation:+.1f} % off, the limit is ±{limit:g} %, and the ProSim may "
            f"itself be {100 * doubt:.2g} % off at {p.amplitude:g} mV. Use a larger amplitude, or "
            "a more accurate source."
        )
    where = {**seen.trial.where, "lead": str(Lead.II)}
    yield Measurement("deviation", deviation, "%", -limit, limit, where, reading.flaw)


RATE = Item(
    heart_rate.Parameters,
    heart_rate.Limits,
    plan_rates,
    heart_rate.judge,
    sentence=heart_rate.SENTENCE,
)
_ALARM_SENTENCE = (
    "[The signal {source} was played[, with {vary:{name} {value}}].][ The recordings "
    "{recordings.records} were played.] The rhythm changed after {change_at}[, with the alarm "
    "limits at {alarm_low} and {alarm_high}]. The time from the command to the ProSim 8 "
    "until [{until=alarm_high}the high-rate alarm][{until=alarm_low}the low-rate "
    "alarm][{until=alarm_asystole}the asystole alarm][{until=rate_above}the display passed "
    "{rate} upward][{until=rate_below}the display passed {rate} downward] was taken in "
    "{trials} trial(s) of each."
)
ALARM = Item(
    response_time.Parameters,
    response_time.Limits,
    plan_alarms,
    judge_alarms,
    sentence=_ALARM_SENTENCE,
)
_AMPLITUDE_SENTENCE = (
    "The ProSim 8's sine of {amplitude} at {frequency} was recorded at {gain}, and its height "
    "in lead II was compared with the one set."
)
AMPLITUDE = Item(
    sensitivity.Parameters,
    sensitivity.Limits,
    plan_amplitude,
    judge_amplitude,
    sentence=_AMPLITUDE_SENTENCE,
)
