"""A chart of each measurement's daily mean against its limits."""

import math
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from matplotlib import ticker
from matplotlib.figure import Figure

from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.paper import save

from ..results.stats import Capability, Statistics

_COLUMNS, _MOST = 3, 60


def save_trends(found: Sequence[Statistics], path: Path) -> None:
    """A panel for each measurement, with a line for each group."""
    panels: dict[tuple[object, ...], list[tuple[Statistics, Capability]]] = {}
    for each in found:
        for c in each.measurements:
            panels.setdefault(
                (each.simulated, each.sequence, c.step, c.name, c.low, c.high), []
            ).append((each, c))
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
        axes, (first, c) = figure.add_subplot(rows, _COLUMNS, index), lines[0]
        for each, line in lines:
            days = [date.fromisoformat(day).toordinal() for day in line.trend]
            name = plain(f" {each.group or 'not given'}").replace("$", r"\$")
            axes.plot(days, list(line.trend.values()), "o-", markersize=3, label=name)
        axes.set_xlim(axes.dataLim.x0 - 0.5, axes.dataLim.x1 + 0.5)  # or one day spans centuries
        for limit in (c.low, c.high):
            if limit is not None:
                axes.axhline(limit, color="#b42318", linewidth=1, linestyle="--")
        title = f"{first.sequence}{' (simulated)' * first.simulated}\n{c.step}: {c.name}, {c.unit}"
        axes.set_title(plain(title), fontsize=9, parse_math=False)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(lambda day, _: str(date.fromordinal(round(day))))
        axes.tick_params(labelsize=7)
        if 1 < len(lines) <= 8:
            axes.legend(fontsize=7)
    save(figure, path)


def _urgency(line: tuple[Statistics, Capability]) -> tuple[bool, float]:
    """Real runs come before simulated ones."""
    return line[0].simulated, math.inf if line[1].cpk is None else line[1].cpk
