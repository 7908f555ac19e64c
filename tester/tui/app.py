"""The application: it holds the screens, and never leaves before the bench is safe."""

import asyncio
import gc
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.css.query import NoMatches
from textual.screen import Screen

from .dialogs import PromptDialog
from .jobs import Asking, Session
from .page import PAGES, Page
from .terminal import own_terminal

FRAME = 1 / 20  # s
_TROUBLE = 3  # the exit status for an error or an abort


def _page(name: str) -> Callable[[], Screen[Any]]:
    """Imported on use, so that the first paint waits for no numerical library."""
    return lambda: getattr(import_module(f".{name}", __package__), f"{name.title()}Page")()


class TesterApp(App[None]):
    TITLE = "ecgtester"
    CSS_PATH = "app.tcss"
    MODES: ClassVar[dict[str, str | Callable[[], Screen[Any]]]] = {
        name: _page(name) for name in PAGES
    }
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (140, "-wide")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+z", "zero", "Zero", priority=True, tooltip="Set all outputs to zero"),
        Binding("ctrl+q", "quit", "Quit", priority=True),
        Binding("ctrl+c", "quit", show=False, priority=True),
        *(
            Binding(f"f{n}", f"page('{name}')", name.title(), show=False)
            for n, name in enumerate(PAGES, 1)
        ),
    ]

    def __init__(self, sequence: str = "essentials", session: Session | None = None) -> None:
        """A session that comes with its lines is an operator's, who gets that screen alone."""
        super().__init__()
        self.session, self.sequence = session or Session(), sequence
        self.line_only = bool(self.session.lines)
        self._asking: Asking | None = None

    def get_default_screen(self) -> Page:
        return Page()

    def on_mount(self) -> None:
        self.set_interval(FRAME, self._frame)
        self.call_after_refresh(
            self.set_timer, 0.05, partial(self.switch_mode, "line" if self.line_only else PAGES[0])
        )

    def action_page(self, name: str) -> None:
        if not self.line_only and len(self.screen_stack) == 1:
            self.switch_mode(name)

    def action_zero(self) -> None:
        self.session.zero()

    async def action_quit(self) -> None:
        self.session.request()

    def get_system_commands(self, screen: Screen[Any]) -> Iterator[SystemCommand]:
        for node, binding, enabled, _ in screen.active_bindings.values():
            ours = (node is screen and binding.action.isidentifier()) or binding.action in (
                "zero",
                "quit",
            )
            if enabled and ours and binding.description:
                action = partial(self.run_action, binding.action, node)
                yield SystemCommand(
                    binding.tooltip or binding.description, self.get_key_display(binding), action
                )
        for number, name in enumerate(() if self.line_only else PAGES, 1):
            yield SystemCommand(
                f"Go to {name.title()}", f"f{number}", partial(self.action_page, name)
            )
        yield SystemCommand("Theme", "Light or dark", self.action_change_theme)

    def _frame(self) -> None:
        if not (self.is_headless or os.isatty(0)):  # the terminal went without a signal
            self.session.request()
        if self.session.reason and not self.session.running:
            self.exit()
            return
        for screen in self.screen_stack:
            if isinstance(screen, Page) and screen.is_mounted:
                with suppress(NoMatches):  # it is being taken down
                    screen.frame()
        job = next((job for job in self.session.running if job.asking), None)
        asking = job.asking if job else None
        if asking is not self._asking:
            self._asking = asking
            if isinstance(self.screen, PromptDialog):
                self.pop_screen()
            if job and asking:
                title = job.station if job.station.startswith("Fixture ") else "Operator"
                self.push_screen(PromptDialog(asking.what, title), asking.answer)

    async def on_unmount(self) -> None:
        await asyncio.to_thread(self.session.close)


def open_ui(session: Session | None = None) -> None:
    """Raises InputError where there is no terminal."""
    gc.set_threshold(20_000)  # by default, the collector takes a fifth of each frame of the scope
    with own_terminal():
        app = TesterApp(session=session)
        with app.session.on_signals():
            try:
                app.run()
            finally:
                app.session.close()
        _leave_outcome(app.session)
    if app.return_code or app.session.cut_short or app.session.unsafe:
        raise SystemExit(_TROUBLE)


def _leave_outcome(session: Session) -> None:
    """The screen is gone, and it may have had no time to show how the last job ended."""
    for job in session.jobs:
        from ecgtester.signals.errors import plain

        from ..model.result import RunResult
        from .outcome import outcome_text

        if (
            text := outcome_text(job.result).plain
            if isinstance(job.result, RunResult)
            else job.trouble
        ):
            print(plain(text), file=sys.stderr)
