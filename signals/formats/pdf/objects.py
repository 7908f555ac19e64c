"""The paths and text of a PDF, through PDFium."""

import ctypes
import math
import re
import threading
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pypdfium2
import pypdfium2.raw as pdfium

from ...errors import InputError
from ...recording import Array
from ..printout import Sheet
from .page import SAME, Box, Line, Page, Pen, box_of
from .wording import Text

MOST_PAGES = 50
MOST_POINTS = 2_000_000  # in a file; an object counts as at least one
MOST_UNPACKED = 64_000_000  # bytes of all streams but pictures
MOST_TEXTS = 10_000  # on a page
DEEPEST = 16  # forms within forms
LOCK = threading.Lock()  # PDFium serves one thread at a time

_MM = 25.4 / 72
_FAR = 1e6  # mm
_EVERYWHERE = (-_FAR, -_FAR, _FAR, _FAR)
_SHORTEST = 1.0  # mm; a lone stroke under this is a dot of the grid
_Matrix = tuple[float, float, float, float, float, float]
_Point = tuple[float, float]


def read_pages(data: bytes) -> list[Page]:
    """Return every page of a file, each turned upright."""
    _refuse_inflated(data)
    with LOCK:
        try:
            document = pypdfium2.PdfDocument(data)
        except pypdfium2.PdfiumError as error:
            if error.err_code in (pdfium.FPDF_ERR_PASSWORD, pdfium.FPDF_ERR_SECURITY):
                raise InputError("the PDF is encrypted. Export it without a password.") from None
            raise InputError("the PDF is cut short or damaged.") from None
        with document:
            if len(document) > MOST_PAGES:
                raise InputError(f"it has {len(document)} pages. The most is {MOST_PAGES}.")
            pages, allowance = [], MOST_POINTS
            for number in range(len(document)):
                page = document[number]
                walk = _Walk(page.get_textpage(), allowance)
                matrix, size = _as_shown(page)
                walk.visit(page.raw, matrix, (0, 0, *size))
                pages.append(_upright(number, walk, size))
                allowance = walk.allowance
                page.close()
            return pages


def _refuse_inflated(data: bytes) -> None:
    """Refuse a small file that unpacks to a huge one, before PDFium builds every object of it."""
    left = MOST_UNPACKED
    for start in re.finditer(rb">>\s*stream\r?\n", data):
        head = data[max(start.start() - 500, 0) : start.start()].rpartition(b" obj")[2]
        if re.search(rb"/Subtype\s*/Image", head):
            continue  # which is never unpacked
        unpacker, at = zlib.decompressobj(), start.end()
        with suppress(zlib.error):
            while not unpacker.eof and at < len(data) and left >= 0:
                left -= max(len(unpacker.decompress(data[at : at + 4096])), 1024)
                at += 4096
        if left < 0:
            raise InputError(f"it unpacks to more than {MOST_UNPACKED / 1e6:g} MB, the most.")


def _as_shown(page: Any) -> tuple[_Matrix, _Point]:
    """Return the matrix to the millimetres of the page as a viewer shows it, and its size."""
    left, bottom, right, top = page.get_bbox()
    size = ((right - left) * _MM, (top - bottom) * _MM)
    turn, size = _turning(page.get_rotation(), size)
    return _then((_MM, 0, 0, -_MM, -left * _MM, top * _MM), turn), size


def _turning(degrees: int, size: _Point) -> tuple[_Matrix, _Point]:
    """Return the matrix that turns a page clockwise, and the page's size after it."""
    width, height = size
    matrices: dict[int, _Matrix] = {
        0: (1, 0, 0, 1, 0, 0),
        90: (0, 1, -1, 0, height, 0),
        180: (-1, 0, 0, -1, width, height),
        270: (0, -1, 1, 0, 0, width),
    }
    return matrices[degrees], (height, width) if degrees % 180 else size


def _then(first: _Matrix, second: _Matrix) -> _Matrix:
    a, b, c, d, e, f = first
    g, h, i, j, k, m = second
    x, y = e * g + f * i + k, e * h + f * j + m
    return a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, x, y


def _moved(points: Any, matrix: _Matrix) -> Array:
    moved: Array = np.reshape(points, (-1, 2)) @ np.reshape(matrix[:4], (2, 2)) + matrix[4:]
    return moved


@dataclass(slots=True)
class _Chain:
    """Pieces of one pen, each of which starts where the last one ends."""

    points: list[_Point]
    pen: Pen
    clip: Box | None = None
    seams: list[int] = field(default_factory=list)


class _Walk:
    """Collects what a page and its forms hold."""

    def __init__(self, text_page: Any, allowance: int) -> None:
        self.allowance = allowance
        self.chains: list[_Chain] = []
        self.bars: list[tuple[Box, Pen]] = []  # small filled shapes, of which grids are made too
        self.texts: list[tuple[str, _Matrix, float, Array]] = []  # with font size and corners
        self.pictures = 0
        self.stretches: list[float] = []  # of the matrix of each long piece
        self._text_page = text_page
        self._ends: dict[tuple[Pen, float, float], _Chain] = {}
        # A page may have 100,000 objects, so the places for PDFium's answers are made once.
        self._matrix = pdfium.FS_MATRIX()
        self._floats = [ctypes.c_float() for _ in range(4)]
        self._colour = [ctypes.c_uint() for _ in range(4)]
        self._fill, self._stroke = ctypes.c_int(), ctypes.c_int()

    def visit(self, holder: Any, outer: _Matrix, clip: Box, depth: int = 0) -> None:
        """Take in each object of a page, or of a form that lies `depth` deep."""
        if depth > DEEPEST:
            raise InputError(f"its forms are nested more than {DEEPEST} deep.")
        count = (pdfium.FPDFFormObj_CountObjects if depth else pdfium.FPDFPage_CountObjects)(holder)
        get = pdfium.FPDFFormObj_GetObject if depth else pdfium.FPDFPage_GetObject
        self._spend(count)
        own = self._matrix
        for index in range(count):
            item = get(holder, index)
            kind = pdfium.FPDFPageObj_GetType(item)
            pdfium.FPDFPageObj_GetMatrix(item, own)
            matrix = _then((own.a, own.b, own.c, own.d, own.e, own.f), outer)
            if kind == pdfium.FPDF_PAGEOBJ_PATH:
                self._path(item, matrix, outer, clip)
            elif kind == pdfium.FPDF_PAGEOBJ_TEXT:
                self._text(item, matrix, outer)
            elif kind == pdfium.FPDF_PAGEOBJ_FORM:
                self.visit(item, matrix, self._clip(item, outer, clip), depth + 1)
            elif kind == pdfium.FPDF_PAGEOBJ_IMAGE:
                self.pictures += 1

    def _spend(self, points: int) -> None:
        self.allowance -= max(points, 0)
        if self.allowance < 0:
            raise InputError(f"it draws more than {MOST_POINTS:,} points, which is the most.")

    def _path(self, item: Any, matrix: _Matrix, outer: _Matrix, clip: Box) -> None:
        pdfium.FPDFPath_GetDrawMode(item, self._fill, self._stroke)
        stroked, width = self._stroke.value, self._floats[2]
        colour = pdfium.FPDFPageObj_GetStrokeColor if stroked else pdfium.FPDFPageObj_GetFillColor
        red, green, blue, alpha = self._colour
        if colour(item, red, green, blue, alpha) and not alpha.value:
            return
        pdfium.FPDFPageObj_GetStrokeWidth(item, width)
        pen = (red.value, green.value, blue.value, width.value if stroked else -1)
        for piece in self._pieces(item, matrix):
            if not stroked:
                if len(piece) <= 6:
                    across, down = zip(*piece, strict=True)
                    self.bars.append(((min(across), min(down), max(across), max(down)), pen))
                continue
            if len(piece) >= 20:
                self.stretches.append(_stretch(matrix))
            (x, y), (last_x, last_y) = piece[0], piece[-1]
            chain = self._ends.pop((pen, round(x * 500), round(y * 500)), None)
            if chain:
                chain.seams.append(len(chain.points) - 1)
                chain.points += piece[1:]
            else:
                self.chains.append(chain := _Chain(piece, pen))
            self._ends[pen, round(last_x * 500), round(last_y * 500)] = chain
            if not chain.clip and (len(chain.points) > 2 or abs(last_x - x) > _SHORTEST):
                chain.clip = self._clip(item, outer, clip)

    def _pieces(self, item: Any, matrix: _Matrix) -> list[list[_Point]]:
        """Return the subpaths of a path. Of a curve, only the ends are kept."""
        a, b, c, d, e, f = matrix
        count = pdfium.FPDFPath_CountSegments(item)
        self._spend(count - 1)
        x, y = self._floats[:2]
        pieces: list[list[_Point]] = []
        controls = 0
        for index in range(count):
            segment = pdfium.FPDFPath_GetPathSegment(item, index)
            kind = pdfium.FPDFPathSegment_GetType(segment) if index else pdfium.FPDF_SEGMENT_MOVETO
            if kind == pdfium.FPDF_SEGMENT_MOVETO:
                pieces.append([])
            elif kind == pdfium.FPDF_SEGMENT_BEZIERTO and (controls := (controls + 1) % 3):
                continue
            pdfium.FPDFPathSegment_GetPoint(segment, x, y)
            pieces[-1].append((x.value * a + y.value * c + e, x.value * b + y.value * d + f))
        return [piece for piece in pieces if len(piece) > 1]

    def _clip(self, item: Any, outer: _Matrix, clip: Box) -> Box:
        """Return what is left of `clip` within the boxes around the object's own clip paths."""
        paths = pdfium.FPDFPageObj_GetClipPath(item)
        x, y = self._floats[:2]
        for path in range(pdfium.FPDFClipPath_CountPaths(paths) if paths else 0):
            corners = []
            count = pdfium.FPDFClipPath_CountPathSegments(paths, path)
            self._spend(count - 5)
            for index in range(count):
                segment = pdfium.FPDFClipPath_GetPathSegment(paths, path, index)
                pdfium.FPDFPathSegment_GetPoint(segment, x, y)
                corners.append((x.value, y.value))
            if corners:
                left, top, right, bottom = box_of(_moved(corners, outer))
                left, top = max(left, clip[0]), max(top, clip[1])
                clip = (left, top, max(left, min(right, clip[2])), max(top, min(bottom, clip[3])))
        return clip

    def _text(self, item: Any, matrix: _Matrix, outer: _Matrix) -> None:
        if len(self.texts) >= MOST_TEXTS:
            raise InputError(f"a page has more than {MOST_TEXTS:,} pieces of text.")
        size = pdfium.FPDFTextObj_GetText(item, self._text_page.raw, None, 0)
        buffer = (pdfium.FPDF_WCHAR * (size // 2 + 1))()
        pdfium.FPDFTextObj_GetText(item, self._text_page.raw, buffer, size)
        words = bytes(buffer).decode("utf-16-le", "replace").replace("\0", "")
        pdfium.FPDFPageObj_GetBounds(item, *self._floats)
        corners = _moved([each.value for each in self._floats], outer)
        pdfium.FPDFTextObj_GetFontSize(item, self._floats[0])
        self.texts.append((words, matrix, self._floats[0].value, corners))


def _upright(number: int, walk: _Walk, size: _Point) -> Page:
    degrees = _turn(walk)
    turn, size = _turning(degrees, size)
    lines = tuple(
        Line(
            _moved(chain.points, turn),
            chain.pen,
            box_of(_moved(chain.clip or _EVERYWHERE, turn)),
            tuple(chain.seams),
        )
        for chain in walk.chains
        if len(chain.points) > 5 or math.dist(chain.points[0], chain.points[-1]) > _SHORTEST
    )
    texts = []
    for words, matrix, font, corners in walk.texts:
        a, b, c, d, x, y = _then(matrix, turn)
        if a * font > abs(b * font):
            right = box_of(_moved(corners, turn))[2]
            texts.append(Text(words, x, y, abs(font) * math.hypot(c, d), max(right - x, 0)))
    rules = _rules(walk, turn)
    # A font may be narrow, and a trace drawn in its own units, but not both by the same amount.
    stretches = walk.stretches + [_stretch(matrix) for _, matrix, _, _ in walk.texts]
    is_shared = walk.stretches and walk.texts and np.ptp(stretches) < 0.001
    stretch = stretches[0] if is_shared else 1.0
    return Page(number, Sheet(*size, degrees), lines, rules, tuple(texts), walk.pictures, stretch)


def _stretch(matrix: _Matrix) -> float:
    short, long = sorted((math.hypot(*matrix[:2]), math.hypot(*matrix[2:4])))
    return long / short if short else 1.0


def _turn(walk: _Walk) -> int:
    """Return the turn that makes the traces level, and the text upright if it runs along them."""
    traces = dict.fromkeys((0, 90, 180, 270), 0)
    text = traces.copy()
    for chain in walk.chains:
        (x, y), (last_x, last_y) = chain.points[0], chain.points[-1]
        if len(chain.points) >= 20 and math.hypot(last_x - x, last_y - y) > 5:
            # A trace never turns back along its time axis, however far it swings along the other.
            across, down = np.abs(np.diff(chain.points, axis=0)).sum(axis=0) + SAME
            shares = (last_x - x) / across, (last_y - y) / down
            if min(map(abs, shares)) < 0.9:  # a lone edge could run either way
                traces[_heading(*shares)] += len(chain.points)
    for _, matrix, font, _ in walk.texts:
        text[_heading(matrix[0] * font, matrix[1] * font)] += 1
    along = max(traces, key=traces.__getitem__)
    choices = (along, (along + 180) % 360) if traces[along] else tuple(text)
    return max(choices, key=text.__getitem__)


def _heading(across: float, down: float) -> int:
    """Return the clockwise turn after which a direction points to the right."""
    if abs(across) >= abs(down):
        return 0 if across >= 0 else 180
    return 270 if down > 0 else 90


def _is_pieced_rule(points: list[_Point]) -> bool:
    """Say whether a line is straight, in pieces too long for the steps of a silent lead."""
    narrow, long = sorted(np.ptp(points, axis=0))
    return bool(narrow < SAME and long > 0.8 * len(points))


def _rules(walk: _Walk, turn: _Matrix) -> Array:
    pens: dict[Pen, int] = {}
    rows = [(*box, pens.setdefault(pen, len(pens))) for box, pen in walk.bars]
    for chain in walk.chains:
        points, pen = chain.points, pens.setdefault(chain.pen, len(pens))
        if len(points) == 2:
            rows.append((*points[0], *points[1], pen))
        elif len(points) == 5 and points[0] == points[-1]:  # a frame, or one square of a grid
            rows += [(*points[n], *points[n + 1], pen) for n in range(4)]
        elif _is_pieced_rule(points):
            rows.append((*points[0], *points[-1], pen))
        else:  # a grid drawn without lifting the pen
            long = np.flatnonzero(np.abs(np.diff(points, axis=0)).max(axis=1) > 20)
            rows += [(*points[n], *points[n + 1], pen) for n in long]
    table = np.reshape(rows, (-1, 5))
    ends = _moved(table[:, :4], turn).reshape(-1, 2, 2)
    rules = np.column_stack([ends.min(axis=1), ends.max(axis=1), table[:, 4]])
    straight: Array = rules[(rules[:, 2:4] - rules[:, :2]).min(axis=1) < 0.6]
    return straight
