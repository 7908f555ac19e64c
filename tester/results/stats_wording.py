"""Yield and capability in words, the same on every front."""

from ..model.measurement import Measurement
from ..model.wording import limit_text
from .stats import Capability, Statistics

_TREND_DAYS = 30
STATISTICS = ("Step", "Measurement", "Limit", "Units", "Mean", "SD", "Cpk", "By day")


def yield_text(of: Statistics) -> str:
    name = f"{of.sequence}{' (simulated)' * of.simulated}{f', {of.group}' if of.group else ''}"
    share = "none" if of.first_pass_yield is None else f"{of.first_pass_yield:.1f} %"
    runs = f"{of.runs} runs, {of.errors} of them error or aborted"
    return f"{name}: first-pass yield {share} ({of.first_pass} of {of.units} units); {runs}"


def capability_cells(of: Capability) -> list[str]:
    means = list(of.trend.values())[-_TREND_DAYS:]
    span = max(means) - min(means)
    trend = "".join("▁▂▃▄▅▆▇█"[round(7 * (m - min(means)) / span) if span else 3] for m in means)
    limit = limit_text(Measurement(of.name, of.mean, of.unit, of.low, of.high))
    figures = ["" if v is None else f"{v:.3g}" for v in (of.mean, of.sd, of.cpk)]
    return [of.step, of.name, limit, str(of.count), *figures, trend]
