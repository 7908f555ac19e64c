"""The dialog that says what the page in view is for, and lists its keys."""

from collections.abc import Sequence
from typing import ClassVar

from rich.table import Table
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Footer, Static

_PURPOSES = {
    "sequences": "Choose a sequence of tests, tick its steps, and run them on the EUT, which is "
    "the ECG machine under test. Enter opens a finished step to all its measurements.",
    "measurements": "All that one step measured, with the failures first. Enter opens the trace "
    "of a measurement.",
    "trace": "What the EUT recorded for one measurement, and what a perfect EUT would have "
    "recorded. The expected line is moved in time and level to fit, but never scaled.",
    "resuming": "Go on with a run that broke off. It keeps its serial, station, EUT and limits, "
    "and the steps that were judged.",
    "generator": "Play one signal by hand. A typed value counts when you press Enter or leave "
    "its field.",
    "scope": "Compare the leads as they should be with what the EUT captured.",
    "line": "Test unit after unit: scan or type a serial, and press Enter.",
    "results": "Find a stored run, open it, and write its report.",
    "station": "Check and calibrate the station. Tab leads to the faults of a simulated EUT, "
    "which hold on every screen.",
    "connect": "Look at what an ECG machine sends, and write the profile that describes it.",
}
_KEY_NAMES = {"pgup": "PgUp", "pgdn": "PgDn"}


def key_name(shown: str) -> str:
    """Return a key of the footer, such as `^r` or `esc`, as the manual writes it."""
    if shown.startswith("^"):
        return f"Ctrl+{shown[1:].title()}"
    return _KEY_NAMES.get(shown.lower(), shown.title() if len(shown) > 1 else shown)


class HelpDialog(ModalScreen[None]):
    """Shows the purpose of a page above its `keys`, each a key and what it does."""

    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Close"),
        Binding("question_mark,f8", "dismiss", show=False),
        Binding("ctrl+z", "app.zero", "Zero"),
    ]

    def __init__(self, page: str, keys: Sequence[tuple[str, str]]) -> None:
        super().__init__()
        self._page = page
        self._keys = keys

    def compose(self) -> ComposeResult:
        """Lay out the purpose above the keys, which scroll."""
        table = Table.grid(padding=(0, 2))
        table.add_column(style="bold")
        for row in self._keys:
            table.add_row(*row)
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = f"Help: {self._page.title()}"
            yield Static(_PURPOSES.get(self._page, ""), markup=False)
            with VerticalScroll():
                yield Static(table)
        yield Footer(compact=True)
