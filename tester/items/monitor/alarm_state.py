"""Reads whether an alarm sounded during a trial."""

from collections.abc import Sequence

from ecgtester.drivers.roles import Report
from ecgtester.model.trial import Observation

from ..item import with_purpose


def played(purpose: str, observations: Sequence[Observation]) -> list[Observation]:
    """Return the observations with this purpose, without those of trials that were not needed."""
    trials = with_purpose(purpose, observations)
    return [seen for seen in trials if seen.began or not seen.trial.only_if]


def states(seen: Observation) -> list[Report]:
    """Return the reports of the trial's alarm. A link that sends only changes may give none."""
    wanted = seen.trial.wanted
    assert wanted
    return [report for report in seen.reports if report.name == wanted.name]


def sounding(seen: Observation) -> bool:
    """Whether the alarm was on at the end of the trial."""
    return any(report.value >= 1 for report in states(seen)[-1:])


def quiet(seen: Observation) -> bool:
    """Whether the alarm was off throughout the trial. One that comes and goes is neither."""
    return all(report.value == 0 for report in states(seen))
