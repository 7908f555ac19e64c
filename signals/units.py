"""Quantities as people write them, such as `3 mVpp` or `2.5 MΩ`.

Inside the program a quantity is a float in the first unit of its kind: voltages are in mV.
"""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

from .errors import InputError


@dataclass(frozen=True, eq=False)
class Kind:
    """What a quantity measures, and the size of each unit that it may be written in."""

    name: str
    sizes: Mapping[str, float]

    @property
    def unit(self) -> str:
        """The unit of the parsed number."""
        return next(iter(self.sizes))


def _volts(suffix: str, size: float = 1.0) -> dict[str, float]:
    return {f"mV{suffix}": size, f"uV{suffix}": size / 1e3, f"V{suffix}": size * 1e3}


_PEAK_TO_VALLEY = _volts("pp") | _volts("p-p") | _volts("p-v")

VOLTAGE = Kind("a voltage", _volts(""))
# A bare mV is left out where it could mean peak, peak-to-valley or rms.
AMPLITUDE = Kind("a peak-to-valley amplitude", _PEAK_TO_VALLEY)
SINE_AMPLITUDE = Kind("a sine's amplitude", _PEAK_TO_VALLEY | _volts("rms", math.sqrt(8)))
SPAN = Kind("a peak-to-valley voltage", _PEAK_TO_VALLEY | _volts(""))
RMS = Kind("an rms voltage", _volts("rms"))
FREQUENCY = Kind("a frequency", {"Hz": 1, "kHz": 1e3, "S/s": 1, "kS/s": 1e3})
BEAT_RATE = Kind("a rate per minute", {"/min": 1, "bpm": 1})
TIME = Kind("a time", {"s": 1, "ms": 1e-3, "us": 1e-6, "min": 60, "h": 3600})
RESISTANCE = Kind("a resistance", {"ohm": 1, "kohm": 1e3, "Mohm": 1e6, "Gohm": 1e9})
CAPACITANCE = Kind("a capacitance", {"F": 1, "uF": 1e-6, "nF": 1e-9, "pF": 1e-12})
CURRENT = Kind("a current", {"A": 1, "uA": 1e-6, "nA": 1e-9, "pA": 1e-12})
PERCENT = Kind("a ratio", {"%": 1, "ppm": 1e-4})
DECIBELS = Kind("a level", {"dB": 1})
GAIN = Kind("a gain", {"mm/mV": 1})
LENGTH = Kind("a length", {"mm": 1})
SPEED = Kind("a speed", {"mm/s": 1})
SLOPE = Kind("a slope", {"mV/s": 1, "uV/s": 1e-3, "V/s": 1e3})
ASPECT = Kind("an aspect ratio", {"s/mV": 1})
ANGLE = Kind("an angle", {"deg": 1, "°": 1})

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?)\s*(.*)", re.DOTALL)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SPELLINGS = str.maketrans({"μ": "u", "Ω": "ohm", "−": "-", "–": "-"})
_LONGEST = 60  # characters
_EXPONENT_COST = 3  # characters that a number may be longer to do without an exponent


def parse(text: object, kind: Kind) -> float:
    """Read a quantity, in the first unit of its kind. A unit is never guessed."""
    if not isinstance(text, str | int | float) or isinstance(text, bool):
        raise InputError(f"expected {kind.name}, such as '1 {kind.unit}'.")
    written = str(text).strip()
    # NFKC folds the micro and ohm signs, no-break spaces and full-width characters.
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", written).translate(_SPELLINGS))
    raised = any(char.isdigit() and not char.isdecimal() for char in written)  # 10² is not 102
    if not match or raised or len(written) > _LONGEST:
        raise InputError(f"'{written[:_LONGEST]}' is not {kind.name}, such as '1 {kind.unit}'.")
    number = match[1]
    unit = "".join(match[2].split())
    if _THOUSANDS_OR_DECIMAL.fullmatch(number):
        raise InputError(
            f"the comma in '{written}' may mark decimals or thousands. "
            f"Write {number.replace(',', '.')} or {number.replace(',', '')}."
        )
    # Letter case matters only where it changes the meaning: mohm is not Mohm.
    sizes = {name.casefold(): size for name, size in kind.sizes.items()}
    is_milliohm = unit.casefold() == "mohm" and unit[0] == "m"
    if unit.casefold() not in sizes or is_milliohm:
        problem = f"has the wrong unit for {kind.name}" if unit else "has no unit"
        usual = [name for name in kind.sizes if "-" not in name]
        raise InputError(f"'{written}' {problem}. Write it in {_either(usual)}.")
    value = tidy(float(number.replace(",", ".")) * sizes[unit.casefold()])
    if not math.isfinite(value):
        raise InputError(f"'{written}' is too large.")
    return value


def write(value: float, kind: Kind) -> str:
    """Write a quantity so that `parse` reads it back, in the unit that gives the shortest text."""
    numbers = {unit: f"{value / size:.12g}" for unit, size in kind.sizes.items()}
    best = min(numbers, key=lambda unit: _awkwardness(numbers[unit]))
    return f"{numbers[best]} {best}"


def _awkwardness(number: str) -> int:
    return len(number) + _EXPONENT_COST if "e" in number else len(number)


def tidy(value: float) -> float:
    """Drop binary rounding dust, so that a value on its limit is equal to it."""
    return float(f"{value:.12g}")


def _either(words: list[str]) -> str:
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last
