"""Which steps of a sequence a run takes, and what it says of those that it cannot take."""

from dataclasses import dataclass

from ecgtester.signals.errors import InputError, suggest

from ..files.sequence import Sequence, Step
from ..model.result import StepResult
from ..model.trial import METHOD
from .unsupported import Skipping


@dataclass(frozen=True)
class Scope:
    """Which steps to plan (all, if `only` is empty), and what they may leave out."""

    only: tuple[str, ...]
    played: tuple[StepResult, ...]
    skip_unsupported: bool

    def terms(self, step_id: str) -> tuple[int, Skipping]:
        """Return the method by which to plan a step, and what it may leave out."""
        for step in self.played:
            if step.id == step_id:
                return step.method, Skipping(recorded=step.not_tested)
        return METHOD, Skipping(allowed=self.skip_unsupported)


def chosen_steps(sequence: Sequence, only: tuple[str, ...]) -> list[Step]:
    """Return the steps with the ids in `only`, or all if it is empty, in the sequence's order."""
    ids = [step.id for step in sequence.steps]
    for wanted in only:
        if wanted not in ids:
            advice = "Repeat --only for each step." if "," in wanted else suggest(wanted, ids)
            raise InputError(f"--only {wanted}: {sequence.name} has no such step. {advice}")
    return [step for step in sequence.steps if not only or step.id in only]


def refusal(refusals: list[str], others: list[str], can_be_skipped: bool) -> InputError:
    """Return one error for all refused steps, which says how to run the `others`."""
    advice = []
    if can_be_skipped:
        advice.append("--skip-unsupported runs what is possible, and lists the rest as not tested.")
    if others:
        advice.append("To run the others: " + " ".join(f"--only {name}" for name in others))
    separator = "\n" if len(refusals) > 1 else " "
    return InputError(separator.join([*refusals, " ".join(advice)]).strip())
