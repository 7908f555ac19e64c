"""The ISHNE Holter format."""

import struct
from pathlib import Path

from ..errors import InputError
from .frames import Channel, open_frames
from .source import Format, Hints, Source, parse_scale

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
    if not 1 <= count <= _MOST_LEADS or offset < _HEADER:
        raise InputError(f"{path}: the ISHNE header's leads or offset are damaged.")
    if min(nanovolts) <= 0 and not hints.unit:  # -9 stands for unknown
        raise InputError(
            f'{path}: it states no resolution for a lead. Give one count, as --unit "2.5 uV".'
        )
    names = [_LEADS[code] if 2 <= code < len(_LEADS) else "ECG" for code in codes]
    scales = [nv / 1e6 if nv > 0 else parse_scale(hints.unit or "") for nv in nanovolts]
    channels = [Channel(name, "<i2", scale) for name, scale in zip(names, scales, strict=True)]
    present = max(path.stat().st_size - offset, 0) // (2 * count)
    frames, notes = _frames(stated, present, count)
    return open_frames(path, "ISHNE", channels, offset, frames, rate, notes)


def _frames(stated: int, present: int, leads: int) -> tuple[int, list[str]]:
    """Return the number of frames to read of those `present`, and warnings."""
    if stated in (present, present * leads):  # writers differ on whether it counts one lead or all
        return present, []
    if stated <= 0:
        return present, ["Its header states no length, so the samples are counted from its size."]
    if present < stated:  # an excerpt keeps the count of the whole recording
        return present, [f"It holds fewer samples than its header states: {present} of {stated}."]
    return stated, [
        f"Its header states {stated} samples. The {present - stated} after them are left out."
    ]


FORMAT = Format(lambda path, head: head.startswith(b"ISHNE1.0"), _open)
