"""What every signal is: a lazy description of electrode voltages, in mV against time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from .beats import Beat, Episode
from .leads import TWELVE_LEADS, Electrode, Lead, lead_matrix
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
        """Start reading at time zero."""

    @abstractmethod
    def __str__(self) -> str:
        """A few words for the screen and the journal."""

    @property
    def duration(self) -> float | None:
        """Length in seconds; None if endless."""
        return None

    @property
    def look_alike(self) -> bool:
        """Whether this only resembles the signal that a standard prescribes."""
        return False

    def peak_within(self, seconds: float) -> float:
        """Like `peak`, where that is not sure of the whole of a long signal."""
        return self.peak

    def only(self, electrodes: Collection[Electrode]) -> "Signal":
        """For an EUT with just these electrodes: what serves only other leads is not driven."""
        return self

    def beats(self, duration: float) -> list[Beat]:
        """The true beats in the first so many seconds, where they are known."""
        return []

    def episodes(self, duration: float) -> list[Episode]:
        """The true rhythms, likewise."""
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
        return self.terms

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        driven = {electrode for term in self.terms for electrode in term.electrodes}
        return tuple(electrode for electrode in Electrode if electrode in driven)

    @property
    def peak(self) -> float:
        peaks = (sum(t.peak for t in self.terms if e in t.electrodes) for e in self.electrodes)
        return max(peaks, default=0.0)

    @property
    def bandwidth(self) -> float:
        return max((term.bandwidth for term in self.terms), default=0.0)

    @property
    def duration(self) -> float | None:
        """That of the first term, to which the others are added."""
        return self.terms[0].duration if self.terms else None

    @property
    def look_alike(self) -> bool:
        return any(term.look_alike for term in self.terms)

    def peak_within(self, seconds: float) -> float:
        peaks = [(term.electrodes, term.peak_within(seconds)) for term in self.terms]
        return max((sum(p for on, p in peaks if e in on) for e in self.electrodes), default=0.0)

    def only(self, electrodes: Collection[Electrode]) -> "Sum":
        return Sum(tuple(term.only(electrodes) for term in self.terms))

    def beats(self, duration: float) -> list[Beat]:
        return sorted((b for t in self.terms for b in t.beats(duration)), key=lambda b: b.time)

    def episodes(self, duration: float) -> list[Episode]:
        return [episode for term in self.terms for episode in term.episodes(duration)]

    def reader(self, rate: float) -> Reader:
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
    """As if two electrodes had been put in each other's place."""

    signal: Signal
    first: Electrode
    second: Electrode

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        other = {self.first: self.second, self.second: self.first}
        return tuple(other.get(electrode, electrode) for electrode in self.signal.electrodes)

    @property
    def peak(self) -> float:
        return self.signal.peak

    @property
    def bandwidth(self) -> float:
        return self.signal.bandwidth

    def reader(self, rate: float) -> Reader:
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
    """What a perfect EUT would record."""
    voltages = signal.reader(rate)(round(duration * rate))
    return Recording(tuple(map(str, leads)), lead_matrix(leads, signal.electrodes) @ voltages, rate)
