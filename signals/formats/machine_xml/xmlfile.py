"""XML that cannot expand itself, fetch anything or nest without end. Names lose their namespace."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from ...recording import Array
from ...text import decode
from ..source import millivolts_in, read_bytes

_MOST_BYTES = 100_000_000
_MOST_LEVELS = 100
_MOST_ELEMENTS = 1_000_000
_DECLARED = re.compile(rb"<\?xml[^>]{0,200}encoding=[\"']([\w-]{1,40})")


def xml_text(path: Path) -> str:
    """Return the text of an XML file, without its declaration.

    The declared encoding is tried last, since an editor may have saved the file in another.
    """
    data = read_bytes(path, _MOST_BYTES)
    try:
        text = decode(data, str(path))
    except InputError:
        declared = _DECLARED.match(data)
        try:
            text = codecs.decode(data, declared[1].decode() if declared else "utf-8")
        except (LookupError, ValueError, TypeError):
            raise InputError(f"{path}: the XML file is not text in a known encoding.") from None
    return re.sub(r"^\s*<\?xml[^>]*\?>", lambda match: "\n" * match[0].count("\n"), str(text))


def parse_xml(path: Path, text: str) -> Element:
    """Return the root element of the text. `path` names the file in messages."""
    parser = expat.ParserCreate()
    builder = TreeBuilder()
    depth = 0
    count = 0

    def refuse(cause: str) -> None:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth += 1
        count += 1
        if depth > _MOST_LEVELS or count > _MOST_ELEMENTS:
            refuse(f"XML may have at most {_MOST_LEVELS} levels and {_MOST_ELEMENTS:,} elements.")
        builder.start(name.rpartition(":")[2], attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(":")[2])

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse(
        "XML entities are refused; they can expand without end."
    )
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        cause = expat.errors.messages[error.code]
        raise InputError(
            f"{path}, line {error.lineno}: the XML is cut short or damaged ({cause})."
        ) from None
    return builder.close()


def required_text(path: Path, parent: Element, place: str, attribute: str | None = None) -> str:
    """Return the text, or an attribute, of the element at `place` below `parent`.

    If it is absent or blank, an InputError names it and the file.
    """
    element = parent.find(place)
    text = None
    if element is not None:
        text = element.get(attribute) if attribute else element.text
    if not text or not text.strip():
        lacking = f"{place} {attribute}" if attribute else place
        raise InputError(f"{path}: <{parent.tag}> lacks {lacking}.")
    return text.strip()


def in_millivolts(path: Path, number: str, unit: str) -> float:
    """Return a voltage in mV from its number and its unit, as the file at `path` writes them."""
    if not millivolts_in(unit):
        raise InputError(f"{path}: '{unit[:40]}' is not a unit of voltage.")
    return float(number.replace(",", ".")) * millivolts_in(unit)


def numbers(text: str) -> Array:
    """Return the numbers in a text that has commas or spaces between them."""
    return np.array(text.replace(",", " ").split(), np.float64)


def children(parent: Element | None) -> dict[str, str | None]:
    """Return the text of each child by its name."""
    return {} if parent is None else {child.tag: child.text for child in parent}


def texts(parent: Element, place: str) -> tuple[str, ...]:
    """Return the texts at `place` below `parent` that are not blank."""
    found = [(element.text or "").strip() for element in parent.iterfind(place)]
    return tuple(text for text in found if text)


def of_type(elements: Iterable[Element], tag: str, wanted: str) -> list[Element]:
    """Return the elements whose child `tag` holds the wanted text."""
    return [element for element in elements if element.findtext(tag, "").strip() == wanted]
