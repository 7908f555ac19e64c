"""GE's XML: MUSE and CardioSoft."""

import math
import zlib
from base64 import b64decode
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..source import Analysis, Source, held_whole
from .reports import figure, measured
from .xmlfile import children, in_millivolts, numbers, of_type, required_text, texts

_MUSE = "VentricularRate - - PRInterval QRSDuration QTInterval QTCorrected PAxis RAxis TAxis"
_CARDIOSOFT = (
    "VentricularRate RRInterval PDuration PQInterval QRSDuration QTInterval QTCInterval "
    "PAxis RAxis TAxis"
)
_LONGEST_P = 250  # ms


def read_muse(path: Path, root: Element, text: str) -> Source:
    """Return the rhythm strip, and not the median beat."""
    waves = of_type(root.iterfind("Waveform"), "WaveformType", "Rhythm")
    if not waves:
        raise InputError(f"{path}: the MUSE file holds no rhythm waveform.")
    wave = waves[0]
    channels = [_muse_lead(path, lead) for lead in wave.iterfind("LeadData")]
    base = float(required_text(path, wave, "SampleBase"))
    exponent = int(wave.findtext("SampleExponent") or 0)
    return held_whole(path, "GE MUSE", channels, base * 10.0**exponent, _muse_analysis(root))


def _muse_lead(path: Path, lead: Element) -> tuple[str, Array]:
    name = required_text(path, lead, "LeadID")
    data = b64decode(required_text(path, lead, "WaveFormData"))
    count = int(required_text(path, lead, "LeadSampleCountTotal"))
    checksum = lead.findtext("LeadDataCRC32")
    if len(data) != 2 * count or (checksum and int(checksum) not in (0, zlib.crc32(data))):
        raise InputError(f"{path}: lead {name} is damaged; its length or checksum is wrong.")
    per_bit = required_text(path, lead, "LeadAmplitudeUnitsPerBit")
    unit = required_text(path, lead, "LeadAmplitudeUnits")
    return name, np.frombuffer(data, "<i2") * in_millivolts(path, per_bit, unit)


def _muse_analysis(root: Element) -> Analysis:
    values = children(root.find("RestingECGMeasurements"))
    measurements = measured(_MUSE, values)
    onset, offset, rate = (figure(values.get(k)) for k in ("POnset", "POffset", "ECGSampleBase"))
    if 0 <= onset < offset < rate * 2 < math.inf:  # the marks count samples of the median beat
        duration = 1e3 * (offset - onset) / rate
        # An onset of 0 is either the beat's first sample or a mark that was not found.
        if onset or duration <= _LONGEST_P:
            measurements["p"] = duration
    return Analysis(measurements, texts(root, "Diagnosis/DiagnosisStatement/StmtText"))


def read_cardiosoft(path: Path, root: Element, text: str) -> Source:
    """Return the strip of a resting ECG, and not the median beat."""
    strip = root.find("StripData")
    if strip is None or strip.find("WaveformData") is None:
        raise InputError(
            f"{path}: the CardioSoft file holds no resting strip (StripData). Median beats and "
            "full disclosure are not read. Export a resting ECG with its strip data."
        )
    unit = required_text(path, strip, "Resolution", "units").lower().removesuffix("perlsb")
    scale = in_millivolts(path, required_text(path, strip, "Resolution"), unit)
    count = (strip.findtext("ChannelSampleCountTotal") or "").strip()
    channels = []
    for wave in strip.iterfind("WaveformData"):
        name, row = wave.get("lead", ""), numbers(wave.text or "")
        if count and len(row) != int(count):
            raise InputError(f"{path}: lead {name} does not hold the samples that it states.")
        channels.append((name, row * scale))
    analysis = Analysis(
        measured(_CARDIOSOFT, children(root.find("RestingECGMeasurements"))),
        texts(root, "Interpretation/Diagnosis/DiagnosisText"),
    )
    rate = float(required_text(path, strip, "SampleRate"))
    return held_whole(path, "GE CardioSoft", channels, rate, analysis)
