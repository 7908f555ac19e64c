"""The fonts of a PDF. All are embedded, so that it reads the same on every computer."""

import io
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import uharfbuzz
from reportlab.pdfbase import pdfmetrics, ttfonts

REGULAR, BOLD, ITALIC = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique"
THAI = "NotoSansThai"
# Tried in this order for what the usual font lacks. Each is a package, and a file in it.
_FALLBACKS = {
    THAI: ("fontpkg_noto_sans_thai", "NotoSansThai*.ttf"),
    "NotoSansSC": ("justmytype_intl_cjk", "NotoSansSC*.ttf"),
    "NotoSansKR": ("justmytype_intl_cjk", "NotoSansKR*.ttf"),
    "NotoSansJP": ("justmytype_intl_cjk", "NotoSansJP*.ttf"),
    "NotoSansTC": ("justmytype_intl_cjk", "NotoSansTC*.ttf"),
}
_REGULAR_WEIGHT = 400
_RIGHT_TO_LEFT = ("R", "AL")  # Unicode's classes. A PDF would show such text backwards.
_MOST_NAMED = 40  # characters that a note lists


def _file(font: str) -> Path | None:
    package, pattern = _FALLBACKS.get(font, ("matplotlib", f"mpl-data/fonts/ttf/{font}.ttf"))
    spec = find_spec(package)
    return next(Path(spec.origin).parent.rglob(pattern), None) if spec and spec.origin else None


@cache
def _face(font: str) -> uharfbuzz.Face:
    path = _file(font)
    return uharfbuzz.Face(path.read_bytes() if path else b"")


@cache
def _characters(font: str) -> frozenset[str]:
    return frozenset(map(chr, _face(font).unicodes))


def has_all(font: str, text: str) -> bool:
    """Return whether a font has every character of the text."""
    return _characters(font).issuperset(text)


def font_for(character: str, usual: str) -> str | None:
    """Return `usual` if it can draw a character, or else another font, or None if none can."""
    if character.isspace():
        return usual
    if unicodedata.bidirectional(character) in _RIGHT_TO_LEFT:
        return None
    return next((f for f in (usual, REGULAR, *_FALLBACKS) if has_all(f, character)), None)


@cache
def registered(font: str) -> str:
    """Make a font known to reportlab, and return its name."""
    loaded = ttfonts.TTFont(font, io.BytesIO(_for_embedding(font)), shapable=font == THAI)
    loaded.face.name = font.encode()  # a variable font is named after its thinnest weight
    pdfmetrics.registerFont(loaded)
    return font


def _for_embedding(font: str) -> bytes:
    """Return a font's file at one weight, which is all that a PDF can hold."""
    face = _face(font)
    wanted = uharfbuzz.SubsetInput()
    wanted.keep_everything()
    if font != THAI:  # or Latin words beside Thai ones would get ornamental ligatures
        wanted.layout_feature_tag_set.clear()
    if font in _FALLBACKS:
        wanted.pin_all_axes_to_default(face)
        wanted.pin_axis_location(face, "wght", _REGULAR_WEIGHT)
    return bytes(uharfbuzz.subset(face, wanted).blob.data)


def code_of(character: str) -> str:
    """Return what stands in a PDF for a character that cannot be drawn."""
    return f"[U+{ord(character):04X}]"


def undrawn_note(characters: Iterable[str]) -> str:
    """Return the sentence on the characters that could not be drawn, or "" if there are none."""
    codes = [code_of(character) for character in sorted(characters)]
    if not codes:
        return ""
    more = f" and {len(codes) - _MOST_NAMED} more" if len(codes) > _MOST_NAMED else ""
    return (
        "These characters could not be drawn, and stand as their Unicode numbers: "
        f"{' '.join(codes[:_MOST_NAMED])}{more}. The HTML report has them."
    )
