"""DICOM waveforms and encapsulated printouts, through pydicom."""

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

from ..errors import InputError
from .dicom_groups import code_of, join_groups
from .pdf import MOST_BYTES, read_pdf
from .source import Analysis, Format, Hints, Source, blaming, read_bytes

_MOST_BYTES = 500_000_000
_PIECE = 16_384  # bytes that are unpacked at a time, to at most a thousand times as many
_CODES = {  # in the schemes of SCP-ECG, MDC and LOINC
    "heart_rate": ("5.10.2.5-1", "2:16016", "2:16770", "8867-4"),
    "rr": ("5.10.2.1-3", "2:16168"),
    "p": ("5.13.5-5", "2:16184"),
    "pr": ("5.13.5-7", "2:15872"),
    "qrs": ("5.13.5-9", "2:16156"),
    "qt": ("5.13.5-11", "2:16160"),
    "qtc": ("5.10.2.5-5", "2:15876", "2:15880", "2:16164"),
    "p_axis": ("5.10.3-11", "2:16128", "8626-4"),
    "qrs_axis": ("5.10.3-13", "2:16132"),
    "t_axis": ("5.10.3-15", "2:16136", "8638-9"),
}
_MEASURES = {code: name for name, codes in _CODES.items() for code in codes}
_UNDEFINED = 9999  # this and larger values stand for no measurement


def _recognises(head: bytes) -> bool:
    """Whether it has the signature, or starts with an early element of group 0002 or 0008."""
    if b"DICM" in (head[:4], head[128:132]):
        return True
    group, element, length = struct.unpack("<HHI", head[:8].ljust(8, b"\xff"))
    explicit = head[4:6] in (b"UL", b"OB", b"UI", b"CS", b"DA", b"TM")
    return group in (2, 8) and element <= 0x20 and (explicit or 0 < length <= 128)


@contextmanager
def _data_set(path: Path, data: bytes) -> Iterator[Any]:
    """Give a file's data set. pydicom parses on use, so the whole block is guarded."""
    import pydicom

    # Machines write malformed identifiers, which are nothing to us.
    with blaming(path, "the DICOM file is cut short or damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = 132 if data[128:132] == b"DICM" else 4 if data.startswith(b"DICM") else 0
        _check_unpacked_size(path, data, start)
        yield pydicom.dcmread(BytesIO(data[4:] if start == 4 else data), force=True)


def _check_unpacked_size(path: Path, data: bytes, start: int) -> None:
    """pydicom would unpack a deflated file whole, however large it became."""
    from pydicom.filereader import read_dataset
    from pydicom.uid import DeflatedExplicitVRLittleEndian

    stream = BytesIO(data)
    stream.seek(start)
    meta = read_dataset(stream, False, True, stop_when=lambda tag, *_: tag >> 16 != 2)
    if meta.get("TransferSyntaxUID") != DeflatedExplicitVRLittleEndian:
        return
    unpacker = zlib.decompressobj(-zlib.MAX_WBITS)
    size = 0
    while not unpacker.eof and (piece := stream.read(_PIECE)):
        size += len(unpacker.decompress(piece))
        if size > _MOST_BYTES:
            raise InputError(f"{path} unpacks to over {_MOST_BYTES / 1e6:g} MB, which is the most.")


def pdf_of(path: Path) -> bytes:
    """Return the PDF that a file is, or that it encapsulates."""
    data = read_bytes(path, _MOST_BYTES)
    if not _recognises(data):
        return data
    with _data_set(path, data) as file:
        return _document(path, file)


def _document(path: Path, file: Any) -> bytes:
    # The value is padded to an even length, and the true one is optional.
    document = bytes(file.EncapsulatedDocument or b"")
    length = file.get("EncapsulatedDocumentLength") or len(document)
    if length > len(document):
        raise InputError(f"{path}: the document in the DICOM file is cut short.")
    if length > MOST_BYTES:
        raise InputError(f"{path}: its PDF is too large. The most is {MOST_BYTES / 1e6:g} MB.")
    if b"%PDF-" not in document[:1024]:
        raise InputError(f"{path}: the document in the DICOM file is no PDF.")
    return document[:length]


def _open(path: Path, hints: Hints) -> Source:
    with _data_set(path, read_bytes(path, _MOST_BYTES)) as file:
        if file.get("WaveformSequence"):
            return join_groups(path, file, hints.unit, _analysis(file))
        if "EncapsulatedDocument" in file:
            return replace(read_pdf(path, _document(path, file), hints), format="PDF in DICOM")
        if "PixelData" in file:
            raise InputError(f"{path}: the DICOM file holds a picture, and no waveform.")
        raise InputError(f"{path}: the DICOM file holds no waveform, or is cut short.")


def _analysis(file: Any) -> Analysis:
    measurements: dict[str, float] = {}
    statements = []
    # A measurement of all leads goes before that of one.
    for note in sorted(file.get("WaveformAnnotationSequence") or (), key=_is_of_one_lead):
        name = _MEASURES.get(code_of(note, "ConceptNameCodeSequence")[0])
        if name and isinstance(value := note.get("NumericValue"), float):
            in_seconds = code_of(note, "MeasurementUnitsCodeSequence")[0] == "s"
            value = float(value) * (1e3 if in_seconds else 1)
            if abs(value) <= 360 if name.endswith("axis") else 0 < value < _UNDEFINED:
                measurements.setdefault(name, value)
        elif text := note.get("UnformattedTextValue"):
            statements.append(str(text))
    return Analysis(measurements, tuple(statements))


def _is_of_one_lead(note: Any) -> bool:
    """Whether a number refers to one pair of group and channel, where channel 0 means all."""
    pair = note.get("ReferencedWaveformChannels")
    one = hasattr(pair, "__len__") and len(pair) == 2 and pair[1] != 0
    return bool(one and "NumericValue" in note)


FORMAT = Format(lambda path, head: _recognises(head), _open)
