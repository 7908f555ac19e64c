"""Each trial has one invented worklist entry, whose identifiers the EUT copies into its record."""

import secrets
import uuid
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

_MODALITY = "ECG"


@dataclass(frozen=True)
class Entry:
    """An order for an invented patient. `code` is the patient's ID and the accession number."""

    # Digits alone, since some machines have only a keypad.
    code: str = field(default_factory=lambda: str(10**9 + secrets.randbelow(9 * 10**9)))
    study: str = field(default_factory=lambda: f"2.25.{uuid.uuid4().int}")
    made: datetime = field(default_factory=datetime.now)

    def is_in(self, identifiers: frozenset[str]) -> bool:
        """Return whether a record with these identifiers was made for this entry."""
        return bool({self.code, self.study} & identifiers)


def answer(entry: Entry, query: Any, station: str) -> Any | None:
    """Return the entry with the keys that a query asks for, or None if it asks for another.

    Dates and stations always match, since an EUT on a bench may have any clock and any title.
    """
    steps = query.get("ScheduledProcedureStepSequence") or [{}]
    asked = [
        (steps[0].get("Modality"), _MODALITY),
        (query.get("PatientID"), entry.code),
        (query.get("AccessionNumber"), entry.code),
    ]
    if not all(_matches(str(key or "").strip(), value) for key, value in asked):
        return None
    step = {
        "Modality": _MODALITY,
        "ScheduledStationAETitle": station,
        "ScheduledProcedureStepStartDate": f"{entry.made:%Y%m%d}",
        "ScheduledProcedureStepStartTime": f"{entry.made:%H%M%S}",
        "ScheduledProcedureStepID": entry.code,
        "ScheduledProcedureStepDescription": "Bench test",
    }
    order = {
        "PatientName": f"BENCH^TEST {entry.code}",
        "PatientID": entry.code,
        "PatientBirthDate": f"{entry.made.year - 50}0101",  # an adult, for the EUT's analysis
        "PatientSex": "M",
        "AccessionNumber": entry.code,
        "StudyInstanceUID": entry.study,
        "RequestedProcedureID": entry.code,
        "RequestedProcedureDescription": "Bench test",
    }
    found = _filled(query, order)
    found.ScheduledProcedureStepSequence = [_filled(steps[0], step)]
    return found


def _matches(key: str, value: str) -> bool:
    """Return whether a key is empty, is the value, or is a part of it with wildcards around."""
    return key == value or not key or ("*" in key and key.strip("*") in value)


def _filled(query: Any, values: dict[str, str]) -> Any:
    """Return a data set of these values, and of the query's other keys left empty."""
    from pydicom import Dataset

    found = Dataset()
    for key in query:
        if key.tag.element and not key.tag.is_private and len(key.VR) == 2:
            found.add_new(key.tag, key.VR, None)
    for name, value in values.items():
        setattr(found, name, value)
    return found
