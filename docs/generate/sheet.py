"""Schematic symbols as SVG. Coordinates are pixels, and y grows downwards."""

import math
from html import escape

Point = tuple[float, float]


def si(value: float, unit: str) -> str:
    power = 3 * math.floor(math.log10(value) / 3 + 1e-9)
    prefix = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}[power]
    return f"{value / 10**power:.4g} {prefix}{unit}"


class Sheet:
    def __init__(self, title: str, width: int, height: int) -> None:
        self._items = [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
            f'viewBox="0 0 {width} {height}" font-family="DejaVu Sans, Verdana, sans-serif" '
            'font-size="13" stroke-width="1.5" stroke-linejoin="round">',
            f"<title>{escape(title)}</title>",
            f'<rect width="{width}" height="{height}" fill="white"/>',
        ]

    def svg(self) -> str:
        return "\n".join([*self._items, "</svg>", ""])

    def text(self, x: float, y: float, text: str, side: str = "middle", ink: str = "black") -> None:
        for row, line in enumerate(text.split("\n")):
            self._items.append(
                f'<text x="{x:g}" y="{y + 16 * row:g}" text-anchor="{side}" fill="{ink}">'
                f"{escape(line)}</text>"
            )

    def relay(self, x: float, y: float, name: str, side: str = "middle") -> None:
        self.text(x, y, name, side, "#0645ad")

    def wire(self, *points: Point, dashed: bool = False) -> None:
        style = 'stroke="#777" stroke-dasharray="5 4"' if dashed else 'stroke="black"'
        path = " ".join(f"{x:g},{y:g}" for x, y in points)
        self._items.append(f'<polyline points="{path}" fill="none" {style}/>')

    def circle(self, x: float, y: float, radius: float = 3, fill: str = "white") -> None:
        self._items.append(
            f'<circle cx="{x:g}" cy="{y:g}" r="{radius:g}" fill="{fill}" stroke="black"/>'
        )

    def dots(self, *points: Point) -> None:
        for x, y in points:
            self.circle(x, y, 2.5, "black")

    def port(self, x: float, y: float, name: str, side: str = "end") -> None:
        self.circle(x, y, 4)
        self.text(x + (-10 if side == "end" else 10), y + 4, name, side)

    def box(self, x: float, y: float, width: float, height: float, dashed: bool = False) -> None:
        right, foot = x + width, y + height
        self.wire((x, y), (right, y), (right, foot), (x, foot), (x, y), dashed=dashed)

    def earth(self, x: float, y: float) -> None:
        self.wire((x, y), (x, y + 10))
        for half, drop in ((11, 10), (7, 15), (3, 20)):
            self.wire((x - half, y + drop), (x + half, y + drop))

    def resistor(self, a: Point, b: Point, label: str) -> None:
        x, y = self._leads(a, b, 20, label, 7)
        self.box(x - 20, y - 7, 40, 14) if a[1] == b[1] else self.box(x - 7, y - 20, 14, 40)

    def capacitor(self, a: Point, b: Point, label: str) -> None:
        x, y = self._leads(a, b, 4, label, 12)
        for gap in (-4, 4):
            if a[1] == b[1]:
                self.wire((x + gap, y - 12), (x + gap, y + 12))
            else:
                self.wire((x - 12, y + gap), (x + 12, y + gap))

    def source(self, a: Point, b: Point, label: str, sign: str) -> None:
        x, y = self._leads(a, b, 15, label, 15)
        self.circle(x, y, 15)
        self.text(x, y + (-2 if "\n" in sign else 5), sign.split("\n")[0])
        if "\n" in sign:
            self.text(x, y + 11, sign.split("\n")[1])

    def contact(self, pole: Point, rest: Point, active: Point | None = None) -> None:
        """The blade lies on `rest`."""
        self.wire(pole, rest)
        for point in filter(None, (pole, rest, active)):
            self.circle(*point)

    def amplifier(self, x: float, y: float, label: str = "") -> None:
        """From x to x + 60. With no label, an op-amp whose inputs are 15 above and below y."""
        self.wire((x, y - 30), (x + 60, y), (x, y + 30), (x, y - 30))
        for drop, text in [(5, label)] if label else [(-10, "−"), (19, "+")]:
            self.text(x + 5, y + drop, text, "start")

    def inverting_stage(self, x: float, y: float, resistor: str, capacitor: str) -> None:
        """An op-amp with both parts as its feedback, from (x, y) to (x + 120, y + 15)."""
        self.wire((x, y - 100), (x, y), (x + 40, y))
        self.amplifier(x + 40, y + 15)
        self.wire((x + 40, y + 30), (x + 20, y + 30), (x + 20, y + 40))
        self.earth(x + 20, y + 40)
        self.resistor((x, y - 50), (x + 120, y - 50), resistor)
        self.capacitor((x, y - 100), (x + 120, y - 100), capacitor)
        self.wire((x + 120, y - 100), (x + 120, y + 15), (x + 100, y + 15))
        self.dots((x, y), (x, y - 50), (x + 120, y - 50), (x + 120, y + 15))

    def block(self, x: float, y: float, width: float, height: float, label: str) -> None:
        """A box with its label in the middle."""
        self.box(x, y, width, height)
        self.text(x + width / 2, y + height / 2 + 4 - 8 * label.count("\n"), label)

    def _leads(self, a: Point, b: Point, half: float, label: str, wide: float) -> Point:
        """Wire a two-ended part that runs right or down, label it, and give its middle."""
        x, y = (a[0] + b[0]) / 2, (a[1] + b[1]) / 2
        if a[1] == b[1]:
            self.wire(a, (x - half, y))
            self.wire((x + half, y), b)
            self.text(x, y - wide - 6, label)
        else:
            self.wire(a, (x, y - half))
            self.wire((x, y + half), b)
            self.text(x + wide + 6, y + 4 - 8 * label.count("\n"), label, "start")
        return x, y
