"""These stages process a simulated EUT's blocks, of shape (channels, samples) and any length."""

import numpy as np

from ecgtester.signals.recording import Array

from .transient import Voltages

_ROUNDING_SLACK = 1e-9  # samples; keeps a whole count from being rounded down

# The index of a pace pulse in its block, and its signed height in mV in each channel.
Pulse = tuple[int, Array]


class Converter:
    """An integrating converter on its own clock: each sample is the mean since the one before."""

    def __init__(self, channels: int) -> None:
        self._area = np.zeros(channels)  # of the unfinished sample, in mV·s
        self._elapsed = 0.0  # s since the last sample

    def convert(self, block: Voltages, rate_in: float, rate_out: float) -> Array:
        """Take a block at `rate_in` Hz, and return the samples that it completes at `rate_out`."""
        length = block.count
        count = int((self._elapsed + length / rate_in) * rate_out + _ROUNDING_SLACK)
        # Where the block starts, each output sample ends and the block ends, in input samples.
        edges = (np.arange(count + 2) / rate_out - self._elapsed) * rate_in
        edges[0], edges[-1] = 0, length
        before = np.minimum(edges.astype(np.intp), length - 1)
        sums = np.take(block.terms, before, axis=1)
        sums += (np.take(block.terms, before + 1, axis=1) - sums) * (edges - before)
        samples: Array = np.dot(block.weights * (rate_out / rate_in), np.diff(sums))
        samples[:, 0] += self._area * rate_out
        self._area = samples[:, -1] / rate_out
        self._elapsed += length / rate_in - count / rate_out
        return samples[:, :-1]


class Filter:
    """A filter of second-order sections, which keeps its state from one block to the next."""

    def __init__(self, sections: Array, channels: int) -> None:
        self._sections = sections
        self._state: Array = np.zeros((len(sections), channels, 2))

    def apply(self, block: Array) -> Array:
        """Return the next block, filtered. With no sections it comes back unchanged."""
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
        """Take the next block, and return as many delayed samples. The first are zeros."""
        joined = np.hstack([self._waiting, block])
        self._waiting = joined[:, block.shape[1] :]
        return joined[:, : block.shape[1]]


class PaceBlanker:
    """Finds narrow spikes and holds the trace through them, so that the filters do not ring.

    `rate` is in Hz, `recovery` is the seconds lost after a large pulse, and `threshold` is the
    jump in mV from one sample to the next that may start a pulse.
    """

    LONGEST = 3.5e-3  # s; a pulse is over within this time, and a step is not
    LARGE = 10.0  # mV; such a pulse costs the recovery time

    def __init__(self, rate: float, recovery: float, threshold: float, channels: int) -> None:
        self._threshold = threshold
        self._span = round(self.LONGEST * rate)
        self._recovery = max(self._span, round(recovery * rate))
        self._history = np.zeros((channels, self._span + 2))
        self._held = np.zeros((channels, 1))
        self._earlier_jump = 0.0  # mV; the last one before the history
        # Both are indices, counted from the start of the block in hand.
        self._hold_end = 0
        self._pulse_end = 0

    def apply(self, block: Array) -> tuple[Array, list[Pulse]]:
        """Take a block in mV. Return it blanked and a little late, with the pulses found in it."""
        count = block.shape[1]
        joined = np.hstack([self._history, block])
        self._history = joined[:, count:]
        blanked = joined[:, 2 : count + 2].copy()
        blanked[:, : self._hold_end] = self._held

        steps = np.diff(joined[:, : count + 2])
        jumps = np.abs(steps, out=steps).max(axis=0)
        abrupt = jumps[1:] > np.maximum(self._threshold, 2 * jumps[:-1])
        # The converter spreads the start of a ramp over two samples, so its full slope comes late.
        earlier = np.append(self._earlier_jump, jumps[:-1])
        self._earlier_jump = earlier[-1]
        crossing = (jumps[:-1] <= self._threshold) & (jumps[1:] > self._threshold)
        abrupt |= crossing & (jumps[1:] > 2 * earlier[:-1])
        pulses = []
        for place in map(int, np.flatnonzero(abrupt)):
            before = joined[:, place : place + 1]
            rise = joined[:, place + 2 : place + 3 + self._span] - before
            heights = rise[np.arange(len(rise)), np.abs(rise).argmax(axis=1)]
            height = np.abs(heights).max()
            is_step = np.abs(rise[:, -1]).max() > height / 2
            if place < self._pulse_end or is_step:
                continue
            self._hold(place, before, height)
            blanked[:, place : self._hold_end] = self._held
            pulses.append((place, heights))

        self._hold_end = max(0, self._hold_end - count)
        self._pulse_end = max(0, self._pulse_end - count)
        return blanked, pulses

    def _hold(self, place: int, level: Array, height: float) -> None:
        """Start to hold the trace at this level, or lengthen a hold that is under way."""
        if place >= self._hold_end:
            self._held = level
        self._pulse_end = place + self._span
        lost = self._recovery if height > self.LARGE else self._span
        self._hold_end = max(self._hold_end, place + lost)
