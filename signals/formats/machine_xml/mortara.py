"""The XML of Mortara's ELI cardiographs."""

import math
from base64 import b64decode
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..source import Analysis, Source, held_whole
from .reports import figure, measured

_MORTARA = "VENT_RATE AVERAGE_RR P_DURATION PR_DURATION QRS_DURATION QT QTC P_AXIS QRS_AXIS T_AXIS"
_CODING = {"BITS": "16", "FORMAT": "SIGNED", "ENCODING": "BASE64", "OFFSET": "0"}


def read_mortara(path: Path, root: Element, text: str) -> Source:
    """Return the rhythm leads, and not the typical cycle."""
    leads = root.findall("CHANNEL")
    if not leads:
        raise InputError(f"{path}: <ECG> holds no CHANNEL, as Mortara's XML would.")
    rates = {float(_stated(path, lead, "SAMPLE_FREQ")) for lead in leads}
    if len(rates) > 1:
        raise InputError(f"{path}: its leads have rates from {min(rates):g} to {max(rates):g} Hz.")
    channels = [_lead(path, lead) for lead in leads]
    cycle = root.find("TYPICAL_CYCLE")
    values = root.attrib | ({} if cycle is None else cycle.attrib)
    said = (s.get("TEXT", "").strip() for s in root.iterfind("AUTOMATIC_INTERPRETATION/STATEMENT"))
    analysis = Analysis(measured(_MORTARA, values), tuple(filter(None, said)))
    return held_whole(path, "Mortara XML", channels, rates.pop(), analysis)


def _lead(path: Path, lead: Element) -> tuple[str, Array]:
    name = _stated(path, lead, "NAME")
    for key, usual in _CODING.items():
        if lead.get(key, usual).strip().upper() != usual:
            raise InputError(f"{path}: lead {name} is not read, since its {key} is not {usual}.")
    data = b64decode("".join(_stated(path, lead, "DATA").split()), validate=True)
    if len(data) != 2 * int(_stated(path, lead, "DURATION")):
        raise InputError(f"{path}: lead {name} does not hold the samples that it states.")
    per_millivolt = figure(_stated(path, lead, "UNITS_PER_MV"))
    if not 0 < per_millivolt < math.inf:
        raise InputError(f"{path}: the UNITS_PER_MV of lead {name} is no number above zero.")
    return name, np.frombuffer(data, "<i2") / per_millivolt


def _stated(path: Path, lead: Element, key: str) -> str:
    if value := lead.get(key, "").strip():
        return value
    raise InputError(f"{path}: a <CHANNEL> lacks {key}.")
