"""Opens each electrode in turn, and checks that the monitor says so, but not of a poor contact."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from ecgtester.drivers.asking import Question
from ecgtester.drivers.circuit import Circuit
from ecgtester.model.measurement import Cause, Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import Duration, Model, Several, Voltage

from ..item import Item
from ..shared.choices import OnElectrodes
from ..shared.delay import check_decided, delay_trial, link_delay, longest_delay
from ..shared.silence import sine_trial
from .alarm_state import played, quiet, sounding, states
from .displayed_rate import monitored_electrode, rate_probes, rate_responses

_DECLARED = "lead-off-delay"
_ASKED = Wanted("inoperable", Question("Does the EUT show that a lead is off?"))
_REPORTED = Wanted("inoperable", moment="it shows that a lead is off")
_ANY_BASELINE = float("inf")
_DOUBT = "The moment of the switch, or of the alarm, is known no better on this bench."


class Parameters(OnElectrodes):
    """These set how long the alarm is awaited, and the contacts that must not raise it."""

    observe: Duration
    patience: Duration  # so much longer, for an EUT that has not followed by then
    offsets: Several[Voltage] = ()  # on each electrode in turn, with 51 kΩ in that electrode


class Limits(Model):
    """Without a `delay`, the profile's `lead-off-delay` is the limit, or the time is disclosed."""

    delay: Duration | None = None


def _declared_delay(eut: Eut) -> float | None:
    text = eut.declared.get(_DECLARED)
    try:
        return None if text is None else units.parse(text, units.TIME)
    except InputError as error:
        raise InputError(f"the profile declares {_DECLARED}: {error}") from None


def _still_on(observations: Sequence[Observation]) -> bool:
    return sounding(observations[-1])


def _still_off(observations: Sequence[Observation]) -> bool:
    return not sounding(observations[-1])


def _is_slow(p: Parameters, eut: Eut, observations: Sequence[Observation]) -> bool:
    """Whether an alarm took more than the first look, so that a false one might too."""
    return any(not sounding(_looks("off", e, observations)[0]) for e in p.tested(eut))


def _looks(what: str, electrode: Electrode, seen: Sequence[Observation]) -> list[Observation]:
    return played(f"{electrode} {what}", seen)


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a plain ECG with each electrode on and then off, and then through each poor contact."""
    patience = max(p.patience, _declared_delay(eut) or 0.0)
    probes = rate_probes("before", eut)
    yield from probes
    wanted = _REPORTED if _REPORTED.name in eut.reports else _ASKED
    if wanted is _REPORTED and eut.waveform:
        yield delay_trial(sine_trial("delay", monitored_electrode(eut), eut), "")
    ecg = probes[0].signal
    plain = Trial("", ecg, p.observe, "none", eut.leads, wanted=wanted, lead_in=eut.latency)
    for electrode in p.tested(eut):
        where = {"electrode": str(electrode)}
        on = replace(plain, purpose=f"{electrode} on", where=where, baseline_within=_ANY_BASELINE)
        yield on
        yield replace(on, duration=patience, only_if=_still_on, odds=0.1)
        off = replace(on, purpose=f"{electrode} off", circuit=Circuit(lead_off=electrode))
        yield off
        yield replace(off, duration=patience, only_if=_still_off, odds=0.1)
    for electrode in p.tested(eut):
        for offset in p.offsets:
            poor = replace(
                plain,
                purpose=f"{electrode} {offset:g}",
                circuit=Circuit(z51=electrode, offsets={electrode: offset}),
                where={"electrode": str(electrode), "offset": offset},
            )
            yield poor
            yield replace(poor, duration=patience, only_if=partial(_unsure, p, eut), odds=0.1)


def _unsure(p: Parameters, eut: Eut, observations: Sequence[Observation]) -> bool:
    """Whether a poor contact needs longer: for the switch to wear off, or for a slow alarm."""
    return not quiet(observations[-1]) or _is_slow(p, eut, observations)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield for each electrode whether the alarm came and went, and the most seconds it took."""
    limit = _declared_delay(eut) if limits.delay is None else limits.delay
    found = rate_responses(observations, has_limits=True)
    lag = longest_delay(eut, observations)
    spans = []
    for electrode in p.tested(eut):
        on = _looks("on", electrode, observations)[-1]
        offs = _looks("off", electrode, observations)
        where = on.trial.where
        found.append(Measurement("clear", float(not sounding(on)), "yes/no", 1, None, where))
        found.append(Measurement("alarm", float(sounding(offs[-1])), "yes/no", 1, None, where))
        if sounding(offs[-1]) and not sounding(on):
            least, most = _delay(on, offs, lag + link_delay(offs))
            delay = Measurement("delay", most, "s", None, limit, where, note="at most")
            found.append(delay)
            spans.append((delay, least))
        for offset in p.offsets:
            poor = _looks(f"{offset:g}", electrode, observations)[-1]
            clear = float(quiet(poor) or _wore_off(poor))
            found.append(Measurement("clear", clear, "yes/no", 1, None, poor.trial.where))
    if all(each.margin >= 0 for each in found if each.name != "delay"):
        check_decided(spans, _DOUBT)
    yield from found
    false = [each for each in found if each.name == "clear" and not each.value]
    if false and all(each.where.get("offset") for each in false):
        yield Cause("It takes a poor contact with a DC offset for a lead that is off.")
    elif false:
        yield Cause("It calls a lead off that is connected. If the alarm latches, set it not to.")


def _wore_off(seen: Observation) -> bool:
    """Whether an alarm from before the trial ended during it, and did not come back."""
    values = [report.value for report in states(seen)]
    return values == sorted(values, reverse=True) and not sounding(seen)


def _delay(on: Observation, offs: Sequence[Observation], held_up: float) -> tuple[float, float]:
    """Return the least and the most seconds from the opening of the electrode to the alarm.

    It opened between the end of the trial before and the lead-in of its own. The report may
    have been `held_up` for so many seconds.
    """
    first = offs[0]
    last = next(seen for seen in offs if sounding(seen))
    reports = states(last)
    silent = [index for index, report in enumerate(reports) if report.value < 1]
    came = last.began + reports[silent[-1] + 1 if silent else 0].time
    most = came - (on.began + on.trial.duration)
    # An alarm that was on from the first report may have come before this look began.
    if not silent and last is first:
        return 0.0, most
    not_yet = came if silent else first.began + first.trial.duration
    return max(0.0, not_yet - first.began + first.trial.lead_in - held_up), most


_SENTENCE = (
    "While an ECG played, each electrode in turn was opened and connected again, and the "
    "lead-off alarm was observed.[ Each was also given 51 kΩ and a DC offset of {offsets}, "
    "which must raise no alarm.]"
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
