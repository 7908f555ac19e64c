"""Two runs side by side."""

import math
from collections.abc import Iterator

from ..model.measurement import Measurement, Verdict
from ..model.result import RunResult
from ..model.wording import headlines, limit_text, value_text

HEADINGS = ("Step", "Measurement", "Limit", "First", "Second", "Change")


def compare(first: RunResult, second: RunResult) -> Iterator[tuple[str, ...]]:
    """A row with each step's verdicts, then one for the worst of each of its measurements."""
    steps = [{step.id: step for step in run.steps} for run in (first, second)]
    for name in steps[0] | steps[1]:
        both = [of.get(name) for of in steps]
        verdicts = [step.verdict.upper() if step else "not run" for step in both]
        yield name, "", "", *verdicts, "differs" * (verdicts[0] != verdicts[1])
        a, b = (_worst(step.measurements) if step else {} for step in both)
        for key in a | b:
            pair = [of.get(key) for of in (a, b)]
            limits = " / ".join(dict.fromkeys(limit_text(m) for m in pair if m))
            change = b[key].value - a[key].value if all(pair) else math.nan
            text = f"{change:+.3g} {(a | b)[key].unit}" if math.isfinite(change) else ""
            yield "", key, limits, *(value_text(m) if m else "" for m in pair), text


def _worst(measurements: tuple[Measurement, ...]) -> dict[str, Measurement]:
    return {m.name: m for m, _, _ in headlines(measurements) if m.verdict is not Verdict.INFO}
