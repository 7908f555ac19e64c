"""Yield and capability in words, the same on every front."""

from ..model.measurement import Measurement
from ..model.sequence_hash import with_hash
from ..model.wording import limit_text
from .control import FEWEST
from .stats import Capability, Statistics
from .unit_trends import drift_text

_TREND_UNITS = 20
_BARS = "▁▂▃▄▅▆▇█"
_LEVEL_BAR = "▄"  # for a trend with no change
STATISTICS = ("Step", "Measurement", "Limit", "Units", "Mean", "SD", "Cpk", "By unit")


def yield_text(of: Statistics) -> str:
    """Return one line with the first-pass yield of a sequence, and its count of runs."""
    name = with_hash(of.sequence, of.sequence_hash)
    if of.simulated:
        name += " (simulated)"
    if of.group:
        name += f", {of.group}"
    share = "none" if of.first_pass_yield is None else f"{of.first_pass_yield:.1f} %"
    runs = f"{of.runs} runs, {of.errors} of them error or aborted"
    return f"{name}: first-pass yield {share} ({of.first_pass} of {of.units} units); {runs}"


def remarks(of: Statistics) -> list[str]:
    """Return a warning for each drift, and why a Cpk is withheld if one is."""
    found = [drift_text(c.step, c.name, c.unit, c.drift) for c in of.measurements if c.drift]
    if any(capability.count < FEWEST for capability in of.measurements):
        found.append(f"Cpk is withheld where fewer than {FEWEST} units gave a sound reading.")
    return found


def capability_cells(of: Capability) -> list[str]:
    """Return a measurement's row of the table whose headings are `STATISTICS`."""
    trend = _sparkline([point.value for point in of.latest[-_TREND_UNITS:]])
    limit = limit_text(Measurement(of.name, of.mean, of.unit, of.low, of.high))
    figures = ["" if value is None else f"{value:.3g}" for value in (of.mean, of.sd, of.cpk)]
    return [of.step, of.name, limit, str(of.count), *figures, trend]


def _sparkline(values: list[float]) -> str:
    lowest = min(values, default=0)
    span = max(values, default=0) - lowest
    if not span:
        return _LEVEL_BAR * len(values)
    top = len(_BARS) - 1
    return "".join(_BARS[round(top * (value - lowest) / span)] for value in values)
