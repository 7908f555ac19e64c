"""The XML exports of cardiographs, told apart by their root."""

import re
from pathlib import Path

from ...errors import InputError
from ..source import Format, Hints, Source, blaming, text_head
from .aecg import read_aecg
from .ge import read_cardiosoft, read_muse
from .mortara import read_mortara
from .philips import read_philips
from .schiller import read_schiller
from .xmlfile import parse_xml, xml_text

_READERS = {
    "AnnotatedECG": read_aecg,
    "CardiologyXML": read_cardiosoft,
    "ECG": read_mortara,
    "RestingECG": read_muse,
    "restingecgdata": read_philips,
    "SchillerEDI": read_schiller,
}


def _open(path: Path, hints: Hints) -> Source:
    text = xml_text(path)
    root = parse_xml(path, text)
    if not (reader := _READERS.get(root.tag.rpartition(".")[2])):
        raise InputError(
            f"{path}: <{root.tag[:60]}> is not the root of aECG, MUSE, CardioSoft, Mortara, "
            "Philips or Schiller XML."
        )
    with blaming(path, "the XML file holds a value that cannot be read"):
        return reader(path, root, text)


def _recognises(path: Path, head: bytes) -> bool:
    """Tell XML from a table whose headings are in angle brackets, as `<Time>,<II>`."""
    text = text_head(head).lstrip()
    markup = rf"^<[?!]|^<(?:{'|'.join(_READERS)})>\s*<|</|/>|=\s*[\"']"
    return text.startswith("<") and bool(re.search(markup, text))


FORMAT = Format(_recognises, _open, doubt=1)
