"""Asking a run to stop or to pause, from another thread or by a signal."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from ecgtester.drivers.asking import Aborted

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")  # each where the system has it


class Cancel:
    """`request` stops a run from any thread. The bench looks at this between ticks."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self.paused = False  # asked for: a run then holds between two trials
        self.held = False  # it does so now, with the outputs at zero
        self._interruptible = False

    def hold(self) -> None:
        self.held = True
        try:
            while self.paused:
                self.check()
                time.sleep(0.05)
        finally:
            self.held = False

    def request(self, reason: str = "Aborted by the operator.") -> None:
        self.reason = self.reason or reason

    def check(self) -> None:
        if self.reason:
            raise Aborted(self.reason)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Here a signal breaks in at once. Elsewhere, as while saving, it waits for `check`."""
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
        """Turn Ctrl-C and termination into an abort. Only the main thread can."""

        def handle(number: int, frame: FrameType | None) -> None:
            name = "Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name
            self.request(f"Aborted by {name}.")
            if self._interruptible:
                self._interruptible = False
                self.check()

        in_main = threading.current_thread() is threading.main_thread()
        numbers = [getattr(signal, name) for name in _SIGNALS if in_main and hasattr(signal, name)]
        # A hang-up that nohup ignores stays ignored.
        numbers = [
            n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN
        ]
        before = {number: signal.signal(number, handle) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
