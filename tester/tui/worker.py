"""The engine in a thread of its own. Screens look when they have time; it never waits on them."""

import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from ecgtester.signals.recording import Recording

from .. import engine
from ..cancel import Cancel
from ..events import Event, Progress
from ..plan import Plan
from ..results.result import RunResult


@dataclass(eq=False)
class Question:
    request: str
    done: bool = False
    answered: threading.Event = field(default_factory=threading.Event)

    def answer(self, done: bool | None) -> None:
        self.done = bool(done)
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
        self.question: Question | None = None
        self.result: RunResult | None = None

    def run(self) -> None:
        self.result = engine.run(
            self.plan, serial=self._serial, listener=self._hear, operator=self, cancel=self.cancel
        )

    def take_events(self) -> Iterator[Event]:
        """Every event since the last call, but for Progress."""
        for _ in range(len(self._events)):
            yield self._events.popleft()

    def confirm(self, request: str) -> bool | None:
        self.question = question = Question(request)
        try:
            while not question.answered.wait(0.05):
                self.cancel.check()
        finally:
            self.question = None
        return question.done

    def _hear(self, event: Event) -> None:
        if isinstance(event, Progress):
            self.fraction, self.trace = event.fraction, event.trace or self.trace
        else:
            self._events.append(event)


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
