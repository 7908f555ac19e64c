"""A record on disk as a signal."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from .errors import InputError
from .formats import Source, open_source
from .lead_signal import LeadSignal
from .leadmap import map_leads
from .recording import Array, Mask
from .signal import Reader

_PIECE = 2**16  # samples of each channel that are read at a time
_BLOCK = 2**13  # and that come out of the resampler: few enough to stay in the cache
_OVERSAMPLING = 4
# Between samples this close, a band-limited signal rises no further above them (Bernstein).
_BETWEEN_SAMPLES = 1 / math.cos(math.pi / 2 / _OVERSAMPLING)
_SCANNED = 2**17  # samples of each channel that are looked through before playing starts
_FASTEST = 1e6  # Hz; the highest sample rate of a record that is played
_JOIN = 1.0  # s over which the end of a loop is led to its start
_EDGE = 8  # samples at each end of a loop that show how large its usual steps are
_LEAST_SHARED = 0.1  # s; neighbouring columns of a printout may overlap by less
_TAIL = 1024  # samples in each piece that holds the last value after the end


@dataclass(frozen=True)
class Playback(LeadSignal):
    """A signal that plays samples `first` up to `last` of a source.

    Row `channels[i]` plays as `leads[i]`.
    """

    source: Source
    channels: tuple[int, ...]
    first: int
    last: int
    gains: tuple[float, ...] = (1.0,)  # one for all, or one for each lead
    loop: bool = False
    remove_dc: bool = False
    gaps: Literal["refuse", "hold"] = "refuse"
    skipped: int = 0  # samples that the first pass of a loop leaves out

    @cached_property
    def peak(self) -> float:
        """The furthest that an electrode goes from zero, in mV.

        Only the start of a long record is scanned, so that it plays at once. The rest is checked as
        it plays, or beforehand through `peak_within`.
        """
        return self._scan(_SCANNED / self.source.rate)

    def peak_within(self, seconds: float) -> float:
        """Return the furthest that an electrode goes from zero in so many seconds, in mV."""
        return self.peak if seconds * self.source.rate <= _SCANNED else self._scan(seconds)

    def _scan(self, seconds: float) -> float:
        """Return a bound in mV on the first seconds, overshoot between samples included.

        It holds at every rate that carries the bandwidth.
        """
        rate = _OVERSAMPLING * self.source.rate
        whole = self._length + _JOIN if self.loop else self._length
        samples_left = rate * min(seconds, whole)
        most = 0.0
        for block in self._blocks(rate):
            most = max(most, float(np.abs(block).max(initial=0)))
            samples_left -= block.shape[1]
            if samples_left <= 0:
                break
        return _BETWEEN_SAMPLES * most

    @property
    def bandwidth(self) -> float:
        """The highest frequency that the record can hold, in Hz: half its sample rate."""
        return self.source.rate / 2

    @property
    def duration(self) -> float | None:
        """The length in seconds, or None for a loop."""
        return None if self.loop else self._length

    @property
    def _length(self) -> float:
        return (self.last - self.first) / self.source.rate

    def reader(self, rate: float) -> Reader:
        """Return a reader of the electrode voltages, resampled to `rate` Hz."""
        blocks = self._blocks(rate)
        ready = np.zeros((len(self.electrodes), 0))

        def read(count: int) -> Array:
            nonlocal ready
            samples = np.empty((len(ready), count))
            filled = 0
            while filled < count:
                if not ready.size:
                    ready = next(blocks, ready)
                if not ready.size:  # the record has ended
                    break
                taken = min(count - filled, ready.shape[1])
                samples[:, filled : filled + taken] = ready[:, :taken]
                ready = ready[:, taken:]
                filled += taken
            samples[:, filled:] = 0
            return samples

        return read

    def __str__(self) -> str:
        labels = [self.source.labels[row] for row in self.channels]
        leads = ", ".join(
            str(lead) if label.casefold() == str(lead).casefold() else f"{label} as {lead}"
            for label, lead in zip(labels, self.leads, strict=True)
        )
        begin = self.first / self.source.rate
        end = self.last / self.source.rate
        words = [f"record {self.source.path.stem} ({leads}) from {begin:g} to {end:g} s"]
        if self.gains != (1.0,):
            words.append(f"gain {max(self.gains, key=abs):.4g}")
        if self.loop:
            words.append("looped")
        if self.remove_dc:
            words.append("DC removed")
        if self.gaps == "hold":
            words.append("gaps held")
        return ", ".join(words)

    def _blocks(self, rate: float) -> Iterator[Array]:
        """Yield the electrode voltages, in blocks whose sizes depend on the rate alone."""
        import soxr

        if not self.electrodes:
            return
        stream = soxr.ResampleStream(self.source.rate, rate, len(self.electrodes), "float32")
        step = max(1, round(_BLOCK * min(1, self.source.rate / rate)))
        left = math.inf if self.loop else math.ceil(self._length * rate - 1e-6)
        matrix = self.matrix * self.gains
        level = None
        for piece in self._pieces():
            # soxr takes the past to be zero. Measured from the first sample, it is level instead.
            if level is None:
                level = piece[:, :1].copy()
            frames = np.ascontiguousarray((matrix @ (piece - level)).T, np.float32)
            offset = matrix @ (level - self._dc)
            for at in range(0, len(frames), step):
                block = stream.resample_chunk(frames[at : at + step])
                block = block[: int(min(left, len(block)))]
                if len(block):
                    yield np.add(block.T, offset, order="C")
                left -= len(block)
                if not left:
                    return

    @cached_property
    def _dc(self) -> Array:
        if not self.remove_dc:
            return np.zeros((1, 1))
        return np.asarray(np.median(next(self._once()), axis=1, keepdims=True))

    def _pieces(self) -> Iterator[Array]:
        """Yield the mapped channels without end: looped, or held so that the end cannot ring."""
        if self.loop and self.skipped:
            yield from self._joined(self.skipped)
        if self.loop and self.last - self.first <= _PIECE:
            whole = next(self._joined())
            tiled = np.tile(whole, _PIECE // whole.shape[1])
            while True:
                yield tiled
        while self.loop:
            yield from self._joined()
        for piece in self._once():
            yield piece
        while True:
            yield np.repeat(piece[:, -1:], _TAIL, axis=1)

    def _joined(self, skipped: int = 0) -> Iterator[Array]:
        """Yield one pass, with the end eased to the start's level unless it already leads there.

        Its first `skipped` samples are left out.
        """
        join = max(1, round(min(_JOIN, self._length / 2) * self.source.rate))
        # The join is made whole, even if only its end is wanted.
        done = max(0, min(skipped, self.last - self.first - join - _EDGE))
        start = next(self._once())[:, :_EDGE] if done else None
        for piece in replace(self, first=self.first + done)._once(whole_end=join):
            if start is None:
                start = piece[:, :_EDGE].copy()
            done += piece.shape[1]
            if done == self.last - self.first:
                steps = np.hstack([np.diff(start), np.diff(piece[:, -_EDGE:])])
                usual = np.abs(steps).max(axis=1, initial=0)
                jump = start[:, 0] - piece[:, -1]
                ease = np.sin(np.pi / 2 * np.arange(1, join + 1) / join) ** 2
                piece[:, -join:] += np.outer(jump - np.clip(jump, -usual, usual), ease)
            yield piece[:, max(0, piece.shape[1] - done + skipped) :]

    def _once(self, whole_end: int = 0) -> Iterator[Array]:
        """Yield one pass in pieces, with the last `whole_end` samples all in the last piece."""
        starts = list(range(self.first, max(self.first + 1, self.last - whole_end), _PIECE))
        held = np.zeros((len(self.channels), 1))
        for start, stop in zip(starts, [*starts[1:], self.last], strict=True):
            piece = self.source.read(start, stop)[list(self.channels)]
            known = np.isfinite(piece)
            if not known.all():
                self._check_gap(known, start)
                # Each sample comes from the latest known column. Column 0 is the piece before.
                columns = np.where(known, np.arange(1, piece.shape[1] + 1), 0)
                latest = np.maximum.accumulate(columns, axis=1)
                piece = np.take_along_axis(np.hstack([held, piece]), latest, axis=1)
            held = piece[:, -1:].copy()
            yield piece

    def _check_gap(self, known: Mask, start: int) -> None:
        if self.gaps == "refuse":
            sample, row = np.argwhere(~known.T)[0]
            raise InputError(
                f"{self.source.path}: channel {self.source.labels[self.channels[row]]} has "
                f"a gap at {(start + sample) / self.source.rate:.3f} s (sample {start + sample}). "
                "Play a stretch that has none, or set gaps=hold to keep the last value."
            )


def playback(
    source_path: str | Path,
    map: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
    *,
    gain: float = 1.0,
    loop: bool = False,
    remove_dc: bool = False,
    gaps: Literal["refuse", "hold"] = "refuse",
    unit: str | None = None,
    rate: float | None = None,
    speed: float | None = None,
    page_gain: float | None = None,
    page_layout: str | None = None,
) -> Playback:
    """Return a signal that plays a record from `start` for `duration` seconds, or to its end if
    that comes first.

    `map` says which channel plays as which lead, as in `MLII=I,V5=V1`. `unit` and `rate` (Hz) are
    for a file that does not state them, and so are `speed` (mm/s), `page_gain` (mm/mV) and
    `page_layout` for a printout. Of a printout, the time that all mapped leads share is played.
    """
    source = open_source(
        source_path, unit=unit, rate=rate, speed=speed, gain=page_gain, layout=page_layout
    )
    if not 0 <= start < source.duration:
        raise InputError(
            f"{source.path}: cannot start at {start:g} s in a record of {source.duration:g} s."
        )
    if source.rate > _FASTEST:
        raise InputError(f"{source.path}: {source.rate:g} samples a second are too many to play.")
    if duration is not None and not duration > 0:
        raise InputError(f"{source.path}: cannot play for {duration:g} s.")
    first = min(round(start * source.rate), source.length - 1)
    count = max(1, round(min(duration or math.inf, source.duration) * source.rate))
    mapped = map_leads(source, map)
    end = source.length
    if source.printout and gaps == "refuse":
        begin, end = _shared_stretch(source, mapped.channels, first)
        first = first or begin  # a start that was asked for is never moved
    last = min(first + count, end)
    return Playback(
        source, mapped.channels, first, last, (gain,), loop, remove_dc, gaps, leads=mapped.leads
    )


def _shared_stretch(source: Source, channels: tuple[int, ...], first: int) -> tuple[int, int]:
    """Return the samples, from `first` on, between which a printout shows all these channels."""
    shown = np.isfinite(source.read(first, source.length)[list(channels)])
    shared = first + np.flatnonzero(shown.all(axis=0))
    if len(shared) < _LEAST_SHARED * source.rate and not shown.all():
        names = [source.names[row] for row in channels]
        raise InputError(
            f"{source.path}: from {first / source.rate:g} s on, the page never shows all of "
            f"{', '.join(names)} at once. Map the leads of one column, as in "
            f"'{names[0]}={names[0]}', or set gaps=hold to keep each lead level outside its column."
        )
    return int(shared[0]), int(shared[-1]) + 1
