"""Gives each electrode a triangle wave in turn, and reads all that shows in the flat leads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Where
from ecgtester.signals.analysis.tones import fit_tones
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Triangle

from ..shared.reading import MAINS_FREQUENCIES, SILENT, finite, samples_of, unreadable
from .looks import played, second_look
from .stimuli import Turn
from .tones import clock_of, tones_trial

_QUICK_CYCLES = 4  # in a turn of the first look
_SLOW_CYCLES = 24  # in a turn of the second, by which the ringing of a steep filter is over
# The part of a turn that is read, in shares of it. The rest holds the tails of its neighbours.
_READ_FROM = 0.2
_READ_TO = 0.9
_DOUBTFUL = 1.4  # %, from which the second look decides
_MOST_HARMONICS = 15
_HIGHEST_HARMONIC = 0.48  # of the EUT's sample rate
_LEAST_SHOWN = 0.25  # of its own wave, or a lead is silent


def trials(triangle: Triangle, eut: Eut) -> list[Trial]:
    """Return the quick round of turns with this wave, and the slow one for a unit in doubt."""
    quick = _round("turns", triangle, _QUICK_CYCLES, eut)
    slow = _round("slow turns", triangle, _SLOW_CYCLES, eut)
    return [replace(quick, added=Addition(2, "")), second_look(slow, _in_doubt)]


def _round(purpose: str, triangle: Triangle, cycles: int, eut: Eut) -> Trial:
    seconds = cycles / triangle.frequency
    count = len(eut.electrodes)
    turns = [
        Turn(triangle, number, count, seconds, on=(electrode,))
        for number, electrode in enumerate(eut.electrodes)
    ]
    # One turn more than a round holds each turn whole, wherever the recording starts.
    return replace(tones_trial(purpose, turns, (count + 1) * seconds, eut), shared=True)


def _in_doubt(before: Sequence[Observation]) -> bool:
    leaks = judge(before, _DOUBTFUL, clock_of(before))
    return any(leak.value > _DOUBTFUL for leak in leaks)


def judge(observations: Sequence[Observation], most: float, clock: float) -> list[Measurement]:
    """Return each electrode's worst leak against `most`, in percent. Without turns, it is empty."""
    looks = played("slow turns", observations) or played("turns", observations)
    return [leak for seen in looks for leak in _leaks(seen, most, clock)]


def _leaks(seen: Observation, most: float, clock: float) -> Iterator[Measurement]:
    turns = [part for part in seen.trial.signal.parts if isinstance(part, Turn)]
    leads = seen.trial.leads
    triangle = turns[0].triangle
    samples = finite(samples_of(seen, clock))
    rate = seen.recording.rate * clock
    weights = np.array([[lead.weight(turn.on[0]) for turn in turns] for lead in leads])
    heights = np.column_stack(
        [
            _heights(samples[:, window], rate, triangle.frequency)
            for window in _windows(samples, rate, turns, weights)
        ]
    )
    shares = heights / triangle.amplitude
    is_silent = (shares < _LEAST_SHOWN * np.abs(weights)).any(axis=1)
    for column, turn in enumerate(turns):
        where: Where = {"electrode": str(turn.on[0]), "frequency": triangle.frequency}
        leaks = [
            Measurement(
                "crosstalk",
                100 * float(shares[row, column]),
                "%",
                high=most,
                where={**where, "lead": str(lead)},
                flaw=unreadable(seen, lead) or (SILENT if is_silent[row] else ""),
            )
            for row, lead in enumerate(leads)
            if not weights[row, column]
        ]
        if leaks:
            yield worst(leaks)


def _windows(samples: Array, rate: float, turns: list[Turn], weights: Array) -> Iterator[slice]:
    """Yield the samples to read in each turn. The trace itself shows where the round starts."""
    seconds = turns[0].seconds
    period = len(turns) * seconds
    count = int(min(period * rate, samples.shape[1]))
    ideal = weights @ np.array([turn.at(np.arange(count) / rate) for turn in turns])
    spectra = np.fft.rfft(samples[:, :count]) * np.fft.rfft(ideal).conj()
    start = np.abs(np.fft.irfft(spectra, count)).sum(axis=0).argmax() / rate
    length = int((_READ_TO - _READ_FROM) * seconds * rate)
    for turn in turns:
        first = round((start + (turn.number + _READ_FROM) * seconds) % period * rate)
        yield slice(first, first + length)


def _heights(samples: Array, rate: float, frequency: float) -> Array:
    """Return the peak-to-valley in mV of whatever repeats at `frequency` Hz in each row."""
    count = min(_MOST_HARMONICS, int(_HIGHEST_HARMONIC * rate / frequency))
    harmonics = [frequency * number for number in range(1, max(1, count) + 1)]
    fit = fit_tones(samples, rate, harmonics, MAINS_FREQUENCIES, degree=1)
    # Harmonics that a short window cannot tell from the mains would overstate it.
    return np.asarray(np.minimum(np.ptp(fit.tones, axis=1), np.ptp(samples, axis=1)))
