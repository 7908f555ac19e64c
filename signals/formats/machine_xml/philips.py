"""Philips' Sierra XML."""

from io import StringIO
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ..source import Analysis, Source, held_whole
from .reports import measured, with_trailer
from .xmlfile import children, required_text, texts

_PHILIPS = (
    "heartrate rrint pdur print qrsdur qtint qtcb pfrontaxis qrsfrontaxis tfrontaxis",
    "meanventrate - - meanprint meanqrsdur meanqtint meanqtc pfrontaxis qrsfrontaxis tfrontaxis",
)
_MOST_XLI = 400_000  # characters; eight times a usual ECG


def read_philips(path: Path, root: Element, text: str) -> Source:
    """Return the XLI-compressed leads."""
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
    return with_trailer(source)


def _philips_analysis(root: Element) -> Analysis:
    measurements: dict[str, float] = {}
    for values in map(children, root.iter("globalmeasurements")):
        for keys in _PHILIPS:
            measurements = measured(keys, values) | measurements
    statements = texts(root, ".//interpretation/statement/leftstatement")
    return Analysis(measurements, statements + texts(root, ".//interpretation/severity"))
