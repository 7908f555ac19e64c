"""GE MUSE: Letter with /Rotate 90, in units of 0.01 mm, one polyline for each trace."""

import numpy as np

from .paper import cells, gain_of, gain_text, points, stepped
from .sheet import BLACK, LETTER, PINK, Sheet, pdf

AREA = (7.0, 50.0, 265.0, 150.0)
STEP = 0.00488
MEASURED = (
    ("Vent. rate", "72", "BPM"),
    ("PR interval", "164", "ms"),
    ("QRS duration", "92", "ms"),
    ("QT/QTc", "388/425", "ms"),
    ("P-R-T axes", "51  38  44", ""),
)


def muse(leads, rate, **options):
    """A report of 10 s (at 25 mm/s). See `muse_sheet` for the options."""
    return pdf(muse_sheet(leads, rate, **options))


def muse_sheet(
    leads,
    rate,
    *,
    layout="3x4+1",
    gain=10,
    speed=25,
    lowpass=150,
    readable=True,
    pulse_mv=1.0,
    zoom=(1, 1),
    names=None,
):
    """The page. `layout` is 3x4+1, 3x4+3, 6x2 or 12x1, and `gain` is mm/mV or a pair (limb, chest).

    `readable=False` gives text without characters, as in Chinese reports.
    `pulse_mv` is the pulse's true height.
    """
    sheet = Sheet(LETTER, unit=0.01, digits=0, rotate=True, zoom=zoom)
    left, top, _, height = AREA
    sheet.grid(AREA, 1, PINK, 0.05, skip=5)
    sheet.grid(AREA, 5, PINK, 0.2)
    _words(sheet, [f"{speed:g}mm/s", f"{gain_text(gain)}mm/mV", f"{lowpass:g}Hz"], readable)

    traces = cells(layout, 250 / speed, *([names] if names else []))
    rows = traces[-1].row + 1
    pitch = np.floor((height - 8) / rows * 10) / 10
    sheet.pen(BLACK, 0.2)
    for cell in traces:
        base, x = top + 4 + pitch * (cell.row + 0.55), left + 10 + cell.start * speed
        scale = gain_of(cell.lead, gain)
        if cell.start == 0:
            n = np.arange(60)
            sheet.line(left + 2.5 + n * 0.125, base - pulse_mv * scale * ((n >= 10) & (n < 50)))
        else:
            sheet.line([x, x], [base - 4, base - 1])
            sheet.line([x, x], [base + 1, base + 4])
        count = round(cell.length * 500) - (0 if cell.length * speed == 250 else 12)
        times, values = points(leads[cell.lead], rate, cell.start, count, 500)
        # What leaves the drawing area is flattened.
        sheet.line(
            x + times * speed, np.clip(base - stepped(values, STEP) * scale, top, top + height)
        )
        sheet.text(x, base + 6, cell.lead, readable=readable)
    return sheet


def _words(sheet, scale, readable):
    def text(x, y, words):
        sheet.text(x, y, words, readable=readable)

    text(7, 10, "SPECIMEN, BENCH")
    text(90, 10, "ID:000424242")
    text(140, 10, "05-JAN-2026 10:15:00")
    text(7, 18, "01-JAN-1970 (56 yr)")
    for n, (label, value, unit) in enumerate(MEASURED):
        text(55, 18 + 4 * n, label)
        text(85, 18 + 4 * n, value)
        if unit:
            text(103, 18 + 4 * n, unit)
    for n, words in enumerate(
        ("Normal sinus rhythm", "Nonspecific T wave abnormality in", "V1", "Abnormal ECG")
    ):
        text(125, 18 + 4 * n, words)
    for x, words in zip(
        (7, 25, 48, 63, 78, 98), [*scale, "9.0.7", "12SL 241", "CID: 1"], strict=True
    ):
        text(x, 205, words)
    text(250, 210, "Page 1 of 1")
