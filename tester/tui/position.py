"""The line that shows where the generator is in a record, and moves it."""

from dataclasses import replace

from textual.binding import Binding
from textual.message import Message

from ecgtester.signals.signal import Signal

from ..running.seeking import Position, position_in
from .dialogs import FormDialog
from .form import Field
from .jobs import Workbench
from .page import Words

_STEP = 10  # s
# The footer is full, so the line itself names them.
SEEK_KEYS = [
    Binding("pageup", f"step(-{_STEP})", f"Go {_STEP} s back in a record", False, priority=True),
    Binding("pagedown", f"step({_STEP})", f"Go {_STEP} s on in a record", False, priority=True),
    Binding("ctrl+g", "go_to", "Go to a time in a record", show=False),
]


class PositionLine(Words):
    """Follows the generator while it plays, and else holds where it will start."""

    DEFAULT_CSS = "PositionLine { display: none; height: 1; padding: 0 1; }"

    class Moved(Message):
        """Says that the position was moved, or that the generator has stopped at it."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench = workbench
        self._was_playing = False
        self.position: Position | None = None  # None unless the signal is a record

    def take(self, signal: Signal) -> None:
        """Keep the position if this signal has the same record, and else start anew."""
        self.position = position_in(signal, self.position)
        self.display = bool(self.position)

    def follow(self) -> None:
        """Bring the line up to date."""
        player, playing = self._workbench.player, self._workbench.playing
        reached = player.position if player and (playing or self._was_playing) else None
        if self.position and reached and reached.stretch == self.position.stretch:
            self.position = reached
            if not playing:
                self.post_message(self.Moved())
        self._was_playing = playing
        if self.position:
            state = "Playing" if playing else "Starts"
            keys = f"PgUp, PgDn: {_STEP} s. Ctrl+G: go to a time."
            self.show(f"{state} at {self.position}. {keys}", layout=False)

    def step(self, seconds: float) -> None:
        """Go so many seconds forward, or back if they are negative."""
        self.follow()
        if self.position:
            self._go(self.position.stepped(seconds))

    def ask(self) -> None:
        """Ask for a time, and go there."""

        def wanted(values: dict[str, str] | None) -> Position | None:
            if not (values and values["time"] and self.position):
                return None
            return replace(self.position, seconds=self.position.stretch.parse(values["time"]))

        def entered(values: dict[str, str] | None) -> None:
            if position := wanted(values):
                self._go(position)

        field = Field("time", "Time", hint="1:30, or 90 s")
        self.app.push_screen(FormDialog("Go to a time in the record", field, check=wanted), entered)

    def _go(self, position: Position) -> None:
        self.position = position
        if self._workbench.player:
            self._workbench.player.seek(position)
        self.post_message(self.Moved())
