"""Times the recovery after the lead selector is turned, with an offset on one electrode."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.model.errors import CannotJudgeError, NotCoveredError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import ENDED, NORMAL, SET, SETTING, Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.envelope import sine_lost
from ecgtester.signals.analysis.flaws import is_restless
from ecgtester.signals.analysis.spikes import without_tones
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import (
    Duration,
    ElectrodeName,
    LeadName,
    Model,
    Several,
    Span,
    Voltage,
)
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.waves import Sine

from ..item import Item, with_purpose
from ..shared.delay import check_decided, delay_trial, measured_delay
from ..shared.reading import find_clock, finite, unreadable
from ..shared.silence import PROBE_FREQUENCY, probe_responses, sine_trial

# A small sine of the tester's own runs through the switch, so that blanking shows as its loss.
_PILOT = 0.2  # mVpp
_LEAST_PILOT = 0.4 * _PILOT
_LEVEL_SECONDS = 0.1  # at the trace's start, which give its level: whole cycles of pilot and mains
_LIVE_SECONDS = 1.0  # at the trace's end, which show the pilot, or that noise keeps it moving
_LEAST_BLANK = 0.2  # s for which a noisy trace must stand still to count as blanked
_DOUBT = (
    "The recording lacks samples, or does not show when the lead was switched. Use a live capture "
    "that loses nothing, and confirm the switch as soon as it is made."
)


class Parameters(Model):
    """These set the offset, the leads that are selected in turn, and how long each is observed."""

    electrode: ElectrodeName
    offset: Voltage
    first: LeadName
    hold: Duration  # with the first lead shown
    then: Annotated[Several[LeadName], Field(min_length=1)]
    observe: Duration


class Limits(Model):
    """The trace must be back `within` so much of where it started, in the time of `recovery`."""

    within: Span
    recovery: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield for each lead a trial in which it is selected, and its probe; then find the delay."""
    leads = [lead for lead in p.then if lead in eut.leads]
    if not leads:
        raise NotCoveredError("The EUT has none of the leads to select.")
    circuit = Circuit(offsets={p.electrode: p.offset})
    shown = p.first
    for lead in leads:
        electrode = _probed_electrode(p, eut, lead)
        silent = Trial(
            "switch",
            SILENCE,
            p.observe,
            "waveform",
            (lead,),
            circuit,
            settings=replace(NORMAL, lead=str(shown)),
            lead_in=p.hold if shown is p.first else 0.0,
            then=Settings(lead=str(lead)),
        )
        yield replace(
            silent,
            signal=Sine(_PILOT / abs(lead.weight(electrode)), PROBE_FREQUENCY, on=(electrode,)),
            duration=p.observe + eut.latency,
            added=Addition(2, "blanking of a quiet trace after the switch", in_place_of=silent),
        )
        shown = lead
        # A trace that is stuck would be back at once.
        settings = replace(NORMAL, lead=str(shown))
        probe = sine_trial("before", electrode, eut, circuit=circuit, settings=settings)
        probe = replace(probe, leads=(lead,))
        yield probe
    yield delay_trial(probe, "the delay from the switch to the trace")


def _probed_electrode(p: Parameters, eut: Eut, lead: Lead) -> Electrode:
    """Return the electrode with the offset, or the lead's strongest if it lacks that one."""
    if lead.weight(p.electrode):
        return p.electrode
    return max(eut.electrodes, key=lambda electrode: abs(lead.weight(electrode)))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and the recovery after each switch in seconds."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    delay = measured_delay(observations)
    switches = with_purpose("switch", observations)
    times = [_recovery(limits, eut, seen, clock, delay) for seen in switches]
    check_decided(times, _DOUBT)
    for recovery, _ in times:
        yield recovery


def _recovery(
    limits: Limits, eut: Eut, seen: Observation, clock: float, delay: float | None
) -> tuple[Measurement, float]:
    """Return the least time from the switch until the trace stays back, and the most in seconds."""
    (lead,) = seen.trial.leads
    rate = seen.recording.rate * clock
    row = finite(seen.recording[lead])
    length = len(row) / rate
    noted = {report.name: report.time for report in seen.reports}
    missing = max(0.0, noted.get(ENDED, seen.trial.duration) - length)
    # The switch shows between these seconds of the trace.
    earliest = noted.get(SETTING, 0.0) + (delay or 0.0)
    latest = noted.get(SET, 0.0) + (eut.latency if delay is None else delay)

    away = _away(limits, row, rate, has_pilot=bool(seen.trial.signal.parts))
    flaw = unreadable(seen, lead)
    least = 0.0
    most = missing
    if away.size:
        if earliest <= away[0] <= latest:  # it is the switch's own mark
            earliest = latest = away[0]
        elif away[0] > latest and delay is None:  # an operator may have been slow
            latest = away[0]
        least = max(0.0, away[-1] - latest)
        most += max(0.0, away[-1] - earliest)
    if least <= limits.recovery and length + missing - latest < limits.recovery:
        raise CannotJudgeError(
            "The recording ends too soon after the switch shows. Lengthen `observe`."
        )
    if away.size and away[-1] >= (len(row) - 1) / rate:
        flaw = flaw or "it never came back"
    where = {"lead": str(lead)}
    recovery = Measurement("recovery", float(least), "s", None, limits.recovery, where, flaw)
    return recovery, float(most)


def _away(limits: Limits, row: Array, rate: float, has_pilot: bool) -> Array:
    """Return the seconds, in order, at which the trace is far from its start or is blanked."""
    if has_pilot:
        blanked = sine_lost(row, rate, PROBE_FREQUENCY, _LEAST_PILOT, swamped_by=math.inf)
        row = row - _pilot_in(row, rate)
    else:
        blanked = _standing_still(row, rate)
    row = without_tones(row, rate)
    start = np.median(row[: max(1, round(_LEVEL_SECONDS * rate))]) if has_pilot else row[0]
    far = np.flatnonzero(np.abs(row - start) > limits.within) / rate
    return np.union1d(far, blanked)


def _pilot_in(row: Array, rate: float) -> Array:
    """Return the pilot along the whole trace, as its end shows it."""
    times = np.arange(len(row)) / rate
    angles = 2 * np.pi * PROBE_FREQUENCY * times
    terms = np.column_stack([np.cos(angles), np.sin(angles), np.ones(len(row)), times])
    end = times >= times[-1] - _LIVE_SECONDS
    return np.asarray(terms[:, :2] @ np.linalg.lstsq(terms[end], row[end])[0][:2])


def _standing_still(row: Array, rate: float) -> Array:
    """Return the seconds at which a trace stands still, if noise otherwise keeps it moving."""
    from scipy.ndimage import binary_opening

    if not is_restless(row[-round(_LIVE_SECONDS * rate) :]):
        return np.empty(0)
    still = binary_opening(np.diff(row) == 0, np.ones(round(_LEAST_BLANK * rate), bool))
    return np.flatnonzero(still) / rate


_SENTENCE = (
    "With {offset} on {electrode}, lead {first} was shown for {hold}. The selector was then "
    "turned to {then}, and the trace's return was timed over {observe}."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
