"""The application: it holds the screens, and never leaves before the bench is safe."""

import asyncio
import sys
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from ..wording import plain
from .outcome import outcome_text
from .sequences import SequencesScreen
from .terminal import own_terminal
from .worker import RunWorker, Session

_TROUBLE = 3  # the exit status for an error or an abort


class TesterApp(App[None]):
    TITLE = "ecgtester"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (140, "-wide")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit", "Quit"),
        Binding("ctrl+q,ctrl+c", "quit", "Quit", show=False, priority=True),
    ]

    def __init__(self, sequence: str = "essentials") -> None:
        super().__init__()
        self.session = Session()
        self._sequence = sequence

    def get_default_screen(self) -> SequencesScreen:
        return SequencesScreen(self.session, self._sequence)

    def on_mount(self) -> None:
        self.set_interval(0.1, self._leave_when_safe)

    async def action_quit(self) -> None:
        self.session.request()
        self._leave_when_safe()

    def _leave_when_safe(self) -> None:
        if self.session.reason and not self.session.running:
            self.exit()

    async def on_unmount(self) -> None:
        await asyncio.to_thread(self.session.close)


def open_ui() -> None:
    """Raises InputError where there is no terminal."""
    with own_terminal():
        app = TesterApp()
        with app.session.on_signals():
            try:
                app.run()
            finally:
                app.session.close()
        _leave_outcome(app.session.worker)
    if app.return_code or app.session.cut_short:
        raise SystemExit(_TROUBLE)


def _leave_outcome(worker: RunWorker | None) -> None:
    """The screen is gone, and it may have had no time to show how the run ended."""
    if worker and worker.result:
        print(plain(outcome_text(worker.result).plain), file=sys.stderr)
