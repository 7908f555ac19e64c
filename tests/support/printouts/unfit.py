"""Pages that must not be read."""

import io
from itertools import product

import numpy as np

from .muse import muse, muse_sheet
from .paper import points
from .sheet import BLACK, LETTER, PINK, Sheet, pdf

AREA = (10, 40, 260, 105)


def scan(leads, rate):
    """A picture of a page, with the text that a scanner recognised in it."""
    import pypdfium2

    with pypdfium2.PdfDocument(muse(leads, rate)) as document:
        pixels = np.array(document[0].render(grayscale=True).to_numpy())
    sheet = Sheet(LETTER)
    sheet.text(7, 205, "25mm/s 10mm/mV")
    sheet.picture((0, 0, *LETTER), pixels)
    return pdf(sheet)


def encrypted(leads, rate):
    import pypdf

    writer, out = pypdf.PdfWriter(clone_from=io.BytesIO(muse(leads, rate))), io.BytesIO()
    writer.encrypt("secret")
    writer.write(out)
    return out.getvalue()


def two_reports(leads, rate, write=muse):
    """Two whole reports in one file, the second of another recording."""
    import pypdfium2

    other = {name: 0.8 * np.roll(samples, rate // 3) for name, samples in leads.items()}
    out = io.BytesIO()
    with pypdfium2.PdfDocument.new() as both:
        for each in (leads, other):
            with pypdfium2.PdfDocument(write(each, rate)) as report:
                both.import_pages(report)
        both.save(out)
    return out.getvalue()


def huge(leads, rate):
    """A file of under 1 MB that draws millions of lines."""
    sheet = muse_sheet(leads, rate)
    sheet.ops.append("0 0 m 9 9 l S\n" * 5_000_000)
    return pdf(sheet)


GRIDS = {
    "none": lambda sheet: None,
    "lines": lambda sheet: sheet.grid(AREA, 5, PINK, 0.2),
    "wide": lambda sheet: sheet.grid(AREA, 10, PINK, 0.2),
    "both": lambda sheet: [sheet.grid(AREA, pitch, PINK, pitch / 20) for pitch in (1, 5)],
    "squares": lambda sheet: [sheet.box(x, y, 5, 5) for x, y in _corners()],
    "crosses": lambda sheet: [
        sheet.path([([x - 0.5, x + 0.5], y), (x, [y - 0.5, y + 0.5])]) for x, y in _corners()
    ],
    "pieces": lambda sheet: [
        sheet.segments(np.linspace(*x, 17), np.linspace(*y, 17)) for x, y in sheet.rulings(AREA, 5)
    ],
    "dotted": lambda sheet: [
        sheet.dashes(np.arange(x[0], x[1] + 0.1, 0.8), np.arange(y[0], y[1] + 0.1, 0.8), 0.05, 0)
        for x, y in sheet.rulings(AREA, 5)
    ],
}


def _corners():
    left, top, width, height = AREA
    return product(range(left, left + width, 5), range(top, top + height, 5))


def strip(leads, rate, *, clip=40, backwards=False, grid="lines", zoom=(1, 1)):
    """Lead II alone, which is readable as it stands.

    `clip` hides all above that many mm over the baseline. `backwards` doubles back for a second.
    `grid` is one of `GRIDS`.
    """
    sheet = Sheet(LETTER, zoom=zoom)
    sheet.pen(PINK, 0.2)
    GRIDS[grid](sheet)
    sheet.text(10, 150, "25 mm/s 10 mm/mV")
    sheet.text(15, 106, "II")
    sheet.box(10, 100 - clip, 260, 40 + clip, paint="W n")
    sheet.pen(BLACK, 0.2)
    times, values = points(leads["II"], rate, 0, 5000, 500)
    if backwards:
        times = np.interp(times, [0, 5, 6, 10], [0, 5, 4, 8])
    sheet.line(15 + 25 * times, 100 - 10 * values)
    return pdf(sheet)
