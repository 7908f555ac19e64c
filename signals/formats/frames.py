"""Binary files whose samples lie in equal frames, read in pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Source, distinct_labels, held


@dataclass(frozen=True)
class Channel:
    label: str
    dtype: str
    scale: float  # mV for each unit; zero leaves the channel out
    zero: float = 0.0
    missing: float | None = None  # the code for no sample
    count: int = 1  # samples in each frame

    @property
    def size(self) -> int:
        return np.dtype(self.dtype).itemsize * self.count


@dataclass(frozen=True)
class FrameSource(Source):
    channels: tuple[Channel, ...]
    offset: int

    def read(self, start: int, stop: int) -> Array:
        per_frame = max(channel.count for channel in self.channels if channel.scale)
        size = sum(channel.size for channel in self.channels)
        first, last = start // per_frame, -(-stop // per_frame)
        data = np.fromfile(
            self.path, np.uint8, (last - first) * size, offset=self.offset + first * size
        )
        if len(data) < (last - first) * size:
            raise InputError(f"{self.path}: the file has shrunk since it was opened.")
        frames, rows, at = data.reshape(-1, size), [], 0
        for channel in self.channels:
            if channel.scale:
                codes = frames[:, at : at + channel.size].copy().view(channel.dtype).ravel()
                with np.errstate(all="ignore"):
                    row = (codes.astype(np.float64) - channel.zero) * channel.scale
                row[codes == channel.missing] = np.nan
                rows.append(held(row, (last - first) * per_frame))
            at += channel.size
        return np.array(rows)[:, start - first * per_frame : stop - first * per_frame]


def open_frames(
    path: Path,
    name: str,
    channels: Sequence[Channel],
    offset: int,
    frames: int,
    frame_rate: float,
    notes: Sequence[str] = (),
) -> FrameSource:
    present = (path.stat().st_size - offset) // sum(channel.size for channel in channels)
    if present < frames:
        raise InputError(
            f"{path}: the {name} file is cut short: {max(present, 0)} of {frames} frames."
        )
    labels = distinct_labels([channel.label for channel in channels])
    kept = [(label, c) for label, c in zip(labels, channels, strict=True) if c.scale]
    per_frame = max((channel.count for _, channel in kept), default=0)
    return FrameSource(
        path,
        tuple(label for label, _ in kept),
        frame_rate * per_frame,
        frames * per_frame,
        tuple((c.label, "another unit") for c in channels if c.label and not c.scale),
        tuple(channels),
        offset,
        format=name,
        notes=tuple(notes),
    )
