"""This driver captures from a machine that stores one record by DICOM for each take."""

import time
from typing import Annotated, Self

from pydantic import field_validator, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import quantity

from ...errors import DeviceLostError
from ...roles import Captured, Take
from ...sections import Context
from ..intake import Intake, Records
from ..link import Timeout
from ..listening import Listening
from .inbox import Arrival, Inbox
from .objects import Kind, Stored
from .worklist import Entry

_LONGEST_TITLE = 16


class Dicom(Records, Listening):
    """The EUT takes an order from a worklist, and sends a record by DICOM, for each trial."""

    title: str = "ECGTESTER"  # the AE title that the EUT calls
    records: Kind = "waveform"
    worklist: bool = True
    timeout: Timeout = 120.0  # after `length`
    quiet: Annotated[float, quantity(units.TIME, "0.2 s", "60 s")] = 1.0
    check_dates: bool = True

    @field_validator("title")
    @classmethod
    def _is_a_title(cls, title: str) -> str:
        title = title.strip()
        plain = title.isascii() and title.isprintable() and "\\" not in title
        if not plain or not 0 < len(title) <= _LONGEST_TITLE:
            raise InputError(f"expected 1 to {_LONGEST_TITLE} ASCII characters, and no backslash.")
        return title

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if self.records == "pdf" and self.page_rate is None:
            raise InputError("'records: pdf' needs 'page_rate', which `ecgtester inspect` shows.")
        if self.records == "waveform" and self.prints:
            raise InputError("the keys of a printout need 'records: pdf'.")
        return self

    def build(self, context: Context) -> "DicomCapture":
        """Return the capture, not yet open."""
        return DicomCapture(self, context)


class DicomCapture:
    """A capture that listens for the whole run, and waits for one new record in each take."""

    simulated = False

    def __init__(self, section: Dicom, context: Context) -> None:
        from .server import Server

        self._section = section
        self._context = context
        self._intake = Intake(section, context)
        self._server = Server(section, section.title, lambda record: self._inbox.offer(record))
        self._inbox: Inbox = Inbox(
            section.records, section.worklist, context.clock.now, self._server.note
        )
        self._take = Take(0.0)
        self._count = 0  # of the takes, by which their records are named
        self._began = 0.0  # the bench time at which the take began
        self._date = 0.0  # the computer's date then, in s since the epoch
        self._last_acquired = 0.0  # the date of the last take's record, by the EUT's clock
        self._captured: Captured | None = None

    def open(self) -> None:
        """Begin to listen."""
        self._server.open()

    def identity(self) -> str:
        """Return where the records come to, for the record."""
        return f"DICOM {self._section.title} at {self._section.place}"

    def begin(self, take: Take) -> None:
        """Put a new entry on the worklist, and ask the operator for a recording."""
        section = self._section
        self._take = take
        self._count += 1
        self._captured = None
        self._began = self._context.clock.now()
        self._date = time.time()
        entry = Entry() if section.worklist else None
        self._inbox.expect(entry)
        self._server.entry = entry
        order = f"Take the patient with the ID {entry.code} from the worklist. " if entry else ""
        self._context.operator.tell(
            f"{order}Record {section.length:g} s on the EUT, from now on, and send it once."
        )

    def peek(self) -> None:
        """Return None, since a record cannot be watched as it grows."""

    def ready(self) -> bool:
        """Return whether this take's record was read. Raises DeviceLostError if unfit or late."""
        if self._captured:
            return True
        section = self._section
        now = self._context.clock.now()
        held = self._inbox.held()
        if len(held) > 1:
            raise DeviceLostError(
                "Two DICOM records came for one trial. Record and send once for each trial, and "
                "empty the EUT's queue before the run."
            )
        deadline = self._began + section.length + section.timeout
        if (held[0].time if held else now) > deadline:
            raise self._overdue()
        if held and now - held[0].time >= section.quiet:
            self._captured = self._read(held[0])
        return self._captured is not None

    def finish(self) -> Captured:
        """Return the record's samples in mV, with the measurements and statements in it."""
        captured = self._captured
        if captured is None:
            raise self._overdue()
        self.make_safe()
        self._server.notes()  # they would only mislead about a later trial
        return captured

    def make_safe(self) -> None:
        """Take the entry off the worklist, and drop what came for it."""
        self._server.entry = None
        self._inbox.shut()
        self._captured = None

    def close(self) -> None:
        """Stop listening."""
        self._server.close()

    def _read(self, arrival: Arrival) -> Captured:
        name = f"DICOM record {self._count}"
        self._check_date(arrival.record, name)
        try:
            source = arrival.record.source(name, lambda path: self._intake.open(path, self._take))
            return self._intake.accept(source, self._take, arrival.time - self._began, name)
        except InputError as error:
            raise DeviceLostError(
                f"The EUT's record cannot be used: {error} Check what the EUT sends, and the "
                "profile."
            ) from error

    def _check_date(self, record: Stored, name: str) -> None:
        if record.acquired is None:
            return
        if self._section.check_dates and record.is_older_than(self._date):
            raise DeviceLostError(
                f"The {name} is an old one, dated {(self._date - record.acquired) / 60:.0f} min "
                "before this trial. If only the EUT's clock is wrong, set it, or write "
                "'check_dates: false'."
            )
        # Even a clock that is wrong runs forwards.
        if record.acquired < self._last_acquired:
            raise DeviceLostError(
                f"The {name} is dated before the last trial's record. Empty the EUT's queue, and "
                "do not set its clock during a run."
            )
        self._last_acquired = record.acquired

    def _overdue(self) -> DeviceLostError:
        section, server = self._section, self._server
        unfetched = ""
        if server.entry and server.served != server.entry:
            unfetched = " The EUT did not fetch this trial's entry from the worklist."
        return DeviceLostError(
            f"No DICOM record for this trial came to {section.place} within "
            f"{section.length + section.timeout:g} s.{unfetched}{server.notes()} Check the "
            "address, port and title that the EUT sends to, and 'timeout' in the profile."
        )
