"""A report as PDF."""

import io
import re
from itertools import zip_longest
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from .fonts import BOLD, ITALIC, REGULAR, registered, undrawn_note
from .parts import COLOURS, DECLARED_TINT, SCOPE, Content, Facts, Grid, Part, Section, Table
from .pdf_grid import grid_flowable
from .pictures import Picture
from .typesetting import ALL_CELLS, INK, RULE, TALL_CELL, Typesetter

_WIDTH = 180 * mm  # between the margins
_MARGIN = 15 * mm
_FOOT = 7 * mm  # below the footer
_FOOTER_WIDTH = 158 * mm  # which leaves room for the page's number
_FOOTER_SIZE = 6.5
_CELL_SIZE = 7.5
_FRAME_PADDING = 6  # points that reportlab adds within the margins
_GREY = "#57606a"
_LINES = ("LINEBELOW", *ALL_CELLS, 0.3, RULE)
_FACT_WIDTHS = (16, 34, 16, 34)  # in percent
_LEAD_IN_ROOM = 35 * mm  # for a sentence, and the headings and first row of its table
_CLOSING_ROOM = 125 * mm  # for the closing section and the signatures
_LONG_CHAIN = re.compile(r"\b(?:[A-Z]\w?\+){6,}[A-Z]\w?\b")  # of electrodes, as in RA+LA+LL+V1...


class _Pages(platypus.SimpleDocTemplate):
    """A page that starts within a section names that section at its head."""

    _continued: platypus.Paragraph | None = None
    _headed_page = 0

    def afterFlowable(self, flowable: platypus.Flowable) -> None:
        if not isinstance(flowable, platypus.Table | platypus.Paragraph):
            return
        if hasattr(flowable, "continued"):  # a section's heading
            self._continued = flowable.continued
        elif self._continued and self._headed_page != self.page:
            self._continued.wrap(_WIDTH, _MARGIN)
            self._continued.drawOn(self.canv, _MARGIN, A4[1] - _MARGIN + 2 * mm)
        self._headed_page = self.page


class _CountingCanvas(Canvas):
    """Each page refers to a form for its "x of y", which is filled in once all are counted."""

    def showPage(self) -> None:
        self.doForm(f"page{self.getPageNumber()}")
        super().showPage()

    def save(self) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"page{page}")
            self.setFont(REGULAR, _FOOTER_SIZE)
            self.drawRightString(_MARGIN + _WIDTH, _FOOT + 1.5, f"Page {page} of {count}")
            self.endForm()
        super().save()


def _grid(
    rows: list[list[Any]], widths: list[float], *style: Any, repeat: int = 0
) -> platypus.Table:
    common = [
        ("FONTNAME", *ALL_CELLS, REGULAR),  # or the file names a font that it does not embed
        ("VALIGN", *ALL_CELLS, "TOP"),
        ("LEFTPADDING", *ALL_CELLS, 0),
        ("RIGHTPADDING", *ALL_CELLS, 5),
        *((f"{side}PADDING", *ALL_CELLS, 2) for side in ("TOP", "BOTTOM")),
    ]
    # Only a row that may be taller than a page is split; others move whole to the next.
    is_tall = any(len(getattr(cell, "text", "")) > TALL_CELL for row in rows for cell in row)
    return platypus.Table(
        rows, widths, style=[*common, *style], repeatRows=repeat, splitInRow=is_tall, spaceAfter=4
    )


def _part(text: Typesetter, part: Part) -> list[platypus.Flowable]:
    if isinstance(part, str):
        return [text(part), platypus.Spacer(1, 4)]
    if isinstance(part, Grid):
        return [grid_flowable(part, _WIDTH, text)]
    if isinstance(part, Picture):
        image = platypus.Image(io.BytesIO(part.png), part.width * mm, part.height * mm)
        return [_grid([[[image, text(part.caption, 7, _GREY)]]], [_WIDTH])]
    if isinstance(part, Facts):
        return [_facts(text, part)]
    return _table(text, part)


def _facts(text: Typesetter, facts: Facts) -> platypus.Table:
    rows, spans = [], []
    for index, line in enumerate(facts.lines):
        cells = [text(cell, _CELL_SIZE, INK if n % 2 else _GREY) for n, cell in enumerate(line)]
        rows.append([*cells, "", ""][: len(_FACT_WIDTHS)])
        if len(line) < len(_FACT_WIDTHS):
            spans.append(("SPAN", (1, index), (-1, index)))
    return _grid(rows, [_WIDTH * width / 100 for width in _FACT_WIDTHS], _LINES, *spans)


def _table(text: Typesetter, table: Table) -> list[platypus.Flowable]:
    rows, tints = [], []
    if table.headings:
        rows.append([text(heading, _CELL_SIZE, _GREY) for heading in table.headings])
    for index, row in enumerate(table.rows):
        font = REGULAR
        if index in table.declared:
            font = ITALIC
            tints.append(("BACKGROUND", (0, len(rows)), (-1, len(rows)), HexColor(DECLARED_TINT)))
        rows.append([_cell(text, table, column, cell, font) for column, cell in enumerate(row)])
    if not rows:
        return []
    widths = [_WIDTH * width / 100 for width in table.widths]
    return [_grid(rows, widths, _LINES, *tints, repeat=1 if table.headings else 0)]


def _cell(text: Typesetter, table: Table, column: int, cell: str, font: str) -> platypus.Paragraph:
    # As one word, a chain that is wider than its column would be cut within a name.
    cell = _LONG_CHAIN.sub(lambda chain: chain[0].replace("+", " + "), cell)
    if not table.headings:  # then the first column holds them
        return text(cell, _CELL_SIZE, _GREY if column == 0 else INK, font)
    first_word = cell.partition(" ")[0]
    if first_word in COLOURS:
        return text(cell, _CELL_SIZE, COLOURS[first_word], BOLD)
    return text(cell, _CELL_SIZE, font=font)


def _head(text: Typesetter, report: Content) -> list[platypus.Flowable]:
    """Return the title, and the box with the verdict. It names what `text` could not draw."""
    colour = COLOURS[report.verdict]
    title = text(f"Test report: {report.title}", 13, font=BOLD)
    identity = text(f"{report.identity}.\n{SCOPE}", _CELL_SIZE, _GREY)
    lines = [text(report.label, 12, colour, BOLD)]
    lines += [text(caveat, _CELL_SIZE) for caveat in report.caveats]
    if note := undrawn_note(text.undrawn):
        lines.append(text(note, _CELL_SIZE))
    style = [
        ("BOX", *ALL_CELLS, 2, colour),
        ("LEFTPADDING", *ALL_CELLS, 7),
        *((f"{side}PADDING", *ALL_CELLS, 0) for side in ("TOP", "BOTTOM")),
        ("TOPPADDING", (0, 0), (0, 0), 5),
        ("BOTTOMPADDING", (0, -1), (0, -1), 6),
    ]
    banner = _grid([[line] for line in lines], [_WIDTH], *style)
    return [title, platypus.Spacer(1, 3), identity, platypus.Spacer(1, 6), banner]


def _section(text: Typesetter, section: Section) -> list[platypus.Flowable]:
    heading = [
        text(section.title, 10, font=BOLD),
        text(section.verdict, 10, COLOURS.get(section.verdict, _GREY), BOLD),
    ]
    rule = ("LINEBELOW", *ALL_CELLS, 1.2, RULE)
    head = _grid([heading], [0.87 * _WIDTH, 0.13 * _WIDTH], rule)
    continued = text(f"{section.title} (continued)", _CELL_SIZE, _GREY, ITALIC)
    head.continued = continued  # type: ignore[attr-defined]  # for `_Pages`
    room = _CLOSING_ROOM if section.closing else _LEAD_IN_ROOM + 15 * mm
    flowables = [platypus.CondPageBreak(room), platypus.Spacer(1, 8), head]
    for part, following in zip_longest(section.parts, section.parts[1:]):
        if isinstance(part, str) and isinstance(following, Table):
            flowables.append(platypus.CondPageBreak(_LEAD_IN_ROOM))
        flowables += _part(text, part)
    return flowables


def as_pdf(report: Content) -> bytes:
    """Return the report as the bytes of a PDF on A4, with its identity and verdict on each page."""
    text = Typesetter()
    body = [flowable for section in report.sections for flowable in _section(text, section)]
    body += [platypus.Spacer(1, 10), text(report.end, 9, font=BOLD, centred=True)]
    footer = text(f"{report.identity}\n{report.label}", _FOOTER_SIZE)
    _, footer_height = footer.wrap(_FOOTER_WIDTH, A4[1])

    def draw_footer(canvas: Canvas, _: object) -> None:
        footer.drawOn(canvas, _MARGIN, _FOOT)

    data = io.BytesIO()
    side = _MARGIN - _FRAME_PADDING
    template = _Pages(
        data,
        pagesize=A4,
        title=report.run,
        author="",
        leftMargin=side,
        rightMargin=side,
        topMargin=side,
        bottomMargin=_FOOT + footer_height + 2 * mm,
        initialFontName=registered(REGULAR),
    )
    story = [*_head(text, report), *body]
    template.build(story, draw_footer, draw_footer, canvasmaker=_CountingCanvas)
    return data.getvalue()
