"""Questions to the operator."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Footer, Input, Label, OptionList, Static

from ecgtester.drivers.asking import Question
from ecgtester.signals.errors import InputError

from ..files.bundled import bundled
from ..wording import plain


class PromptDialog(ModalScreen[tuple[float, ...]]):
    """Gives the numbers asked for (none for a plain request), or None to abort."""

    AUTO_FOCUS = "Input, #done"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a,escape", "dismiss", "Abort"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, what: str | Question) -> None:
        super().__init__()
        self._what = what

    def compose(self) -> ComposeResult:
        what = self._what
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Operator"
            with VerticalScroll():
                text = what if isinstance(what, str) else what.text
                yield Static(plain(text).strip(), markup=False, id="request")
            if isinstance(what, Question):
                yield Label(plain(what.hint), markup=False, id="hint")
                yield Input(compact=True)
            with Horizontal():
                yield Button("Done (Enter)", "primary", id="done", compact=True)
                yield Button("Abort (Esc)", "error", id="abort", compact=True)
        yield Footer()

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


class OpenDialog(ModalScreen[str]):
    """A bundled sequence's name, or a path."""

    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Cancel"),
        Binding("down", "app.focus_next", "Bundled"),
    ]

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Open a sequence"
            yield Label("File")
            yield Input(placeholder="path of a YAML file, then Enter", compact=True)
            yield Label("Bundled", id="bundled")
            yield OptionList(*map(Content, bundled("sequence")), compact=True)
        yield Footer()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        # Windows' "Copy as path" adds quotes.
        if (path := event.value.strip().strip("\"'")) and self.is_active:
            self.dismiss(path)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if self.is_active:
            self.dismiss(str(event.option.prompt))
