"""A figure that is known only to lie between two values must not pass on the benefit of doubt."""

from collections.abc import Sequence
from dataclasses import replace

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement


def check_bracket(found: Measurement, ends: Sequence[float], advice: str = "") -> None:
    """Raise CannotJudgeError unless the figure has the same verdict at both of its `ends`."""
    if any(replace(found, value=end).verdict != found.verdict for end in ends):
        raise CannotJudgeError(
            f"The {found.name} lies between {min(ends):.5g} and {max(ends):.5g} {found.unit}, "
            f"and so does its limit. {advice}".strip()
        )
