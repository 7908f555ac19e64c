"""The ISHNE Holter format."""

import struct
from pathlib import Path

from ..errors import InputError
from .frames import Channel, open_frames
from .source import Format, Hints, Source

_HEADER = 522  # bytes
_MOST_LEADS = 12
# Where the fields lie in the header, in bytes.
_SIZES_AT = 14
_LEAD_COUNT_AT = 156
_LEAD_CODES_AT = 158
_RESOLUTIONS_AT = 206
_RATE_AT = 272
_LEADS = "? ? X Y Z I II III aVR aVL aVF V1 V2 V3 V4 V5 V6 ES AS AI".split()  # from code 0


def _open(path: Path, hints: Hints) -> Source:
    with path.open("rb") as file:
        header = file.read(_HEADER)
    if len(header) < _HEADER:
        raise InputError(f"{path}: the ISHNE file is cut short, within its header.")
    stated, _, offset = struct.unpack_from("<3i", header, _SIZES_AT)
    (count,) = struct.unpack_from("<h", header, _LEAD_COUNT_AT)
    (rate,) = struct.unpack_from("<h", header, _RATE_AT)
    codes = struct.unpack_from(f"<{_MOST_LEADS}h", header, _LEAD_CODES_AT)[:count]
    nanovolts = struct.unpack_from(f"<{_MOST_LEADS}h", header, _RESOLUTIONS_AT)[:count]
    if not 1 <= count <= _MOST_LEADS or offset < _HEADER or min(nanovolts) <= 0:
        raise InputError(f"{path}: the ISHNE header's leads, offset or resolution are damaged.")
    names = [_LEADS[code] if 2 <= code < len(_LEADS) else "ECG" for code in codes]
    channels = [Channel(n, "<i2", nv / 1e6) for n, nv in zip(names, nanovolts, strict=True)]
    # Writers differ on whether the size counts one lead or all.
    counts_all = path.stat().st_size - offset == 2 * stated and stated % count == 0
    frames = stated // count if counts_all else stated
    return open_frames(path, "ISHNE", channels, offset, frames, rate)


FORMAT = Format(lambda path, head: head.startswith(b"ISHNE1.0"), _open)
