"""A record on disk, whatever its format."""

import math
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from .. import units
from ..errors import InputError
from ..leads import Lead
from ..recording import Array
from ..text import evident_encoding
from .printout import Printout

_MILLIVOLTS = {"v": 1e3, "mv": 1.0, "uv": 1e-3, "μv": 1e-3, "nv": 1e-6, "毫伏": 1.0, "微伏": 1e-3}
_MILLIVOLTS |= {"mvolt": 1.0, "mvolts": 1.0, "uvolt": 1e-3, "uvolts": 1e-3}
_MILLIVOLTS |= {
    f"{prefix}volt{plural}": size
    for prefix, size in (
        ("", 1e3),
        ("milli", 1.0),
        ("micro", 1e-3),
        ("mikro", 1e-3),
        ("nano", 1e-6),
    )
    for plural in ("", "s")
}
# The numbers that SCP-ECG gives the leads, which DICOM and MFER share.
LEAD_CODES = {
    **dict(enumerate("I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z".split(), 1)),
    **dict(enumerate("III aVR aVL aVF -aVR V8 V9".split(), 61)),
}


class NoRateError(InputError):
    """The file does not state its sample rate, and the user has not either."""


@dataclass(frozen=True)
class Analysis:
    """What the machine itself wrote about the ECG."""

    # heart_rate in /min; rr, p, pr, qrs, qt and qtc in ms; p_axis, qrs_axis and t_axis in degrees
    measurements: Mapping[str, float] = field(default_factory=dict)
    statements: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Text such as `nan` or `1e999` reads as a number, but measures nothing.
        finite = {name: value for name, value in self.measurements.items() if math.isfinite(value)}
        object.__setattr__(self, "measurements", finite)


@dataclass(frozen=True)
class Source(ABC):
    """The voltage channels of a record, which are read in pieces."""

    path: Path
    labels: tuple[str, ...]  # the file's own names, all different
    rate: float
    length: int  # samples in each channel
    left_out: tuple[tuple[str, str], ...]  # label and unit of each channel that is no voltage
    format: str = field(default="", kw_only=True)  # its name for people
    analysis: Analysis = field(default_factory=Analysis, kw_only=True)
    notes: tuple[str, ...] = field(default=(), kw_only=True)  # oddities that a user should know
    trailer: int = field(default=0, kw_only=True)  # samples at the end that are no ECG
    printout: Printout | None = field(default=None, kw_only=True)  # if it is a printed page

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The labels, with each ECG lead under its standard name unless two would share it."""
        standard = [str(lead_named(label) or label) for label in self.labels]
        return tuple(
            name if standard.count(name) == 1 else label
            for name, label in zip(standard, self.labels, strict=True)
        )

    @property
    def duration(self) -> float:
        """The length of the record in seconds."""
        return self.length / self.rate

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples).

        Gaps are NaN.
        """


@dataclass(frozen=True, eq=False)
class ArraySource(Source):
    """A short record that is held whole."""

    samples: Array = field(repr=False)

    def read(self, start: int, stop: int) -> Array:
        """Return a copy of samples `start` up to `stop` in mV, of shape (channels, samples)."""
        return self.samples[:, start:stop].copy()


@dataclass(frozen=True)
class Hints:
    """What the user says of a file that does not state it."""

    unit: str | None = None
    rate: float | None = None
    speed: float | None = None  # of a printout, in mm/s
    gain: float | None = None  # of a printout, in mm/mV
    layout: str | None = None  # of a printout, such as 3x4+1


@dataclass(frozen=True)
class Format:
    """A file format: how to recognise a file of it, and how to open one.

    It is an entry point of the group `ecgtester.formats`. Its module imports libraries on use.
    """

    recognises: Callable[[Path, bytes], bool]  # from the first 8 kB
    open: Callable[[Path, Hints], Source]  # raises InputError, and nothing else, for a bad file
    doubt: int = 0  # formats with no sure signature are tried later


def held_whole(
    path: Path,
    name: str,
    channels: Sequence[tuple[str, Array]],
    rate: float,
    analysis: Analysis | None = None,
    left_out: Sequence[tuple[str, str]] = (),
    notes: Sequence[str] = (),
) -> Source:
    """Return a source that holds a short record in memory.

    `channels` gives each channel's label and its samples in mV, at `rate` Hz. `name` is the
    format's name for people, and `left_out` has the label and unit of each other channel.
    """
    lengths = {len(row) for _, row in channels}
    if len(lengths) > 1:
        raise InputError(
            f"{path}: its channels hold from {min(lengths)} to {max(lengths)} samples."
        )
    return ArraySource(
        path,
        distinct_labels([label for label, _ in channels]),
        rate,
        max(lengths, default=0),
        tuple(left_out),
        np.array([row for _, row in channels], np.float64),
        format=name,
        analysis=analysis or Analysis(),
        notes=tuple(notes),
    )


def held(row: Array, count: int) -> Array:
    """Stretch a slower channel to `count` samples, by holding each until the next."""
    return row if len(row) == count else row[np.arange(count) * len(row) // count]


def read_bytes(path: Path, most: int) -> bytes:
    """Return the whole of a file, or raise InputError if it has more than `most` bytes."""
    if path.stat().st_size > most:
        raise InputError(f"{path} is too large. The most for its format is {most / 1e6:g} MB.")
    return path.read_bytes()


def text_head(head: bytes) -> str:
    """Return the first bytes of a file as text, decoded well enough to recognise its format."""
    text = head.decode(evident_encoding(head) or "utf-8", "replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def parse_scale(text: str) -> float:
    """Read what the number 1 stands for, as `uV` or `4.88 uV`, and return it in mV."""
    if not (millivolts_in(text) or any(map(str.isdigit, text))):
        raise InputError(
            f"'{text}' is not a unit of voltage. Write V, mV or uV, or one count, as \"4.88 uV\"."
        )
    scale = millivolts_in(text) or units.parse(text, units.VOLTAGE)
    if scale <= 0:
        raise InputError(f"'{text}' must be more than zero.")
    return scale


def millivolts_in(unit: str) -> float:
    """Return the size of a unit in mV, or zero if it is no unit of voltage."""
    return _MILLIVOLTS.get(unicodedata.normalize("NFKC", _tidy(unit)).strip().casefold(), 0.0)


@contextmanager
def blaming(path: Path, problem: str) -> Iterator[None]:
    """Turn any exception in the block into an InputError that names the file and `problem`.

    Libraries meet a bad file with any kind of exception, bare ones included.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path}: {problem} ({error}).") from error


def lead_named(label: str) -> Lead | None:
    """Return the lead that a label such as `avr`, `C3`, `MLII` or `ECG Lead II` names, if any."""
    name = unicodedata.normalize("NFKC", label).upper().strip().removesuffix("导联")
    for prefix in ("ECG", "EKG", "LEAD", "ABLEITUNG", "导联", "ML"):
        name = name.removeprefix(prefix).strip(" _-")
    try:
        return Lead.parse(name)
    except InputError:
        return None


def distinct_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """Tidy the labels, and number those that are empty or repeated by their place: `ECG#2`."""
    labels = [_tidy(label) for label in labels]
    counts = Counter(label.casefold() for label in labels)
    return tuple(
        label if label and counts[label.casefold()] == 1 else f"{label}#{number}"
        for number, label in enumerate(labels, 1)
    )


def _tidy(text: str) -> str:
    """Return a label or a unit in NFC, without padding or characters that do not show."""
    # UTF-8 that was once taken for a Western code page, as in `ÂµV`. True accents do not decode.
    for code_page in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            text = text.encode(code_page).decode("utf-8")
    spaced = " ".join(text.partition("\0")[0].split())
    shown = "".join(char for char in spaced if unicodedata.category(char) not in ("Cc", "Cf", "Cs"))
    return unicodedata.normalize("NFC", shown).strip()
