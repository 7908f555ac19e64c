"""The engine in a thread of its own. Screens look when they have time; it never waits on them."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from ecgtester.drivers.asking import Aborted, Question
from ecgtester.signals.recording import Recording

from .. import engine
from ..cancel import Cancel
from ..events import Event, Progress
from ..plan import Plan
from ..record import Tags
from ..results.result import RunResult


@dataclass(eq=False)
class Asking:
    """A request or a question that waits for the operator. No reply means abort."""

    what: str | Question
    reply: tuple[float, ...] | None = None
    answered: threading.Event = field(default_factory=threading.Event)

    def answer(self, reply: tuple[float, ...] | None) -> None:
        self.reply = reply
        self.answered.set()


class RunWorker(threading.Thread):
    """One run. Not a Textual worker, which a closing screen would abandon in mid-step."""

    def __init__(self, plan: Plan, serial: str | None) -> None:
        super().__init__(name="run")
        self.plan, self._serial = plan, serial
        self.cancel = Cancel()
        self._events: deque[Event] = deque()
        # Of these only the latest is kept.
        self.fraction = 0.0
        self.trace: Recording | None = None
        self.asking: Asking | None = None
        self.notice = ""
        self.result: RunResult | None = None

    def run(self) -> None:
        self.result = engine.run(
            self.plan,
            tags=Tags(self._serial),
            listener=self._hear,
            operator=self,
            cancel=self.cancel,
        )

    def take_events(self) -> Iterator[Event]:
        """Every event since the last call, but for Progress."""
        for _ in range(len(self._events)):
            yield self._events.popleft()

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

    def _hear(self, event: Event) -> None:
        if isinstance(event, Progress):
            self.fraction, self.trace = event.fraction, event.trace or self.trace
        else:
            self._events.append(event)
            self.notice = ""


class Session(Cancel):
    """One run at a time. A request to end the session reaches it even if the screen is stuck."""

    def __init__(self) -> None:
        super().__init__()
        self.worker: RunWorker | None = None
        self.cut_short = False

    @property
    def running(self) -> bool:
        return self.worker is not None and self.worker.is_alive()

    def start(self, plan: Plan, serial: str | None) -> RunWorker | None:
        if self.running or self.reason:
            return None
        self.worker = RunWorker(plan, serial)
        self.worker.start()
        return self.worker

    def request(self, reason: str = "Aborted by closing the terminal UI.") -> None:
        super().request(reason)
        if self.worker and self.running:
            self.cut_short = True
            self.worker.cancel.request(reason)

    def close(self) -> None:
        """Returns once the devices are safe and the record is written."""
        self.request()
        if self.worker and self.running:
            self.worker.join()
