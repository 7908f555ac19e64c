"""The footer, which takes as many rows as its keys need."""

from rich.cells import cell_len
from textual.app import ComposeResult
from textual.containers import HorizontalGroup
from textual.widget import Widget
from textual.widgets import Footer


class Keys(Footer):
    """Shows every key that can act. Textual's own footer hides those beyond its one row."""

    _width = 0  # for which the rows were made

    def __init__(self) -> None:
        super().__init__(compact=True, show_command_palette=False)

    def compose(self) -> ComposeResult:
        """Lay out the keys in rows that fit the screen."""
        self._width = self.app.size.width
        rows: list[list[Widget]] = []
        room = 0
        for key in list(super().compose()):
            width = cell_len(_label(key))
            if width > room:
                rows.append([])
                room = self._width
            rows[-1].append(key)
            room -= width + 1
        for row in rows:
            yield HorizontalGroup(*row)

    def on_resize(self) -> None:
        """Make the rows anew for another width."""
        if self.app.size.width != self._width:
            self.refresh(recompose=True)


def _label(key: Widget) -> str:
    return f"{getattr(key, 'key_display', '')} {getattr(key, 'description', '')}"
