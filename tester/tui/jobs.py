"""Work on the bench, in threads of its own. Screens look when they have time; it never waits."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ecgtester.drivers.asking import Aborted, Question
from ecgtester.drivers.errors import DeviceError, UnsafeError
from ecgtester.signals.errors import InputError

from ..model.cancel import Cancel

if TYPE_CHECKING:
    from ecgtester.signals.recording import Recording

    from ..events import Event
    from ..running.line import Line
    from ..running.manual_generator import Player, Setting
    from ..running.standalone import Setup


@dataclass(eq=False)
class Asking:
    """A request or a question that waits for the operator. No reply means abort."""

    what: str | Question
    reply: tuple[float, ...] | None = None
    answered: threading.Event = field(default_factory=threading.Event)

    def answer(self, reply: tuple[float, ...] | None) -> None:
        self.reply = reply
        self.answered.set()


class Job(threading.Thread):
    """Not a Textual worker, which a closing screen would abandon with the outputs on."""

    def __init__(self, name: str, work: Callable[["Job"], Any], station: str) -> None:
        super().__init__(name=name)
        self._work, self.station, self.cancel = work, station, Cancel()
        self._events: deque[Event] = deque()
        # Of these only the latest is kept.
        self.fraction, self.notice = 0.0, ""
        self.trace: Recording | None = None
        self.asking: Asking | None = None
        self.result: Any = None
        self.trouble = ""  # why there is no result
        self.unsafe = False

    def run(self) -> None:
        try:
            self.result = self._work(self)
            self.unsafe = bool(getattr(self.result, "unsafe", None))
        except (InputError, DeviceError, OSError, Aborted) as error:
            self.trouble, self.unsafe = str(error), isinstance(error, UnsafeError)
        except Exception as error:
            self.trouble = f"Unexpected {type(error).__name__}: {error}"

    def take_events(self) -> Iterator["Event"]:
        """Every event since the last call, but for Progress."""
        for _ in range(len(self._events)):
            yield self._events.popleft()

    def hear(self, event: "Event") -> None:
        from ..events import Progress

        if isinstance(event, Progress):
            self.fraction, self.trace = event.fraction, event.trace or self.trace
        else:
            self._events.append(event)
            self.notice = ""

    def progress(self, fraction: float, doing: str) -> None:
        self.fraction, self.notice = fraction, doing

    def confirm(self, request: str) -> bool:
        return self._reply(request) is not None

    def ask(self, question: Question) -> tuple[float, ...]:
        if (reply := self._reply(question)) is None:
            raise Aborted("Aborted by the operator.")
        return reply

    def tell(self, message: str) -> None:
        self.notice = message

    def _reply(self, what: str | Question) -> tuple[float, ...] | None:
        self.asking = asking = Asking(what)
        try:
            while not asking.answered.wait(0.05):
                self.cancel.check()
        finally:
            self.asking = None
        return asking.reply


class Session(Cancel):
    """What all screens share. A request to end it reaches each job even if the screen is stuck."""

    def __init__(self, station: str = "simulated", eut: str | None = None) -> None:
        super().__init__()
        self.station, self.eut = station, eut  # with no EUT, a sequence's own
        self.faults: dict[str, str] = {}  # of the simulated EUT
        self.simulated: bool | None = None  # once the station's file was read
        self.jobs: list[Job] = []
        self.lines: list[Line] = []  # whose devices stay open between their jobs
        self.player: Player | None = None
        self.setting: Setting | None = None  # the generator's last
        self.cut_short = False
        self.zeroes = 0
        self.asked_at: int | None = None  # their count when a delayed start was asked for
        self._cares, self._unsafe = 0, set[str]()

    @property
    def overrides(self) -> tuple[str, ...]:
        return tuple(f"eut.{name}={text}" for name, text in self.faults.items())

    @property
    def choice(self) -> tuple[object, ...]:
        return (
            self.station,
            self.eut,
            self.overrides,
            self._cares,
        )  # a calibration changes plans too

    def setup(self) -> "Setup":
        from ..running.standalone import set_up

        setup = set_up(self.station, self.eut, self.overrides)
        self.simulated = setup.simulated
        return setup

    @property
    def running(self) -> list[Job]:
        return [job for job in self.jobs if job.is_alive()]

    @property
    def unsafe(self) -> bool:
        """Until a later run or check on the same station has ended with its devices at rest."""
        self._note_unsafe()
        return bool(self._unsafe)

    def _note_unsafe(self) -> None:
        for job in self.jobs:
            if job.unsafe:
                self._unsafe.add(job.station)
            elif job.result and getattr(job.result, "devices", None):
                self._unsafe.discard(job.station)

    @property
    def trouble(self) -> str:
        return " ".join(job.trouble for job in self.jobs if job.name == "generator").strip()

    @property
    def playing(self) -> bool:
        return any(job.name == "generator" for job in self.running)

    def start(self, name: str, work: Callable[[Job], Any], fixture: str = "") -> Job:
        """One job has the bench, or one for each fixture of a line. The generator gives way."""
        if self.asked_at not in (None, self.zeroes):
            raise InputError("It was stopped before it began.")
        running = self.running
        allowed = {"generator", "line"} if name == "line" else {"generator"}
        if self.reason or {job.name for job in running} - allowed:
            raise InputError("The bench is busy. Wait, or stop it with Ctrl+Z.")
        before = [job for job in running if job.name == "generator"]
        for job in before:
            job.cancel.request()

        def in_turn(job: Job) -> Any:
            for other in before:
                other.join()
            for line in self.lines if name != "line" else ():
                line.close()
            job.cancel.check()
            return work(job)

        self._cares += name == "care"
        self._note_unsafe()
        self.jobs = [*running, job := Job(name, in_turn, fixture or self.station)]
        job.start()
        return job

    def play(self, setup: "Setup", setting: "Setting") -> None:
        from ..running.manual_generator import Player

        player = Player(setup, setting)
        self.start("generator", lambda job: player.play(job.cancel, job))
        self.player = player

    def zero(self, reason: str = "Stopped by the operator, with all outputs set to zero.") -> None:
        self.zeroes += 1
        for job in self.running:
            job.cancel.request(reason)

    def request(self, reason: str = "Aborted by closing the terminal UI.") -> None:
        super().request(reason)
        self.cut_short |= any(job.name != "generator" for job in self.running)
        self.zero(reason)

    def close(self) -> None:
        """Returns once the devices are safe and the records are written."""
        self.request()
        for job in self.running:
            job.join()
        for line in self.lines:
            line.close()
