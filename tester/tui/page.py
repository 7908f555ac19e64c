"""What every screen has: the tabs, the state of the bench, a line for messages, and the keys."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.screen import Screen
from textual.widgets import Footer, Label, Static

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError, plain

from .jobs import Session

if TYPE_CHECKING:
    from .app import TesterApp

T = TypeVar("T")
PAGES = ("sequences", "generator", "scope", "line", "results", "station")
EXPECTED = (InputError, DeviceError, OSError)


class Tab(Label):
    def on_click(self) -> None:
        cast("TesterApp", self.app).action_page(str(self.name))


class Words(Static):
    """Text that is never markup, and costs nothing while it stays the same."""

    _shown: object = None

    def __init__(self, text: str = "", id: str | None = None, classes: str | None = None) -> None:
        super().__init__(text, markup=False, id=id, classes=classes)

    def show(self, text: str | Text, layout: bool = True) -> None:
        if text != self._shown:
            self._shown = text
            self.update(plain(text) if isinstance(text, str) else text, layout=layout)


class Page(Screen[None]):
    PAGE = ""

    @property
    def tester(self) -> "TesterApp":
        return cast("TesterApp", self.app)

    @property
    def session(self) -> Session:
        return self.tester.session

    def compose(self) -> ComposeResult:
        if not self.tester.line_only:
            with Horizontal(id="tabs"):
                for number, name in enumerate(PAGES, 1):
                    here = name == self.PAGE
                    words = f"{'[' if here else ' '}F{number} {name.title()}{']' if here else ' '}"
                    yield Tab(words, markup=False, name=name, classes="-here" * here)
        with Horizontal(id="bench"):
            yield Words(id="about")
            yield Words(id="simulated")
            yield Words(id="outputs")
        yield from self.body()
        yield Words(id="status")
        yield Footer(compact=True, show_command_palette=True)

    def body(self) -> ComposeResult:
        yield Words("ecgtester is starting…", classes="filler")

    def words(self, name: str) -> Words:
        return self.query_one(f"#{name}", Words)

    def about(self) -> str:
        session = self.session
        faults = f", faults: {', '.join(session.faults)}" if session.faults else ""
        eut = f", EUT {Path(session.eut).stem}" if session.eut else ""
        return f"Station {Path(session.station).stem}{eut}{faults}"

    def frame(self) -> None:
        """Called for each frame while the page is in view."""
        session, running = self.session, self.session.running
        state, words = "zero", "○ OUTPUTS AT ZERO"
        if session.unsafe:
            state, words = "live", "! OUTPUTS UNKNOWN"
        elif any(not job.cancel.held for job in running):
            state, words = "live", "● OUTPUTS LIVE"
        self.words("outputs").show(words, layout=False)
        self.words("outputs").set_class(state == "live", "-live")
        self.words("simulated").show(
            {True: "SIMULATED", False: "REAL", None: ""}[session.simulated]
        )
        self.words("simulated").set_class(bool(session.simulated), "-yes")
        self.words("about").show(self.about(), layout=False)

    def say(self, text: str | Text) -> None:
        self.words("status").show(text)

    def fetch(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        otherwise: Callable[[str], object] | None = None,
    ) -> None:
        """Do slow work beside the screen. A later call for the same `then` takes its place."""

        zeroes = self.session.zeroes

        async def go() -> None:
            try:
                done = await asyncio.to_thread(work)
                self.session.asked_at = zeroes
                then(done)
            except EXPECTED as error:
                (otherwise or self.say)(str(error))
            finally:
                self.session.asked_at = None

        self.run_worker(cast(Any, go), group=getattr(then, "__name__", ""), exclusive=True)
