"""The field into which a scanner types a serial."""

from textual import events
from textual.widgets import Input

from ..model.wording import GS1_SEPARATOR, GS1_SEPARATOR_SHOWN
from .form import NO_CONTROLS


class SerialInput(Input):
    """Takes no control character but a GS1 barcode's separator, which it shows as `<GS>`."""

    def __init__(self) -> None:
        super().__init__(placeholder="scan or type, then Enter", restrict=NO_CONTROLS)

    def on_key(self, event: events.Key) -> None:
        """Take the separator, which a scanner types as Ctrl+]. A binding would come out of turn."""
        if event.key == "ctrl+right_square_bracket":
            event.stop()
            self.insert_text_at_cursor(GS1_SEPARATOR_SHOWN)

    def on_paste(self, event: events.Paste) -> None:
        """Keep a pasted serial whole. `Input` would take the separator for the end of a line."""
        event.text = event.text.replace(GS1_SEPARATOR, GS1_SEPARATOR_SHOWN)
