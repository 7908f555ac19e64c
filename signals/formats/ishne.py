"""The ISHNE Holter format."""

import struct
from pathlib import Path

from ..errors import InputError
from .frames import Channel, open_frames
from .source import Format, Hints, Source

_HEADER = 522
_LEADS = "? ? X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split()  # from code 0


def _open(path: Path, hints: Hints) -> Source:
    with path.open("rb") as file:
        header = file.read(_HEADER)
    if len(header) < _HEADER:
        raise InputError(f"{path}: the ISHNE file is cut short, within its header.")
    stated, _, offset = struct.unpack_from("<3i", header, 14)
    (count,), (rate,) = (struct.unpack_from("<h", header, at) for at in (156, 272))
    codes, nanovolts = (struct.unpack_from("<12h", header, at)[:count] for at in (158, 206))
    if not 1 <= count <= 12 or offset < _HEADER or min(nanovolts) <= 0:
        raise InputError(f"{path}: the ISHNE header's leads, offset or resolution are damaged.")
    names = [_LEADS[code] if 2 <= code < len(_LEADS) else "ECG" for code in codes]
    channels = [Channel(n, "<i2", nv / 1e6) for n, nv in zip(names, nanovolts, strict=True)]
    # Writers differ on whether the size counts one lead or all.
    of_all = path.stat().st_size - offset == 2 * stated and stated % count == 0
    return open_frames(path, "ISHNE", channels, offset, stated // count if of_all else stated, rate)


FORMAT = Format(lambda path, head: head.startswith(b"ISHNE1.0"), _open)
