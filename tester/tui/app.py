"""The application: it holds the screens, and never leaves before the bench is safe."""

import asyncio
import gc
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.css.query import NoMatches
from textual.screen import Screen

from ecgtester.drivers.asking import SAFETY_NOTICE
from ecgtester.signals.errors import printable

from .dialogs import AbortDialog, PromptDialog
from .help import HelpDialog, key_name
from .jobs import Prompt, Workbench
from .page import PAGES, Page
from .remembered import recall, remember
from .terminal import own_terminal
from .words import WholeTextDialog, Words

if TYPE_CHECKING:
    from ..model.result import RunResult

_FIRST_SEQUENCE = "essentials"
FRAME = 1 / 20  # s between frames
_NOTICE_SECONDS = 20  # for which a notice is shown
_WHOLE_TEXT = "Show in full the messages and paths that are cut short"
_TROUBLE = 3  # the exit status for an error or an abort
# Objects. By default, the collector takes a fifth of each scope frame, and a tenth of the start.
_GC_THRESHOLD = 100_000


def _make_page(name: str) -> Screen[Any]:
    """Import a page only now, so that the first paint waits for no numerical library."""
    module = import_module(f".{name}", __package__)
    page: Page = getattr(module, f"{name.title()}Page")()
    return page


class TesterApp(App[None]):
    """The terminal UI. It switches pages, draws their frames, and shows the jobs' prompts."""

    TITLE = "ecgtester"
    CSS_PATH = "app.tcss"
    MODES: ClassVar[dict[str, str | Callable[[], Screen[Any]]]] = {
        name: partial(_make_page, name) for name in PAGES
    }
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (140, "-wide")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+z", "zero", "Zero", priority=True, tooltip="Set all outputs to zero"),
        Binding("ctrl+q", "quit", "Quit", priority=True),
        Binding("ctrl+c", "quit", show=False, priority=True),
        Binding("question_mark,f8", "help", "Help"),  # a field takes ? as text
        Binding("f9", "whole_text", show=False),
        *(
            Binding(f"f{number}", f"page('{name}')", name.title(), show=False)
            for number, name in enumerate(PAGES, 1)
        ),
    ]

    def __init__(
        self,
        sequence: str = _FIRST_SEQUENCE,
        workbench: Workbench | None = None,
        notices: Sequence[str] = (),
    ) -> None:
        """A workbench that comes with its lines is an operator's, who gets that screen alone."""
        super().__init__()
        self.workbench = workbench or Workbench()
        self.sequence = sequence
        self.line_only = bool(self.workbench.lines)
        self._notices = notices  # to show at the start
        self._prompt: Prompt | None = None  # the one that is on the screen

    def get_default_screen(self) -> Page:
        """Return the empty page that is shown while the first real one loads."""
        return Page()

    def on_mount(self) -> None:
        """Start the frames, and go to the first page once something has been painted."""
        self.set_interval(FRAME, self._frame)
        for notice in self._notices:
            self.notify(
                printable(notice), severity="warning", timeout=_NOTICE_SECONDS, markup=False
            )
        first_page = "line" if self.line_only else PAGES[0]
        self.call_after_refresh(self.switch_mode, first_page)

    def action_page(self, name: str) -> None:
        """Go to one of `PAGES`, and close the pages that lie over the present one."""
        pages = [screen for screen in self.screen_stack if isinstance(screen, Page)]
        if self.line_only or len(pages) < len(self.screen_stack):  # a dialog is open
            return
        if all(page.leave() for page in reversed(pages)):
            for _ in pages[1:]:
                self.pop_screen()
            self.switch_mode(name)

    def resume(self, folder: Path, ended: Callable[["RunResult"], object] = lambda _: None) -> None:
        """Open the page that goes on with this run. `ended` gets the new result."""
        from .resuming import ResumingPage

        if self.workbench.running:  # that page shows the state of the stored run's bench
            self.notify("The bench is busy. Wait, or stop it with Ctrl+Z.", severity="warning")
        else:
            self.push_screen(ResumingPage(folder, ended))

    def action_help(self) -> None:
        """Say what the page in view is for, and list its keys, even those that cannot act now."""
        page = self.screen
        if not (isinstance(page, Page) and (page.TOPIC or page.PAGE)):
            return
        keys = [
            (key_name(self.get_key_display(each)), each.tooltip or each.description)
            for each in Binding.make_bindings(page.BINDINGS)
            if each.description
        ]
        if not self.line_only:
            keys.append((f"F1 to F{len(PAGES)}", "Go to another screen"))
        keys += [("F9", _WHOLE_TEXT), ("Ctrl+P", "Search all commands, and the themes")]
        keys += [("Ctrl+Z", "Stop, and set all outputs to zero"), ("Ctrl+Q", "Stop, and quit")]
        self.push_screen(HelpDialog(page.TOPIC or page.PAGE, keys))

    def action_whole_text(self) -> None:
        """Show in full each text for which the page in view has too little room."""
        if isinstance(self.screen, Page):
            texts = [words.whole for words in self.screen.query(Words) if words.display]
            self.push_screen(WholeTextDialog([text for text in texts if text]))

    def action_zero(self) -> None:
        """Stop every job, which sets the outputs to zero."""
        self.workbench.zero()

    async def action_quit(self) -> None:
        """Ask the jobs to stop. The app exits in the first frame after they have."""
        self.workbench.request()

    def get_system_commands(self, screen: Screen[Any]) -> Iterator[SystemCommand]:
        """Fill the command palette with the page's own keys, the other pages, and the theme."""
        for node, binding, enabled, _ in screen.active_bindings.values():
            of_page = node is screen and binding.action.isidentifier()
            of_app = binding.action in ("zero", "quit")
            if enabled and (of_page or of_app) and binding.description:
                title = binding.tooltip or binding.description
                action = partial(self.run_action, binding.action, node)
                yield SystemCommand(title, self.get_key_display(binding), action)
        if not self.line_only:
            for number, name in enumerate(PAGES, 1):
                go_there = partial(self.action_page, name)
                yield SystemCommand(f"Go to {name.title()}", f"f{number}", go_there)
        yield SystemCommand("Help", "? or f8", self.action_help)
        yield SystemCommand(_WHOLE_TEXT, "f9", self.action_whole_text)
        yield SystemCommand("Theme", "Light or dark", self.action_change_theme)

    def _frame(self) -> None:
        if not (self.is_headless or os.isatty(0)):  # the terminal went without a signal
            self.workbench.request()
        if self.workbench.reason and not self.workbench.running:
            self.exit()
            return
        for screen in self.screen_stack:
            if isinstance(screen, Page) and screen.is_mounted:
                with suppress(NoMatches):  # it is being taken down
                    screen.frame()
        self._show_safety_notice()
        self._show_prompt()

    def _show_safety_notice(self) -> None:
        for job in self.workbench.jobs:
            if job.safety_notice_due:
                job.safety_notice_due = False
                self.notify(SAFETY_NOTICE, severity="warning", timeout=_NOTICE_SECONDS)

    def _show_prompt(self) -> None:
        """Keep a dialog open for the first job that waits for the operator, and for no other."""
        job = next((job for job in self.workbench.running if job.prompt), None)
        prompt = job.prompt if job else None
        if prompt is self._prompt:
            return
        self._prompt = prompt
        while isinstance(self.screen, PromptDialog | AbortDialog):
            self.pop_screen()
        if job and prompt:
            title = job.station if job.station.startswith("Fixture ") else "Operator"
            self.push_screen(PromptDialog(prompt.what, title), prompt.answer)

    async def on_unmount(self) -> None:
        """Wait until the devices are safe and the records are written."""
        await asyncio.to_thread(self.workbench.close)


def open_ui(
    workbench: Workbench | None = None, station: str | None = None, eut: str | None = None
) -> None:
    """Show the terminal UI until the user leaves it. Raises InputError where there is no terminal.

    Without a workbench it starts from the last choice, but for a `station` or an `eut` that is
    given. The process exits with status 3 if a job was cut short, or a device may not be at rest.
    """
    gc.set_threshold(_GC_THRESHOLD)
    names, notices = ({}, []) if workbench else recall(station, eut)
    bench = workbench or Workbench(names.get("station", "simulated"), names.get("eut"))
    with own_terminal():
        app = TesterApp(names.get("sequence", _FIRST_SEQUENCE), bench, notices)
        with app.workbench.on_signals():
            try:
                app.run()
            finally:
                app.workbench.close()
        if not workbench:
            remember(app.sequence, bench.station, bench.eut)
        _print_outcomes(app.workbench)
    if app.return_code or app.workbench.cut_short or app.workbench.unsafe:
        raise SystemExit(_TROUBLE)


def _print_outcomes(workbench: Workbench) -> None:
    """Print how the last jobs ended, which the screen may have had no time to show."""
    if not workbench.jobs:
        return
    from ..model.result import RunResult
    from .outcome import outcome_text

    for job in workbench.jobs:
        text = outcome_text(job.result).plain if isinstance(job.result, RunResult) else job.trouble
        if text:
            print(printable(text), file=sys.stderr)
