"""Pages that must not be read."""

import io

import numpy as np

from .muse import muse, muse_sheet
from .paper import points
from .sheet import BLACK, LETTER, PINK, Sheet, pdf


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


def two_reports(leads, rate):
    """Two whole reports in one file, the second of another recording."""
    other = {name: 0.8 * np.roll(samples, rate // 3) for name, samples in leads.items()}
    return pdf(muse_sheet(leads, rate), muse_sheet(other, rate))


def strip(leads, rate, *, clip=40, backwards=False):
    """Lead II alone, which is readable as it stands.

    `clip` hides all above that many mm over the baseline. `backwards` doubles back for a second.
    """
    sheet = Sheet(LETTER)
    sheet.grid((10, 60, 260, 80), 5, PINK, 0.2)
    sheet.text(10, 150, "25 mm/s 10 mm/mV")
    sheet.text(15, 106, "II")
    sheet.box(10, 100 - clip, 260, 40 + clip, paint="W n")
    sheet.pen(BLACK, 0.2)
    times, values = points(leads["II"], rate, 0, 5000, 500)
    if backwards:
        times = np.interp(times, [0, 5, 6, 10], [0, 5, 4, 8])
    sheet.line(15 + 25 * times, 100 - 10 * values)
    return pdf(sheet)
