"""Finds in a trial's reading the signs of a tester that was set wrongly by hand.

Only gross signs count: a wrong frequency, a wrong electrode, or a size that is off by about two
times. Anything finer is for the item to judge.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ecgtester.signals.analysis.sine import CLOCK_RANGE, alias
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.dialled import DialledWave, dialled_wave
from ecgtester.signals.synth.pace import PacePulse

from ..items.shared.reading import MAINS_FREQUENCIES, finite, weight_in
from ..model.trial import Observation

_OFF_BY = 1.8  # times too large or too small; an exact 2 would miss a true 2 by the noise
_LEAST_SIGN = 0.25  # of the wave that was asked for; less may be noise or crosstalk
_LEAST_RATIO = 1e-6  # stands in for the size of a silent lead
_LEAST_EXPLAINED = 0.7  # of a trace's power, for it to be a tone; a square wave has 0.81
_LEAST_ALIKE = 0.6  # correlation of a train of pulses with itself, one period later
_LEAST_CYCLES = 0.8  # in a recording, for a tone to be told from a settling baseline
_CLOCKS = np.linspace(1 - CLOCK_RANGE, 1 + CLOCK_RANGE, 441)
_PADDING = 8  # times the length of a trace, for a fine spectrum
# The peak-to-valley of a wave's fundamental, over that of the wave.
_FUNDAMENTAL = {"sine": 1.0, "triangle": 8 / math.pi**2, "square": 4 / math.pi}


@dataclass(frozen=True)
class Look:
    """What a reading shows of the setting.

    `slip` is empty if nothing is grossly wrong. `distance` is how many times the worst lead is too
    large or too small, and `words` give the reading for the record.
    """

    slip: Literal["", "frequency", "electrode", "size"] = ""
    distance: float = 1.0
    words: str = "nothing that shows the setting"
    too_large: bool = False  # some lead shows grossly more than it should

    @property
    def badness(self) -> tuple[bool, bool, float]:
        """A key that orders readings from better to worse.

        Too large is worse than too small, since a sine beyond the EUT's band may rightly vanish.
        """
        return self.slip == "frequency", self.too_large, self.distance


def look_at(seen: Observation) -> Look:
    """Compare what was read with the wave that the operator was asked to set."""
    parts = seen.trial.signal.parts
    waves = [part for part in parts if not isinstance(part, PacePulse)]
    wave = dialled_wave(waves[0]) if len(waves) == 1 else None
    if wave is None or not wave.amplitude:
        return Look()
    if seen.readings and seen.trial.read in ("sine", "height"):
        return _by_sizes(seen, wave, dict(seen.readings))
    leads = [lead for lead in Lead if str(lead) in seen.recording.names]
    # Pace pulses may rightly swamp the wave, or blank it.
    if len(parts) > 1 or not leads or seen.recording.duration * wave.frequency < _LEAST_CYCLES:
        return Look()
    rows = _levelled(finite(np.array([seen.recording[lead] for lead in leads])))
    rate = seen.recording.rate
    if wave.width is None:
        sizes, wrong_frequency = _read_swing(rows, rate, wave)
    else:
        sizes, wrong_frequency = _read_train(rows, rate, wave, waves[0])
    if wrong_frequency:
        return Look("frequency", math.inf, f"{wrong_frequency:.3g} Hz")
    return _by_sizes(seen, wave, dict(zip(leads, sizes.tolist(), strict=True)))


def _by_sizes(seen: Observation, wave: DialledWave, sizes: dict[Lead, float]) -> Look:
    """Compare each lead's size in mV with what a perfect EUT would show."""
    height = abs(wave.amplitude)
    distance = 1.0
    is_misplaced = False
    too_large = False
    for lead, size in sizes.items():
        share = round(abs(weight_in(lead, seen.trial.signal.electrodes)), 9)
        if not share:
            is_misplaced = is_misplaced or size > _LEAST_SIGN * height
        elif lead in seen.trial.leads:
            ratio = max(size / (share * height), _LEAST_RATIO)
            distance = max(distance, ratio, 1 / ratio)
            too_large = too_large or ratio >= _OFF_BY
    words = ", ".join(f"{size:.3g} mV in {lead}" for lead, size in sizes.items())
    if is_misplaced:
        return Look("electrode", max(distance, _OFF_BY), words, too_large=True)
    return Look("size" if distance >= _OFF_BY else "", distance, words, too_large)


def _levelled(rows: Array) -> Array:
    """Return the rows less the straight line that fits each, as a settling baseline does."""
    line = np.polynomial.legendre.legvander(np.linspace(-1, 1, rows.shape[1]), 1)
    return np.asarray(rows - (line @ np.linalg.lstsq(line, rows.T)[0]).T)


def _read_swing(rows: Array, rate: float, wave: DialledWave) -> tuple[Array, float | None]:
    """Return each row's size in mV of an even wave, and the Hz of any that took its place."""
    count = rows.shape[1]
    duration = count / rate
    window = np.hanning(count)
    spectrum = 4 * np.abs(np.fft.rfft(rows * window, _PADDING * count)) / window.sum()
    spectrum /= _FUNDAMENTAL[wave.shape]
    frequencies = np.fft.rfftfreq(_PADDING * count, 1 / rate).astype(np.float64)
    is_due = _is_near(frequencies, wave.frequency, rate, duration)
    row, peak = np.unravel_index(spectrum.argmax(), spectrum.shape)
    due_peak = np.where(is_due, spectrum.max(axis=0), -1).argmax()
    sizes = spectrum[:, due_peak]

    found = float(frequencies[peak])
    size = float(spectrum[row, peak])
    is_other = not is_due[peak] and found * duration >= _LEAST_CYCLES
    if not is_other or size < _LEAST_SIGN * wave.amplitude:
        return sizes, None
    if _explained(rows[row], rate, found) < _LEAST_EXPLAINED:
        return sizes, None
    # Hum is the EUT's own affair, as on an open input, unless it looks just like the wave.
    is_hum = any(_is_near(frequencies, hum, rate, duration)[peak] for hum in MAINS_FREQUENCIES)
    is_like_wave = abs(size / wave.amplitude - 1) < _LEAST_SIGN
    # A wave that is there at its own frequency was set rightly, whatever rides on it.
    wave_is_there = sizes.max() > _LEAST_SIGN * wave.amplitude and _is_peak(spectrum, due_peak)
    if wave_is_there or (is_hum and not is_like_wave):
        return sizes, None
    return sizes, found


def _is_peak(spectrum: Array, place: np.intp) -> bool:
    """Tell whether the spectrum has a peak here, and not just the skirt of one beside it."""
    tallest = spectrum.max(axis=0)
    return bool(tallest[place] >= tallest[max(place - 1, 0) : place + 2].max())


def _is_near(frequencies: Array, nominal: float, rate: float, duration: float) -> Array:
    """Mark the frequencies at which `nominal` Hz may show, by any clock and after aliasing."""
    places = [alias(nominal / clock, rate) for clock in _CLOCKS]
    margin = 1 / (_PADDING * duration)
    return np.asarray((frequencies >= min(places) - margin) & (frequencies <= max(places) + margin))


def _explained(row: Array, rate: float, frequency: float) -> float:
    """Return the share of a levelled row's power that a steady sine of this frequency explains."""
    phase = 2 * np.pi * frequency * np.arange(len(row)) / rate
    terms = _levelled(np.array([np.sin(phase), np.cos(phase)])).T
    fitted = terms @ np.linalg.lstsq(terms, row)[0]
    return float(fitted @ fitted / (row @ row))


def _read_train(
    rows: Array, rate: float, wave: DialledWave, signal: Signal
) -> tuple[Array, float | None]:
    """Return each row's size in mV of pulses or beats, and their rate in Hz if that is wrong."""
    height = abs(wave.amplitude)
    one_period = signal.reader(rate)(round(2 * rate / wave.frequency) + 1)
    # A T wave may stand taller than the QRS whose size was set.
    sizes = np.ptp(rows, axis=1) * height / max(float(np.ptp(one_period)), height)
    if sizes.max() < _LEAST_SIGN * height:
        return sizes, None
    period = _period_of(rows[sizes.argmax()], rate)
    if period is None or abs(period * wave.frequency - 1) <= CLOCK_RANGE:
        return sizes, None
    return sizes, 1 / period


def _period_of(row: Array, rate: float) -> float | None:
    """Return the seconds after which a levelled row first repeats, or None if it does not."""
    count = len(row)
    power = np.abs(np.fft.rfft(row, 2 * count)) ** 2
    alike = np.fft.irfft(power)[: count // 2] / (count - np.arange(count // 2))
    alike /= alike[0]
    has_parted = np.logical_or.accumulate(alike < 0)
    if not np.any(has_parted & (alike > _LEAST_ALIKE)):
        return None
    # The first repeat that is nearly as good as the best; a T wave makes a poorer one.
    least = max(_LEAST_ALIKE, (1 - _LEAST_SIGN) * alike[has_parted].max())
    return int(np.flatnonzero(has_parted & (alike >= least))[0]) / rate
