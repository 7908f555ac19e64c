"""Schiller's SEMA XML."""

from pathlib import Path
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..source import Analysis, Source, held_whole
from .reports import measured
from .xmlfile import in_millivolts, numbers, of_type, required_text, texts

_SCHILLER = "HR RR P PQ QRS QT QTC AXIS_P AXIS_QRS AXIS_T"


def read_schiller(path: Path, root: Element, text: str) -> Source:
    """Return the rhythm strip."""
    waves = of_type(root.iter("wavedata"), "type", "ECG_RHYTHMS")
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
    analysis = Analysis(measured(_SCHILLER, values), texts(root, ".//interpretation"))
    # The rate's exponent of 1 means none.
    rate = float(required_text(path, wave, "resolution/samplerate/value"))
    return held_whole(path, "Schiller XML", channels, rate, analysis)
