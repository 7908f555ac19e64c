"""The AHA database's `.ecg` and `.txt` files: two signals at 250 Hz, 400 units to the mV."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..text import read_text
from .frames import Channel, open_frames
from .source import ArraySource, Format, Hints, Source, text_head
from .tables.table import MOST_BYTES

_RATE = 250  # Hz
_SCALE = 1 / 400  # mV for each unit
_FRAME = 5  # bytes: two samples of two bytes, and a label
_LABELS = b".NVFERPQU[]"
_NAMES = ("ECG0", "ECG1")
_LINE = re.compile(r'\s*(-?\d{1,5}),\s*(-?\d{1,5}),\s*"(.?)"\s*')


def _is_binary(path: Path, head: bytes) -> bool:
    """Recognise a file with no header: every fifth byte is a label, mostly the dot for none."""
    labels = head[4::_FRAME]
    mostly_none = len(labels) >= 20 and labels.count(b".") > 0.8 * len(labels)
    twelve_bits = all(high < 0x10 or high >= 0xF0 for high in head[1::_FRAME])
    return mostly_none and twelve_bits and not labels.translate(None, _LABELS)


def _open_binary(path: Path, hints: Hints) -> Source:
    frames, rest = divmod(path.stat().st_size, _FRAME)
    if rest:
        raise InputError(f"{path}: the AHA file is cut short, within a sample.")
    channels = [*(Channel(name, "<i2", _SCALE) for name in _NAMES), Channel("", "u1", 0)]
    return open_frames(path, "AHA", channels, 0, frames, _RATE)


def _is_text(path: Path, head: bytes) -> bool:
    lines = text_head(head).splitlines()[:3]
    return len(lines) == 3 and all(map(_LINE.fullmatch, lines))


def _open_text(path: Path, hints: Hints) -> Source:
    codes = []
    for number, line in enumerate(read_text(path, MOST_BYTES).rstrip().split("\n"), 1):
        if not (match := _LINE.fullmatch(line)):
            raise InputError(f'{path}, line {number}: expected two samples and a label: 12,-3,"N".')
        codes.append((int(match[1]), int(match[2])))
    samples = np.array(codes).T * _SCALE
    return ArraySource(path, _NAMES, _RATE, len(codes), (), samples, format="AHA text")


BINARY = Format(_is_binary, _open_binary, doubt=2)
TEXT = Format(_is_text, _open_text, doubt=2)
