"""The trials of one step that this station, this EUT and its capture can do."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from ecgtester.drivers.choice import able_sources
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.errors import InputError

from ..files.profile import Profile
from ..files.sequence import Point, Step
from ..items.shared.choices import OnElectrodes
from ..model.errors import NotApplicableError, NotCoveredError
from ..model.result import Untested
from ..model.trial import Trial
from .doubts import eut_on
from .observable import check_observable, fitted
from .unsupported import Skipping, UnsupportedError, remaining, untested_text, what_to_leave_out

_MOST_SAMPLES = 200_000_000  # in the recordings of one step, which are judged together


@dataclass(frozen=True)
class Part:
    """The trials for one point of a step's sweep."""

    point: Point
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class Coverage:
    """The parts of a step that will run. `remark` says what is left out, and why."""

    parts: tuple[Part, ...]
    remark: str
    not_tested: tuple[Untested, ...] = ()
    applicable: bool = True  # to this EUT, at any of its points


# Gets the trials that an item asks for, and gives those to play, with a sentence for each gap.
_Choose = Callable[[Iterable[Trial]], tuple[tuple[Trial, ...], list[str]]]


def plan_parts(
    step: Step, profile: Profile, capabilities: Capabilities, method: int, skipping: Skipping
) -> Coverage:
    """Return the parts of a step that apply to this EUT, and what is left out and why.

    Raises UnsupportedError if a needed trial is impossible, and `skipping` does not let it go.
    """
    features = profile.eut.features
    if why := step.applies.why_not(features):
        return Coverage((), why, applicable=False)
    if all(point.applies.why_not(features) for point in step.points):
        return Coverage((), step.points[0].applies.why_not(features), applicable=False)
    choose = partial(_playable, profile=profile, capabilities=capabilities, method=method)
    parts = []
    reasons = []
    applicable = False
    not_tested: list[Untested] = []
    for index, point in enumerate(step.points):
        if point.applies.why_not(features):
            continue
        try:
            asked = list(step.item.plan(point.parameters, eut_on(profile, capabilities)))
            trials, gaps, left_out = _supported(step, index, asked, choose, skipping)
        except NotApplicableError as reason:
            reasons.append(str(reason))
            applicable = applicable or isinstance(reason, NotCoveredError)
            continue
        applicable = True
        not_tested += left_out
        if trials is None:
            continue
        if gaps and not trials:
            reasons += gaps
            continue
        seconds = sum(trial.duration for trial in trials)
        samples = seconds * (profile.sight.rate or profile.rate) * len(profile.leads)
        if samples > _MOST_SAMPLES:
            raise InputError(f"it would record more than {_MOST_SAMPLES:,} samples; split it.")
        parts.append(Part(point, trials))
        if isinstance(point.parameters, OnElectrodes):
            reasons.append(point.parameters.left_out(profile.eut))
        reasons += gaps
    reasons.append(untested_text(not_tested, whole_step=not parts))
    remark = " ".join(dict.fromkeys(filter(None, reasons))).strip()
    return Coverage(tuple(parts), remark, tuple(not_tested), applicable)


def _supported(
    step: Step, point: int, asked: Sequence[Trial], choose: _Choose, skipping: Skipping
) -> tuple[tuple[Trial, ...] | None, list[str], list[Untested]]:
    """Return a point's trials, or None if it is left out whole; its gaps; and what is left out."""
    left_out = [untested for untested in skipping.recorded if untested.point == point]
    if not left_out:
        try:
            return *choose(asked), []
        except UnsupportedError:
            if not skipping.allowed:
                raise
        left_out = what_to_leave_out(step, point, asked, lambda trial: choose([trial]))
    if left_out[0].offsets is None:
        return None, [], left_out
    return *choose(remaining(asked, left_out)), left_out


def aimed_trial(
    planned: Trial, place: float | None, profile: Profile, capabilities: Capabilities
) -> Trial | None:
    """Return the trial that a search asks for at this place, or None if it cannot be done."""
    if place is None or planned.aim is None:
        return None
    trial = fitted(planned.aim.trial_at(place), profile)
    return None if obstacle_to(trial, profile, capabilities) else trial


def _playable(
    asked: Iterable[Trial], profile: Profile, capabilities: Capabilities, method: int
) -> tuple[tuple[Trial, ...], list[str]]:
    """Return the trials to play, and a sentence for each check that has to be left out."""
    trials = []
    gaps: dict[str, str] = {}
    for first_choice in asked:
        trial: Trial | None = first_choice
        while trial and trial.added:
            why_not = _why_left_out(trial, trial.added.method > method, profile, capabilities)
            if not why_not:
                break
            if trial.added.covers:
                gaps.setdefault(trial.added.covers, why_not)
            trial = trial.added.in_place_of
        if trial and _is_played(trial := fitted(trial, profile), profile, capabilities):
            trials.append(trial)
    return tuple(trials), [f"Did not check {covers}: {why}" for covers, why in gaps.items()]


def _why_left_out(added: Trial, too_new: bool, profile: Profile, capabilities: Capabilities) -> str:
    if too_new:
        return "the release that played this run had no trial for it."
    if added.circuit.sensed is not None and not capabilities.readback:
        return "the station has no read-back."
    return obstacle_to(fitted(added, profile), profile, capabilities)


def _is_played(trial: Trial, profile: Profile, capabilities: Capabilities) -> bool:
    """A search, or a trial that only seeks a cause, may be left out. Any other must be possible."""
    obstacle = obstacle_to(trial, profile, capabilities)
    if trial.aim:
        return not obstacle and not profile.sight.deferred
    if trial.only_if and not trial.odds:
        return not obstacle and profile.sight.live
    if obstacle:
        raise UnsupportedError(obstacle)
    return True


def obstacle_to(trial: Trial, profile: Profile, capabilities: Capabilities) -> str:
    """Why the station cannot make a trial, or the capture cannot show it. Empty if both can."""
    try:
        seconds = trial.playing_seconds(profile.settling.latency)
        able_sources(trial.circuit, trial.signal, seconds, capabilities, on_cue=trial.from_start)
        check_observable(trial, profile)
    except InputError as error:
        return str(error)
    return ""
