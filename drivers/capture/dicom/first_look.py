"""This module listens for one record of a machine that has no profile yet."""

import queue
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source

from ..listening import Listening
from .objects import Stored
from .worklist import Entry

_TWIN = 2.0  # s that a waveform may come after the PDF of the same recording
_GLANCE = 0.1  # s
_MOST_HELD = 4


@dataclass(frozen=True)
class FirstRecord:
    """A record, and the values of the capture's keys that suit its machine."""

    source: Source  # of a PDF, if it has a `printout`
    title: str
    sender: str
    worklist: bool
    check_dates: bool


def first_record(
    where: Listening,
    seconds: float,
    listening: Callable[[], None] = lambda: None,
    check: Callable[[], None] = lambda: None,
    **hints: Any,
) -> FirstRecord:
    """Serve a worklist and wait so long for a record, under any called title.

    `listening` is called once the port is open, and `check` during the wait, which it may end by
    raising. `hints` are those of `open_source`. Raises InputError if nothing readable comes, and
    DeviceLostError if the port is refused.
    """
    from .server import Server

    came: queue.Queue[Stored] = queue.Queue(_MOST_HELD)

    def keep(record: Stored) -> bool:
        with suppress(queue.Full):
            came.put_nowait(record)
            return True
        return False

    server = Server(where, None, keep)
    server.entry = entry = Entry()
    began = time.time()
    server.open()
    try:
        listening()
        record = _best(came, seconds, check)
        if record:
            time.sleep(2 * _GLANCE)  # for the machine to hear the answer and take its leave
    finally:
        server.close()
    if not record:
        raise InputError(
            f"No DICOM record came to {where.place} within {seconds:g} s.{server.notes()} "
            "Check the address and port that the EUT sends to."
        )
    ordered = entry.is_in(record.identifiers)
    clock_is_wrong = record.is_older_than(began)
    source = record.source("the DICOM record", partial(open_source, **hints))
    return FirstRecord(source, server.called, server.peer, ordered, not clock_is_wrong)


def _best(came: queue.Queue[Stored], seconds: float, check: Callable[[], None]) -> Stored | None:
    """Return the first waveform, or the first PDF if no waveform follows it."""
    pdf = None
    until = time.monotonic() + seconds
    while time.monotonic() < until:
        check()
        with suppress(queue.Empty):
            record = came.get(timeout=_GLANCE)
            if record.kind == "waveform":
                return record
            if not pdf:
                pdf, until = record, time.monotonic() + _TWIN
    return pdf
