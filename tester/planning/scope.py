"""Which steps of a sequence a run takes, and what it says of those that it cannot take."""

from dataclasses import dataclass
from pathlib import Path

from ecgtester.signals.errors import InputError, suggest

from ..files.bundled import bundled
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
    quick: bool = False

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


class StepsRefusedError(InputError):
    """Some steps cannot run. Its message advises the flags of `run` and `check`."""

    def __init__(self, refusals: dict[str, str], others: list[str], can_be_skipped: bool) -> None:
        """`refusals` has a message for the id of each refused step. The `others` can run."""
        self._refusals = refusals
        self._others = others
        advice = []
        if can_be_skipped:
            advice.append(
                "--skip-unsupported runs what is possible, and lists the rest as not tested."
            )
        if others:
            advice.append("To run the others: " + " ".join(f"--only {name}" for name in others))
        super().__init__(self._with_advice(" ".join(advice)))

    def without_flags(self) -> InputError:
        """Return the error for a command that cannot choose its steps."""
        return InputError(self._with_advice(""))

    def for_line(self, sequence: str | Path) -> InputError:
        """Return the error for a line, which runs only whole sequences."""
        if not self._others:
            return self.without_flags()
        advice = (
            f"To run the others, write a sequence with the lines `extends: {sequence}` "
            f"and `drop: [{', '.join(self._refusals)}]`."
        )
        return InputError(self._with_advice(advice))

    def _with_advice(self, advice: str) -> str:
        separator = "\n" if len(self._refusals) > 1 else " "
        return separator.join([*self._refusals.values(), advice]).strip()


def refusal(step: Step, cause: InputError) -> str:
    """Say why a step cannot run. A bundled file goes by its name, since nobody should edit it."""
    words = f"step '{step.id}' cannot run: {cause}"
    located = str(step.error(words))
    for name, path in bundled("sequence").items():
        if located.startswith(f"{path},"):
            return f"{name}: {words}"
    return located
