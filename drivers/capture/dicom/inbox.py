"""The inbox decides which of the objects that arrive belong to the trial under way."""

import threading
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from .objects import Kind, Stored
from .worklist import Entry

_REMEMBERED = 10_000  # objects and entries
_MOST_HELD = 2  # which is already one too many


class Arrival(NamedTuple):
    """A record for the trial under way, and the bench time at which it was whole."""

    record: Stored
    time: float


class Inbox:
    """`offer` is called by the connections' threads, and the rest by the bench's.

    What may be somebody's only copy is refused, so that the machine keeps it. What is known to be
    ours is acknowledged even when it is of no use, so that the machine stops sending it.
    """

    def __init__(
        self, kind: Kind, ordered: bool, now: Callable[[], float], note: Callable[[str], None]
    ) -> None:
        self._kind = kind
        self._ordered = ordered  # a record must carry its trial's entry
        self._now = now
        self._note = note
        self._lock = threading.Lock()
        self._open = False
        self._entry: Entry | None = None
        self._entries: deque[Entry] = deque(maxlen=_REMEMBERED)
        self._taken: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._untimely: deque[bytes] = deque(maxlen=_REMEMBERED)
        self._held: list[Arrival] = []

    def expect(self, entry: Entry | None) -> None:
        """Begin a trial, whose record must carry this entry, if there is one."""
        with self._lock:
            self._open, self._entry, self._held = True, entry, []
            if entry:
                self._entries.append(entry)

    def held(self) -> tuple[Arrival, ...]:
        """Return what has come for this trial."""
        with self._lock:
            return tuple(self._held)

    def shut(self) -> None:
        """End the trial, and drop what came for it."""
        with self._lock:
            self._open, self._held = False, []

    def offer(self, record: Stored) -> bool:
        """Return whether to acknowledge an object."""
        with self._lock:
            if record.instance in self._taken:
                self._note("A record was sent again, and was passed over.")
                return True
            if self._ordered and not self._is_for_this_trial(record):
                return self._pass_over(record)
            if not self._open or record.instance in self._untimely:
                self._untimely.append(record.instance)
                self._note("A record from outside the trial was refused.")
                return False
            if record.kind != self._kind:
                self._note(f"A {record.kind} record came, but 'records' says {self._kind}.")
                return True
            if len(self._held) >= _MOST_HELD:
                return False
            self._taken.append(record.instance)
            self._held.append(Arrival(record, self._now()))
            return True

    def _is_for_this_trial(self, record: Stored) -> bool:
        return bool(self._open and self._entry and self._entry.is_in(record.identifiers))

    def _pass_over(self, record: Stored) -> bool:
        if any(entry.is_in(record.identifiers) for entry in self._entries):
            self._note("A record for an earlier trial's entry was passed over.")
            return True
        self._note("A record was refused, since it carries no entry of this run's worklist.")
        return False
