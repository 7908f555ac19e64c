"""Questions to the operator."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Footer, Input, Label, OptionList, Static

from ecgtester.drivers.asking import Question
from ecgtester.signals.errors import InputError, plain

from .form import Field, Form

_MOST_LISTED = 2000
_ZERO = Binding("ctrl+z", "app.zero", "Zero")


class PromptDialog(ModalScreen[tuple[float, ...]]):
    """Gives the numbers asked for (none for a plain request), or None to abort."""

    AUTO_FOCUS = "Input, #done"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Abort"),
        _ZERO,
    ]

    def __init__(self, what: str | Question, title: str) -> None:
        super().__init__()
        self._what, self._title = what, title

    def compose(self) -> ComposeResult:
        what = self._what
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = self._title
            with VerticalScroll():
                text = what if isinstance(what, str) else what.text
                yield Static(plain(text).strip(), markup=False, id="request")
            if isinstance(what, Question):
                yield Label(plain(what.hint), markup=False, id="hint")
                yield Input(compact=True)
            with Horizontal():
                yield Button("Done (Enter)", "primary", id="done", compact=True)
                yield Button("Abort (Esc)", "error", id="abort", compact=True)
        yield Footer(compact=True)

    @on(Input.Submitted)
    @on(Button.Pressed, "#done")
    def _done(self) -> None:
        try:
            what = self._what
            reply = () if isinstance(what, str) else what.parse(self.query_one(Input).value)
        except InputError as error:
            self.query_one("#hint", Label).update(plain(str(error)))
        else:
            if self.is_active:
                self.dismiss(reply)

    @on(Button.Pressed, "#abort")
    def _abort(self) -> None:
        if self.is_active:
            self.dismiss()


class ChoiceDialog(ModalScreen[str]):
    """One of the names, or a file. Typing narrows the list; a folder lists what is in it."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "app.focus_next", "To the list"),
        _ZERO,
    ]

    def __init__(self, title: str, names: Mapping[str, str], fits: Callable[[Path], bool]) -> None:
        super().__init__()
        self._title, self._names, self._fits = title, names, fits
        self._listed: list[str] = []

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = self._title
            yield Input(placeholder="a name, a file or a folder; then Enter", compact=True)
            yield OptionList(compact=True)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        self._list(_unquoted(event.value))

    def _list(self, typed: str) -> None:
        found = {n: title for n, title in self._names.items() if typed.casefold() in n.casefold()}
        with suppress(OSError, ValueError, RuntimeError):
            path = Path(typed).expanduser()
            folder, start = (path, "") if path.is_dir() else (path.parent, path.name)
            near = (p for p in folder.iterdir() if p.name.startswith(start) and p.name[0] != ".")
            for entry in sorted(islice(near, _MOST_LISTED)):
                if entry.is_dir() or self._fits(entry):
                    found[f"{entry}{os.sep * entry.is_dir()}"] = ""
        self._listed = list(found)
        rows = (
            Content.assemble(plain(name), (f"  {title}", "dim")) for name, title in found.items()
        )
        self.query_one(OptionList).set_options(rows).highlighted = 0 if found else None

    def on_input_submitted(self, event: Input.Submitted) -> None:
        typed = _unquoted(event.value)
        only = len(self._listed) == 1 and self._listed[0].casefold().startswith(typed.casefold())
        if typed:
            self._choose(self._listed[0] if only else typed)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self._choose(self._listed[event.option_index])

    def _choose(self, name: str) -> None:
        if name.endswith(("/", os.sep)):
            field = self.query_one(Input)
            field.value, field.cursor_position = name, len(name)
        elif self.is_active:
            self.dismiss(name)


def _unquoted(text: str) -> str:
    return text.strip().strip("\"'")  # Windows' "Copy as path" adds quotes


class FormDialog(ModalScreen[dict[str, str]]):
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel"), _ZERO]

    def __init__(self, title: str, *fields: Field) -> None:
        super().__init__()
        self._title, self._form = title, Form(fields)

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title, dialog.border_subtitle = self._title, "Enter accepts"
            yield self._form
        yield Footer(compact=True)

    def on_input_submitted(self) -> None:
        self._form.commit()
        if self.is_active:
            self.dismiss({key: _unquoted(value) for key, value in self._form.values.items()})
