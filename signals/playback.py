"""A record on disk as a signal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .errors import InputError
from .formats import Source, open_source
from .leadmap import LeadMap, electrode_matrix, map_leads
from .leads import Electrode
from .recording import Array
from .signal import Reader, Signal

_PIECE = 2**16  # samples of each channel that are read, or resampled, at a time
_OVERSAMPLING = 4
# Between samples this close, a band-limited signal rises no further above them (Bernstein).
_BETWEEN_SAMPLES = 1 / math.cos(math.pi / 2 / _OVERSAMPLING)


@dataclass(frozen=True)
class Playback(Signal):
    """Samples `first` up to `last` of a source. Making one reads them, for gaps and the peak."""

    source: Source
    map: LeadMap
    first: int
    last: int
    _peak: float = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_peak", self._find_peak())

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        return electrode_matrix(self.map.leads)[0]

    @property
    def peak(self) -> float:
        """A bound at every rate that carries the bandwidth, overshoot between samples included."""
        return self._peak

    @property
    def bandwidth(self) -> float:
        return self.source.rate / 2

    @property
    def duration(self) -> float:
        return (self.last - self.first) / self.source.rate

    def reader(self, rate: float) -> Reader:
        blocks = self._blocks(rate)
        ready = np.zeros((len(self.electrodes), 0))

        def read(count: int) -> Array:
            nonlocal ready
            samples = np.zeros((len(ready), count))
            filled = 0
            while filled < count:
                if not ready.size and not (ready := next(blocks, ready)).size:
                    break
                taken = min(count - filled, ready.shape[1])
                samples[:, filled : filled + taken] = ready[:, :taken]
                ready = ready[:, taken:]
                filled += taken
            return samples

        return read

    def __str__(self) -> str:
        labels = [self.source.labels[row] for row in self.map.channels]
        leads = ", ".join(
            str(lead) if label.casefold() == str(lead).casefold() else f"{label} as {lead}"
            for label, lead in zip(labels, self.map.leads, strict=True)
        )
        begin, end = self.first / self.source.rate, self.last / self.source.rate
        return f"record {self.source.path.stem} ({leads}) from {begin:g} to {end:g} s"

    def _blocks(self, rate: float) -> Iterator[Array]:
        """The electrode voltages, in blocks whose sizes depend on the rate alone."""
        import soxr

        matrix = electrode_matrix(self.map.leads)[1]
        stream = soxr.ResampleStream(self.source.rate, rate, len(self.map.leads), "float32")
        step = max(1, round(_PIECE * min(1, self.source.rate / rate)))
        left = math.ceil(self.duration * rate - 1e-6)
        level = None
        for piece in self._pieces():
            # soxr takes the past to be zero. Measured from the first sample, it is level instead.
            level = piece[:, :1].copy() if level is None else level
            for at in range(0, piece.shape[1], step):
                frames = np.ascontiguousarray((piece[:, at : at + step] - level).T, np.float32)
                block = stream.resample_chunk(frames)[:left]
                if len(block):
                    yield matrix @ (block.T + level)
                left -= len(block)
                if not left:
                    return

    def _pieces(self) -> Iterator[Array]:
        """The mapped channels, then their last sample without end, so that the end cannot ring."""
        for start in range(self.first, self.last, _PIECE):
            piece = self.source.read(start, min(start + _PIECE, self.last))[list(self.map.channels)]
            if not np.isfinite(piece).all():
                sample, row = np.argwhere(~np.isfinite(piece.T))[0]
                raise InputError(
                    f"{self.source.path}: channel {self.source.labels[self.map.channels[row]]} has "
                    f"a gap at {(start + sample) / self.source.rate:.3f} s (sample "
                    f"{start + sample}). Play a stretch that has none."
                )
            yield piece
        while True:
            yield np.repeat(piece[:, -1:], 1024, axis=1)

    def _find_peak(self) -> float:
        blocks = self._blocks(_OVERSAMPLING * self.source.rate)
        return _BETWEEN_SAMPLES * max(float(np.abs(block).max()) for block in blocks)


def playback(
    source_path: str | Path,
    map: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
) -> Playback:
    """Play a record from `start` for `duration` seconds, or to its end if that comes first."""
    source = open_source(source_path)
    if not 0 <= start < source.duration:
        raise InputError(
            f"{source.path}: cannot start at {start:g} s in a record of {source.duration:g} s."
        )
    if duration is not None and not duration > 0:
        raise InputError(f"{source.path}: cannot play for {duration:g} s.")
    first = min(round(start * source.rate), source.length - 1)
    count = max(1, round(min(duration or math.inf, source.duration) * source.rate))
    return Playback(source, map_leads(source, map), first, min(first + count, source.length))
