"""Puts the trials of planned steps in the order in which they are played, and times them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, takewhile, zip_longest

from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.settings import Settings

from ..files.profile import Profile
from ..model.trial import Trial
from .glances import Glance, due_with, glances_at
from .hand_order import in_hand_order
from .ordering import fewest_changes
from .parts import Part
from .planned_step import PlannedStep
from .sharing import with_shared_playing
from .source_order import SourceOrder
from .timing import Timer


def arranged(
    planned: list[PlannedStep], profile: Profile, capabilities: Capabilities
) -> list[PlannedStep]:
    """Return the steps with their trials ordered to spare the operator, and shared where they can.

    The steps themselves keep their order.
    """
    if profile.controls.by_hand:
        planned = _ordered_for_operator(planned)
    if capabilities.testers:
        order = SourceOrder(profile, capabilities)
        planned = [replace(step, parts=order.ordered(step.parts)) for step in planned]
    if any(tester.by_hand for tester in capabilities.testers.values()):
        planned = [_ordered_for_tester(step, capabilities) for step in planned]
    shared = with_shared_playing([(step.step, step.parts) for step in planned])
    return [replace(step, parts=parts) for step, parts in zip(planned, shared, strict=True)]


def _ordered_for_operator(steps: list[PlannedStep]) -> list[PlannedStep]:
    def first_settings(part: Part) -> Settings:
        return part.trials[0].settings if part.trials else Settings()

    ordered = fewest_changes([step.parts for step in steps], first_settings)
    return [replace(step, parts=tuple(parts)) for step, parts in zip(steps, ordered, strict=True)]


def _ordered_for_tester(planned: PlannedStep, capabilities: Capabilities) -> PlannedStep:
    """Each step is ordered by itself, so that it has one order whichever others are chosen."""
    parts = []
    last = None
    for part in planned.parts:
        trials = in_hand_order(planned.step.item_name, part.trials, last, capabilities)
        parts.append(replace(part, trials=trials))
        last = trials[-1] if trials else last
    return replace(planned, parts=tuple(parts))


def with_glances(step: PlannedStep, profile: Profile, capabilities: Capabilities) -> PlannedStep:
    """Return the step with the glances that a quick run plays in place of its trials."""
    by_part = (glances_at(part.trials, profile, capabilities) for part in step.parts)
    return replace(step, glances=tuple(glance for glances in by_part for glance in glances))


def glances_ahead(steps: Sequence[PlannedStep]) -> list[Glance]:
    """Return the glances of the first step and of those after it, up to the next prompt."""
    reachable = [*steps[:1], *takewhile(lambda later: not later.step.prompt, steps[1:])]
    return [glance for step in reachable for glance in step.glances if glance]


def timed(
    planned: Sequence[PlannedStep], profile: Profile, capabilities: Capabilities
) -> tuple[PlannedStep, ...]:
    """Return the steps with the seconds that they are expected to take, in this order."""
    timer = Timer(profile, capabilities)
    steps = []
    taken: set[Glance] = set()
    for index, step in enumerate(planned):
        played = _played_for_each(step, glances_ahead(planned[index:]), taken)
        each_seconds, seconds = timer.step([trial for trials in played for trial in trials])
        in_order = iter(each_seconds)
        trial_seconds = tuple(sum(islice(in_order, len(trials))) for trials in played)
        proof = timer.proof(step.trials)
        steps.append(
            replace(
                step,
                trial_seconds=trial_seconds,
                bench_seconds=seconds + proof,
                proof_seconds=proof,
            )
        )
    return tuple(steps)


def _played_for_each(
    step: PlannedStep, coming: list[Glance], taken: set[Glance]
) -> list[list[Trial]]:
    """Return what is played for each trial if no doubt arises, and add its glances to `taken`."""
    played = []
    for trial, glance in zip_longest(step.trials, step.glances):
        due = due_with(glance, coming, taken) if glance else []
        taken.update(due)
        played.append([each.trial for each in due] if glance else [trial])
    return played
