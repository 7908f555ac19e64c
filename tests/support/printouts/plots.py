"""Programs that plot a stored ECG."""

import numpy as np

from .paper import cells, points, pulse
from .sheet import A4, BLACK, PINK, Sheet, pdf


def dicom_ecg_plot(leads, rate):
    """dicom-ecg-plot: one polyline for each row, across its four leads, thinned unevenly."""
    sheet = Sheet(A4, digits=5)
    left, top = 23.5, 30
    sheet.grid((left, top, 250, 170), 5, PINK, 0.15)
    sheet.text(left, 12, "SPECIMEN Bench")
    sheet.text(120, 12, "Ventr. Freq.: 72 BPM")
    sheet.text(left, 205, "total time: 10.0s sample_freq: 1000")
    sheet.text(200, 205, "25.0 mm/s 10.0 mm/mV")
    sheet.pen(BLACK, 0.2)
    for row in range(4):
        base, x, y = top + 21.25 + 42.5 * row, [], []
        for cell in (cell for cell in cells("3x4+1") if cell.row == row):
            count = round(cell.length * 1000)
            times, values = points(leads[cell.lead], rate, cell.start, count, 1000)
            x += list(left + 25 * (cell.start + times))
            y += list(base - 10 * values)
            sheet.text(left + 25 * cell.start + 1, base - 12, cell.lead)
        keep = _thinned(y)
        sheet.line(np.array(x)[keep], np.array(y)[keep])
    return pdf(sheet)


def ecgtizer(leads, rate, *, layout="3x4+1"):
    """ecgtizer: no scale, labels that drift by 8 mm a column, and none on the strip."""
    sheet = Sheet(A4)
    for pitch, width in ((1, 0.05), (5, 0.15)):
        sheet.grid((10, 20, 275, 180), pitch, PINK, width)
    sheet.pen(BLACK, 0.2)
    traces = cells(layout)
    pitch = 170 / (traces[-1].row + 1)
    for n, cell in enumerate(traces):
        x, base = 28 + 25 * cell.start, 25 + pitch * (cell.row + 0.55)
        if cell.start == 0:
            sheet.line(*pulse(18, base, 10))
        times, values = points(leads[cell.lead], rate, cell.start, round(cell.length * 125), 125)
        sheet.line(x + 25 * times, base - 10 * values)
        if n < 12:
            sheet.text(x + 8 * (n // 3) * (layout == "3x4+1"), base - 12, cell.lead)
    return pdf(sheet)


def _thinned(y, tolerance=0.02):
    """The points that a plotting library keeps: few on a straight stretch, all at a corner."""
    longest = np.random.default_rng(2).integers(2, 12, len(y))
    keep = [0]
    for n in range(2, len(y)):
        last = keep[-1]
        slope = (y[n] - y[last]) / (n - last)
        bent = any(abs(y[last] + slope * (k - last) - y[k]) > tolerance for k in range(last + 1, n))
        if bent or n - last > longest[last]:
            keep.append(n - 1)
    return [*keep, len(y) - 1]
