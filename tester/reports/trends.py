"""A chart of each measurement's values, unit by unit, against its limits and control limits."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.paper import save

from ..model.sequence_hash import with_hash
from ..results.stats import Capability, Statistics

_COLUMNS = 3  # panels side by side
_MOST = 60  # panels in a chart
_MOST_IN_LEGEND = 8  # groups; a panel with more has no legend
_RED = "#b42318"
_KEY = (
    "Units in the order of testing. Dashed: limit. Dotted and thin: control limits and centre. "
    "Cross: a unit that failed."
)

_Line = tuple[Statistics, Capability]  # a group, and its figures for one measurement


def save_trends(found: Sequence[Statistics], path: Path) -> None:
    """Save a chart with a panel for each measurement, and in it a line for each group.

    Raises InputError if there is nothing to draw.
    """
    panels: dict[tuple[object, ...], list[_Line]] = {}
    for group in found:
        for each in group.measurements:
            key = (
                group.simulated,
                group.sequence,
                group.sequence_hash,
                each.step,
                each.name,
                each.low,
                each.high,
            )
            panels.setdefault(key, []).append((group, each))
    if not panels:
        raise InputError("these runs have no measurement to draw.")
    shown = list(panels.values())
    if len(shown) > _MOST:
        shown = sorted(shown, key=lambda lines: min(map(_urgency, lines)))[:_MOST]
    rows = math.ceil(len(shown) / _COLUMNS)
    figure = Figure(figsize=(4.2 * _COLUMNS, 2.3 * rows + 0.3), layout="constrained")
    if len(shown) < len(panels):
        figure.suptitle(f"The {_MOST} of {len(panels)} with the lowest Cpk. Filter for the others.")
    figure.supxlabel(_KEY, fontsize=8)
    for index, lines in enumerate(shown, 1):
        _draw_panel(figure.add_subplot(rows, _COLUMNS, index), lines)
    save(figure, path)


def _draw_panel(axes: Axes, lines: list[_Line]) -> None:
    """Draw the groups one after another, each with its own control limits."""
    first = 1
    for group, capability in lines:
        _draw_units(axes, capability, first, group.group or "not given")
        first += len(capability.latest)
    group, capability = lines[0]  # all have the same names and limits
    for limit in (capability.low, capability.high):
        if limit is not None:
            axes.axhline(limit, color=_RED, linewidth=1, linestyle="--")
    sequence = with_hash(group.sequence, group.sequence_hash)
    if group.simulated:
        sequence += " (simulated)"
    title = f"{sequence}\n{capability.step}: {capability.name}, {capability.unit}"
    if any(each.drift for _, each in lines):
        title += " (DRIFT)"
        axes.set_facecolor("#fff6dd")
    axes.set_title(printable(title), fontsize=9, parse_math=False)
    axes.set_xlim(0, first)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    axes.tick_params(labelsize=7)
    if 1 < len(lines) <= _MOST_IN_LEGEND:
        axes.legend(fontsize=7)


def _draw_units(axes: Axes, capability: Capability, first: int, name: str) -> None:
    """Draw one group's values, of which the oldest is at `first`."""
    points = dict(enumerate(capability.latest, first))
    label = printable(f" {name}").replace("$", r"\$")
    values = [point.value for point in points.values()]
    axes.plot(list(points), values, "o-", markersize=2.5, linewidth=0.7, label=label)
    failed = {at: point.value for at, point in points.items() if point.failed}
    axes.plot(list(failed), list(failed.values()), "x", color=_RED)
    if control := capability.control:
        span = (first - 0.5, first + len(points) - 0.5)
        axes.hlines([control.lower, control.upper], *span, "0.35", ":", linewidth=1)
        axes.hlines(control.centre, *span, "0.35", linewidth=0.5)


def _urgency(line: _Line) -> tuple[bool, bool, float]:
    """Return a key that sorts real runs before simulated ones, then drifts, then the lowest Cpk."""
    group, capability = line
    cpk = math.inf if capability.cpk is None else capability.cpk
    return group.simulated, not capability.drift, cpk
