"""Using the five seconds that Windows gives when the console closes or the session ends.

All work is asked to stop, which makes its devices safe and closes its record. Work that does not
stop soon, such as a run that waits at a prompt, has its devices made safe from here.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from . import windows

_GRACE = 1.0  # s in which work may stop by itself
_ALLOWED = 4.5  # s until the process may end

# Each has as its key the event that is set once it is no longer needed.
_stops: dict[threading.Event, Callable[[str], None]] = {}
_rescues: dict[threading.Event, Callable[[], object]] = {}


@contextmanager
def stopping_by(stop: Callable[[str], None]) -> Iterator[None]:
    """Within the block, a shutdown calls `stop` with its reason, and waits for the block to end."""
    _listen()
    ended = threading.Event()
    _stops[ended] = stop
    try:
        yield
    finally:
        del _stops[ended]
        ended.set()


@contextmanager
def guarding(make_safe: Callable[[], object]) -> Iterator[None]:
    """Within the block, the computer stays awake, and a shutdown calls `make_safe`.

    The block may end in another thread than the one in which it began.
    """
    _listen()
    ended = threading.Event()
    _rescues[ended] = make_safe
    windows.keep_awake(until=ended)
    try:
        yield
    finally:
        del _rescues[ended]
        ended.set()


@cache
def _listen() -> None:
    windows.call_before_ending(_wind_up)


def _wind_up(cause: str) -> None:
    began = time.monotonic()
    stops = _stops.copy()
    for stop in stops.values():
        stop(f"Aborted by {cause}.")
    for ended in stops:
        ended.wait(began + _GRACE - time.monotonic())
    # Each station has a thread, so that one that hangs does not use up the others' time.
    rescuers = [threading.Thread(target=rescue, daemon=True) for rescue in _rescues.copy().values()]
    for rescuer in rescuers:
        rescuer.start()
    for rescuer in rescuers:
        rescuer.join(began + _ALLOWED - time.monotonic())
    for ended in stops:
        ended.wait(began + _ALLOWED - time.monotonic())
