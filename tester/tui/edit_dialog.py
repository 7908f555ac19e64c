"""The dialog in which a step's limits and parameters are changed, with its file left as it is."""

import asyncio
from collections.abc import Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Footer

from ..files.sequence import Step
from .form import Field, Form
from .page import EXPECTED_ERRORS
from .step_texts import overrides_for, texts_of
from .words import Words

_ADVICE = "An empty field takes the file's value. After a change, the verdict says overridden."
_LABELS = {"limits": "Limit: ", "with": "", "sweep": "Sweep point "}


class EditDialog(ModalScreen[tuple[str, ...]]):
    """Gives all the step's changes as `--set` values, or None if cancelled.

    `written` is the step of the file, and `present` has the changes so far. The dialog stays open
    while `check` refuses the changes.
    """

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("up", "app.focus_previous", "Previous field", priority=True),
        Binding("down", "app.focus_next", "Next field", priority=True),
        Binding("ctrl+z", "app.zero", "Zero"),
    ]

    def __init__(
        self, written: Step, present: Step, check: Callable[[tuple[str, ...]], object]
    ) -> None:
        super().__init__()
        self._written = written
        self._present = present
        self._check = check
        in_file = texts_of(written)
        self._form = Form(
            [
                Field(key, _label(key), text, hint=_hint(in_file.get(key, "")))
                for key, text in texts_of(present).items()
            ]
        )

    def compose(self) -> ComposeResult:
        """Lay out the fields above the advice, whose place a refusal takes."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = f"Change {self._written.id}"
            dialog.border_subtitle = "Enter accepts"
            yield self._form
            with VerticalScroll(id="refusal"):
                yield Words(_ADVICE, id="advice")
        yield Footer(compact=True)

    def on_mount(self) -> None:
        """Make room for the longest label."""
        width = max((len(_label(key)) for key in self._form.values), default=0)
        for label in self._form.query("Label"):
            label.styles.width = width + 2

    def on_input_submitted(self) -> None:
        """Check the form as it stands, from whichever field."""
        self._form.commit()
        self.run_worker(self._accept(dict(self._form.values)), exclusive=True)

    async def _accept(self, typed: dict[str, str]) -> None:
        try:
            overrides = overrides_for(self._written, self._present, typed)
            if overrides:
                await asyncio.to_thread(self._check, overrides)
        except EXPECTED_ERRORS as error:
            advice = self.query_one("#advice", Words)
            advice.show(str(error).replace(f"--set {self._written.id}.", ""))
            advice.add_class("-refused")
        else:
            if self.is_active:
                self.dismiss(overrides)


def _label(key: str) -> str:
    part, _, name = key.partition(".")
    return _LABELS[part] + name


def _hint(in_file: str) -> str:
    return f"the file has {in_file}" if in_file else "not set"
