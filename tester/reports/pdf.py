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

from ecgtester.signals.errors import plain

from .content import COLOURS, Content, Table
from .pictures import Picture

_WIDTH, _GREY = 180 * mm, "#57606a"


@cache
def _glyphs() -> set[int]:
    """Registers the fonts. Those for Chinese, Japanese and Korean come with the reader."""
    folder = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    fonts = [
        ttfonts.TTFont(name, folder / f"{name}.ttf") for name in ("DejaVuSans", "DejaVuSans-Bold")
    ]
    for font in (*fonts, *map(cidfonts.UnicodeCIDFont, ("STSong-Light", "HYSMyeongJo-Medium"))):
        pdfmetrics.registerFont(font)
    return set(fonts[0].face.charToGlyph)


def _font_for(character: str) -> str:
    if ord(character) in _glyphs() or character == "\n":
        return ""
    return "HYSMyeongJo-Medium" if "\uac00" <= character <= "\ud7a3" else "STSong-Light"


def _text(
    text: str, size: float = 8, colour: str = "#1f2328", bold: bool = False
) -> platypus.Paragraph:
    _glyphs()
    runs = ((font, escape("".join(run))) for font, run in groupby(plain(text), _font_for))
    markup = "".join(f'<font name="{font}">{run}</font>' if font else run for font, run in runs)
    font = "DejaVuSans-Bold" if bold else "DejaVuSans"
    style = ParagraphStyle(
        "", fontName=font, fontSize=size, leading=1.25 * size, textColor=HexColor(colour)
    )
    return platypus.Paragraph(markup.replace("\n", "<br/>"), style)


def _grid(
    rows: list[list[Any]], widths: list[float], *style: Any, repeat: int = 0
) -> platypus.Table:
    common = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    return platypus.Table(
        rows, widths, style=[*common, *style], repeatRows=repeat, splitInRow=1, spaceAfter=4
    )


def _part(part: str | Table | Picture) -> list[platypus.Flowable]:
    if isinstance(part, str):
        return [_text(part), platypus.Spacer(1, 4)]
    if isinstance(part, Picture):
        image = platypus.Image(io.BytesIO(part.png), part.width * mm, part.height * mm)
        return [_grid([[[image, _text(part.caption, 7, _GREY)]]], [_WIDTH])]

    def cell(column: int, text: str) -> platypus.Paragraph:
        colour = COLOURS.get(text.partition(" ")[0]) if part.headings else None
        return _text(
            text, 8, colour or ("#1f2328" if column or part.headings else _GREY), bool(colour)
        )

    rows = [[_text(heading, 8, _GREY) for heading in part.headings]] * bool(part.headings)
    rows += [[cell(*each) for each in enumerate(row)] for row in part.rows]
    lines = ("LINEBELOW", (0, 0), (-1, -1), 0.3, "#d0d7de")
    widths = [_WIDTH * width / 100 for width in part.widths]
    return [_grid(rows, widths, lines, repeat=bool(part.headings))] if rows else []


def as_pdf(report: Content) -> bytes:
    colour = COLOURS[report.verdict]
    banner = [_text(report.label, 14, colour, bold=True), *map(_text, report.caveats)]
    box = [
        ("BOX", (0, 0), (-1, -1), 2, colour),
        *((f"{side}PADDING", (0, 0), (-1, -1), 7) for side in ("LEFT", "TOP", "BOTTOM")),
    ]
    story: list[platypus.Flowable] = [
        _text(f"Test report: {report.title}", 14, bold=True),
        platypus.Spacer(1, 10),
    ]
    story.append(_grid([[banner]], [_WIDTH], *box))
    for section in report.sections:
        heading = [
            _text(section.title, 10, bold=True),
            _text(section.verdict, 10, COLOURS.get(section.verdict, _GREY), True),
        ]
        rule = ("LINEBELOW", (0, 0), (-1, -1), 1.2, "#d0d7de")
        story += [
            platypus.CondPageBreak(45 * mm),
            platypus.Spacer(1, 8),
            _grid([heading], [0.87 * _WIDTH, 0.13 * _WIDTH], rule),
        ]
        story += [flowable for part in section.parts for flowable in _part(part)]

    def footer(canvas: Canvas, document: Any) -> None:
        canvas.setFont("DejaVuSans", 6.5)
        canvas.drawString(15 * mm, 9 * mm, report.label)
        canvas.drawRightString(195 * mm, 6 * mm, f"{report.run}    page {document.page}")

    data, side = io.BytesIO(), 15 * mm - 6  # the frame pads by 6 points
    margins: dict[str, Any] = {
        "leftMargin": side,
        "rightMargin": side,
        "topMargin": side,
        "bottomMargin": 15 * mm,
    }
    platypus.SimpleDocTemplate(data, pagesize=A4, title=report.run, author="", **margins).build(
        story, footer, footer
    )
    return data.getvalue()
