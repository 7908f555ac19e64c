"""What is kept of an object that the EUT stores. Its patient's fields are dropped on arrival."""

import hashlib
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any, Literal

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source

from ..intake import CLOCKS_DIFFER

Kind = Literal["waveform", "pdf"]

_IDENTIFIERS = ("PatientID", "AccessionNumber", "StudyInstanceUID")
_PERSONAL = ("PatientName", "PatientID", "PatientBirthDate")
_SHORTEST_NAME = 3  # letters; an initial may be any statement's word
_NOT_NAMES = {"bench", "test", "ecg"}  # what is typed for a patient on a bench
_KEPT = ("WaveformSequence", "WaveformAnnotationSequence", "SpecificCharacterSet", "SOPClassUID")


@dataclass(frozen=True)
class Stored:
    """One object. `identifiers` are only ever compared with the worklist's, and never shown."""

    kind: Kind
    instance: bytes  # a hash of its UID, which a retry repeats
    identifiers: frozenset[str] = field(repr=False)
    acquired: float | None  # s since the epoch by the EUT's clock, if it says
    content: bytes = field(repr=False)  # the PDF, or a DICOM file of the waveform alone

    def is_older_than(self, date: float) -> bool:
        """Return whether it is dated before this date, by more than two clocks may differ."""
        return self.acquired is not None and date - self.acquired > CLOCKS_DIFFER

    def source(self, name: str, opener: Callable[[Path], Source]) -> Source:
        """Return the samples under a name of ours. Raises InputError if they are unreadable."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "record.pdf" if self.kind == "pdf" else "record.dcm").absolute()
            path.write_bytes(self.content)
            try:
                # Both formats are held whole, and so outlive the file.
                return replace(opener(path), path=Path(name))
            except InputError as error:
                raise InputError(str(error).replace(str(path), name)) from None


def stored(dataset: Any, syntax: str) -> Stored:
    """Return what is kept of a data set. A damaged one may raise any exception."""
    identifiers = frozenset(str(dataset.get(name) or "").strip() for name in _IDENTIFIERS)
    instance = hashlib.sha256(str(dataset.SOPInstanceUID).encode()).digest()
    if "EncapsulatedDocument" in dataset:
        length = dataset.get("EncapsulatedDocumentLength") or None
        pdf = bytes(dataset.EncapsulatedDocument)[:length]
        return Stored("pdf", instance, identifiers, _acquired(dataset), pdf)
    waveform = _waveform_alone(dataset, syntax)
    return Stored("waveform", instance, identifiers, _acquired(dataset), waveform)


def _waveform_alone(dataset: Any, syntax: str) -> bytes:
    from pydicom.dataset import Dataset, FileMetaDataset

    bare = Dataset()
    for name in _KEPT:
        if name in dataset:
            bare.add(dataset[name])
    personal = _personal(dataset)
    for note in bare.get("WaveformAnnotationSequence") or ():
        if personal & _words(note.get("UnformattedTextValue")):
            del note.UnformattedTextValue
    bare.SOPInstanceUID = "2.25.0"
    bare.file_meta = FileMetaDataset()
    bare.file_meta.add_new("TransferSyntaxUID", "UI", syntax)
    file = BytesIO()
    bare.save_as(file, enforce_file_format=True)
    return file.getvalue()


def _personal(dataset: Any) -> set[str]:
    """Return the words of the patient's fields, which a statement may repeat."""
    words = {word for name in _PERSONAL for word in _words(dataset.get(name))}
    return {word for word in words if len(word) >= _SHORTEST_NAME} - _NOT_NAMES


def _words(text: object) -> set[str]:
    return set(re.findall(r"\w+", str(text or "").casefold()))


def _acquired(dataset: Any) -> float | None:
    """Return when the recording was made. With no zone stated, it is this computer's."""
    text = str(dataset.get("AcquisitionDateTime") or "").strip()
    if not text:
        text = f"{dataset.get('ContentDate') or ''}{dataset.get('ContentTime') or ''}".strip()
    parts = re.fullmatch(r"(\d{12})(\d\d)?(?:\.\d*)?([+-]\d{4})?", text)
    if parts:
        zone = parts[3] or str(dataset.get("TimezoneOffsetFromUTC") or "").strip()
        form = "%Y%m%d%H%M%S%z" if zone else "%Y%m%d%H%M%S"
        with suppress(ValueError, OverflowError, OSError):
            return datetime.strptime(f"{parts[1]}{parts[2] or '00'}{zone}", form).timestamp()
    return None
