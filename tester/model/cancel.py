"""Asking a run to stop or to pause, from another thread or by a signal."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ecgtester.drivers.asking import Aborted

from . import shutdown

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each where the system has it
_POLL_SECONDS = 0.05  # how often a paused run looks whether it may go on


class Cancel:
    """Stops or pauses a run from any thread: call `request`, or set `paused`.

    The bench looks at it between the ticks of its clock.
    """

    def __init__(self) -> None:
        self.reason: str | None = None
        self.paused = False  # asked for: a run then holds between two trials
        self.held = False  # it does so now, with the outputs at zero
        self._interruptible = False

    def hold(self) -> None:
        """Wait for as long as the run is paused. Raises Aborted if it is stopped meanwhile."""
        self.held = True
        try:
            while self.paused:
                self.check()
                time.sleep(_POLL_SECONDS)
        finally:
            self.held = False

    def request(self, reason: str = "Aborted by the operator.") -> None:
        """Ask the run to stop. The first reason that is given goes on the record."""
        self.reason = self.reason or reason

    def check(self) -> None:
        """Raise Aborted if the run has been asked to stop."""
        if self.reason:
            raise Aborted(self.reason)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let a signal break into the block at once.

        Outside such a block, as while saving, a signal waits for the next `check`.
        """
        self.check()
        if threading.current_thread() is not threading.main_thread():
            yield  # a signal breaks into the main thread, whatever this one does
            return
        self._interruptible = True
        try:
            yield
        finally:
            self._interruptible = False

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """Turn Ctrl-C and termination into an abort within the block, if in the main thread.

        On Windows, closing the console or ending the session aborts it too, in any thread.
        """

        def handle(number: int, frame: FrameType | None) -> None:
            name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            self.request(f"Aborted by {name}.")
            if self._interruptible:
                self._interruptible = False
                self.check()

        before = {number: signal.signal(number, handle) for number in _signals_to_catch()}
        try:
            with shutdown.stopping_by(self.request):
                yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _signals_to_catch() -> list[signal.Signals]:
    if threading.current_thread() is not threading.main_thread():
        return []  # only the main thread can set a handler
    numbers = []
    for name in _SIGNALS:
        if not hasattr(signal, name):
            continue
        number = getattr(signal, name)
        if name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN:
            continue  # a hang-up that nohup ignores stays ignored
        numbers.append(number)
    return numbers
