"""A chart of each measurement's daily mean against its limits."""

import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.paper import save

from ..results.stats import Capability, Statistics

_COLUMNS = 3  # panels side by side
_MOST = 60  # panels in a chart
_MOST_IN_LEGEND = 8  # groups; a panel with more has no legend

_Line = tuple[Statistics, Capability]  # a group, and its figures for one measurement


def save_trends(found: Sequence[Statistics], path: Path) -> None:
    """Save a chart with a panel for each measurement, and in it a line for each group.

    Raises InputError if there is nothing to draw.
    """
    panels: dict[tuple[object, ...], list[_Line]] = {}
    for group in found:
        for each in group.measurements:
            key = (group.simulated, group.sequence, each.step, each.name, each.low, each.high)
            panels.setdefault(key, []).append((group, each))
    if not panels:
        raise InputError("these runs have no measurement to draw.")
    shown = list(panels.values())
    if len(shown) > _MOST:
        shown = sorted(shown, key=lambda lines: min(map(_urgency, lines)))[:_MOST]
    rows = math.ceil(len(shown) / _COLUMNS)
    figure = Figure(figsize=(4.2 * _COLUMNS, 2.3 * rows), layout="constrained")
    if len(shown) < len(panels):
        figure.suptitle(f"The {_MOST} of {len(panels)} with the lowest Cpk. Filter for the others.")
    for index, lines in enumerate(shown, 1):
        _draw_panel(figure.add_subplot(rows, _COLUMNS, index), lines)
    save(figure, path)


def _draw_panel(axes: Axes, lines: list[_Line]) -> None:
    for group, capability in lines:
        days = [date.fromisoformat(day).toordinal() for day in capability.trend]
        name = printable(f" {group.group or 'not given'}").replace("$", r"\$")
        axes.plot(days, list(capability.trend.values()), "o-", markersize=3, label=name)
    axes.set_xlim(axes.dataLim.x0 - 0.5, axes.dataLim.x1 + 0.5)  # or one day spans centuries
    group, capability = lines[0]  # all have the same names and limits
    for limit in (capability.low, capability.high):
        if limit is not None:
            axes.axhline(limit, color="#b42318", linewidth=1, linestyle="--")
    sequence = f"{group.sequence} (simulated)" if group.simulated else group.sequence
    title = f"{sequence}\n{capability.step}: {capability.name}, {capability.unit}"
    axes.set_title(printable(title), fontsize=9, parse_math=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(lambda day, _: str(date.fromordinal(round(day))))
    axes.tick_params(labelsize=7)
    if 1 < len(lines) <= _MOST_IN_LEGEND:
        axes.legend(fontsize=7)


def _urgency(line: _Line) -> tuple[bool, float]:
    """Return a key that sorts real runs before simulated ones, and then the lowest Cpk first."""
    group, capability = line
    return group.simulated, math.inf if capability.cpk is None else capability.cpk
