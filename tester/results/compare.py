"""Two runs side by side."""

import math
from collections.abc import Iterator

from ..model.measurement import Measurement, Verdict
from ..model.result import RunResult, StepResult
from ..model.wording import headlines, limit_text, value_text

HEADINGS = ("Step", "Measurement", "Limit", "First", "Second", "Change")


def compare(first: RunResult, second: RunResult) -> Iterator[tuple[str, ...]]:
    """Give the rows of the table whose headings are `HEADINGS`.

    Each step has a row with its two verdicts, and then one for the worst of each measurement.
    """
    first_steps = {step.id: step for step in first.steps}
    second_steps = {step.id: step for step in second.steps}
    for step_id in first_steps | second_steps:
        yield from _step_rows(step_id, first_steps.get(step_id), second_steps.get(step_id))


def _step_rows(
    step_id: str, first: StepResult | None, second: StepResult | None
) -> Iterator[tuple[str, ...]]:
    verdicts = [step.verdict.upper() if step else "not run" for step in (first, second)]
    remark = "" if verdicts[0] == verdicts[1] else "differs"
    yield step_id, "", "", *verdicts, remark
    first_worst = _worst_by_name(first)
    second_worst = _worst_by_name(second)
    for name in first_worst | second_worst:
        pair = (first_worst.get(name), second_worst.get(name))
        limits = " / ".join(dict.fromkeys(limit_text(m) for m in pair if m))
        values = [value_text(m) if m else "" for m in pair]
        yield "", name, limits, *values, _change_text(*pair)


def _change_text(first: Measurement | None, second: Measurement | None) -> str:
    if not (first and second):
        return ""
    change = second.value - first.value
    return f"{change:+.3g} {second.unit}" if math.isfinite(change) else ""


def _worst_by_name(step: StepResult | None) -> dict[str, Measurement]:
    if not step:
        return {}
    return {m.name: m for m, _, _ in headlines(step.measurements) if m.verdict is not Verdict.INFO}
