"""What every screen has: the tabs, the state of the bench, a line for messages, and the keys."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Label

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError

from .form import Form
from .jobs import Workbench
from .keys import Keys
from .words import Words as Words

if TYPE_CHECKING:
    from ..model.result import RunResult

T = TypeVar("T")
# In the order of their function keys. The page "scope" is the class ScopePage in scope.py.
PAGES = ("sequences", "generator", "scope", "line", "results", "station", "connect")
# The trouble that is shown as a message. Any other exception is a bug.
EXPECTED_ERRORS = (InputError, DeviceError, OSError)
RESUME_KEY = Binding("g", "resume", "Go on", tooltip="Resume the run that broke off")
RESUME_HINT = "Press g to go on with this run."


class Host(Protocol):
    """What a page needs of the application that shows it."""

    workbench: Workbench
    sequence: str  # the chosen one: a bundled name or a file
    line_only: bool  # whether the user is an operator, who gets the line's page alone

    def action_page(self, name: str) -> None:
        """Go to one of `PAGES`."""

    def resume(self, folder: Path, ended: Callable[["RunResult"], object] = ...) -> None:
        """Open the page that goes on with this run. `ended` gets the new result."""


class Tab(Label):
    """The name of a page in the top row, in brackets if it is the page in view."""

    def __init__(self, number: int, page: str, here: bool) -> None:
        words = f"F{number} {page.title()}"
        if here:
            super().__init__(f" [{words}]", markup=False, name=page, classes="-here")
        else:
            super().__init__(f" {words}", markup=False, name=page)

    def on_click(self) -> None:
        """Go to the tab's page."""
        cast(Host, self.app).action_page(str(self.name))


class Page(Screen[None]):
    """A screen with the common frame. A subclass fills in `body`, and updates it in `frame`."""

    PAGE = ""  # which of `PAGES` has its tab marked
    TOPIC = ""  # of its help, if it is not one of `PAGES`

    @property
    def host(self) -> Host:
        """The application that shows this page."""
        return cast(Host, self.app)

    @property
    def workbench(self) -> Workbench:
        """The jobs and the choices that all pages share."""
        return self.host.workbench

    def compose(self) -> ComposeResult:
        """Lay out the tabs, the state of the bench, the body, the status line and the keys."""
        if not self.host.line_only:
            with Horizontal(id="tabs"):
                for number, name in enumerate(PAGES, 1):
                    yield Tab(number, name, here=name == self.PAGE)
        with Horizontal(id="bench"):
            yield Words(id="about")
            yield Words(id="simulated")
            yield Words(id="outputs")
        yield from self.body()
        yield Words(id="status")
        yield Keys()

    def body(self) -> ComposeResult:
        """Yield the widgets that are this page's own."""
        yield Words("ecgtester is starting…", classes="filler")

    def leave(self) -> bool:
        """Take what was typed but not entered, and return whether the page may be left."""
        for form in self.query(Form):
            form.leave()
        return True

    def words(self, name: str) -> Words:
        """Return the `Words` widget that has this id."""
        return self.query_one(f"#{name}", Words)

    def about(self) -> str:
        """Return the line that says what is on the bench."""
        workbench = self.workbench
        faults = f", faults: {', '.join(workbench.faults)}" if workbench.faults else ""
        eut = f", EUT {Path(workbench.eut).stem}" if workbench.eut else ""
        return f"Station {Path(workbench.station).stem}{eut}{faults}"

    def frame(self) -> None:
        """Bring the page up to date. The app calls this for each frame while it is in view."""
        self._show_outputs()
        self._show_simulated()
        self.words("about").show(self.about(), layout=False)

    def _show_outputs(self) -> None:
        live = any(not job.cancel.held for job in self.workbench.running)
        unknown = self.workbench.unsafe
        if unknown:
            words = "! OUTPUTS UNKNOWN"
        elif live:
            words = "● OUTPUTS LIVE"
        elif self.workbench.by_hand:
            words = "? OUTPUTS BY HAND"
        else:
            words = "○ OUTPUTS AT ZERO"
        self.words("outputs").show(words, layout=False)
        self.words("outputs").set_class(unknown or live, "-live")

    def _show_simulated(self) -> None:
        simulated = self.workbench.simulated
        if simulated is None:
            words = ""
        elif simulated:
            words = "SIMULATED"
        else:
            words = "REAL"
        self.words("simulated").show(words)
        self.words("simulated").set_class(bool(simulated), "-yes")

    def say(self, text: str | Text) -> None:
        """Show a message on the status line, in place of the last."""
        self.words("status").show(text)

    def fetch(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        otherwise: Callable[[str], object] | None = None,
    ) -> None:
        """Do slow `work` in a thread, and hand what it returns to `then` in the screen's thread.

        The message of an expected error goes to `otherwise`, or else to the status line. A later
        call whose `then` has the same name takes this one's place. If the operator zeroes the
        outputs meanwhile, `then` cannot start a job.
        """
        zero_count = self.workbench.zero_count
        report = otherwise or self.say

        async def go() -> None:
            try:
                done = await asyncio.to_thread(work)
                self.workbench.zero_count_when_asked = zero_count
                if self.app.is_running:  # else the widgets are being taken down
                    then(done)
            except EXPECTED_ERRORS as error:
                if self.app.is_running:
                    report(str(error))
            finally:
                self.workbench.zero_count_when_asked = None

        self.run_worker(cast(Any, go), group=getattr(then, "__name__", ""), exclusive=True)
