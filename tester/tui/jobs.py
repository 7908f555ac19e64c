"""Jobs on the bench, each in a thread of its own, and the workbench that starts and stops them.

A screen looks at a job when it has time. A job never waits for a screen.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ecgtester.drivers.asking import SAFETY_NOTICE, Aborted, Question
from ecgtester.drivers.errors import DeviceError, UnsafeError
from ecgtester.signals.errors import InputError

from ..model.cancel import Cancel

if TYPE_CHECKING:
    from ecgtester.signals.recording import Recording

    from ..events import Event
    from ..running.line import Line
    from ..running.manual_generator import Player, Stimulus, Traces
    from ..running.seeking import Position
    from ..running.standalone import Setup

_GLANCE = 0.05  # s between looks for an abort, while a job waits for the operator


@dataclass(eq=False)
class Prompt:
    """A request or a question that waits for the operator."""

    what: str | Question
    reply: tuple[float, ...] | None = None
    answered: threading.Event = field(default_factory=threading.Event)

    def answer(self, reply: tuple[float, ...] | None) -> None:
        """Wake the job with the numbers asked for (none for a request), or with None to abort."""
        self.reply = reply
        self.answered.set()


class Job(threading.Thread):
    """One piece of work on the bench. It is also that work's operator and listener.

    It is not a Textual worker, which a closing screen would abandon with the outputs on.
    """

    def __init__(self, name: str, work: Callable[["Job"], Any], station: str) -> None:
        super().__init__(name=name)
        self._work = work
        self._events: deque[Event] = deque()
        self.station = station  # or, on a line of several, the fixture
        self.cancel = Cancel()
        self.prompt: Prompt | None = None
        self.safety_notice_due = False  # it was given, and the screen has yet to show it
        # Of these three only the latest is kept.
        self.fraction = 0.0
        self.notice = ""
        self.trace: Recording | None = None
        # These three say how it ended.
        self.result: Any = None
        self.trouble = ""  # why there is no result
        self.unsafe = False  # a device is not known to be at rest

    def run(self) -> None:
        """Do the work, and keep its result or its trouble. This is the thread's body."""
        try:
            self.result = self._work(self)
            self.unsafe = bool(getattr(self.result, "unsafe", None))
        except (InputError, DeviceError, OSError, Aborted) as error:
            self.unsafe = isinstance(error, UnsafeError)
            self.trouble = str(error)
        except Exception as error:
            self.trouble = f"Unexpected {type(error).__name__}: {error}"

    def take_events(self) -> Iterator["Event"]:
        """Yield every event since the last call, except Progress."""
        for _ in range(len(self._events)):
            yield self._events.popleft()

    def hear(self, event: "Event") -> None:
        """Keep a run's event for the screen. Progress only updates `fraction` and `trace`."""
        from ..events import Progress

        if isinstance(event, Progress):
            self.fraction = event.fraction
            self.trace = event.trace or self.trace
        else:
            self._events.append(event)
            self.notice = ""

    def progress(self, fraction: float, doing: str) -> None:
        """Note how far a self-check or a calibration has come, from 0 to 1, and its stage."""
        self.fraction = fraction
        self.notice = doing

    def confirm(self, request: str) -> bool:
        """Wait for the operator to do something, and return whether it was done."""
        return self._wait_for_reply(request) is not None

    def ask(self, question: Question) -> tuple[float, ...]:
        """Wait for the numbers that answer a question. Raises Aborted if the operator declines."""
        reply = self._wait_for_reply(question)
        if reply is None:
            raise Aborted("Aborted by the operator.")
        return reply

    def tell(self, message: str) -> None:
        """Leave a message that needs no answer for the screen to show."""
        if message == SAFETY_NOTICE:
            self.safety_notice_due = True  # a page's status line would soon be overwritten
        else:
            self.notice = message

    def _wait_for_reply(self, what: str | Question) -> tuple[float, ...] | None:
        prompt = Prompt(what)
        self.prompt = prompt
        try:
            while not prompt.answered.wait(_GLANCE):
                self.cancel.check()
        finally:
            self.prompt = None
        return prompt.reply


class Workbench(Cancel):
    """The jobs and the choices that all screens share.

    A request to end it, as by a signal, reaches each job even if the screen is stuck.
    """

    def __init__(self, station: str = "simulated", eut: str | None = None) -> None:
        super().__init__()
        self.station = station
        self.eut = eut  # with none, a sequence's own
        self.faults: dict[str, str] = {}  # of the simulated EUT
        self.simulated: bool | None = None  # known once the station's file was read
        self.by_hand = False  # the station has a source that only the operator can switch off
        self.jobs: list[Job] = []
        self.lines: list[Line] = []  # whose devices stay open between their jobs
        self.player: Player | None = None
        self.setting: Stimulus | None = None  # the generator's last
        self.cut_short = False  # closing the UI aborted a job other than the generator
        # How often the outputs were zeroed: so far, and when the job that is about to start was
        # asked for. If these differ, the operator has since said stop.
        self.zero_count = 0
        self.zero_count_when_asked: int | None = None
        self._listening: Job | None = None  # looks at an EUT, and drives nothing
        self._care_count = 0  # self-checks and calibrations begun
        self._unsafe_stations: set[str] = set()

    @property
    def overrides(self) -> tuple[str, ...]:
        """The simulated EUT's faults, as values of `--set`."""
        return tuple(f"eut.{name}={text}" for name, text in self.faults.items())

    @property
    def choice(self) -> tuple[object, ...]:
        """A value that changes whenever plans must be made anew, as after a calibration."""
        return self.station, self.eut, self.overrides, self._care_count

    def setup(self) -> "Setup":
        """Read the chosen station and EUT afresh, and note whether either is simulated."""
        from ..running.standalone import set_up

        setup = set_up(self.station, self.eut, self.overrides)
        self.simulated = setup.simulated
        self.by_hand = setup.station.by_hand
        return setup

    @property
    def running(self) -> list[Job]:
        """The jobs that have not ended."""
        return [job for job in self.jobs if job.is_alive()]

    @property
    def unsafe(self) -> bool:
        """Whether a job has left a device in an unknown state.

        That holds until a later run or check on the same station ends with its devices at rest.
        """
        self._note_unsafe()
        return bool(self._unsafe_stations)

    def _note_unsafe(self) -> None:
        for job in self.jobs:
            if job.unsafe:
                self._unsafe_stations.add(job.station)
            elif job.result and getattr(job.result, "devices", None):
                self._unsafe_stations.discard(job.station)

    @property
    def generator_trouble(self) -> str:
        """Why the generator stopped by itself, or "" if it did not."""
        return " ".join(job.trouble for job in self.jobs if job.name == "generator").strip()

    @property
    def playing(self) -> bool:
        """Whether the generator is on."""
        return any(job.name == "generator" for job in self.running)

    @property
    def generator_traces(self) -> "Traces | None":
        """The generator's newest traces, or None while it is off or has none yet."""
        if self.playing and self.player:
            return self.player.traces
        return None

    def start(self, name: str, work: Callable[[Job], Any], fixture: str = "") -> Job:
        """Start `work` as a job and return it, or raise InputError if the bench is busy.

        One job has the bench, or one named "line" for each fixture. The "generator" gives way.
        """
        if self.zero_count_when_asked not in (None, self.zero_count):
            raise InputError("It was stopped before it began.")
        running = self.running
        allowed = {"generator", "line"} if name == "line" else {"generator"}
        if self.reason or any(job.name not in allowed for job in running):
            raise InputError("The bench is busy. Wait, or stop it with Ctrl+Z.")
        generators = [job for job in running if job.name == "generator"]
        for generator in generators:
            generator.cancel.request()

        def work_once_free(job: Job) -> Any:
            for generator in generators:
                generator.join()
            if name != "line":
                self.close_lines()
            job.cancel.check()
            return work(job)

        if name in ("care", "trim"):
            self._care_count += 1
        self._note_unsafe()  # before the jobs that have ended are forgotten
        job = Job(name, work_once_free, fixture or self.station)
        self.jobs = [*running, job]
        job.start()
        return job

    def listen(self, work: Callable[[Job], Any]) -> Job:
        """Start `work` that drives nothing. It is stopped with the jobs, but never waited for."""
        self._listening = Job("listening", work, self.station)
        self._listening.daemon = True
        self._listening.start()
        return self._listening

    def play(self, setup: "Setup", setting: "Stimulus", position: "Position | None" = None) -> None:
        """Start the generator with a setting. `player` then gives its traces, and takes changes."""
        from ..running.manual_generator import Player

        player = Player(setup, setting, position)
        self.start("generator", lambda job: player.play(job.cancel, job))
        self.player = player

    def zero(self, reason: str = "Stopped by the operator, with all outputs set to zero.") -> None:
        """Ask every job to stop, which sets the outputs to zero. The workbench goes on."""
        self.zero_count += 1
        for job in filter(None, [*self.running, self._listening]):
            job.cancel.request(reason)

    def request(self, reason: str = "Aborted by closing the terminal UI.") -> None:
        """Ask every job to stop, and the workbench to end."""
        super().request(reason)
        if any(job.name != "generator" for job in self.running):
            self.cut_short = True
        self.zero(reason)

    def close_lines(self) -> None:
        """Close the devices that the lines keep open between units."""
        for line in self.lines:
            line.close()

    def close(self) -> None:
        """End the workbench, and return once the devices are safe and the records are written."""
        self.request()
        for job in self.running:
            job.join()
        self.close_lines()
