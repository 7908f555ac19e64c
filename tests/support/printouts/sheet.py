"""A small PDF writer that leaves each object exactly as it was drawn."""

import zlib
from itertools import pairwise

import numpy as np

PT = 72 / 25.4
LETTER = (279.4, 215.9)
A4 = (297.0, 210.0)
BLACK, BLUE, RED, PINK, GREY = "0 0 0", "0 0.2 0.8", "0.8 0.04 0.13", "1 0.7 0.7", "0.8 0.8 0.8"


def numbers(*values):
    return " ".join(f"{value:.7f}".rstrip("0").rstrip(".") for value in values)


class Sheet:
    """One page, drawn on in upright millimetres from its top left corner, y down.

    `unit` is the length in mm of one unit of the content stream, and `digits` the decimals that
    are kept of it. `turn` draws the content that many quarter turns anticlockwise, and `rotate`
    turns it back by /Rotate. `zoom` enlarges the content and the paper along x and y. `origin` is
    the media box's corner, in points.
    """

    def __init__(
        self, size, *, unit=1 / PT, digits=3, turn=0, rotate=0, zoom=(1, 1), origin=(0, 0)
    ):
        self.size, self.unit, self.digits = size, unit, digits
        self.turn, self.rotate, self.zoom, self.origin = turn or rotate, rotate, zoom, origin
        self.ops = []
        self.objects = []  # forms, images and patterns: (kind, name, dictionary, stream)

    def place(self, x, y):
        """Points of the page in the stream's units, as text."""
        x, y = np.broadcast_arrays(
            np.atleast_1d(x) / self.unit, (self.size[1] - np.atleast_1d(y)) / self.unit
        )
        return [
            f"{a:.{self.digits}f} {b:.{self.digits}f}"
            for a, b in zip(x.tolist(), y.tolist(), strict=True)
        ]

    def pen(self, colour, width):
        self.ops.append(f"{colour} RG {numbers(width / self.unit)} w")

    def line(self, x, y):
        """One object: a polyline."""
        self.path([(x, y)])

    def path(self, parts):
        """One object of several polylines."""
        for x, y in parts:
            first, *rest = self.place(x, y)
            self.ops.append(f"{first} m " + " l ".join(rest) + " l")
        self.ops.append("S")

    def segments(self, x, y):
        """A polyline as one object for each segment."""
        points = self.place(x, y)
        self.ops += [f"{a} m {b} l S" for a, b in pairwise(points)]

    def dashes(self, x, y, dx, dy):
        """A tiny segment, each an object, from every point."""
        ends = zip(self.place(x, y), self.place(x + dx, y + dy), strict=True)
        self.ops += [f"{a} m {b} l S" for a, b in ends]

    def box(self, left, top, width, height, paint="S"):
        corner = self.place(left, top + height)[0]
        self.ops.append(f"{corner} {numbers(width / self.unit, height / self.unit)} re {paint}")

    def text(self, x, y, words, size=3.0, *, readable=True, colour=BLACK):
        """One text object with its foot at (x, y). Unreadable text has no characters."""
        codes = "".join(f"{CODES[letter]:02x}" for letter in words)
        font = "F1" if readable else "F2"
        size, foot = numbers(size / self.unit), self.place(x, y)[0]
        self.ops.append(f"{colour} rg BT /{font} {size} Tf 1 0 0 1 {foot} Tm <{codes}> Tj ET")

    def picture(self, area, pixels):
        """An image of grey bytes over (left, top, width, height)."""
        left, top, width, height = area
        name, (rows, columns) = f"X{len(self.objects)}", pixels.shape
        head = f"/Subtype /Image /Width {columns} /Height {rows} /ColorSpace /DeviceGray"
        self.objects.append(("XObject", name, f"{head} /BitsPerComponent 8", pixels.tobytes()))
        size = numbers(width / self.unit, 0, 0, height / self.unit)
        self.ops.append(f"q {size} {self.place(left, top + height)[0]} cm /{name} Do Q")

    def rulings(self, area, pitch, skip=0):
        """The lines of a grid over (left, top, width, height), without every `skip`th."""
        left, top, width, height = area

        def steps(length):
            return [
                n * pitch for n in range(int(length / pitch + 1e-6) + 1) if not skip or n % skip
            ]

        upright = [([left + x] * 2, [top, top + height]) for x in steps(width)]
        return upright + [([left, left + width], [top + y] * 2) for y in steps(height)]

    def grid(self, area, pitch, colour, width, skip=0):
        """A grid of one object for each line."""
        self.pen(colour, width)
        for x, y in self.rulings(area, pitch, skip):
            self.line(x, y)

    def wrap(self, start, scale=1.0, shift=(0, 0)):
        """Move `ops[start:]` into a form, which gets a matrix that is undone outside."""
        name = f"X{len(self.objects)}"
        dx, dy = shift[0] / self.unit, shift[1] / self.unit
        matrix = numbers(scale, 0, 0, scale, dx, dy)
        head = f"/Subtype /Form /BBox [-99999 -99999 99999 99999] /Matrix [{matrix}]"
        self.objects.append(("XObject", name, head, "\n".join(self.ops[start:]).encode("ascii")))
        self.ops[start:] = [
            f"q {numbers(1 / scale, 0, 0, 1 / scale, -dx / scale, -dy / scale)} cm /{name} Do Q"
        ]

    def paper(self):
        """The media box in points, and the matrix from the stream's units to it."""
        width, height = (side * zoom * PT for side, zoom in zip(self.size, self.zoom, strict=True))
        sx, sy = (self.unit * PT * zoom for zoom in self.zoom)
        *linear, dx, dy = (
            (sx, 0, 0, sy, 0, 0),
            (0, sx, -sy, 0, height, 0),
            (-sx, 0, 0, -sy, width, height),
            (0, -sx, sy, 0, 0, width),
        )[self.turn]
        if self.turn % 2:
            width, height = height, width
        x, y = self.origin
        return (x, y, x + width, y + height), (*linear, x + dx, y + dy)


# Latin-1, with the Russian letters of a scale in codes that it leaves free.
RUSSIAN = {"м": "afii10078", "с": "afii10083", "е": "afii10070", "к": "afii10076", "В": "afii10019"}
CODES = {chr(code): code for code in range(32, 256)} | {
    letter: 128 + n for n, letter in enumerate(RUSSIAN)
}


def pdf(*sheets):
    """The bytes of a file with these pages."""
    bodies = [b"<< /Type /Catalog /Pages 2 0 R >>", b""]

    def add(head, stream=None):
        if stream is None:
            bodies.append(f"<< {head} >>".encode("ascii"))
        else:
            packed = zlib.compress(stream, 1)
            start = f"<< {head} /Filter /FlateDecode /Length {len(packed)} >>\nstream\n"
            bodies.append(start.encode("ascii") + packed + b"\nendstream")
        return f"{len(bodies)} 0 R"

    fonts = f"/Font << /F1 {add(_plain_font())} /F2 {add(_nameless_font(add))} >>"
    pages = []
    for sheet in sheets:
        named = {"XObject": "", "Pattern": ""}
        for kind, name, head, stream in sheet.objects:
            inner = f"/Resources << {fonts} /XObject << {named['XObject']} >> >>"
            named[kind] += f"/{name} {add(f'/Type /{kind} {head} {inner}', stream)} "
        box, matrix = sheet.paper()
        content = add("", "\n".join([f"{numbers(*matrix)} cm 1 j", *sheet.ops]).encode("ascii"))
        resources = fonts + "".join(f" /{kind} << {names} >>" for kind, names in named.items())
        pages.append(
            add(
                f"/Type /Page /Parent 2 0 R /MediaBox [{numbers(*box)}] "
                f"/Rotate {90 * sheet.rotate} /Resources << {resources} >> /Contents {content}"
            )
        )
    bodies[1] = f"<< /Type /Pages /Kids [{' '.join(pages)}] /Count {len(pages)} >>".encode("ascii")

    data, table = (
        b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n",
        f"xref\n0 {len(bodies) + 1}\n0000000000 65535 f \n",
    )
    for number, body in enumerate(bodies, 1):
        table += f"{len(data):010d} 00000 n \n"
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    trailer = f"trailer\n<< /Size {len(bodies) + 1} /Root 1 0 R >>\nstartxref\n{len(data)}\n%%EOF\n"
    return data + (table + trailer).encode("ascii")


def _plain_font():
    differences = " ".join(f"/{name}" for name in RUSSIAN.values())
    encoding = f"<< /BaseEncoding /WinAnsiEncoding /Differences [128 {differences}] >>"
    return f"/Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding {encoding}"


def _nameless_font(add):
    """A font whose glyphs all stand for U+0000, so that a reader gets empty strings."""
    entries = "".join(f"<{code:02x}> <0000>\n" for code in range(32, 127))
    space = "1 begincodespacerange <00> <ff> endcodespacerange"
    codes = f"begincmap\n{space}\n95 beginbfchar\n{entries}endbfchar\nendcmap"
    return f"{_plain_font()} /ToUnicode {add('', codes.encode('ascii'))}"
