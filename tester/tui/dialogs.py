"""Questions to the operator."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Footer, Input, Label, OptionList, Static

from ..files.bundled import bundled
from ..wording import plain


class PromptDialog(ModalScreen[bool]):
    """True once the request is carried out, False to abort."""

    AUTO_FOCUS = "#done"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a,escape", "dismiss(False)", "Abort"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, request: str) -> None:
        super().__init__()
        self._request = request

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as dialog:
            dialog.border_title = "Operator"
            with VerticalScroll():
                yield Static(plain(self._request).strip(), markup=False, id="request")
            with Horizontal():
                yield Button("Done (Enter)", "primary", id="done", compact=True)
                yield Button("Abort (Esc)", "error", id="abort", compact=True)
        yield Footer()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if self.is_active:
            self.dismiss(event.button.id == "done")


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
