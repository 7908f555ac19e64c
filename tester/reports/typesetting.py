"""Text as paragraphs of a PDF, each character in a font that has it."""

import re
from itertools import groupby
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import Paragraph

from ecgtester.signals.errors import printable

from . import fonts

INK = "#1f2328"
RULE = "#d0d7de"  # the lines of a table
ALL_CELLS = ((0, 0), (-1, -1))  # the first and the last, for a table's style
TALL_CELL = 400  # characters, beyond which a row may be split between pages
_THAI = re.compile("[\u0e00-\u0e7f]")


class _Paragraph(Paragraph):
    """reportlab garbles a shaped word that it has to break, so such a paragraph is not shaped."""

    def wrap(self, availWidth: float, availHeight: float) -> tuple[float, float]:
        style = self.style
        if style.shaping:
            words = self.getPlainText().split()
            if any(
                stringWidth(w, style.fontName, style.fontSize) > 0.95 * availWidth for w in words
            ):
                style.shaping = False
        return super().wrap(availWidth, availHeight)


class Typesetter:
    """Makes paragraphs, and keeps in `undrawn` the characters that no font has."""

    def __init__(self) -> None:
        self.undrawn: set[str] = set()

    def __call__(
        self,
        text: str,
        size: float = 8,
        colour: str = INK,
        font: str = fonts.REGULAR,
        centred: bool = False,
    ) -> Paragraph:
        """Return plain text as a paragraph."""
        text = printable(text)
        # Thai stacks its marks, which takes shaping. reportlab shapes a word in one font, and
        # only if the paragraph's own font can be shaped.
        shaping = bool(_THAI.search(text)) and all(map(_can_be_shaped, text.split()))
        if shaping:
            words = re.split(r"(\s+)", text)
            markup = "".join(
                escape(word) if _THAI.search(word) else self._markup(word, font, fonts.THAI)
                for word in words
            )
        else:
            markup = escape(text) if text.isascii() else self._markup(text, font, font)
        style = ParagraphStyle(
            "",
            fontName=fonts.registered(fonts.THAI if shaping else font),
            fontSize=size,
            leading=(1.5 if shaping else 1.25) * size,
            textColor=HexColor(colour),
            alignment=TA_CENTER if centred else TA_LEFT,
            shaping=shaping,
        )
        return _Paragraph(markup.replace("\n", "<br/>"), style)

    def _markup(self, text: str, wanted: str, base: str) -> str:
        """Return text in the `wanted` font where it can be, for a paragraph in the `base` font."""
        markup = ""
        for font, characters in groupby(text, lambda each: fonts.font_for(each, wanted)):
            run = "".join(characters)
            if font is None:
                self.undrawn.update(run)
                font, run = wanted, "".join(map(fonts.code_of, run))
            run = escape(run)
            markup += run if font == base else f'<font name="{fonts.registered(font)}">{run}</font>'
        return markup


def _can_be_shaped(word: str) -> bool:
    return fonts.has_all(fonts.THAI if _THAI.search(word) else fonts.REGULAR, word)
