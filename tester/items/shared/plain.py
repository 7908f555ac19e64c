"""Reads a periodic trace as a ruler would, cycle by cycle, and shows what a fit leaves over.

The baseline, a high-pass's start-up and mains are taken off first. The cycle that repeats is fitted
with its harmonics, so that its height is free of noise. A cycle that this fit does not explain is
read by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.analysis.sine import alias, clear_of
from ecgtester.signals.analysis.slips import local_fits, stretches
from ecgtester.signals.recording import Array

_MOST_HARMONICS = 21
_MOST_ALIASED = 9  # the alias of a higher order is too hard to place
_CLEAR_BINS = 1.5  # tones nearer than this are not fitted side by side
_SAME_BINS = 0.25  # tones nearer than this are one
_OVER_NEXT_HARMONIC = 5.0  # the most that clipping puts in a harmonic, against the next but one
_BASELINE_DEGREE = 3
_CYCLES_A_DEGREE = 6  # a trace with more cycles lets the baseline bend more
_MOST_DEGREE = 9
_START_UP_CYCLES = (0.25, 0.6)  # time constants of a high-pass that takes much from the wave
_LEAST_FOR_BENDS = 3.5  # cycles; in fewer, a baseline that bends cannot be told from the wave
_RINGS_BELOW = 2.0  # Hz; a steep high-pass rings through the first cycle of a slower wave
_POINTS = 360  # at which the fitted cycle is drawn
_HARMONIC_SIGNIFICANT = 3.5  # standard errors
_SIGNIFICANT = 5.0  # standard errors
_NOISE_ON_CRESTS = 2.5  # times its rms, by which noise adds to the height of one cycle
_SLIGHT = 0.003  # of the height; a cycle that differs by less is like the others
_LEAST_SLIP = 0.03  # radians
_SLIP_PASSES = 2  # the first fit of a trace with slips is too poor to place them well
_LEAST_STRETCHES = 3  # with fewer, a slip cannot be told from a wrong frequency


@dataclass(frozen=True, eq=False)
class PlainWave:
    """This is one lead's periodic trace, in mV. Heights are peak-to-valley."""

    trace: Array  # without its baseline and mains
    leftover: Array  # what the repeating cycle does not explain of `trace`
    angles: Array  # of the fundamental at each sample, in radians from a crest
    unbroken: NDArray[np.bool_]  # false for the samples around a loss or a repeat
    height: float  # of the repeating cycle
    fundamental: float  # the height of its sine alone
    heights: Array  # of one cycle after another; of a few at a time if they have few samples
    noise: float  # rms
    hum: float  # the height of the mains that was taken off


@dataclass(frozen=True, eq=False)
class _Fit:
    """The `phasors` of the harmonics by order, and the parts of the trace in mV."""

    phasors: dict[int, complex]
    wave: Array
    baseline: Array
    hum: Array


@dataclass(frozen=True, eq=False)
class _Model:
    """What a trace is fitted with. The `tones` are the harmonics of these `orders`, then mains."""

    angles: Array
    used: NDArray[np.bool_]
    orders: list[int]
    in_mains: list[int]  # the orders that fall on mains
    tones: NDArray[np.complex128]
    curves: Array  # of the baseline
    terms: Array  # the tones' two parts and the curves, at the samples that are used
    inverse: Array  # of the normal equations


def read_plainly(
    row: Array, rate: float, frequency: float, mains: Sequence[float] = ()
) -> PlainWave:
    """Read a finite trace, in mV at `rate` Hz, of a wave that repeats at `frequency` Hz.

    The frequency must be exact, as `fit_sine` gives it. Tones at the `mains` frequencies are not
    counted. All frequencies are by the EUT's clock.
    """
    model = _steady_model(len(row), rate, frequency, tuple(mains))
    angles = model.angles
    # Near half the rate, it takes a whole beat for the samples to meet a crest.
    slowest = max(min(alias(frequency, rate), alias(2 * frequency, rate)), rate / len(row))
    places = stretches(len(row), rate / slowest)
    unbroken = np.ones(len(row), dtype=bool)
    fit = _fit(row, model)
    for _ in range(_SLIP_PASSES):
        turns = _turns(row - fit.baseline - fit.hum, fit, angles, places)
        if not turns.any():
            break
        angles, whole = _follow_slips(angles, turns, places)
        unbroken[places[~whole]] = False
        places = places[whole]
        frequency = float(np.median(np.diff(angles))) * rate / (2 * np.pi)
        fit = _fit(row, _model(angles, unbroken, rate, frequency, mains))
    trace = row - fit.baseline - fit.hum
    height = float(np.ptp(_drawn(fit.phasors, np.linspace(0, 2 * np.pi, _POINTS))))
    after_start_up = places[:, 0] >= rate / frequency
    if frequency < _RINGS_BELOW and after_start_up.any():
        places = places[after_start_up]
    heights, noise = _cycle_heights(trace, fit, angles, places, height)
    return PlainWave(
        trace=trace,
        leftover=trace - fit.wave,
        angles=angles + np.angle(fit.phasors[1]),
        unbroken=unbroken,
        height=height,
        fundamental=2 * abs(fit.phasors[1]),
        heights=heights,
        noise=noise,
        hum=float(2 * np.sqrt(2) * fit.hum.std()),
    )


def _drawn(phasors: dict[int, complex], angles: Array) -> Array:
    return np.asarray(sum((phasor * np.exp(1j * k * angles)).real for k, phasor in phasors.items()))


@lru_cache(2)  # the leads of a trial share one
def _steady_model(count: int, rate: float, frequency: float, mains: tuple[float, ...]) -> _Model:
    angles = 2 * np.pi * frequency * np.arange(count) / rate
    return _model(angles, np.ones(count, dtype=bool), rate, frequency, mains)


def _model(
    angles: Array, used: NDArray[np.bool_], rate: float, frequency: float, mains: Sequence[float]
) -> _Model:
    """Return the model that fits the `used` samples with the harmonics, mains and a baseline."""
    duration = len(angles) / rate
    hums = clear_of(mains, [frequency], rate, len(angles), _CLEAR_BINS)
    highest = min(max(int(rate / 2 / frequency), _MOST_ALIASED), _MOST_HARMONICS)
    harmonics = [order * frequency for order in range(2, highest + 1)]
    clear = clear_of(harmonics, [frequency, *hums], rate, len(angles), _CLEAR_BINS)
    orders = [1, *(round(harmonic / frequency) for harmonic in clear)]
    in_mains = [
        order
        for order, harmonic in enumerate(harmonics, 2)
        if any(
            abs(alias(harmonic, rate) - alias(hum, rate)) * duration < _SAME_BINS for hum in hums
        )
    ]
    ramp = np.linspace(-1, 1, len(angles))
    powers = np.cumprod(np.tile(np.exp(1j * angles), (max(orders), 1)), axis=0)
    hum_tones = np.exp(2j * np.pi * np.outer(hums, np.arange(len(angles)) / rate))
    # The ramps let mains be a little off its nominal frequency.
    tones = np.vstack([powers[np.array(orders) - 1], hum_tones, hum_tones * ramp])
    curves = _baseline_curves(used, rate / frequency)
    terms = np.vstack([tones.real, tones.imag, curves]).compress(used, axis=1)
    inverse = np.linalg.pinv(terms @ terms.T, rtol=1e-9, hermitian=True)
    return _Model(angles, used, orders, in_mains, tones, curves, terms, inverse)


def _fit(row: Array, model: _Model) -> _Fit:
    """Fit a trace with all of the model's terms at once."""
    orders, tones = model.orders, model.tones
    samples = row[model.used]
    weights = model.inverse @ (model.terms @ samples)
    found = weights[: len(tones)] - 1j * weights[len(tones) : 2 * len(tones)]
    standard_error = (samples - weights @ model.terms).std() * np.sqrt(2 / len(samples))
    phasors = {
        order: complex(phasor)
        for order, phasor in zip(orders, found, strict=False)
        if order == 1 or abs(phasor) > _HARMONIC_SIGNIFICANT * standard_error
    }
    hum = (found[len(orders) :] @ tones[len(orders) :]).real
    for order in model.in_mains:
        hum = _claim_harmonic(order, phasors, hum, model.angles)
    baseline = weights[2 * len(tones) :] @ model.curves
    return _Fit(phasors, _drawn(phasors, model.angles), baseline, hum)


def _baseline_curves(used: NDArray[np.bool_], per_cycle: float) -> Array:
    """Return the curves of which a baseline is made, under a wave of `per_cycle` samples."""
    ramp = np.linspace(-1, 1, len(used))
    cycles = np.arange(len(used)) / per_cycle
    if used.sum() / per_cycle < _LEAST_FOR_BENDS:
        degree = _BASELINE_DEGREE if used.all() else 1
        return np.asarray(np.polynomial.legendre.legvander(ramp, degree).T, dtype=float)
    degree = min(_BASELINE_DEGREE + int(len(used) / per_cycle / _CYCLES_A_DEGREE), _MOST_DEGREE)
    curves: Array = np.asarray(np.polynomial.legendre.legvander(ramp, degree).T, dtype=float)
    if not used[0]:  # the start-up is left out already
        return curves
    return np.vstack([curves, *(np.exp(-cycles / each) for each in _START_UP_CYCLES)])


def _claim_harmonic(order: int, phasors: dict[int, complex], hum: Array, angles: Array) -> Array:
    """Move a tone from the mains to the `phasors`, if the harmonics beside it vouch for its size.

    Returns the mains that is left.
    """
    tone = np.exp(1j * order * angles)
    phasor = complex(2 * np.mean(hum * tone.conj()))
    likely = _OVER_NEXT_HARMONIC * abs(phasors.get(order + 2, 0))
    if order - 2 > 1:  # a hard clip has slowly falling harmonics, and a soft one fast
        below = abs(phasors.get(order - 2, 0))
        likely = min(max(likely, below / 2), 2 * below)
    if abs(phasor) >= likely:
        return hum
    phasors[order] = phasor
    return np.asarray(hum - (phasor * tone).real)


def _turns(trace: Array, fit: _Fit, angles: Array, places: NDArray[np.intp]) -> Array:
    """Return the radians by which each stretch is ahead of the fit, or zeros if none slipped."""
    if len(places) < _LEAST_STRETCHES:
        return np.zeros(len(places))
    terms = np.array([np.cos(angles[places]), np.sin(angles[places])])
    overtones = fit.wave - _drawn({1: fit.phasors[1]}, angles)
    weights, left = local_fits((trace - overtones)[places], terms)
    phasors = weights[:, 0] - 1j * weights[:, 1]
    turns = np.angle(phasors * np.conj(fit.phasors[1]))
    size = float(np.median(np.abs(phasors)))
    doubt = 2 * _SIGNIFICANT * np.quantile(left.std(axis=1), 0.25) / np.sqrt(places.shape[1])
    # A stretch with next to no wave has no phase to speak of.
    turns = np.where(np.abs(phasors) < size / 2, 0.0, turns)
    if np.abs(turns).max() * size <= _LEAST_SLIP * size + doubt:
        return np.zeros(len(places))
    return np.asarray(turns)


def _follow_slips(
    angles: Array, turns: Array, places: NDArray[np.intp]
) -> tuple[Array, NDArray[np.bool_]]:
    """Return angles that follow each stretch's turn, and which stretches hold no slip."""
    middles = places.mean(axis=1)
    steps = np.angle(np.exp(1j * np.diff(turns)))
    # A slip pulls the fitted frequency aside, so that the stretches turn steadily as well.
    creep = np.median(steps / np.diff(middles))
    jumps = np.pad(np.abs(steps - creep * np.diff(middles)), 1)
    either_side = jumps[:-1] + jumps[1:]
    whole = either_side <= 2 * np.quantile(either_side, 0.25) + _LEAST_SLIP
    followed = angles.copy()
    followed[places] = angles[places] + turns[:, None] + creep * (places - middles[:, None])
    return followed, whole


def _cycle_heights(
    trace: Array, fit: _Fit, angles: Array, places: NDArray[np.intp], height: float
) -> tuple[Array, float]:
    """Return the height of each stretch, and the rms of the noise."""
    pieces, waves = trace[places], fit.wave[places]
    across = (1j * fit.phasors[1] * np.exp(1j * angles[places])).real
    weights, left = local_fits(pieces, np.array([waves, across]))
    gains = np.hypot(weights[:, 0], weights[:, 1])
    noise = float(np.median(left.std(axis=1)))
    heights = gains * height
    # Noise need not be white, so a stretch is not trusted to average all of it away.
    doubt = _SIGNIFICANT * noise * max(4 / np.sqrt(pieces.shape[1]), 0.5)
    heights[np.abs(heights - height) <= doubt + _SLIGHT * height] = height
    odd = np.abs(left).max(axis=1) > _SIGNIFICANT * noise + _SLIGHT * height
    # The samples miss the crests of an odd cycle by about as much as those of the fitted one.
    missed = height - np.ptp(waves, axis=1)
    plain = np.ptp(pieces, axis=1) + gains * missed - _NOISE_ON_CRESTS * noise
    return np.where(odd, np.maximum(plain, 0), heights), noise
