"""A report as PDF."""

import io
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import matplotlib
from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import cidfonts, pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from ecgtester.signals.errors import printable

from .parts import COLOURS, Content, Section, Table
from .pictures import Picture

_WIDTH = 180 * mm  # between the margins
_MARGIN = 15 * mm
_FRAME_PADDING = 6  # points that reportlab adds within the margins
_INK = "#1f2328"
_GREY = "#57606a"
_RULE = "#d0d7de"
_ALL_CELLS = ((0, 0), (-1, -1))  # the first and the last, for a table's style


@cache
def _glyphs() -> set[int]:
    """Register the fonts, and return the code points that the usual font has.

    The fonts for Chinese, Japanese and Korean come with the reader.
    """
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    fonts = [
        ttfonts.TTFont(name, folder / f"{name}.ttf") for name in ("DejaVuSans", "DejaVuSans-Bold")
    ]
    for font in (*fonts, *map(cidfonts.UnicodeCIDFont, ("STSong-Light", "HYSMyeongJo-Medium"))):
        pdfmetrics.registerFont(font)
    return set(fonts[0].face.charToGlyph)


def _font_for(character: str) -> str:
    """Return the font that a character needs, or "" if the usual one has it."""
    if ord(character) in _glyphs() or character == "\n":
        return ""
    is_hangul = "\uac00" <= character <= "\ud7a3"
    return "HYSMyeongJo-Medium" if is_hangul else "STSong-Light"


def _text(text: str, size: float = 8, colour: str = _INK, bold: bool = False) -> platypus.Paragraph:
    _glyphs()
    markup = ""
    for other_font, characters in groupby(printable(text), _font_for):
        run = escape("".join(characters))
        markup += f'<font name="{other_font}">{run}</font>' if other_font else run
    font = "DejaVuSans-Bold" if bold else "DejaVuSans"
    style = ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.25 * size, textColor=HexColor(colour)
    )
    return platypus.Paragraph(markup.replace("\n", "<br/>"), style)


def _grid(
    rows: list[list[Any]], widths: list[float], *style: Any, repeat: int = 0
) -> platypus.Table:
    common = [("VALIGN", *_ALL_CELLS, "TOP"), ("LEFTPADDING", *_ALL_CELLS, 0)]
    return platypus.Table(
        rows, widths, style=[*common, *style], repeatRows=repeat, splitInRow=1, spaceAfter=4
    )


def _part(part: str | Table | Picture) -> list[platypus.Flowable]:
    if isinstance(part, str):
        return [_text(part), platypus.Spacer(1, 4)]
    if isinstance(part, Picture):
        image = platypus.Image(io.BytesIO(part.png), part.width * mm, part.height * mm)
        return [_grid([[[image, _text(part.caption, 7, _GREY)]]], [_WIDTH])]
    return _table(part)


def _table(table: Table) -> list[platypus.Flowable]:
    rows = []
    if table.headings:
        rows.append([_text(heading, 8, _GREY) for heading in table.headings])
    for row in table.rows:
        rows.append([_cell(table, column, text) for column, text in enumerate(row)])
    if not rows:
        return []
    lines = ("LINEBELOW", *_ALL_CELLS, 0.3, _RULE)
    widths = [_WIDTH * width / 100 for width in table.widths]
    return [_grid(rows, widths, lines, repeat=1 if table.headings else 0)]


def _cell(table: Table, column: int, text: str) -> platypus.Paragraph:
    if not table.headings:  # then the first column holds them
        return _text(text, colour=_GREY if column == 0 else _INK)
    first_word = text.partition(" ")[0]
    if first_word in COLOURS:
        return _text(text, colour=COLOURS[first_word], bold=True)
    return _text(text)


def _banner(report: Content) -> platypus.Table:
    """Return the box with the verdict and its caveats."""
    colour = COLOURS[report.verdict]
    lines = [_text(report.label, 14, colour, bold=True), *map(_text, report.caveats)]
    padding = [(f"{side}PADDING", *_ALL_CELLS, 7) for side in ("LEFT", "TOP", "BOTTOM")]
    return _grid([[lines]], [_WIDTH], ("BOX", *_ALL_CELLS, 2, colour), *padding)


def _section(section: Section) -> list[platypus.Flowable]:
    heading = [
        _text(section.title, 10, bold=True),
        _text(section.verdict, 10, COLOURS.get(section.verdict, _GREY), bold=True),
    ]
    rule = ("LINEBELOW", *_ALL_CELLS, 1.2, _RULE)
    flowables: list[platypus.Flowable] = [
        platypus.CondPageBreak(45 * mm),
        platypus.Spacer(1, 8),
        _grid([heading], [0.87 * _WIDTH, 0.13 * _WIDTH], rule),
    ]
    for part in section.parts:
        flowables += _part(part)
    return flowables


def as_pdf(report: Content) -> bytes:
    """Return the report as the bytes of a PDF on A4, with its verdict at the foot of each page."""
    story: list[platypus.Flowable] = [
        _text(f"Test report: {report.title}", 14, bold=True),
        platypus.Spacer(1, 10),
        _banner(report),
    ]
    for section in report.sections:
        story += _section(section)

    def footer(canvas: Canvas, document: Any) -> None:
        canvas.setFont("DejaVuSans", 6.5)
        canvas.drawString(_MARGIN, 9 * mm, report.label)
        canvas.drawRightString(_MARGIN + _WIDTH, 6 * mm, f"{report.run}    page {document.page}")

    data = io.BytesIO()
    side = _MARGIN - _FRAME_PADDING
    template = platypus.SimpleDocTemplate(
        data,
        pagesize=A4,
        title=report.run,
        author="",
        leftMargin=side,
        rightMargin=side,
        topMargin=side,
        bottomMargin=_MARGIN,
    )
    template.build(story, onFirstPage=footer, onLaterPages=footer)
    return data.getvalue()
