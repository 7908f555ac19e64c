"""Pages of makers that do not exist: each seed picks a layout, a scale and a way of drawing."""

import random
from dataclasses import dataclass

import numpy as np

from .paper import TWELVE, cells, gain_of, gain_text, points, pulse
from .sheet import BLACK, BLUE, GREY, PINK, PT, RED, Sheet, pdf

AREA = (5, 35, 275, 170)
CABRERA = ("aVL", "I", "aVR", "II", "aVF", "III", *TWELVE[6:])
WIDTHS = {"I": 0.278, "V": 0.667, "R": 0.722, "F": 0.611}  # of Helvetica, in ems
CHOICES = {
    "layout": ("3x4", "3x4+1", "3x4+3", "6x2", "6x2+1", "12x1", "6x1", "3x1", "4x3"),
    "speed": (25, 25, 50, 12.5),
    "gain": (10, 10, 5, 20, (10, 5)),
    "per_second": (250, 300, 500, 512),
    "turn": (0, 0, 1, 2, 3),
    "rotate": (False, True),
    "zoom": (1, 1, 1, 0.94, 1.023, 2.896),
    "origin": ((0, 0), (0, 0), (-300, 120)),
    "dots": (
        (1 / PT, 3),
        (0.01, 0),
        (25.4 / 600, 0),
        (1, 2),
    ),  # the stream's unit, and its decimals
    "grid": ("lines", "coarse", "paths", "dots", "boxes", "rows", "picture", "none"),
    "strokes": ("line", "line", "pieces", "segments", "subpaths", "row"),
    "pulse": ("before", "before", "after", "joined", "once", "loose", "none"),
    "label": ((1, -7), (0, 6), (4, -5), (10, 5), (-7, -2)),  # from the start of the trace, in mm
    "gap": (0, 0, 0.6, 1.5),  # mm left open at the end of a column
    "ticks": (False, True),
    "frame": (False, True),
    "form": (False, False, True),
    "colour": (BLACK, BLUE, RED, PINK),
    "order": ("columns", "rows", "shuffled"),
    "wording": ("{}mm/s {}mm/mV", "{} mm/sec   {} mm/mV", "Speed: {}\xa0mm/s, Gain: {}\xa0mm/mV"),
    "names": (TWELVE, TWELVE, TWELVE, CABRERA),
    "letters": (False, False, False, True),  # each letter of a label is an object
}


@dataclass(frozen=True)
class Style:
    """One of each of `CHOICES`."""

    layout: str
    speed: float
    gain: object
    per_second: int
    turn: int
    rotate: bool
    zoom: float
    origin: tuple
    dots: tuple
    grid: str
    strokes: str
    pulse: str
    label: tuple
    gap: float
    ticks: bool
    frame: bool
    form: bool
    colour: str
    order: str
    wording: str
    names: tuple
    letters: bool

    @property
    def seconds(self):
        return 250 / self.speed


def style(seed):
    draw = random.Random(seed)
    chosen = {key: draw.choice(values) for key, values in CHOICES.items()}
    if chosen["grid"] in ("none", "picture"):
        chosen["zoom"] = 1  # nothing would show it
    if chosen["strokes"] == "row":
        chosen["gap"] = 0
    return Style(**chosen)


def invented(leads, rate, style):
    unit, digits = style.dots
    sheet = Sheet(
        (297, 215),
        unit=unit,
        digits=digits,
        turn=style.turn,
        rotate=style.turn * style.rotate,
        zoom=(style.zoom,) * 2,
        origin=style.origin,
    )
    sheet.text(5, 12, "Specimen, Bench")
    sheet.text(90, 12, "HR 72 bpm")
    sheet.text(5, 211, style.wording.format(f"{style.speed:g}", gain_text(style.gain)))
    _grid(sheet, style.grid)
    first = len(sheet.ops)
    sheet.pen(style.colour, 0.2)
    if style.frame:
        sheet.box(*AREA)
        sheet.line([5, 280], [20, 20])
    _traces(sheet, leads, rate, style)
    if style.form:
        sheet.wrap(first, 0.8, (5, -3))
    return pdf(sheet)


def _grid(sheet, kind):
    left, top, width, height = AREA
    if kind in ("lines", "coarse", "dots"):
        sheet.grid(AREA, 5, PINK, 0.2)
    if kind == "lines":
        sheet.grid(AREA, 1, PINK, 0.05, skip=5)
    elif kind == "dots":
        x, y = np.mgrid[left : left + width : 1, top : top + 20 : 1]
        sheet.dashes(x.ravel(), y.ravel(), 0.1, 0)
    elif kind == "paths":
        sheet.pen(GREY, 0.1)
        sheet.path(sheet.rulings(AREA, 1))
    elif kind == "picture":
        pixels = np.full((2 * height, 2 * width), 255, np.uint8)
        pixels[::10] = pixels[:, ::10] = 200
        sheet.picture(AREA, pixels)
    elif kind == "rows":
        for y in range(top, top + height - 39, 42):
            sheet.grid((left, y, width, 40), 5, GREY, 0.1)
    elif kind == "boxes":  # each line is a thin filled rectangle
        sheet.ops.append(f"{PINK} rg")
        for x, y in sheet.rulings(AREA, 5):
            sheet.box(x[0], y[0], x[1] - x[0] + 0.1, y[1] - y[0] + 0.1, paint="f")


def _traces(sheet, leads, rate, style):
    found = cells(style.layout, style.seconds, style.names)
    pitch = 150 / (max(cell.row for cell in found) + 1)
    if style.order == "rows" or style.strokes == "row":
        found.sort(key=lambda cell: (cell.row, cell.start))
    elif style.order == "shuffled":
        random.Random(0).shuffle(found)
    line = ([], [])
    for cell in found:
        left, base = 18 + style.speed * cell.start, 48 + pitch * (cell.row + 0.5)
        gain, last = gain_of(cell.lead, style.gain), cell.start + cell.length > style.seconds - 0.1
        count = round((cell.length - (not last) * style.gap / style.speed) * style.per_second)
        times, values = points(leads[cell.lead], rate, cell.start, count, style.per_second)
        x, y = left + style.speed * times, base - gain * values
        if cell.start == 0:
            _pulse(sheet, style.pulse, cell.row, base, gain)
            if style.pulse == "joined":
                x, y = np.hstack([pulse(11, base, gain), (x, y)])
        elif style.ticks:
            sheet.line([left, left], [base - 3, base + 3])
        line = np.hstack([line, (x, y)])
        if last or style.strokes != "row":
            _stroke(sheet, style.strokes, *line)
            line = ([], [])
        _label(sheet, left + style.label[0], base + style.label[1], cell.lead, style.letters)


def _label(sheet, x, y, name, letters):
    for part in name if letters else [name]:
        sheet.text(x, y, part)
        x += 3 * WIDTHS.get(part, 0.556)


def _pulse(sheet, kind, row, base, height):
    if kind == "before" or (kind == "once" and row == 0):
        sheet.line(*pulse(9, base, height))
    elif kind == "after":
        sheet.line(*pulse(270, base, height))
    elif kind == "loose":
        sheet.segments(*pulse(9, base, height))


def _stroke(sheet, kind, x, y):
    pieces = [(x[n : n + 100], y[n : n + 100]) for n in range(0, len(x) - 1, 99)]
    if kind == "segments":
        sheet.segments(x, y)
    elif kind == "subpaths":
        sheet.path(pieces)
    else:
        for piece in pieces if kind == "pieces" else [(x, y)]:
            sheet.line(*piece)
