"""Cardiographs other than MUSE."""

import numpy as np

from .paper import TWELVE, cells, gain_of, points, pulse, stepped
from .sheet import A4, BLACK, BLUE, GREY, LETTER, PINK, PT, Sheet, pdf


def cardiosoft(leads, rate, *, dpi=600, rotate=True, zoom=(1, 1)):
    """GE CardioSoft: six leads a page at 50 mm/s, on printer's dots, with a grid of text."""
    dot, sheets = 25.4 / dpi, []
    for names in (TWELVE[:6], TWELVE[6:]):
        sheet = Sheet(A4, unit=dot, digits=0, rotate=rotate, zoom=zoom)
        for y in range(35, 195, 5):
            sheet.text(20, y, "1" * 50, 9, colour=PINK)
        for x, words in ((20, "GE CardioSoft V6.73"), (70, "50mm/s 10mm/mV 0.01-150Hz 50Hz")):
            sheet.text(x, 200, words)
        sheet.text(255, 200, f"Page {len(sheets) + 1}")
        sheet.pen(BLACK, 0.2)
        for n, name in enumerate(names):
            base = 48 + 26 * n
            sheet.segments(*pulse(8, base, 10, width=8))
            times, values = points(leads[name], rate, 0, 2500, 500)
            y = stepped(base - 10 * values, dot)
            # Level runs are merged, up to 213 ms.
            keep = np.r_[True, (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:]), True]
            keep[::106] = True
            sheet.line(20 + 50 * times[keep], y[keep])
            sheet.text(20, base + 7, name)
        sheets.append(sheet)
    return pdf(*sheets)


def schiller(leads, rate):
    """Schiller AT-102 plus: six leads a page at 71.4 points/s, and one blue pulse."""
    area, sheets = (15, 40, 270, 155), []
    for names in (TWELVE[:6], TWELVE[6:]):
        sheet = Sheet(A4, rotate=True)
        for pitch, width in ((1, 0.05), (5, 0.2)):
            sheet.pen(PINK, width)
            sheet.path(sheet.rulings(area, pitch))
        sheet.text(15, 200, "25\xa0mm/s, 10\xa0mm/mV")
        sheet.text(150, 200, "LP 40Hz, AC 50Hz")
        sheet.pen(BLUE, 0.2)
        sheet.line(*pulse(17, 190, 10))
        sheet.pen(BLACK, 0.2)
        for n, name in enumerate(names):
            base = 56 + 24 * n
            times, values = points(leads[name], rate, 0, 715, 500 / 7)
            sheet.line(27 + 25 * times, base - 10 * stepped(values, 0.001))
            sheet.text(27, base - 8, name)
        sheets.append(sheet)
    return pdf(*sheets)


def qrs_diagnostic(leads, rate, *, layout="3x4+1", simultaneous=False, dots=True):
    """QRS Diagnostic: drawn sideways, one object for each segment, 100,000 with the grid's dots.

    The layout is 3x4+1, 6x2 or 6x1. Simultaneous columns all show the start of the recording.
    """
    sheet = Sheet(LETTER, unit=25.4 / 600, digits=0, turn=True)
    left, top, width, height = area = (7, 40, 265, 160)
    sheet.grid(area, 5, PINK, 0.15)
    if dots:
        x, y = (part.ravel() for part in np.mgrid[left : left + width, top : top + height])
        sheet.dashes(x, y, 0.09, 0)
        sheet.dashes(x, y, 0, 0.09)
    sheet.text(7, 12, "Name: Specimen, Bench")
    sheet.text(7, 20, "HR: 72 bpm")
    sheet.text(7, 205, "Speed: 25.0 mm/s")
    sheet.text(50, 205, "Gain: 10.0 mm/mV")
    sheet.text(100, 205, "Simultaneous" if simultaneous else "Sequential")
    traces = cells(layout)
    pitch = 150 / (traces[-1].row + 1)
    sheet.pen(BLACK, 0.17)
    for cell in traces:
        x, base = left + 10 + 25 * cell.start, top + 5 + pitch * (cell.row + 0.55)
        if cell.start == 0:
            sheet.segments(*pulse(left + 1, base, 10))
        start = 0 if simultaneous else cell.start
        times, values = points(leads[cell.lead], rate, start, round(cell.length * 500), 500)
        sheet.segments(x + 25 * times, base - 10 * values)
        sheet.text(x + 1, base - 8, cell.lead)
    return pdf(sheet)


def large_page(leads, rate, *, gain=(10, 10), segments=False):
    """2296 x 1728 pt at 8.21 pt to the millimetre, in whole points. Each row ends in a pulse."""
    unit = 1 / 8.21
    sheet = Sheet((2296 * unit, 1728 * unit), unit=unit, digits=0, zoom=(8.21 / PT,) * 2)
    area = (7, 50, 265, 145)
    sheet.grid(area, 1, GREY, 0.1, skip=5)
    sheet.grid(area, 5, PINK, 0.2)
    for n, (label, value) in enumerate((("Rate", 72), ("PR", 164), ("QRSD", 92), ("QT", 388))):
        sheet.text(7, 18 + 4 * n, label)
        sheet.text(22, 18 + 4 * n, str(value))
    sheet.text(60, 200, "Speed: 25 mm/sec")
    sheet.text(100, 200, f"Limb: {gain[0]:g} mm/mV")
    sheet.text(140, 200, f"Chest: {gain[1]:.1f} mm/mV")
    sheet.text(200, 200, "F 50~ 0.15-150 Hz")
    sheet.pen(BLACK, 0.2)
    for cell in cells("3x4+1"):
        x, base = 10 + 25 * cell.start, 72 + 35 * cell.row
        times, values = points(leads[cell.lead], rate, cell.start, round(cell.length * 500), 500)
        draw = sheet.segments if segments else sheet.line
        draw(x + 25 * times, base - gain_of(cell.lead, gain) * values)
        sheet.text(x + 1, base - 10, cell.lead)
        if cell.start == 0:
            sheet.line(*pulse(262, base, gain[0]))
    return pdf(sheet)
