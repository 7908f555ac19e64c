"""Dialogs that put a question to the operator: a prompt, a choice or a form."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Footer, Input, Label, OptionList, Static

from ecgtester.drivers.asking import Question
from ecgtester.signals.errors import InputError, printable

from .form import Field, Form, fill

_MOST_LISTED = 2000  # entries of a folder
_WIDEST_NAME = 30  # cells, beyond which a name takes a second row
_ZERO = Binding("ctrl+z", "app.zero", "Zero")


class AbortDialog(ModalScreen[bool]):
    """Gives whether the operator really means to abort. Enter and Esc both say no."""

    AUTO_FOCUS = "#back"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("y", "dismiss(True)", "Abort"),
        Binding("escape,n", "dismiss(False)", "Go back"),
        _ZERO,
    ]

    def compose(self) -> ComposeResult:
        """Lay out the question and the two buttons."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Abort?"
            yield Static("Do you want to abort? What is still to do will not be done.")
            with Horizontal():
                yield Button("Go back (Esc)", "primary", id="back", compact=True)
                yield Button("Abort (y)", "error", id="abort", compact=True)
        yield Footer(compact=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        """Give the answer of the button."""
        if self.is_active:
            self.dismiss(event.button.id == "abort")


class PromptDialog(ModalScreen[tuple[float, ...]]):
    """A job's request or question. It gives the numbers asked for, if any, or None to abort."""

    AUTO_FOCUS = "Input, #done"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "abort", "Abort"),
        Binding("pagedown", "turn(1)", "Read on", key_display="PgDn", priority=True),
        Binding("pageup", "turn(-1)", show=False, priority=True),
        _ZERO,
    ]

    def __init__(self, what: str | Question, title: str) -> None:
        super().__init__()
        self._what = what
        self._title = title

    def compose(self) -> ComposeResult:
        """Lay out the text, a field if numbers are asked for, and the two buttons."""
        what = self._what
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = self._title
            with VerticalScroll():
                text = what if isinstance(what, str) else what.text
                yield Static(printable(text).strip(), markup=False, id="request")
            if isinstance(what, Question):
                yield Label(printable(what.hint), markup=False, id="hint")
                yield Input(compact=True)
            with Horizontal():
                yield Button("Done (Enter)", "primary", id="done", compact=True)
                yield Button("Abort (Esc)", "error", id="abort", compact=True)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        """Offer the key that reads on as soon as the text turns out to be too long."""
        self.watch(self.query_one(VerticalScroll), "show_vertical_scrollbar", self.refresh_bindings)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Offer to turn the page only if the text has more than one."""
        return action != "turn" or any(
            p.show_vertical_scrollbar for p in self.query(VerticalScroll)
        )

    def action_turn(self, pages: int) -> None:
        """Scroll the text, while the cursor stays in the field or on the button."""
        pane = self.query_one(VerticalScroll)
        pane.scroll_relative(y=pages * (pane.size.height - 1), animate=False)

    @on(Input.Submitted)
    @on(Button.Pressed, "#done")
    def _done(self) -> None:
        reply: tuple[float, ...] = ()
        if isinstance(self._what, Question):
            try:
                reply = self._what.parse(self.query_one(Input).value)
            except InputError as error:
                self.query_one("#hint", Label).update(printable(str(error)))
                return
        if self.is_active:
            self.dismiss(reply)

    @on(Button.Pressed, "#abort")
    def action_abort(self) -> None:
        """Ask first, since Esc closes every other dialog harmlessly."""

        def answered(sure: bool | None) -> None:
            if sure and self.is_active:
                self.dismiss()

        if self.is_active:
            self.app.push_screen(AbortDialog(), answered)


class ChoiceDialog(ModalScreen[str]):
    """Gives one of the `names`, which come with their titles, or a file; or None if cancelled.

    Typing narrows the list. A folder lists its folders, and those of its files that `fits` takes.
    """

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "app.focus_next", "To the list"),
        _ZERO,
    ]

    def __init__(self, title: str, names: Mapping[str, str], fits: Callable[[Path], bool]) -> None:
        super().__init__()
        self._title = title
        self._names = names
        self._fits = fits
        self._listed: list[str] = []

    def compose(self) -> ComposeResult:
        """Lay out the field to type in, above the list."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = self._title
            yield Input(placeholder="a name, a file or a folder; then Enter", compact=True)
            yield OptionList(compact=True)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        """List all names, and the current folder."""
        self._list("")

    def on_input_changed(self, event: Input.Changed) -> None:
        """Narrow the list to what has been typed."""
        self._list(_unquoted(event.value))

    def _list(self, typed: str) -> None:
        titles = {
            name: title
            for name, title in self._names.items()
            if typed.casefold() in name.casefold()
        }
        with suppress(OSError, ValueError, RuntimeError):  # what is typed need not be a path
            for entry in _entries_starting(typed):
                if entry.is_dir():
                    titles[f"{entry}{os.sep}"] = ""
                elif self._fits(entry):
                    titles[str(entry)] = ""
        self._listed = list(titles)
        options = self.query_one(OptionList)
        width = min(max(map(cell_len, self._names), default=0), _WIDEST_NAME)
        options.set_options(
            _named_row(name, title, width) if name in self._names else _file_row(name)
            for name, title in titles.items()
        )
        options.highlighted = 0 if titles else None

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Choose what was typed, or the one entry left in the list if that completes it."""
        typed = _unquoted(event.value)
        if not typed:
            return
        if len(self._listed) == 1 and self._listed[0].casefold().startswith(typed.casefold()):
            self._choose(self._listed[0])
        else:
            self._choose(typed)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Choose the selected entry, or go into it if it is a folder."""
        self._choose(self._listed[event.option_index])

    def _choose(self, name: str) -> None:
        if name.endswith(("/", os.sep)):
            fill(self.query_one(Input), name)
        elif self.is_active:
            self.dismiss(name)


def _named_row(name: str, title: str, width: int) -> Table:
    row = Table.grid(padding=(0, 2, 0, 0))
    row.add_column(width=width, overflow="fold")
    row.add_column(style="dim", overflow="fold")
    row.add_row(Text(printable(name)), Text(printable(title)))
    return row


def _file_row(path: str) -> Content:
    """Return a file's name without its folder, which stands in the field above the list."""
    return Content(printable(Path(path).name + (os.sep if path.endswith(os.sep) else "")))


def _entries_starting(typed: str) -> list[Path]:
    """Return what a typed folder holds, or what completes a typed path, but for hidden files."""
    path = Path(typed).expanduser()
    if path.is_dir():
        entries = path.iterdir()
    else:
        entries = (entry for entry in path.parent.iterdir() if entry.name.startswith(path.name))
    visible = (entry for entry in entries if not entry.name.startswith("."))
    return sorted(islice(visible, _MOST_LISTED))


def _unquoted(text: str) -> str:
    return text.strip().strip("\"'")  # Windows' "Copy as path" adds quotes


class FormDialog(ModalScreen[dict[str, str]]):
    """Gives the text of each field by its key, or None if cancelled.

    It stays open, and says why, while `check` refuses the texts with an InputError.
    """

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Cancel"), _ZERO]

    def __init__(
        self, title: str, *fields: Field, check: Callable[[dict[str, str]], object] | None = None
    ) -> None:
        super().__init__()
        self._check = check
        self._refusal = Static(markup=False, classes="refusal")
        self._refusal.display = False
        self._title = title
        self._form = Form(fields)
        self.set_class(any(len(field.label) > 12 for field in fields), "-long-labels")

    def compose(self) -> ComposeResult:
        """Lay out the form within the dialog's border."""
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = self._title
            dialog.border_subtitle = "Enter accepts"
            yield self._form
            yield self._refusal
        yield Footer(compact=True)

    def on_input_submitted(self) -> None:
        """Accept the form as it stands, from whichever field."""
        self._form.commit()
        values = {key: _unquoted(value) for key, value in self._form.values.items()}
        try:
            if self._check:
                self._check(values)
        except InputError as error:
            self._refusal.update(printable(str(error)))
            self._refusal.display = True
            return
        if self.is_active:
            self.dismiss(values)
