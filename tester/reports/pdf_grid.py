"""A table of values, ruled like a form, for the PDF."""

from collections.abc import Callable
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor

from .parts import COLOURS, Cell, Grid
from .typesetting import ALL_CELLS, INK, RULE, TALL_CELL

_SIZE = 6.5
_HEADING_TINT = HexColor("#f3f5f7")
_FAILED_TINT = HexColor("#fde8e6")


def grid_flowable(
    grid: Grid, width: float, text: Callable[[str, float, str], platypus.Paragraph]
) -> platypus.Flowable:
    """Return a grid for a page of this width. `text` sets words in a size and a colour."""
    style: list[Any] = [
        ("GRID", *ALL_CELLS, 0.3, RULE),
        ("VALIGN", *ALL_CELLS, "TOP"),
        *((f"{side}PADDING", *ALL_CELLS, 2) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", *ALL_CELLS, 1.2) for side in ("TOP", "BOTTOM")),
    ]
    caption = [text(grid.caption, 7.5, INK), platypus.Spacer(1, 2)] if grid.caption else []
    rows: list[list[Any]] = []
    cells: list[Cell] = []
    for y, row in enumerate((*grid.headings, *grid.rows)):
        rows.append([])
        cells += row
        for cell in row:
            area = ((len(rows[y]), y), (len(rows[y]) + cell.span - 1, y))
            words = text(cell.text, _SIZE, COLOURS["FAIL"] if cell.failed else INK)
            rows[y] += [words, *[""] * (cell.span - 1)]
            style.append(("FONTNAME", *area, words.style.fontName))
            if cell.span > 1:
                style.append(("SPAN", *area))
            if cell.failed or cell.is_label or y < len(grid.headings):
                style.append(("BACKGROUND", *area, _FAILED_TINT if cell.failed else _HEADING_TINT))
    style += [("FONTSIZE", *ALL_CELLS, _SIZE), ("LEADING", *ALL_CELLS, _SIZE)]
    table = platypus.Table(
        rows,
        [width * share / 100 for share in grid.widths],
        style=style,
        repeatRows=len(grid.headings),
        splitInRow=any(len(cell.text) > TALL_CELL for cell in cells),
        hAlign="LEFT",
        spaceAfter=5,
    )
    return platypus.KeepTogether([*caption, table])
