"""An item is a test method: two pure functions, which hold no figure from a standard."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

from ecgtester.signals.schema import Model

from ..model.measurement import Finding
from ..model.trial import Eut, Observation, Trial

P = TypeVar("P", bound=Model)
L = TypeVar("L", bound=Model)


@dataclass(frozen=True)
class Item(Generic[P, L]):
    """A test method, with the models that validate a step's parameters and limits.

    `plan` turns the parameters into trials, and `judge` turns their observations into findings.
    `plan` never sees the limits, so a run can be judged again under others.

    `offsets_needed` says what `--skip-unsupported` may leave out. With "some" or "none", the judge
    can spare all trials under any one offset. With "some", one with an offset or 620 kΩ must stay.

    `sentence` tells a report's reader what was done, with parameters in braces, as `{amplitude}`.
    Words in square brackets are left out if a parameter in them is unset.
    """

    parameters: type[P]
    limits: type[L]
    plan: Callable[[P, Eut], Iterable[Trial]]
    judge: Callable[[P, L, Eut, Sequence[Observation]], Iterable[Finding]]
    offsets_needed: Literal["all", "some", "none"] = "all"
    sentence: str = ""


def with_purpose(purpose: str, observations: Sequence[Observation]) -> list[Observation]:
    """Return the observations whose trials have this purpose, in the order in which they ran."""
    return [seen for seen in observations if seen.trial.purpose == purpose]
