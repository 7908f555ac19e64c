"""Binary files whose samples lie in equal frames, read in pieces."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Source, distinct_labels, held

INT24 = "<i3"  # a type of sample that NumPy lacks
_MOST_MISSING = 50_000_000  # samples in the gaps of all channels, which take memory but no disk


@dataclass(frozen=True)
class Channel:
    """How one channel lies in each frame, and how its codes become mV."""

    label: str
    dtype: str
    scale: float  # mV for each unit; zero leaves the channel out
    zero: float = 0.0
    missing: float | None = None  # the code for no sample
    count: int = 1  # samples in each frame
    unit: str = "another unit"  # for the warning, if it is left out and has a label

    @property
    def size(self) -> int:
        """The number of bytes that the channel takes in each frame."""
        return (3 if self.dtype == INT24 else np.dtype(self.dtype).itemsize) * self.count

    def millivolts(self, data: np.typing.NDArray[np.uint8]) -> Array:
        """Return this channel's bytes of some frames as samples in mV. Gaps are NaN."""
        if self.dtype == INT24:  # as the upper bytes of 32 bits, so that the shift keeps the sign
            codes = np.pad(data.reshape(-1, 3), ((0, 0), (1, 0))).view("<i4").ravel() >> 8
        else:
            codes = data.copy().view(self.dtype).ravel()
        with np.errstate(all="ignore"):
            row: Array = (codes.astype(np.float64) - self.zero) * self.scale
        row[codes == self.missing] = np.nan
        return row


@dataclass(frozen=True)
class Run:
    """Frames that follow each other both in the file and in time."""

    offset: int  # the byte at which they start
    frames: int
    start: int = 0  # the number in the record of their first sample


@dataclass(frozen=True)
class FrameSource(Source):
    """A record of runs of frames, in the order of time. What lies between them is a gap."""

    channels: tuple[Channel, ...]
    runs: tuple[Run, ...]

    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples)."""
        per_frame = samples_in_frame(self.channels)
        samples = np.full((len(self.labels), stop - start), np.nan)
        earliest = bisect_right(self.runs, start, key=lambda run: run.start) - 1
        for run in self.runs[max(earliest, 0) :]:
            if run.start >= stop:
                break
            first, last = max(start, run.start), min(stop, run.start + run.frames * per_frame)
            if first < last:
                self._fill(samples[:, first - start : last - start], run, first - run.start)
        return samples

    def _fill(self, samples: Array, run: Run, start: int) -> None:
        """Fill `samples` from a run, beginning with the run's sample `start`."""
        per_frame = samples_in_frame(self.channels)
        size = frame_size(self.channels)
        first_frame, skip = divmod(start, per_frame)
        stop = skip + samples.shape[1]
        count = math.ceil(stop / per_frame)
        offset = run.offset + first_frame * size
        data = np.fromfile(self.path, np.uint8, count * size, offset=offset)
        if len(data) < count * size:
            raise InputError(f"{self.path}: the file has shrunk since it was opened.")
        frames = data.reshape(-1, size)
        rows = iter(samples)
        at = 0
        for channel in self.channels:
            if channel.scale:
                row = channel.millivolts(frames[:, at : at + channel.size])
                next(rows)[:] = held(row, count * per_frame)[skip:stop]
            at += channel.size


def frame_size(channels: Sequence[Channel]) -> int:
    """Return the number of bytes in a frame."""
    return sum(channel.size for channel in channels)


def samples_in_frame(channels: Sequence[Channel]) -> int:
    """Return the number of samples that the fastest voltage channel has in a frame."""
    return max((channel.count for channel in channels if channel.scale), default=0)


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
    return open_runs(path, name, channels, [Run(offset, frames)], frame_rate, notes)


def open_runs(
    path: Path,
    name: str,
    channels: Sequence[Channel],
    runs: Sequence[Run],
    frame_rate: float,
    notes: Sequence[str] = (),
) -> FrameSource:
    """Open a file as `open_frames` does, whose frames lie in one or more runs."""
    last = runs[-1]
    present = (path.stat().st_size - last.offset) // frame_size(channels)
    if present < last.frames:
        raise InputError(
            f"{path}: the {name} file is cut short: {max(present, 0)} of {last.frames} frames."
        )
    labelled = list(zip(distinct_labels([c.label for c in channels]), channels, strict=True))
    kept = {label: channel for label, channel in labelled if channel.scale}
    per_frame = samples_in_frame(channels)
    rate = frame_rate * per_frame
    slower = [
        f"Channel {label} is at {frame_rate * channel.count:g} Hz, and is held to {rate:g} Hz."
        for label, channel in kept.items()
        if channel.count != per_frame
    ]
    return FrameSource(
        path=path,
        labels=tuple(kept),
        rate=rate,
        length=last.start + last.frames * per_frame,
        left_out=tuple((label, c.unit) for label, c in labelled if c.label and not c.scale),
        channels=tuple(channels),
        runs=tuple(runs),
        format=name,
        notes=(*notes, *slower, *_gap_notes(path, runs, per_frame, rate, len(kept))),
    )


def _gap_notes(
    path: Path, runs: Sequence[Run], per_frame: int, rate: float, channels: int
) -> list[str]:
    """Return a warning on the gaps between runs. Refuse runs that overlap or lie too far apart."""
    gaps = {}  # the number of samples missing, by the first of them
    for before, after in pairwise(runs if rate > 0 else ()):
        end = before.start + before.frames * per_frame
        if after.start < end:
            raise InputError(f"{path}: its time runs backward at {end / rate:g} s.")
        if after.start > end:
            gaps[end] = after.start - end
    if not gaps:
        return []
    missing = sum(gaps.values())
    if missing * channels > _MOST_MISSING:
        raise InputError(
            f"{path}: its gaps last {missing / rate:g} s, which is over {_MOST_MISSING:,} "
            "samples in all channels. Export its parts one by one."
        )
    where = "a gap, at" if len(gaps) == 1 else f"{len(gaps)} gaps, the first at"
    return [f"It has {where} {min(gaps) / rate:g} s. In all, {missing / rate:g} s are missing."]
