"""Binary files whose samples lie in equal frames, read in pieces."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Source, distinct_labels, held


@dataclass(frozen=True)
class Channel:
    """How one channel lies in each frame, and how its codes become mV."""

    label: str
    dtype: str
    scale: float  # mV for each unit; zero leaves the channel out
    zero: float = 0.0
    missing: float | None = None  # the code for no sample
    count: int = 1  # samples in each frame

    @property
    def size(self) -> int:
        """The number of bytes that the channel takes in each frame."""
        return np.dtype(self.dtype).itemsize * self.count

    def millivolts(self, data: np.typing.NDArray[np.uint8]) -> Array:
        """Return this channel's bytes of some frames as samples in mV. Gaps are NaN."""
        codes = data.copy().view(self.dtype).ravel()
        with np.errstate(all="ignore"):
            row: Array = (codes.astype(np.float64) - self.zero) * self.scale
        row[codes == self.missing] = np.nan
        return row


@dataclass(frozen=True)
class FrameSource(Source):
    """A record whose frames follow each other from byte `offset` of its file."""

    channels: tuple[Channel, ...]
    offset: int

    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples)."""
        per_frame = max(channel.count for channel in self.channels if channel.scale)
        size = sum(channel.size for channel in self.channels)
        first_frame, skip = divmod(start, per_frame)
        count = math.ceil(stop / per_frame) - first_frame
        offset = self.offset + first_frame * size
        data = np.fromfile(self.path, np.uint8, count * size, offset=offset)
        if len(data) < count * size:
            raise InputError(f"{self.path}: the file has shrunk since it was opened.")
        frames = data.reshape(-1, size)
        rows = []
        at = 0
        for channel in self.channels:
            if channel.scale:
                row = channel.millivolts(frames[:, at : at + channel.size])
                rows.append(held(row, count * per_frame))
            at += channel.size
        return np.array(rows)[:, skip : skip + stop - start]


def open_frames(
    path: Path,
    name: str,
    channels: Sequence[Channel],
    offset: int,
    frames: int,
    frame_rate: float,
    notes: Sequence[str] = (),
) -> FrameSource:
    """Open a file that holds so many frames from byte `offset` on, `frame_rate` to a second.

    `name` is the format's name for people. A file that is cut short raises InputError.
    """
    present = (path.stat().st_size - offset) // sum(channel.size for channel in channels)
    if present < frames:
        raise InputError(
            f"{path}: the {name} file is cut short: {max(present, 0)} of {frames} frames."
        )
    labels = distinct_labels([channel.label for channel in channels])
    kept = [(label, c) for label, c in zip(labels, channels, strict=True) if c.scale]
    per_frame = max((channel.count for _, channel in kept), default=0)
    return FrameSource(
        path=path,
        labels=tuple(label for label, _ in kept),
        rate=frame_rate * per_frame,
        length=frames * per_frame,
        left_out=tuple((c.label, "another unit") for c in channels if c.label and not c.scale),
        channels=tuple(channels),
        offset=offset,
        format=name,
        notes=tuple(notes),
    )
