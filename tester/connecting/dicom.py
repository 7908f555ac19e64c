"""Listens for one record that the EUT sends by DICOM."""

from dataclasses import replace

from ecgtester.drivers.capture.dicom.first_look import first_record
from ecgtester.drivers.capture.listening import listening_at

from .found import Found
from .given import Given
from .records import found_in

_NO_WORKLIST = (
    "The record did not carry the worklist's entry, so only its time ties a record to its trial. "
    "If the EUT can fetch a worklist, set that up and write 'worklist: true'."
)
_WRONG_CLOCK = (
    "The record is dated in the past, so its age is not checked. Set the EUT's clock, and write "
    "'check_dates: true'."
)


def look_at_dicom(source: str, given: Given) -> Found:
    """Describe the capture of a machine that sends to `dicom://HOST:PORT`."""
    where = listening_at(source)
    first = first_record(
        where,
        given.wait,
        lambda: given.tell(
            f"Listening on {where.place} for {given.wait:g} s. On the EUT, take the patient "
            "BENCH TEST from the worklist if it has one, record, and send the record."
        ),
        given.check,
        unit=given.unit,
        rate=given.rate,
        speed=given.speed,
        gain=given.gain,
        layout=given.layout,
    )
    capture = {
        "driver": "dicom",
        "address": where.address,
        "port": where.port,
        "sender": first.sender,
        "title": first.title,
        "records": "pdf" if first.source.printout else "waveform",
        "worklist": first.worklist,
        "check_dates": first.check_dates,
    }
    what = "PDF printouts" if first.source.printout else "waveforms"
    found = found_in(first.source, f"{what} by DICOM", capture, given)
    doubts = {_NO_WORKLIST: first.worklist, _WRONG_CLOCK: first.check_dates}
    return replace(found, notes=(*found.notes, *(note for note in doubts if not doubts[note])))
