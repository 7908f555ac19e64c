"""A column of labelled fields."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual import on
from textual.app import ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.message import Message
from textual.widgets import Input, Label, Select

# What a field accepts: any text without control characters.
NO_CONTROLS = r"[^\x00-\x1f\x7f-\x9f]*"


@dataclass(frozen=True)
class Field:
    """One row of a form: a menu if it has `choices`, or else text with a `hint` while empty."""

    key: str
    label: str
    value: str = ""
    choices: Sequence[str] = ()
    hint: str = ""


def fill(field: Input, text: str) -> None:
    """Put a text in a field. A long one shows its end, which in a path is the part that tells."""
    field.value = text
    field.cursor_position = len(text)
    field.scroll_to(x=cell_len(text), animate=False, force=True)


class Form(VerticalScroll, can_focus=False):
    """Fields whose texts are in `values`, by key.

    A typed value counts on Enter, or once the field is left; never half typed.
    """

    class Changed(Message):
        """Says that the value under `key` in `form` has changed."""

        def __init__(self, form: "Form", key: str) -> None:
            super().__init__()
            self.form = form
            self.key = key

    def __init__(self, fields: Sequence[Field], id: str | None = None) -> None:
        super().__init__(id=id)
        self._fields = fields
        self.values = {field.key: field.value for field in fields}

    def compose(self) -> ComposeResult:
        """Lay out a label and a control for each field."""
        for field in self._fields:
            with Horizontal():
                yield Label(field.label)
                if field.choices:
                    options = [(choice, choice) for choice in field.choices]
                    yield Select(
                        options, value=field.value, allow_blank=False, compact=True, name=field.key
                    )
                else:
                    yield Input(
                        field.value, field.hint, restrict=NO_CONTROLS, compact=True, name=field.key
                    )

    def put(self, key: str, value: str) -> None:
        """Set a text field, as if the value had been typed and entered."""
        self.values[key] = value
        control = next(each for each in self.query(Input) if each.name == key)
        fill(control, value)
        self.post_message(self.Changed(self, key))

    def focus_first(self) -> None:
        """Put the cursor in the first field."""
        self.query("Select, Input").first().focus()

    def commit(self) -> None:
        """Take what stands in the text fields into `values` now, with no message of a change."""
        self.values |= {str(field.name): field.value.strip() for field in self.query(Input)}

    def leave(self) -> None:
        """Take what stands in the text fields, as if each had been left."""
        for field in self.query(Input):
            self._take(str(field.name), field.value.strip())

    @on(Input.Submitted)
    @on(Input.Blurred)
    @on(Select.Changed)
    def _changed(self, event: Input.Submitted | Input.Blurred | Select.Changed) -> None:
        # The control's value, since the event's may have been put back meanwhile.
        self._take(str(event.control.name), str(event.control.value).strip())

    def _take(self, key: str, value: str) -> None:
        if value != self.values[key]:
            self.values[key] = value
            self.post_message(self.Changed(self, key))
