"""What was found on a printout, drawn over its pages, so that a user can check it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .formats.pdf.objects import LOCK
from .formats.printout import Printout, Trace
from .formats.source import blaming

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PAGES = 8  # in one picture
_WIDTH = 11.0  # inches of the picture for a page's longer side
_DPI = 150
_HEADING = 0.45  # inches above the pages
_COLOURS = ("#0050c8", "#007a3d", "#c75400", "#8a1fb0", "#007c8a", "#c4005a", "#6b5b00")
_UNUSED = "#777777"
_BOX = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1}


def draw_over(path: Path, pdf: bytes, printout: Printout, title: str) -> "Figure":
    """Return the pages that hold traces, paled, with each trace in the colour of its lead.

    `pdf` is the document that the file at `path` is or holds.
    """
    from matplotlib.figure import Figure

    held = sorted({trace.page for trace in printout.traces})
    pages = held[:_MOST_PAGES]
    if len(held) > len(pages):
        title += f" (the first {len(pages)} of {len(held)} pages)"
    sheets = [printout.sheets[page] for page in pages]
    inches = [_WIDTH / max(sheet.width, sheet.height) for sheet in sheets]  # in a millimetre
    sizes = np.array([(s.width * i, s.height * i) for s, i in zip(sheets, inches, strict=True)])
    width, height = sizes[:, 0].max(), sizes[:, 1].sum() + _HEADING
    figure = Figure(figsize=(width, height), dpi=_DPI)
    key = "Coloured: read. Grey: found, not used. Dashed: 0 mV. Ring: the label that names it."
    figure.text(0.01, 1 - 0.06 / height, f"{title}\n{key}", va="top", size=9, parse_math=False)
    leads = list(dict.fromkeys(trace.lead for trace in printout.traces))
    top = height - _HEADING
    for page, sheet, (across, down) in zip(pages, sheets, sizes, strict=True):
        top -= down
        axes = figure.add_axes((0, top / height, across / width, down / height))
        axes.set_axis_off()
        picture = _picture(path, pdf, page, sheet.turn)
        axes.imshow(picture, extent=(0, sheet.width, sheet.height, 0), alpha=0.55, aspect="auto")
        axes.set_autoscale_on(False)
        for trace in printout.traces:
            if trace.page == page:
                _draw_trace(axes, trace, _COLOURS[leads.index(trace.lead) % len(_COLOURS)])
    return figure


def _picture(path: Path, pdf: bytes, number: int, turn: int) -> Any:
    """Return the pixels of a page, upright. Their number does not grow with the page's size."""
    import pypdfium2

    problem = f"page {number + 1} cannot be drawn"
    with LOCK, blaming(path, problem), pypdfium2.PdfDocument(pdf) as file:
        page = file[number]
        scale = _WIDTH * _DPI / max(page.get_size())
        return page.render(scale=scale, rotation=turn % 360, rev_byteorder=True).to_numpy().copy()


def _draw_trace(axes: "Axes", trace: Trace, colour: str) -> None:
    colour = colour if trace.used else _UNUSED
    x, y = trace.points.T
    # Thinner than most makers' pens, so that the page's own line shows where the two part.
    axes.plot(x, y, color=colour, linewidth=0.6)
    axes.plot(x[[0, -1]], [trace.zero] * 2, color=colour, linewidth=0.4, linestyle=(0, (6, 6)))
    if trace.label:
        left, foot = trace.label
        axes.plot(left + 2, foot - 1, "o", color=colour, markersize=21, fillstyle="none", mew=0.7)
    name = f"{trace.lead or 'No lead'} from {trace.start:.3g} s"
    place = (x[-1] - 1, trace.zero + 6)
    axes.text(*place, name, color=colour, size=8, ha="right", zorder=1, bbox=_BOX, parse_math=False)
