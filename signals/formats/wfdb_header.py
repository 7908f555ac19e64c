"""The text header of a WFDB record.

The wfdb library's own parser is not used. It puts a default in place of a field that it cannot
read, drops letters outside ASCII, so that µV becomes V, and fails on a date of an unusual form.
"""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..text import decode_field

NOTHING = "~"  # in place of the name of a segment or a signal file

_LARGEST = 1_000_000  # bytes
_SLOWEST = 1e-3  # Hz
_FASTEST = 1e6  # Hz

_NUMBER = r"(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][+-]?\d{1,2})?"
_COUNT = r"\d{1,12}"
# The time and date, which follow the length, are of no use here and come in any form.
_RECORD_LINE = re.compile(
    rf"(?P<name>\S+)\s+(?P<signals>{_COUNT})\s+(?P<rate>{_NUMBER})(?:/\S+)?"
    rf"(?:\s+(?P<frames>{_COUNT})(?:\.0*)?(?:\s.*)?)?",
    re.ASCII,
)
_SEGMENT_LINE = re.compile(rf"(\S+)\s+({_COUNT})", re.ASCII)
_FORM = re.compile(rf"(\d+)(?:x(\d{{1,4}}))?(?::(\d{{1,5}}))?(?:\+({_COUNT}))?", re.ASCII)
_GAIN = re.compile(rf"([+-]?{_NUMBER})(?:\(([+-]?{_NUMBER})\))?(?:/(.*))?", re.ASCII)
# Resolution, zero, first value, checksum and block size; whatever follows is the label.
_CODES = re.compile(rf"(?:[+-]?{_NUMBER}(?:\s+|$)){{0,5}}", re.ASCII)


@dataclass(frozen=True)
class Signal:
    """One signal line."""

    file: str  # with no folder
    form: str  # the number of its storage format
    per_frame: int
    skew: int  # frames
    offset: int  # bytes before the samples
    gain: float  # codes for each unit; zero if the signal is not calibrated
    baseline: float  # the code for zero
    unit: str
    first: float  # the code from which format 8 counts its differences
    label: str


@dataclass(frozen=True)
class Header:
    """A header, which lists either signals or segments."""

    path: Path
    rate: float  # frames in a second
    frames: int  # zero if unknown
    signals: tuple[Signal, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()  # name and frames


def read_header(path: Path) -> Header:
    """Read a header, or raise InputError with the line that is wrong."""
    lines = _lines(path)
    if not lines:
        raise InputError(f"{path}: the header is empty.")
    (number, line), *listed = lines
    record = _RECORD_LINE.fullmatch(line)
    if not record:
        raise InputError(
            f"{path}, line {number}: expected the record's name, number of signals, sample "
            f"rate and length, as in '100 2 360 650000', not '{line[:60]}'."
        )
    rate, frames = float(record["rate"]), int(record["frames"] or 0)
    if not _SLOWEST <= rate <= _FASTEST:
        raise InputError(f"{path}, line {number}: {rate:g} Hz cannot be the sample rate.")
    # `name/3` has three segments, but `folder/100` is record 100, whose lines are signals.
    split = re.fullmatch(rf".+/({_COUNT})", record["name"], re.ASCII)
    if split and not any(len(line.split()) > 2 or "." in line for _, line in listed):
        _check_count(path, int(split[1]), len(listed), "segments")
        return Header(path, rate, frames, segments=tuple(_segment(path, *at) for at in listed))
    _check_count(path, int(record["signals"]), len(listed), "signals")
    return Header(path, rate, frames, signals=tuple(_signal(path, *at) for at in listed))


def names_file(header: Path, name: str) -> bool:
    """Return whether a header, sound or not, gives this file as one of its signal files."""
    try:
        lines = _lines(header)[1:]
    except InputError:
        return False
    return any(folded(_last_part(line.split()[0])) == folded(name) for _, line in lines)


def folded(name: str) -> str:
    """Return a file's name as Windows and macOS compare it, whatever its case and accents' form."""
    return unicodedata.normalize("NFC", name).casefold()


def _lines(path: Path) -> list[tuple[int, str]]:
    """The numbered lines of a header, without its comments."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. A WFDB record needs this header.")
    if path.stat().st_size > _LARGEST:
        raise InputError(f"{path}: a WFDB header cannot be larger than 1 MB.")
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", "replace").encode("utf-8")
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")  # padding, and DOS's end mark
    if b"\0" in data:
        raise InputError(f"{path}: a WFDB header must be text, and this is binary.")
    # Each line is decoded alone, since comments are often added in another encoding.
    lines = enumerate((decode_field(line).strip() for line in data.splitlines()), 1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _check_count(path: Path, stated: int, listed: int, what: str) -> None:
    if not stated or stated != listed:
        raise InputError(f"{path}: the header states {stated} {what} and lists {listed}.")


def _last_part(name: str) -> str:
    """Writers leave their own folders in names. No header may lead out of the one it lies in."""
    return re.split(r"[/\\:]", name)[-1]


def _segment(path: Path, number: int, line: str) -> tuple[str, int]:
    segment = _SEGMENT_LINE.fullmatch(line)
    if not segment:
        raise InputError(
            f"{path}, line {number}: expected a segment's name and length, not '{line[:60]}'."
        )
    return _last_part(segment[1]), int(segment[2])


def _signal(path: Path, number: int, line: str) -> Signal:
    words = line.split(maxsplit=3)
    file, form_text, gain_text, rest = words + ["", "", "0", ""][len(words) :]
    form = _FORM.fullmatch(form_text)
    if not form:
        raise InputError(
            f"{path}, line {number}: '{form_text[:60]}' is not a format, such as '212' or '16+24'."
        )
    gain = _GAIN.fullmatch(gain_text)
    if not gain:
        raise InputError(
            f"{path}, line {number}: '{gain_text[:60]}' is not a gain, such as '200.5(1024)/mV'."
        )
    label = _CODES.sub("", rest, count=1)
    codes = rest.removesuffix(label).split()
    zero = float(codes[1]) if len(codes) > 1 else 0.0
    return Signal(
        file=_last_part(file),
        form=form[1],
        per_frame=int(form[2] or 1) or 1,
        skew=int(form[3] or 0),
        offset=int(form[4] or 0),
        gain=float(gain[1]),
        baseline=float(gain[2] or zero),
        unit=gain[3] or "mV",  # as the format lays down
        first=float(codes[2]) if len(codes) > 2 else zero,
        label=unicodedata.normalize("NFC", label),
    )
