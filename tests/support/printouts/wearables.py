"""Watches and apps, which print one lead in stacked rows and put no label on it."""

import numpy as np

from .paper import points, pulse, stepped
from .sheet import A4, BLUE, GREY, LETTER, RED, Sheet, pdf


def fitbit(leads, rate):
    """Fitbit: 29.5 s, enlarged by 2.3 %. Each row is a form, and runs on outside its clip."""
    sheet = Sheet((LETTER[1] / 1.023, LETTER[0] / 1.023), zoom=(1.023, 1.023))
    left, width = 10, 190
    sheet.text(left, 15, "Normal sinus rhythm", 5)
    sheet.text(left, 24, "Average heart rate: 72 bpm")
    sheet.text(left, 250, "Scale: 25 mm/s, 10 mm/mV")
    for row in range(4):
        top, start = 45 + 50 * row, row * width / 25
        sheet.grid((left, top, width, 40), 1, GREY, 0.08)
        first = len(sheet.ops)
        sheet.ops.append("q")
        sheet.box(left, top, width, 40, paint="W n")
        inner = len(sheet.ops)
        sheet.pen(BLUE, 0.3)
        times, values = points(leads["I"], rate, 0, 7375, 250)
        near = (times > start - 0.3) & (times < start + width / 25 + 0.3)
        y = top + 25 - 10 * stepped(values[near], 0.0002)
        sheet.line(left + 25 * (times[near] - start), y)
        sheet.wrap(inner, 0.5, (3, -7))
        sheet.ops.append("Q")
        sheet.wrap(first, 1.25, (-11, 4))
    return pdf(sheet)


def ecg_mob(leads, rate, *, zoom=1):
    """ECG mob: rows of 8 s in single segments, with the scale in Russian.

    `zoom` enlarges the grid and the trace alike, which the page says after its scale.
    """
    sheet = Sheet(A4[::-1])
    left, top, width, height = area = (5, 40, 200, 160)
    sheet.grid(area, 5 * zoom, GREY, 0.15)
    x, y = (
        part.ravel() for part in np.mgrid[left : left + width : zoom, top : top + height : zoom]
    )
    sheet.dashes(x, y, 0.1, 0)
    sheet.text(left, 35, "25 мм/сек, 10 мм/мВ" + (f" ( X {zoom:.2f})" if zoom != 1 else ""))
    sheet.pen(BLUE, 0.25)
    seconds = 8 / zoom
    for row in range(4):
        times, values = points(leads["I"], rate, row * seconds, round(689 * seconds), 689)
        sheet.segments(left + 25 * zoom * times, top + 25 + 40 * row - 10 * zoom * values)
    return pdf(sheet)


def apple_watch(leads, rate):
    """Apple Watch: three red rows of 10 s, each on a grid of its own with the seconds marked."""
    sheet = Sheet(LETTER)
    left = 14
    sheet.text(left, 18, "Bench Specimen", 6)
    sheet.text(left, 34, "Sinus Rhythm - 72 BPM Average", 4)
    sheet.text(left, 40, "This ECG does not show signs of atrial fibrillation.")
    sheet.text(left, 190, "25 mm/s, 10 mm/mV, Lead I, 512Hz, iOS 17.2, Algorithm Version 2", 2.5)
    for row in range(3):
        top = 62 + 40 * row
        sheet.grid((left, top, 250, 30), 1, "0.9 0.9 0.9", 0.1, skip=5)
        sheet.grid((left, top, 250, 30), 5, GREY, 0.2)
        for second in range(10):
            sheet.line([left + 25 * second] * 2, [top, top + 34])
            sheet.text(left + 25 * second + 1, top + 33.5, f"{10 * row + second}s", 2.5)
        if row == 0:
            sheet.line(*pulse(left, top + 20, 10))
        sheet.pen(RED, 0.35)
        times, values = points(leads["I"], rate, 10 * row, 5120, 512)
        sheet.line(left + 25 * times, top + 20 - 10 * values)
    return pdf(sheet)
