"""The widget that shows one panel of a finding, and lets the user zoom and pan in it."""

from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING

from rich.text import Text
from textual.widget import Widget

from ecgtester.signals.errors import printable

from . import plotting
from .plotting import Cell, Span

if TYPE_CHECKING:
    from ..reports.pictures import Panel

_INKS = ("axis", "grid", "limit", "expected", "recorded")
_LINE = "⠒⠒"
_HEADROOM = 4  # times the first height, to which the view can be widened


class Plot(Widget):
    """Draws the recorded line and the expected one on the same axes, above a legend."""

    COMPONENT_CLASSES = {f"plot--{ink}" for ink in _INKS}  # noqa: RUF012
    DEFAULT_CSS = """
    Plot {
        height: 1fr;
        border: round $foreground 30%;
        border-title-color: $foreground;
        border-subtitle-color: $text-muted;
        & > .plot--axis { color: $foreground; }
        & > .plot--grid { color: $foreground 30%; }
        & > .plot--limit { color: $text-error; }
        & > .plot--expected { color: $text-primary; }
        & > .plot--recorded { color: $text-success; text-style: bold; }
    }
    """

    panel: "Panel | None" = None
    across = _all_across = up = _all_up = Span(0.0, 1.0)
    _alone = ""  # the one line that is shown, if not both are

    def show(self, panel: "Panel") -> None:
        """Show all of a panel. It must have its `scale`."""
        assert panel.scale
        self.panel = panel
        self.across = self._all_across = plotting.time_span(panel)
        self.up = Span(*panel.scale)
        spare = self.up.size * (_HEADROOM - 1) / 2
        self._all_up = Span(self.up.low - spare, self.up.high + spare)
        self._alone = ""
        self.refresh()

    def zoom(self, across: float, up: float) -> None:
        """Enlarge the picture by these factors."""
        self.across = self.across.zoomed(across, self._all_across)
        self.up = self.up.zoomed(up, self._all_up)
        self.refresh()

    def pan(self, across: float, up: float) -> None:
        """Move the view by these shares of its width and its height."""
        self.across = self.across.moved(across, self._all_across)
        self.up = self.up.moved(up, self._all_up)
        self.refresh()

    def next_lines(self) -> None:
        """Go from both lines to the expected one alone, to the recorded one alone, and back."""
        self._alone = {"": "expected", "expected": "recorded", "recorded": ""}[self._alone]
        self.refresh()

    def render(self) -> Text:
        """Draw the part of the panel that is in view."""
        panel = self.panel
        if not panel:
            return Text()
        legend = _legend(panel, self._alone)
        if self._alone == "expected":
            panel = replace(panel, recorded=None)
        elif self._alone == "recorded":
            panel = replace(panel, expected=None)
        key = self._text(legend).wrap(self.app.console, self.size.width)
        rows = plotting.draw(
            panel, self.across, self.up, self.size.width, self.size.height - len(key)
        )
        return Text("\n", no_wrap=True).join([*map(self._text, rows), *key])

    def _text(self, cells: list[Cell]) -> Text:
        text = Text()
        for ink, run in groupby(cells, key=lambda cell: cell[1]):
            style = self.get_component_rich_style(f"plot--{ink}")
            text.append("".join(characters for characters, _ in run), style)
        return text


def _legend(panel: "Panel", alone: str) -> list[Cell]:
    keys: dict[str, Cell] = {}
    if panel.recorded and alone != "expected":
        keys["Reported" if panel.reported else "Recorded"] = (_LINE, "recorded")
    if panel.expected and alone != "recorded":
        keys["Expected" if panel.recorded else "Applied"] = (_LINE, "expected")
    if panel.limits:
        keys["Limit"] = plotting.LIMIT
    keys |= {marks.label: plotting.MARKS[marks.kind] for marks in panel.marks if marks.points}
    return [(f" {sign} {printable(label)} ", ink) for label, (sign, ink) in keys.items()]
