"""Finds how late an event shows on the EUT's trace, and judges times that are known only so far."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.roles import LINK_DELAY
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.envelope import sine_onset
from ecgtester.signals.leads import Lead

from ..item import with_purpose
from .reading import expected_amplitude, find_clock, finite, sine_of


def delay_trial(probe: Trial, covers: str) -> Trial:
    """Return a trial that records the start of a probe's sine, which shows the EUT's delay.

    `covers` says what goes unchecked where it cannot be played, and may be empty.
    """
    return replace(probe, purpose="delay", from_start=True, added=Addition(2, covers))


def delay_in(
    seen: Observation, lead: Lead, clock: float, height: float | None = None
) -> float | None:
    """Return the true seconds after which a trial's sine starts in a lead, or None if it does not.

    The trial must be recorded from its start. `clock` is the EUT's seconds in one true second, and
    `height` is the sine's mVpp in this lead, where that is not as applied.
    """
    rate = seen.recording.rate * clock
    height = height or expected_amplitude(seen.trial, lead)
    return sine_onset(finite(seen.recording[lead]), rate, sine_of(seen.trial).frequency, height)


def measured_delay(observations: Sequence[Observation]) -> float | None:
    """Return the seconds of delay that the step's `delay_trial` shows, or None without one."""
    trials = [seen for seen in with_purpose("delay", observations) if seen.recording.names]
    delays = [
        delay_in(seen, lead, _rough_clock(seen)) for seen in trials for lead in seen.trial.leads
    ]
    found = [delay for delay in delays if delay is not None]
    return float(np.median(found)) if found else None


def longest_delay(eut: Eut, observations: Sequence[Observation]) -> float:
    """Return the EUT's delay in seconds as measured, or else the most that its profile allows."""
    delay = measured_delay(observations)
    return eut.latency if delay is None else delay


def link_delay(observations: Sequence[Observation]) -> float:
    """Return the most seconds for which the link may have held a report, beyond its trace."""
    reports = (report for seen in observations for report in seen.reports)
    return max((report.value for report in reports if report.name == LINK_DELAY), default=0.0)


def latest_onset(eut: Eut, seen: Observation) -> float:
    """Return the most seconds that a recording `from_start` may run before its signal shows.

    It begins at the earliest moment at which the source may have started. A source whose doubt has
    no bound is set by hand, and was playing already.
    """
    doubt = seen.start_doubt
    return eut.latency + (2 * doubt if np.isfinite(doubt) else 0.0)


def _rough_clock(seen: Observation) -> float:
    """Return the EUT's clock from the end of a delay trial, by when the sine has come through."""
    last = round(seen.trial.duration * seen.recording.rate)
    recording = replace(seen.recording, samples=seen.recording.samples[:, -last:])
    try:
        return find_clock([replace(seen, recording=recording)])
    except CannotJudgeError:  # with no sine there is no delay to find either
        return 1.0


def start_doubt_text(seconds: float) -> str:
    """Return a sentence which says that the signal's start is known only to so many seconds."""
    return f"The source's start is known only to ±{seconds:g} s."


def check_decided(times: Sequence[tuple[Measurement, float]], doubt: str) -> None:
    """Raise CannotJudgeError if the step's verdict rests on a time that is not known well enough.

    Each measurement of a time comes with the other end of the span in which it truly lies. `doubt`
    says what is unknown, and what to do about it. One time that surely fails settles the verdict.
    """
    undecided = None
    for measurement, other in times:
        if measurement.verdict != replace(measurement, value=other).verdict:
            undecided = (measurement, other)
        elif measurement.verdict is Verdict.FAIL:
            return
    if undecided:
        measurement, other = undecided
        least, most = sorted((measurement.value, other))
        raise CannotJudgeError(
            f"The {measurement.name} time lies between {least:.3g} and {most:.3g} "
            f"{measurement.unit}, and the limit is {measurement.high:g} {measurement.unit}. {doubt}"
        )
