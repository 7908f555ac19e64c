"""The dialog that lists the clauses which a sequence does not test."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Footer, Static

from ecgtester.signals.errors import printable

from ..model.result import UntestedClause
from ..model.wording import untested_summary

UNTESTED_KEY = Binding("n", "untested", "Not tested", tooltip="List the clauses that no step tests")


class UntestedDialog(ModalScreen[None]):
    """Shows each clause with its title and the reason."""

    AUTO_FOCUS = "VerticalScroll"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Close"),
        Binding("ctrl+z", "app.zero", "Zero"),
    ]

    def __init__(self, clauses: Sequence[UntestedClause]) -> None:
        super().__init__()
        self._clauses = clauses

    def compose(self) -> ComposeResult:
        """Lay out the summary above the list, which scrolls."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Not tested"
            yield Static(untested_summary(self._clauses), markup=False)
            with VerticalScroll():
                yield Static(Text("\n").join(map(_entry, self._clauses)))
        yield Footer(compact=True)


def _entry(each: UntestedClause) -> Text:
    heading = ": ".join(filter(None, [each.clause, each.title]))
    reason = f"\n  {printable(each.reason)}" if each.reason else ""
    return Text.assemble(printable(heading), (reason, "dim"))
