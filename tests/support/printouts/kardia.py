"""AliveCor Kardia: a cover page, then rows in pieces of 128 points, among rules of the same pen."""

import numpy as np

from .paper import TWELVE, points, pulse, stepped
from .sheet import BLACK, GREY, LETTER, PT, Sheet, numbers, pdf

UPRIGHT = LETTER[::-1]
AREA = (8.0, 25.0, 200.0, 240.0)


def kardia(leads, rate, *, six=False, gain=10, pulse_mv=1.0, zoom=(1, 1)):
    """Up to 30 s of lead I, without a label, or of the six limb leads, which go on over pages."""
    names = TWELVE[: 6 if six else 1]
    seconds = min(30, len(leads["I"]) / rate)
    starts = [start for start in (0, 7.5, 15.5, 23.5) if start < seconds]
    count = 1 + (len(starts) if six else 1)
    sheets = [_cover(count)]
    left, top, width, _ = AREA
    for row, start in enumerate(starts):
        if six or row == 0:
            sheets.append(_ruled(gain, len(sheets) + 1, count))
        sheet = sheets[-1]
        length = min(8 if row else 7.5, seconds - start)
        for n, name in enumerate(names):
            base = top + (30 + 35 * n if six else 30 + 60 * row)
            if row == 0:
                sheet.line(*pulse(left, base, gain * pulse_mv, foot=3.75))
            if six:
                sheet.text(left + 1.5, base - 12, name)
            elif row:
                sheet.line([left, left + width], [base - 30] * 2)
            times, values = points(leads[name], rate, start, round(length * 300), 300)
            x, y = left + (0 if row else 12.5) + times * 25, base - stepped(values, 0.0005) * gain
            for first in range(0, len(x) - 1, 127):
                sheet.line(x[first : first + 128], y[first : first + 128])
    for sheet in sheets:
        sheet.zoom = zoom
    return pdf(*sheets)


def _cover(count):
    sheet = Sheet(UPRIGHT)
    sheet.pen(BLACK, 0.3)
    logo = 10 + np.array([0, 3, 4, 5.5, 7, 8, 11]), 16 - np.array([0, 0, 4, -3, 1, 0, 0])
    sheet.line(*logo)
    sheet.text(24, 18, "EKG Recording", 6)
    sheet.line([8, 208], [25, 25])
    facts = (
        ("Patient:", "Bench Specimen, 1/1/70 (56 yrs)"),
        ("Recorded:", "Monday, January 5, 2026 at 10:15:00 AM"),
        ("Heart Rate:", "72 BPM"),
        ("Duration:", "30s"),
        ("Instant Analysis:", "Normal Sinus Rhythm"),
    )
    for n, (label, value) in enumerate(facts):
        sheet.text(10, 36 + 7 * n, label, 3.5)
        sheet.text(45, 36 + 7 * n, value, 3.5)
    sheet.text(185, 272, f"Page 1 of {count}")
    return sheet


def _ruled(gain, number, count):
    sheet = Sheet(UPRIGHT, digits=4)
    left, top, width, height = AREA
    cell = numbers(PT)
    head = (
        f"/PatternType 1 /PaintType 1 /TilingType 1 /BBox [0 0 {cell} {cell}] "
        f"/XStep {cell} /YStep {cell} /Matrix [1 0 0 1 {sheet.place(left, top)[0]}]"
    )
    sheet.objects.append(
        ("Pattern", "P0", head, f"{GREY} RG 0.3 w 0 {cell} m 0 0 l {cell} 0 l S".encode("ascii"))
    )
    sheet.ops.append("q /Pattern cs /P0 scn")
    sheet.box(*AREA, paint="f Q")
    sheet.text(8, 12, "Patient: Bench Specimen")
    sheet.text(8, 17, "Heart Rate: 72 BPM")
    sheet.text(112, 23, f"Enhanced Filter, Mains Frequency: 50Hz    Scale: 25mm/s, {gain:g}mm/mV")
    sheet.text(185, 272, f"Page {number} of {count}")
    sheet.pen(BLACK, 0.3)
    for x in np.arange(left, left + width + 1, 25):
        sheet.line([x, x], [top, top + height])
    for y in (top, top + height):
        sheet.line([left, left + width], [y, y])
    return sheet
