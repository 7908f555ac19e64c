"""The XML exports of cardiographs: HL7 aECG, GE MUSE, Philips and Schiller."""

import zlib
from base64 import b64decode
from dataclasses import replace
from io import StringIO
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Analysis, Format, Hints, Source, blaming, held_whole, text_head
from .xmlfile import figures, need, numbers, parse_xml, scale_of, xml_text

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


def _named(keys: str, values: dict[str, str | None]) -> dict[str, float]:
    return figures({name: values.get(key) for name, key in zip(_NAMES, keys.split(), strict=True)})


def _children(parent: Element | None) -> dict[str, str | None]:
    return {} if parent is None else {child.tag: child.text for child in parent}


def _texts(parent: Element, place: str) -> tuple[str, ...]:
    return tuple(filter(None, ((e.text or "").strip() for e in parent.iterfind(place))))


def _aecg(path: Path, root: Element, text: str) -> Source:
    sets = root.findall("component/series/component/sequenceSet")  # derived beats lie deeper
    if len(sets) != 1:
        raise InputError(f"{path}: expected one set of simultaneous leads, not {len(sets)}.")
    channels, rate = [], 0.0
    for sequence in sets[0].iterfind("component/sequence"):
        code = need(path, sequence, "code", "code")
        if code.startswith("TIME_"):
            step, unit = (need(path, sequence, "value/increment", a) for a in ("value", "unit"))
            rate = 1 / float(step) / _SECONDS[unit]
            continue
        origin, scale = (
            scale_of(path, *(need(path, sequence, f"value/{part}", a) for a in ("value", "unit")))
            for part in ("origin", "scale")
        )
        row = origin + scale * numbers(need(path, sequence, "value/digits"))
        channels.append((code.removeprefix("MDC_ECG_LEAD_"), row))
    values: dict[str, str | None] = {}
    statements = []
    # The last figures are those of the representative beat, where there is one.
    for note in root.iter("annotation"):
        kind, value = note.find("code"), note.find("value")
        if kind is None or value is None:
            continue
        key = kind.get("code", "").upper().removeprefix("MDC_ECG_")
        if key in _AECG.split() and value.get("value"):
            values[key] = str(
                float(value.attrib["value"]) * (1e3 if value.get("unit") == "s" else 1)
            )
        elif key in ("RHY", "INTERPRETATION_STATEMENT", "INTERPRETATION_SUMMARY"):
            statements.append((value.text or "").strip() or value.get("displayName", ""))
    analysis = Analysis(_named(_AECG, values), tuple(filter(None, dict.fromkeys(statements))))
    return held_whole(path, "HL7 aECG", channels, rate, analysis)


def _muse(path: Path, root: Element, text: str) -> Source:
    waves = [
        w for w in root.iterfind("Waveform") if w.findtext("WaveformType", "").strip() == "Rhythm"
    ]
    if not waves:
        raise InputError(f"{path}: the MUSE file holds no rhythm waveform.")
    channels = []
    for lead in waves[0].iterfind("LeadData"):
        name, data = need(path, lead, "LeadID"), b64decode(need(path, lead, "WaveFormData"))
        count, checksum = (
            int(need(path, lead, "LeadSampleCountTotal")),
            lead.findtext("LeadDataCRC32"),
        )
        if len(data) != 2 * count or (checksum and int(checksum) not in (0, zlib.crc32(data))):
            raise InputError(f"{path}: lead {name} is damaged; its length or checksum is wrong.")
        scale = scale_of(
            path, *(need(path, lead, f"LeadAmplitudeUnits{p}") for p in ("PerBit", ""))
        )
        channels.append((name, np.frombuffer(data, "<i2") * scale))
    rate = float(need(path, waves[0], "SampleBase")) * 10.0 ** int(
        waves[0].findtext("SampleExponent") or 0
    )
    values = _children(root.find("RestingECGMeasurements"))
    measurements = _named(_MUSE, values)
    marks = figures({key: values.get(key) for key in ("POnset", "POffset", "ECGSampleBase")})
    if len(marks) == 3:
        measurements["p"] = 1e3 * (marks["POffset"] - marks["POnset"]) / marks["ECGSampleBase"]
    analysis = Analysis(measurements, _texts(root, "Diagnosis/DiagnosisStatement/StmtText"))
    return held_whole(path, "GE MUSE", channels, rate, analysis)


def _schiller(path: Path, root: Element, text: str) -> Source:
    waves = [w for w in root.iter("wavedata") if w.findtext("type", "").strip() == "ECG_RHYTHMS"]
    if not waves:
        raise InputError(f"{path}: the Schiller file holds no rhythm waveform.")
    wave, channels = waves[0], []
    scale = scale_of(
        path, *(need(path, wave, f"resolution/yres/{p}") for p in ("unitperbit", "units"))
    )
    for channel in wave.iterfind("channel"):
        name, row = need(path, channel, "name"), numbers(need(path, channel, "data"))
        if len(row) != int(channel.findtext("samplecount") or len(row)):
            raise InputError(f"{path}: lead {name} does not hold the samples that it states.")
        channels.append((name, row * scale))
    values = {n.findtext("name", ""): n.findtext("value") for n in root.iter("annotation_global")}
    analysis = Analysis(_named(_SCHILLER, values), _texts(root, ".//interpretation"))
    rate = float(need(path, wave, "resolution/samplerate/value"))  # its exponent of 1 means none
    return held_whole(path, "Schiller XML", channels, rate, analysis)


def _philips(path: Path, root: Element, text: str) -> Source:
    import sierraecg

    wave, about = root.find(".//parsedwaveforms"), root.find(".//signalcharacteristics")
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
        or need(path, about, "signalresolution")
    )
    leads = sierraecg.read_file(StringIO(text)).leads  # type: ignore[arg-type]
    channels = [(lead.label, np.asarray(lead.samples) * float(microvolts) / 1e3) for lead in leads]
    rate = float(need(path, about, "samplingrate"))
    if any(
        len(row) != round(rate * float(wave.attrib["durationperchannel"]) / 1e3)
        for _, row in channels
    ):
        raise InputError(f"{path}: a lead is damaged; it is not as long as the file states.")
    measurements: dict[str, float] = {}
    for values in map(_children, root.iter("globalmeasurements")):
        for keys in _PHILIPS:
            measurements = _named(keys, values) | measurements
    statements = _texts(root, ".//interpretation/statement/leftstatement")
    analysis = Analysis(measurements, statements + _texts(root, ".//interpretation/severity"))
    return _with_trailer(held_whole(path, "Philips XML", channels, rate, analysis), channels[0][1])


def _with_trailer(source: Source, lead: Array) -> Source:
    """It may end in a calibration pulse, the same in every lead, which is no ECG."""
    tail = lead[::-1][: round(source.rate)]
    count = int(np.argmin(np.append(np.isin(tail, (0, 1)), False)))
    if not 0.3 * source.rate < count < source.length or tail[:count].max() != 1:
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
