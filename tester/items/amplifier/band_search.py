"""Searches the band of a frequency-response test with a sweep, and aims sines at what it finds."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from weakref import WeakKeyDictionary

import numpy as np

from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial
from ecgtester.signals.analysis.swept import (
    RINGING_CYCLES,
    SweptGains,
    meets_its_alias,
    swept_gains,
)
from ecgtester.signals.leads import Electrode, Lead, in_order
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.sweeps import Sweep
from ecgtester.signals.synth.waves import Burst, InvertedSine, Sine

from ..item import with_purpose
from ..shared.reading import (
    MAINS_FREQUENCIES,
    find_clock,
    finite,
    read_sines,
    samples_of,
    sine_of,
    weight_in,
)
from ..shared.silence import sine_trial
from .coverage import Drive

_SECONDS_AN_OCTAVE = 4.2  # of the sweep
_SILENCE = 1.0  # s before the sweep, and at least so long after it
_STARTS_BELOW = 1.3  # times under the band
_GRID = 0.005  # share of a frequency from one place that is read to the next

# A filter that adapts to mains lets a sweep slip past, so these always get a steady sine.
_RAILWAY_MAINS = 16.7  # Hz
_ADAPTING = 5.0  # s for which that sine plays before it is read
_BESIDE_HALF_RATE = (0.985, 1.015)  # shares of half the EUT's rate, where an alias hides the sweep

DIPS = -1
PEAKS = 1
_SUSPECT = 3.0  # percent from the reference, beyond which a dip or peak gets a sine
_AIMS = 2  # dips at most in one sweep, and as many peaks
_APART = 10  # places of the grid between two of them
_LEAST_PROMINENCE = 0.02  # of the reference; less is a ripple on a slope
_ODDS = 0.1  # that a sound EUT needs an aimed sine

_SEARCH = Addition(2, "the band between the listed frequencies")
_FOLLOW_UP = Addition(2, "")


@dataclass(frozen=True)
class Search:
    """One test's band, in Hz, is searched on one group of electrodes at `amplitude` mVpp.

    Its sweep and steady sines serve all the groups of its `drive`. An aimed sine is its own.
    """

    test: str
    on: tuple[Electrode, ...]
    amplitude: float
    low: float
    high: float
    drive: Drive

    @property
    def leads_its_drive(self) -> bool:
        """Whether it is the first search of its drive, which plays and judges what they share."""
        return self.on == self.drive[0][0]

    @property
    def driven(self) -> tuple[Electrode, ...]:
        """All the electrodes of its drive."""
        return in_order(electrode for on, _ in self.drive for electrode in on)

    def leads(self, eut: Eut) -> tuple[Lead, ...]:
        """Return the leads that show its own group best."""
        return sine_trial("", self.on, eut).leads

    def share_in(self, lead: Lead) -> float:
        """Return the size of its drive in a lead, as a share of what its own sine gives there."""
        driven = sum(share * weight_in(lead, on) for on, share in self.drive)
        return abs(driven / weight_in(lead, self.on))

    def sine(self, purpose: str, frequency: float, eut: Eut) -> Trial:
        """Return the test's sine at this frequency, with time for a narrow filter to settle."""
        trial = sine_trial(purpose, self.on, eut, self.amplitude, frequency)
        lead_in = round(RINGING_CYCLES / frequency + eut.latency, 1)
        return replace(trial, where={"test": self.test, **trial.where}, lead_in=lead_in)

    def steady(self, frequency: float, eut: Eut) -> Trial:
        """Return the sine of this frequency on its whole drive."""
        trial = replace(self, on=self.driven).sine("steady", frequency, eut)
        sines = (
            (Sine if size > 0 else InvertedSine)(abs(size), frequency, on=on)
            for on, size in self._sizes()
        )
        return replace(trial, signal=reduce(add, sines))

    def _sizes(self) -> list[tuple[tuple[Electrode, ...], float]]:
        return [(on, round(share * self.amplitude, 4)) for on, share in self.drive]

    def among(self, purpose: str, observations: Sequence[Observation]) -> list[Observation]:
        """Return those of the observations with this purpose that belong to this search."""
        on = self.on if purpose == "aimed" else self.driven
        return [
            seen
            for seen in with_purpose(purpose, observations)
            if seen.trial.where["test"] == self.test and seen.trial.signal.electrodes == on
        ]

    @property
    def sweep(self) -> Sweep:
        """This sweep passes through the band."""
        start = self.low / _STARTS_BELOW
        seconds = round(_SECONDS_AN_OCTAVE * math.log2(self.high / start), 1)
        return Sweep(self.amplitude, start, self.high, seconds, on=self.on)

    @property
    def sweep_once(self) -> Signal:
        """This is one pass of the sweep on its whole drive, after a silence."""
        sweeps = (replace(self.sweep, amplitude=size, on=on) for on, size in self._sizes())
        return reduce(add, (Burst(each, _SILENCE, each.period, on=each.on) for each in sweeps))


@dataclass(frozen=True)
class Place:
    """At this frequency, in Hz, the sweep showed in a lead at `ratio` percent of the reference."""

    frequency: float
    lead: Lead
    ratio: float


Extremes = dict[int, list[Place]]  # under DIPS and PEAKS

_READ: WeakKeyDictionary[Recording, dict[tuple[Search, Recording], Extremes]] = WeakKeyDictionary()


def sweep_trials(search: Search, eut: Eut) -> Iterator[Trial]:
    """Yield the sweep, then a sine at each place in the band for which a sweep cannot answer."""
    sweep = search.sweep
    model = search.steady(search.high, eut)
    yield replace(
        model,
        purpose="sweep",
        signal=search.sweep_once,
        duration=round(2 * _SILENCE + max(sweep.period, RINGING_CYCLES / search.low), 1),
        read="waveform",
        where={"test": search.test, "electrode": model.where["electrode"]},
        from_start=True,
        lead_in=0.0,
        added=_SEARCH,
    )
    mains = [
        replace(search.steady(frequency, eut), lead_in=_ADAPTING + eut.latency)
        for frequency in (_RAILWAY_MAINS, *MAINS_FREQUENCIES)
    ]
    beside_half_rate = [
        search.steady(round(share * eut.rate / 2, 1), eut) for share in _BESIDE_HALF_RATE
    ]
    for trial in mains + beside_half_rate:
        if search.low <= sine_of(trial).frequency <= search.high:
            yield replace(trial, added=_FOLLOW_UP)


def aimed_trials(search: Search, reference: float, eut: Eut) -> Iterator[Trial]:
    """Yield the sines that go to the sweep's deepest dips, and those for its highest peaks.

    Until their places are known, they stand at the `reference` frequency, in Hz.
    """

    def trial_at(frequency: float) -> Trial:
        return search.sine("aimed", frequency, eut)

    def aim(sign: int, rank: int) -> Aim:
        def find(before: Sequence[Observation]) -> float | None:
            found = [
                place.frequency
                for place in extremes(search, before, eut)[sign]
                if sign * (place.ratio - 100) > _SUSPECT
            ]
            return found[rank] if rank < len(found) else None

        return Aim(find, trial_at)

    stand_in = trial_at(reference)
    for sign in (DIPS, PEAKS):
        for rank in range(_AIMS):
            yield replace(stand_in, aim=aim(sign, rank), odds=_ODDS, added=_FOLLOW_UP)


def extremes(search: Search, observations: Sequence[Observation], eut: Eut) -> Extremes:
    """Return the sweep's `DIPS` and its `PEAKS` over all its leads, the furthest out first.

    The band's ends count among them. What noise may have added is taken off. Without a sweep, or
    without a reference, there are none.
    """
    sweeps = search.among("sweep", observations)
    if not sweeps:
        return {DIPS: [], PEAKS: []}
    seen = sweeps[0]
    references = with_purpose("reference", observations)
    reference = next(each for each in references if each.trial.signal.electrodes == search.on)
    # Each aim and the judge ask in turn, and the reading is costly.
    known = _READ.setdefault(seen.recording, {})
    key = (search, reference.recording)
    if key not in known:
        known[key] = _read(search, seen, reference, find_clock(references), eut)
    return known[key]


def _read(
    search: Search, seen: Observation, reference: Observation, clock: float, eut: Eut
) -> Extremes:
    readings = read_sines(reference, clock)
    leads = search.leads(eut)
    unit = np.array([[readings[lead].value * search.share_in(lead)] for lead in leads])
    unit = np.where(unit > 0, unit, np.nan) / sine_of(reference.trial).amplitude

    count = math.ceil(math.log(search.high / search.low) / _GRID) + 1
    frequencies = np.geomspace(search.low, search.high, count)
    # A capture with a clock of its own shows the aliases of the EUT's rate as well as its own.
    eut_rate = eut.rate * clock
    frequencies = frequencies[[not meets_its_alias(search.sweep, f, eut_rate) for f in frequencies]]
    samples = finite(samples_of(replace(seen, trial=replace(seen.trial, leads=leads)), clock))
    found = swept_gains(samples, seen.recording.rate * clock, search.sweep, _SILENCE, frequencies)
    ratios = SweptGains(found.gains / unit, found.doubt / unit)
    return {sign: _places(ratios, frequencies, leads, sign) for sign in (DIPS, PEAKS)}


def _places(
    ratios: SweptGains, frequencies: Array, leads: Sequence[Lead], sign: int
) -> list[Place]:
    from scipy.signal import find_peaks

    beyond = sign * (ratios.gains - 1) - ratios.doubt
    beyond[np.isnan(beyond)] = -np.inf
    furthest = beyond.max(axis=0)
    with_ends = np.r_[-np.inf, furthest, -np.inf]
    columns = find_peaks(with_ends, distance=_APART, prominence=_LEAST_PROMINENCE)[0] - 1
    return [
        Place(
            float(f"{frequencies[column]:.4g}"),
            leads[int(beyond[:, column].argmax())],
            100 * (1 + sign * float(furthest[column])),
        )
        for column in sorted(columns, key=lambda column: -furthest[column])
    ]
