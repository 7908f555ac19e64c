"""The Contec ECG90A's files. Their rate and scale are the machine's, and not in the file."""

import re
from io import SEEK_END
from pathlib import Path

from ..errors import InputError
from .frames import Channel, open_frames
from .source import Format, Hints, Source

_HEADER = 43  # bytes
_FOOTER = 37  # bytes
_FRAME = 16  # bytes: one sample of each of the eight leads
_RATE = 800  # Hz
_START = re.compile(rb"[ -~]{1,8}\0{1,9}\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\0")
_CHANNELS = [
    Channel(name, "<u2", scale=0.005, zero=2048, missing=0x6800)
    for name in "II III V1 V2 V3 V4 V5 V6".split()
]


def _open(path: Path, hints: Hints) -> Source:
    frames, rest = divmod(path.stat().st_size - _HEADER - _FOOTER, _FRAME)
    with path.open("rb") as file:
        file.seek(-min(_FRAME, path.stat().st_size), SEEK_END)
        end = file.read()
    # The footer is mostly zeros, and no sample is zero.
    if rest or frames < 1 or b"\0\0\0\0" not in end:
        raise InputError(f"{path}: the Contec file is cut short; it does not end in its footer.")
    return open_frames(path, "Contec ECG90A", _CHANNELS, _HEADER, frames, _RATE)


FORMAT = Format(lambda path, head: bool(_START.match(head)), _open, doubt=1)
