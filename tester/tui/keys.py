"""The footer, which takes as many rows as its keys need."""

from textual.app import ComposeResult
from textual.geometry import NULL_OFFSET, NULL_SPACING, Region, Size
from textual.layout import Layout, WidgetPlacement
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Footer


class _Rows(Layout):
    """Sets widgets of one row side by side, as words are set in a paragraph."""

    name = "rows"

    def arrange(
        self, parent: Widget, children: list[Widget], size: Size, greedy: bool = True
    ) -> list[WidgetPlacement]:
        places = []
        x = y = 0
        for child in children:
            width = child.get_content_width(size, size)
            if x and x + width > size.width:
                x, y = 0, y + 1
            places.append(WidgetPlacement(Region(x, y, width, 1), NULL_OFFSET, NULL_SPACING, child))
            x += width + 1
        return places


class Keys(Footer):
    """Shows every key that can act. Textual's own footer hides those beyond its one row."""

    _offered: object = None

    def __init__(self) -> None:
        super().__init__(compact=True, show_command_palette=False)
        self._rows = _Rows()

    @property
    def layout(self) -> Layout:
        """The rows of keys."""
        return self._rows

    def compose(self) -> ComposeResult:
        """Make the keys, and note which they are."""
        if self.is_mounted:  # until then, a page may lack the widgets that decide on its keys
            self._offered = _offer(self.screen)
        yield from super().compose()

    def bindings_changed(self, screen: Screen[object]) -> None:
        """Make the keys anew only if they differ, since nothing is painted meanwhile."""
        if _offer(screen) != self._offered or not self.children:
            super().bindings_changed(screen)


def _offer(screen: Screen[object]) -> object:
    return [(each.binding, each.enabled) for each in screen.active_bindings.values()]
