"""Find the cycles of a periodic signal in a recording whose delay is unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..leads import Lead
from ..recording import Array, Recording
from ..signal import Signal, render

GRID_RATE = 1000.0  # samples a second of a mean cycle
_INVERTED_WEIGHT = 0.9  # an upright match wins over an inverted one that is as good


@dataclass(frozen=True, eq=False)
class Cycles:
    """This is a recording of a periodic signal, in mV, with the place of each cycle known.

    Times are true seconds after the start of one of the signal's own cycles.
    """

    leads: tuple[Lead, ...]
    samples: Array
    rate: float  # in true time
    period: float
    phase: float  # where in the recording the first cycle starts
    expected: Array  # one cycle of each lead, on the grid

    def _starts(self, begin: float, end: float) -> Array:
        """Return the start of each cycle whose stretch from `begin` to `end` was recorded."""
        starts = np.arange(self.phase - self.period, self.samples.shape[1] / self.rate, self.period)
        last = (self.samples.shape[1] - 1) / self.rate
        return np.asarray(starts[(starts + begin >= 0) & (starts + end <= last)])

    def pieces(
        self, lead: Lead, begin: float, end: float, whole: tuple[float, float]
    ) -> list[Array]:
        """Return a lead's samples from `begin` to `end`, as recorded, for one cycle after another.

        Only cycles that hold all of the stretch `whole` count. A piece has at least one sample.
        """
        row = self.samples[self.leads.index(lead)]
        edges = np.ceil((self._starts(*whole)[:, None] + [begin, end]) * self.rate).astype(int)
        return [row[first : max(last, first + 1)] for first, last in edges]

    def mean(self, lead: Lead) -> Array:
        """Return a lead's mean cycle in mV, at `GRID_RATE` samples a second."""
        row = self.samples[self.leads.index(lead)]
        return _mean_cycle(row, self.rate, self._starts(0, self.period), self.period)


def find_cycles(
    signal: Signal, period: float, recording: Recording, leads: Sequence[Lead], clock: float
) -> Cycles:
    """Find the cycles of a signal that repeats every `period` seconds in a recording of it.

    The recording must hold two cycles or more. `clock` is the recorder's seconds in a true one.
    """
    count = round(period * GRID_RATE)
    rate = recording.rate * clock
    times = period + np.arange(count) / GRID_RATE  # a cycle that is clear of the signal's delay
    whole = render(signal, GRID_RATE, 2 * period + 0.002, leads).samples
    expected = np.array([np.interp(times, np.arange(len(row)) / GRID_RATE, row) for row in whole])
    samples = np.nan_to_num(np.array([recording[lead] for lead in leads]), posinf=0, neginf=0)
    starts = np.arange(0, samples.shape[1] / rate - period, period)
    folded = np.array([_mean_cycle(row, rate, starts, period) for row in samples])
    # Slopes are matched, so that the baseline does not count. Polarity is for the item to judge.
    match = np.fft.irfft(_slope_spectra(folded) * _slope_spectra(expected).conj(), count)
    scores = (np.abs(match) * np.where(match > 0, 1, _INVERTED_WEIGHT)).sum(axis=0)
    phase = float(scores.argmax()) / GRID_RATE
    return Cycles(tuple(leads), samples, rate, period, phase, expected)


def _slope_spectra(rows: Array) -> NDArray[np.complex128]:
    return np.fft.rfft(np.diff(rows, append=rows[:, -1:]))


def _mean_cycle(row: Array, rate: float, starts: Array, period: float) -> Array:
    times = starts[:, None] + np.arange(round(period * GRID_RATE)) / GRID_RATE
    return np.asarray(np.interp(times * rate, np.arange(len(row)), row).mean(axis=0))
