"""The XML exports of cardiographs: HL7 aECG, GE MUSE, Philips and Schiller."""

import zlib
from base64 import b64decode
from collections.abc import Iterable
from dataclasses import replace
from io import StringIO
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Analysis, Format, Hints, Source, blaming, held_whole, text_head
from .xmlfile import figures, in_millivolts, numbers, parse_xml, required_text, xml_text

# Our names for the measurements, then each maker's in the same order, with - where it has none.
_NAMES = ("heart_rate", "rr", "p", "pr", "qrs", "qt", "qtc", "p_axis", "qrs_axis", "t_axis")
_AECG = (
    "HEART_RATE TIME_PD_RR TIME_PD_P TIME_PD_PR TIME_PD_QRS TIME_PD_QT TIME_PD_QTC "
    "ANGLE_P_FRONT ANGLE_QRS_FRONT ANGLE_T_FRONT"
)
_MUSE = "VentricularRate - - PRInterval QRSDuration QTInterval QTCorrected PAxis RAxis TAxis"
_SCHILLER = "HR RR P PQ QRS QT QTC AXIS_P AXIS_QRS AXIS_T"
_PHILIPS = (
    "heartrate rrint pdur print qrsdur qtint qtcb pfrontaxis qrsfrontaxis tfrontaxis",
    "meanventrate - - meanprint meanqrsdur meanqtint meanqtc pfrontaxis qrsfrontaxis tfrontaxis",
)
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_MOST_XLI = 400_000  # characters; eight times a usual ECG
_SHORTEST_TRAILER = 0.3  # s


def _measurements(keys: str, values: dict[str, str | None]) -> dict[str, float]:
    """Return the values that a maker files under `keys`, as numbers under our names."""
    return figures({name: values.get(key) for name, key in zip(_NAMES, keys.split(), strict=True)})


def _children(parent: Element | None) -> dict[str, str | None]:
    return {} if parent is None else {child.tag: child.text for child in parent}


def _texts(parent: Element, place: str) -> tuple[str, ...]:
    texts = [(element.text or "").strip() for element in parent.iterfind(place)]
    return tuple(text for text in texts if text)


def _of_type(elements: Iterable[Element], tag: str, wanted: str) -> list[Element]:
    """Return the elements whose child `tag` holds the wanted text."""
    return [element for element in elements if element.findtext(tag, "").strip() == wanted]


def _aecg(path: Path, root: Element, text: str) -> Source:
    sets = root.findall("component/series/component/sequenceSet")  # derived beats lie deeper
    if len(sets) != 1:
        raise InputError(f"{path}: expected one set of simultaneous leads, not {len(sets)}.")
    channels = []
    rate = 0.0
    for sequence in sets[0].iterfind("component/sequence"):
        code = required_text(path, sequence, "code", "code")
        if code.startswith("TIME_"):
            step, unit = _aecg_quantity(path, sequence, "value/increment")
            rate = 1 / float(step) / _SECONDS[unit]
            continue
        origin = in_millivolts(path, *_aecg_quantity(path, sequence, "value/origin"))
        scale = in_millivolts(path, *_aecg_quantity(path, sequence, "value/scale"))
        row = origin + scale * numbers(required_text(path, sequence, "value/digits"))
        channels.append((code.removeprefix("MDC_ECG_LEAD_"), row))
    return held_whole(path, "HL7 aECG", channels, rate, _aecg_analysis(root))


def _aecg_quantity(path: Path, parent: Element, place: str) -> tuple[str, str]:
    """Return the number and the unit of a quantity, as they are written."""
    return required_text(path, parent, place, "value"), required_text(path, parent, place, "unit")


def _aecg_analysis(root: Element) -> Analysis:
    values: dict[str, str | None] = {}
    statements = []
    # The last figures are those of the representative beat, where there is one.
    for note in root.iter("annotation"):
        kind = note.find("code")
        value = note.find("value")
        if kind is None or value is None:
            continue
        key = kind.get("code", "").upper().removeprefix("MDC_ECG_")
        if key in _AECG.split() and value.get("value"):
            to_ms = 1e3 if value.get("unit") == "s" else 1
            values[key] = str(float(value.attrib["value"]) * to_ms)
        elif key in ("RHY", "INTERPRETATION_STATEMENT", "INTERPRETATION_SUMMARY"):
            statements.append((value.text or "").strip() or value.get("displayName", ""))
    distinct = tuple(statement for statement in dict.fromkeys(statements) if statement)
    return Analysis(_measurements(_AECG, values), distinct)


def _muse(path: Path, root: Element, text: str) -> Source:
    waves = _of_type(root.iterfind("Waveform"), "WaveformType", "Rhythm")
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
    values = _children(root.find("RestingECGMeasurements"))
    measurements = _measurements(_MUSE, values)
    marks = figures({key: values.get(key) for key in ("POnset", "POffset", "ECGSampleBase")})
    if len(marks) == 3:
        measurements["p"] = 1e3 * (marks["POffset"] - marks["POnset"]) / marks["ECGSampleBase"]
    return Analysis(measurements, _texts(root, "Diagnosis/DiagnosisStatement/StmtText"))


def _schiller(path: Path, root: Element, text: str) -> Source:
    waves = _of_type(root.iter("wavedata"), "type", "ECG_RHYTHMS")
    if not waves:
        raise InputError(f"{path}: the Schiller file holds no rhythm waveform.")
    wave = waves[0]
    per_bit = required_text(path, wave, "resolution/yres/unitperbit")
    unit = required_text(path, wave, "resolution/yres/units")
    scale = in_millivolts(path, per_bit, unit)
    channels = []
    for channel in wave.iterfind("channel"):
        name = required_text(path, channel, "name")
        row = numbers(required_text(path, channel, "data"))
        if len(row) != int(channel.findtext("samplecount") or len(row)):
            raise InputError(f"{path}: lead {name} does not hold the samples that it states.")
        channels.append((name, row * scale))
    values = {n.findtext("name", ""): n.findtext("value") for n in root.iter("annotation_global")}
    analysis = Analysis(_measurements(_SCHILLER, values), _texts(root, ".//interpretation"))
    rate = float(
        required_text(path, wave, "resolution/samplerate/value")
    )  # its exponent of 1 means none
    return held_whole(path, "Schiller XML", channels, rate, analysis)


def _philips(path: Path, root: Element, text: str) -> Source:
    import sierraecg

    wave = root.find(".//parsedwaveforms")
    about = root.find(".//signalcharacteristics")
    if (
        wave is None
        or about is None
        or "XLI" not in (wave.get("compression"), wave.get("compressmethod"))
    ):
        raise InputError(f"{path}: only Philips files with XLI-compressed waveforms are read.")
    if len(wave.text or "") > _MOST_XLI:
        raise InputError(f"{path}: the waveform is longer than {_MOST_XLI:,} characters.")
    microvolts = (
        wave.get("resolution")
        or about.findtext("resolution")
        or required_text(path, about, "signalresolution")
    )
    leads = sierraecg.read_file(StringIO(text)).leads  # type: ignore[arg-type]
    channels = [(lead.label, np.asarray(lead.samples) * float(microvolts) / 1e3) for lead in leads]
    rate = float(required_text(path, about, "samplingrate"))
    for _, row in channels:
        milliseconds = wave.attrib["durationperchannel"]
        if len(row) != round(rate * float(milliseconds) / 1e3):
            raise InputError(f"{path}: a lead is damaged; it is not as long as the file states.")
    source = held_whole(path, "Philips XML", channels, rate, _philips_analysis(root))
    return _with_trailer(source, channels[0][1])


def _philips_analysis(root: Element) -> Analysis:
    measurements: dict[str, float] = {}
    for values in map(_children, root.iter("globalmeasurements")):
        for keys in _PHILIPS:
            measurements = _measurements(keys, values) | measurements
    statements = _texts(root, ".//interpretation/statement/leftstatement")
    return Analysis(measurements, statements + _texts(root, ".//interpretation/severity"))


def _with_trailer(source: Source, lead: Array) -> Source:
    """Mark the calibration pulse, the same in every lead, in which a Philips record may end."""
    tail = lead[::-1][: round(source.rate)]  # the last second, backwards
    in_pulse = np.isin(tail, (0, 1))
    count = int(np.argmin(np.append(in_pulse, False)))  # up to the first sample of ECG
    if not _SHORTEST_TRAILER * source.rate < count < source.length or tail[:count].max() != 1:
        return source
    return replace(source, trailer=count, notes=("It ends in a 1 mV calibration pulse.",))


_READERS = {
    "AnnotatedECG": _aecg,
    "RestingECG": _muse,
    "restingecgdata": _philips,
    "SchillerEDI": _schiller,
}


def _open(path: Path, hints: Hints) -> Source:
    text = xml_text(path)
    root = parse_xml(path, text)
    if not (reader := _READERS.get(root.tag.rpartition(".")[2])):
        raise InputError(
            f"{path}: <{root.tag[:60]}> is not the root of aECG, MUSE, Philips or Schiller XML."
        )
    with blaming(path, "the XML file holds a value that cannot be read"):
        return reader(path, root, text)


FORMAT = Format(lambda path, head: text_head(head).lstrip().startswith("<"), _open, doubt=1)
