"""Streaming stages of a simulated EUT. Blocks are (channels, samples), of any length."""

import numpy as np

from ecgtester.signals.recording import Array


class Converter:
    """An integrating converter on its own clock: each sample is the mean since the one before."""

    def __init__(self, channels: int) -> None:
        self._area = np.zeros((channels, 1))  # of the unfinished sample, in mV·s
        self._elapsed = 0.0  # since the last sample

    def convert(self, block: Array, rate_in: float, rate_out: float) -> Array:
        length = block.shape[1]
        count = int((self._elapsed + length / rate_in) * rate_out + 1e-9)
        ends = (np.arange(1, count + 1) / rate_out - self._elapsed) * rate_in
        whole = np.minimum(ends.astype(np.intp), length - 1)
        sums = np.cumsum(block, axis=1)
        areas = np.take(sums, whole, axis=1) - np.take(block, whole, axis=1) * (whole + 1 - ends)
        edges = np.hstack([-self._area, areas / rate_in])
        self._area = sums[:, -1:] / rate_in - edges[:, -1:]
        self._elapsed += length / rate_in - count / rate_out
        return np.diff(edges) * rate_out


class Filter:
    """Second-order sections that keep their state."""

    def __init__(self, sections: Array, channels: int) -> None:
        self._sections = sections
        self._state: Array = np.zeros((len(sections), channels, 2))

    def apply(self, block: Array) -> Array:
        from scipy.signal import sosfilt

        if not len(self._sections):
            return block
        # The tiny constant keeps a dying state out of the slow denormal numbers.
        filtered, self._state = sosfilt(self._sections, block + 1e-100, zi=self._state)
        return np.asarray(filtered)


class Delay:
    """Hands on each sample a fixed number of samples later."""

    def __init__(self, samples: int, channels: int) -> None:
        self._waiting = np.zeros((channels, samples))

    def apply(self, block: Array) -> Array:
        joined = np.hstack([self._waiting, block])
        self._waiting = joined[:, block.shape[1] :]
        return joined[:, : block.shape[1]]


class PaceBlanker:
    """Finds narrow spikes and holds the trace through them, so that the filters do not ring."""

    LONGEST = 3.5e-3  # a pulse is over within this time; a step is not
    LARGE = 10.0  # mV; such a pulse costs the recovery time

    def __init__(self, rate: float, recovery: float, threshold: float, channels: int) -> None:
        self._threshold = threshold  # mV from one sample to the next
        self._span = round(self.LONGEST * rate)
        self._recovery = max(self._span, round(recovery * rate))
        self._history = np.zeros((channels, self._span + 2))
        self._held = np.zeros((channels, 1))
        self._hold_for = 0
        self._pulse_for = 0

    def apply(self, block: Array) -> tuple[Array, list[tuple[int, Array]]]:
        """Return the blanked block, a little late, and each pulse's place and heights."""
        count, span = block.shape[1], self._span
        joined = np.hstack([self._history, block])
        self._history = joined[:, count:]
        out = joined[:, 2 : count + 2].copy()
        out[:, : self._hold_for] = self._held
        jumps = np.abs(np.diff(joined[:, : count + 2])).max(axis=0)
        abrupt = jumps[1:] > np.maximum(self._threshold, 2 * jumps[:-1])
        pulses = []
        for place in map(int, np.flatnonzero(abrupt)):
            before = joined[:, place : place + 1]
            rise = joined[:, place + 2 : place + 3 + span] - before
            heights = rise[np.arange(len(rise)), np.abs(rise).argmax(axis=1)]
            height = np.abs(heights).max()
            if place < self._pulse_for or np.abs(rise[:, -1]).max() > height / 2:
                continue
            if place >= self._hold_for:
                self._held = before
            self._pulse_for = place + span
            lost = self._recovery if height > self.LARGE else span
            self._hold_for = max(self._hold_for, place + lost)
            out[:, place : self._hold_for] = self._held
            pulses.append((place, heights))
        self._hold_for = max(0, self._hold_for - count)
        self._pulse_for = max(0, self._pulse_for - count)
        return out, pulses
