"""What every signal is: a lazy description of electrode voltages, in mV against time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .beats import Beat, Episode
from .leads import TWELVE_LEADS, Electrode, Lead, in_order, lead_matrix
from .recording import Array, Recording

# Returns the next so many samples, of shape (electrodes, count). Past its end a signal is zero.
Reader = Callable[[int], Array]


class Signal(ABC):
    """Electrode voltages at any sample rate. The samples do not depend on the block size."""

    @property
    @abstractmethod
    def electrodes(self) -> tuple[Electrode, ...]:
        """The driven electrodes, in the order of the reader's rows. The others are at zero."""

    @property
    @abstractmethod
    def peak(self) -> float:
        """No electrode goes further from zero than this, in mV."""

    @property
    @abstractmethod
    def bandwidth(self) -> float:
        """The highest frequency, in Hz, that a generator has to reproduce."""

    @abstractmethod
    def reader(self, rate: float) -> Reader:
        """Return a reader of the electrode voltages at `rate` Hz, from time zero."""

    @abstractmethod
    def __str__(self) -> str:
        """A few words for the screen and the journal."""

    @property
    def duration(self) -> float | None:
        """The length in seconds, or None if the signal is endless."""
        return None

    @property
    def look_alike(self) -> bool:
        """Whether this only resembles the signal that a standard prescribes."""
        return False

    @property
    def built_into(self) -> str:
        """The driver of the one tester whose own wave this is, or else "".

        The samples of such a wave are only nominal. A simulated station plays them as a look-alike.
        """
        return ""

    def peak_within(self, seconds: float) -> float:
        """Return a bound in mV on the first so many seconds.

        It differs from `peak` only for a long signal of which `peak` has seen just the start.
        """
        return self.peak

    def only(self, electrodes: Collection[Electrode]) -> "Signal":
        """Return the signal for an EUT with just these electrodes.

        What serves only other leads is not driven.
        """
        return self

    def beats(self, duration: float) -> list[Beat]:
        """Return the true beats in the first `duration` seconds, where they are known."""
        return []

    def episodes(self, duration: float) -> list[Episode]:
        """Return the true rhythms in the first `duration` seconds, where they are known."""
        return []

    @property
    def parts(self) -> tuple["Signal", ...]:
        """The terms of a sum, which a station routes one by one."""
        return (self,)

    def __add__(self, other: "Signal") -> "Sum":
        return Sum(self.parts + other.parts)


@dataclass(frozen=True)
class Sum(Signal):
    """Signals played together."""

    terms: tuple[Signal, ...]

    @property
    def parts(self) -> tuple[Signal, ...]:
        """The terms, which a station routes one by one."""
        return self.terms

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The electrodes that any term drives, in the standard order."""
        return in_order(electrode for term in self.terms for electrode in term.electrodes)

    @property
    def peak(self) -> float:
        """The largest sum of the terms' peaks on any one electrode, in mV."""
        totals = [
            sum(term.peak for term in self.terms if electrode in term.electrodes)
            for electrode in self.electrodes
        ]
        return max(totals, default=0.0)

    @property
    def bandwidth(self) -> float:
        """The highest bandwidth among the terms, in Hz."""
        return max((term.bandwidth for term in self.terms), default=0.0)

    @property
    def duration(self) -> float | None:
        """The length in seconds of the first term, to which the others are added."""
        return self.terms[0].duration if self.terms else None

    @property
    def look_alike(self) -> bool:
        """Whether any term only resembles the signal that a standard prescribes."""
        return any(term.look_alike for term in self.terms)

    def peak_within(self, seconds: float) -> float:
        """Return the largest sum of peaks on one electrode in so many seconds, in mV."""
        peaks = [(term.electrodes, term.peak_within(seconds)) for term in self.terms]
        totals = [
            sum(peak for driven, peak in peaks if electrode in driven)
            for electrode in self.electrodes
        ]
        return max(totals, default=0.0)

    def only(self, electrodes: Collection[Electrode]) -> "Sum":
        """Return the sum with each term fitted to an EUT that has just these electrodes."""
        return Sum(tuple(term.only(electrodes) for term in self.terms))

    def beats(self, duration: float) -> list[Beat]:
        """Return the beats of all terms in the first `duration` seconds, in order of time."""
        beats = [beat for term in self.terms for beat in term.beats(duration)]
        return sorted(beats, key=lambda beat: beat.time)

    def episodes(self, duration: float) -> list[Episode]:
        """Return the rhythms of each term in turn, in the first `duration` seconds."""
        return [episode for term in self.terms for episode in term.episodes(duration)]

    def reader(self, rate: float) -> Reader:
        """Return a reader that adds up the terms on each electrode, at `rate` Hz."""
        electrodes = self.electrodes
        readers = [
            ([electrodes.index(electrode) for electrode in term.electrodes], term.reader(rate))
            for term in self.terms
        ]

        def read(count: int) -> Array:
            total = np.zeros((len(electrodes), count))
            for rows, read_term in readers:
                for row, samples in zip(rows, read_term(count), strict=True):
                    total[row] += samples
            return total

        return read

    def __str__(self) -> str:
        return " + ".join(map(str, self.terms)) or "no signal"


SILENCE = Sum(())


@dataclass(frozen=True)
class Exchanged(Signal):
    """A signal as it would be if two electrodes had been put in each other's place."""

    signal: Signal
    first: Electrode
    second: Electrode

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The signal's electrodes, with the two exchanged."""
        other = {self.first: self.second, self.second: self.first}
        return tuple(other.get(electrode, electrode) for electrode in self.signal.electrodes)

    @property
    def peak(self) -> float:
        """The signal's own peak in mV, which the exchange does not alter."""
        return self.signal.peak

    @property
    def bandwidth(self) -> float:
        """The signal's own bandwidth in Hz."""
        return self.signal.bandwidth

    def reader(self, rate: float) -> Reader:
        """Return the signal's own reader at `rate` Hz: only the names of its rows differ."""
        return self.signal.reader(rate)

    def __str__(self) -> str:
        return f"{self.signal}, with {self.first} and {self.second} exchanged"


def sample_reader(samples_at: Callable[[Array], Array], rate: float) -> Reader:
    """Make a reader from a function of time. Times come from sample numbers, so never drift."""
    position = 0

    def read(count: int) -> Array:
        nonlocal position
        position += count
        return samples_at(np.arange(position - count, position) / rate)

    return read


def render(
    signal: Signal, rate: float, duration: float, leads: Sequence[Lead] = TWELVE_LEADS
) -> Recording:
    """Return what a perfect EUT would record in these leads, at `rate` Hz for `duration` s."""
    voltages = signal.reader(rate)(round(duration * rate))
    return Recording(tuple(map(str, leads)), lead_matrix(leads, signal.electrodes) @ voltages, rate)
