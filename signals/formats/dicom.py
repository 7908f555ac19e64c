"""DICOM waveforms and encapsulated printouts, through pydicom."""

import re
import warnings
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .pdf import MOST_BYTES, read_pdf
from .source import (
    LEAD_CODES,
    Analysis,
    Format,
    Hints,
    Source,
    blaming,
    held_whole,
    millivolts_in,
    read_bytes,
)

_MOST_BYTES = 500_000_000
_LEAD_CODE = re.compile(r"(?:5\.6\.3-9-|2:)(\d+)")  # in SCP-ECG's scheme, or MDC's
_MEASURES = {
    "5.10.2.5-1": "heart_rate",
    "5.10.2.1-3": "rr",
    "5.13.5-5": "p",
    "5.13.5-7": "pr",
    "5.13.5-9": "qrs",
    "5.13.5-11": "qt",
    "5.10.2.5-5": "qtc",
    "5.10.3-11": "p_axis",
    "5.10.3-13": "qrs_axis",
    "5.10.3-15": "t_axis",
}


def pdf_of(path: Path) -> bytes:
    """Return the PDF that a file is, or that it encapsulates."""
    import pydicom

    data = read_bytes(path, _MOST_BYTES)
    if data[128:132] != b"DICM":
        return data
    with blaming(path, "the DICOM file is cut short or damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _document(path, pydicom.dcmread(BytesIO(data)))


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


def _to_little_endian(path: Path, group: Any) -> None:
    """Swap the bytes of a big-endian group's samples, which pydicom would read as they lie."""
    if group.WaveformBitsAllocated > 16:
        # Wider samples go as 16-bit words, and writers differ on the order of those.
        raise InputError(
            f"{path}: big-endian samples of over 16 bits are not read. Export little endian."
        )
    if group["WaveformData"].VR == "OW" or group.WaveformBitsAllocated == 16:
        group.WaveformData = np.frombuffer(group.WaveformData, ">u2").astype("<u2").tobytes()


def _open(path: Path, hints: Hints) -> Source:
    import pydicom

    data = read_bytes(path, _MOST_BYTES)
    # Machines write malformed identifiers, which are nothing to us.
    with blaming(path, "the DICOM file is cut short or damaged"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        file = pydicom.dcmread(BytesIO(data))
        groups = file.get("WaveformSequence")
        if not groups and "EncapsulatedDocument" in file:
            return replace(read_pdf(path, _document(path, file), hints), format="PDF in DICOM")
        if not groups:
            raise InputError(f"{path}: the DICOM file holds no waveform, or is cut short.")
        # A median beat is another group, and a shorter one.
        index = max(range(len(groups)), key=lambda n: groups[n].NumberOfWaveformSamples)
        group = groups[index]
        if file.original_encoding[1] is False:
            _to_little_endian(path, group)
        # The padding value is not applied: files declare 0, which is a real sample too.
        samples = np.asarray(file.waveform_array(index), np.float64).T
        channels = []
        not_voltages = []
        for channel, row in zip(group.ChannelDefinitionSequence, samples, strict=True):
            unit = _unit(channel) or hints.unit or ""
            if scale := millivolts_in(unit):
                channels.append((_name(channel), row * scale))
            else:
                not_voltages.append((channel, unit))
        if not channels:
            raise InputError(f"{path}: no channel is stated to be a voltage. Give --unit mV or uV.")
        left_out = [(_name(channel), unit) for channel, unit in not_voltages]
        rate = float(group.SamplingFrequency)
        analysis = _analysis(file)
    return held_whole(path, "DICOM", channels, rate, analysis, left_out)


def _unit(channel: Any) -> str:
    units = channel.get("ChannelSensitivityUnitsSequence")
    return str(units[0].CodeValue) if units else ""


def _name(channel: Any) -> str:
    source = channel.ChannelSourceSequence[0]
    code = _LEAD_CODE.fullmatch(str(source.get("CodeValue", "")))
    known = LEAD_CODES.get(int(code[1])) if code else None
    return known or str(channel.get("ChannelLabel") or source.get("CodeMeaning", ""))


def _analysis(file: Any) -> Analysis:
    measurements: dict[str, float] = {}
    statements = []
    for note in file.get("WaveformAnnotationSequence") or ():
        concept = note.get("ConceptNameCodeSequence")
        units = note.get("MeasurementUnitsCodeSequence")
        name = _MEASURES.get(str(concept[0].CodeValue)) if concept else None
        if name and isinstance(value := note.get("NumericValue"), float):
            in_seconds = units and units[0].CodeValue == "s"
            measurements.setdefault(name, float(value) * (1e3 if in_seconds else 1))
        elif text := note.get("UnformattedTextValue"):
            statements.append(str(text))
    return Analysis(measurements, tuple(statements))


FORMAT = Format(lambda path, head: head[128:132] == b"DICM", _open)
