"""The cycles of a periodic signal in a recording whose delay is unknown."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..leads import Lead
from ..recording import Array, Recording
from ..signal import Signal, render

GRID = 1000.0  # samples a second of a mean cycle


@dataclass(frozen=True, eq=False)
class Cycles:
    """Times are true seconds after the start of one of the signal's own cycles."""

    leads: tuple[Lead, ...]
    samples: Array
    rate: float  # in true time
    period: float
    phase: float  # where in the recording the first cycle starts
    expected: Array  # one cycle of each lead, on the grid

    def _starts(self, begin: float, end: float) -> Array:
        starts = np.arange(self.phase - self.period, self.samples.shape[1] / self.rate, self.period)
        last = (self.samples.shape[1] - 1) / self.rate
        return np.asarray(starts[(starts + begin >= 0) & (starts + end <= last)])

    def pieces(
        self, lead: Lead, begin: float, end: float, whole: tuple[float, float]
    ) -> list[Array]:
        """The samples as recorded, in each cycle that holds all of the stretch `whole`."""
        row = self.samples[self.leads.index(lead)]
        edges = np.ceil((self._starts(*whole)[:, None] + [begin, end]) * self.rate).astype(int)
        return [row[first : max(last, first + 1)] for first, last in edges]

    def mean(self, lead: Lead) -> Array:
        """The mean cycle, on the grid."""
        return _folded(
            self.samples[self.leads.index(lead)],
            self.rate,
            self._starts(0, self.period),
            self.period,
        )


def find_cycles(
    signal: Signal, period: float, recording: Recording, leads: Sequence[Lead], clock: float
) -> Cycles:
    """`clock` is the recorder's seconds in a true one. It must hold two cycles or more."""
    count, rate = round(period * GRID), recording.rate * clock
    times = period + np.arange(count) / GRID  # a cycle that is clear of the signal's delay
    whole = render(signal, GRID, 2 * period + 0.002, leads).samples
    expected = np.array([np.interp(times, np.arange(len(row)) / GRID, row) for row in whole])
    samples = np.nan_to_num(np.array([recording[lead] for lead in leads]), posinf=0, neginf=0)
    starts = np.arange(0, samples.shape[1] / rate - period, period)
    folded = np.array([_folded(row, rate, starts, period) for row in samples])
    # By slopes, so that the baseline does not count. Polarity is for the item to judge.
    slopes = [np.fft.rfft(np.diff(rows, append=rows[:, -1:])) for rows in (folded, expected)]
    match = np.fft.irfft(slopes[0] * slopes[1].conj(), count)
    phase = float((np.abs(match) * np.where(match > 0, 1, 0.9)).sum(axis=0).argmax()) / GRID
    return Cycles(tuple(leads), samples, rate, period, phase, expected)


def _folded(row: Array, rate: float, starts: Array, period: float) -> Array:
    times = starts[:, None] + np.arange(round(period * GRID)) / GRID
    return np.asarray(np.interp(times * rate, np.arange(len(row)), row).mean(axis=0))
