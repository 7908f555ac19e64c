"""Text that has little room: its paths are shortened, and what is cut off can be read whole."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.strip import Strip
from textual.visual import VisualType
from textual.widgets import Footer, Static

from ecgtester.signals.errors import printable

_PATH_START = re.compile(r"""(?<![^\s'"(=])(/|[A-Za-z]:[\\/])(?=[^\s\\/])""")
_FOLDER = re.compile(r"[^\\/\n]+[\\/]")
_LONGEST_FOLDER = 24  # characters of a path's folders that are shown as they are
_MARK = "… F9"
_ROOMY_MARK = "… F9 shows all"
_ROOMY = 60  # cells in a row, from which there is room for the longer mark


def short_paths(text: Text) -> Text:
    """Return the text with each long path cut down to its last folder and its file.

    A folder's name may hold spaces, so only the disk can tell where a path ends and prose begins.
    """
    plain = text.plain
    short = text.blank_copy()
    done = 0
    for start in _PATH_START.finditer(plain):
        last = end = start.end()
        while (more := _FOLDER.match(plain, end)) and _is_folder(plain[start.start() : more.end()]):
            last, end = end, more.end()
        if start.start() >= done and end - start.start() > _LONGEST_FOLDER and last > start.end():
            short += text[done : start.start()] + "…"
            done = last - 1
    return short + text[done:] if done else text


def _is_folder(name: str) -> bool:
    try:
        return Path(name).is_dir()
    except OSError:  # too long, or not ours to look into
        return False


class Words(Static):
    """Text that is never markup, and costs nothing while it stays the same.

    If it has too little room, its last row ends in a mark that names the key which shows it whole.
    """

    _shown: str | Text | None = None
    _shortened = False

    def __init__(self, text: str = "", id: str | None = None, classes: str | None = None) -> None:
        super().__init__(text, markup=False, id=id, classes=classes)

    def update(self, content: VisualType = "", *, layout: bool = True) -> None:
        """Show something as it is, in place of the text."""
        self._shown = None
        self._shortened = False
        super().update(content, layout=layout)

    def show(self, text: str | Text, layout: bool = True) -> None:
        """Show this text. `layout=False` is quicker, and keeps the widget at its size."""
        if text != self._shown:
            whole = _as_text(text)
            short = short_paths(whole)
            self.update(short.plain if isinstance(text, str) else short, layout=layout)
            self._shown = text
            self._shortened = short is not whole

    @property
    def is_cut(self) -> bool:
        """Whether the text needs more room than it has."""
        width, height = self.size
        if not (self._shown and width):
            return False
        if self.styles.text_wrap == "nowrap":
            return self.visual.get_optimal_width(self.styles.get_rules(), width) > width
        return self.visual.get_height(self.styles.get_rules(), width) > height

    @property
    def whole(self) -> Text | None:
        """The text as it was given, if the screen shows less than that."""
        return _as_text(self._shown) if self._shown and (self._shortened or self.is_cut) else None

    def render_line(self, y: int) -> Strip:
        """Return a row of the text, with the mark if it is the last that has room."""
        row = super().render_line(y)
        width, height = self.size
        if y != height - 1 or not self.is_cut:
            return row
        mark = _ROOMY_MARK if width >= _ROOMY else _MARK
        style = self.rich_style + Style(reverse=True)
        kept = row.adjust_cell_length(max(0, width - len(mark)), self.rich_style)
        return Strip([*kept, Segment(mark, style)])


def _as_text(text: str | Text) -> Text:
    return Text(printable(text)) if isinstance(text, str) else text


class WholeTextDialog(ModalScreen[None]):
    """Shows in full the texts that the screen below it cuts off or shortens."""

    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape,f9", "dismiss", "Close"),
        Binding("ctrl+z", "app.zero", "Zero"),
    ]

    def __init__(self, texts: Sequence[Text]) -> None:
        super().__init__()
        self._texts = texts or [Text("No message on this screen is cut off.")]

    def compose(self) -> ComposeResult:
        """Lay out the texts in a pane that scrolls."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "In full"
            with VerticalScroll():
                yield Static(Text("\n\n").join(self._texts))
        yield Footer(compact=True)
