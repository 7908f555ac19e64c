"""Measure a sine by a fit that a settling baseline, a clock error or mains do not bias.

The fit is weighted with a Hann window, so a tone a few bins away leaks next to nothing into it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..recording import Array

CLOCK_RANGE = 0.22  # a recorder's clock may be this far off
_ORDERS = (2, 3)  # of the harmonics that are fitted
_BASELINE_TERMS = 4  # the baseline is a cubic
_IMAGE_TERMS = 3  # an image's envelope is a parabola
_CLEAR_BINS = 3.0  # tones nearer than this cannot be told apart
_WEAKEST_PEAK = 100  # a peak with this many times less power than the highest may be the sine
_MOST_STEPS = 5  # in which the frequency is corrected
_SETTLED_SLIP = 1e-3  # radians from the middle of the trace to its end
_LEAST_POWER = 1e-300  # keeps a silent trace from dividing by zero


@dataclass(frozen=True, eq=False)
class SineFit:
    """A fit holds one frequency in Hz, and the other figures by channel, in mV peak-to-valley."""

    frequency: float  # by the recorder's clock
    amplitude: Array
    harmonics: Array  # the second and third together; clipping makes them
    change: Array  # of the amplitude, from the start to the end
    _samples: Array
    _weights: Array
    _model: "_Model"

    @property
    def noise(self) -> Array:
        """The standard error that noise gives the amplitude and the harmonics."""
        return np.asarray(2 * self._spread * np.linalg.norm(self._model.solver[0]))

    @property
    def change_noise(self) -> Array:
        """The standard error that noise gives the change."""
        return np.asarray(4 * self._spread * np.linalg.norm(self._model.solver[1]))

    @cached_property
    def _spread(self) -> Array:  # takes longer than the fit, and is often not wanted
        return _noise(self._samples - self._weights.T @ self._model.terms, self._model.window)


@dataclass(frozen=True, eq=False)
class _Model:
    """The rows of `terms` are the tones' cosines, their sines, and the baseline's curves."""

    tones: int
    terms: Array
    window: Array
    solver: Array  # from samples to the terms' weights


def alias(frequency: float, rate: float) -> float:
    """Return the frequency, in Hz, at which a sine appears once it is sampled at `rate` Hz."""
    return abs((frequency + rate / 2) % rate - rate / 2)


def clear_of(
    wanted: Sequence[float], present: Sequence[float], rate: float, count: int, bins: float
) -> list[float]:
    """Return the wanted frequencies that `count` samples at `rate` Hz can tell from all others.

    Once sampled, each lies at least `bins` from zero, from half the rate, from those `present`,
    and from the wanted ones that were kept before it.
    """
    taken = [0.0, rate / 2, *(alias(each, rate) for each in present)]
    clear = []
    for frequency in wanted:
        place = alias(frequency, rate)
        if min(abs(place - other) for other in taken) * count / rate >= bins:
            clear.append(frequency)
            taken.append(place)
    return clear


def hann(count: int) -> Array:
    """Return a Hann window without its two zeros, so that every sample counts."""
    return np.hanning(count + 2)[1:-1]


def resolvable(frequency: float, rate: float, duration: float) -> bool:
    """Tell whether `duration` seconds at `rate` Hz show the amplitude of a sine of `frequency` Hz.

    They do not near the multiples of half the rate, where the samples miss its peaks.
    """
    return alias(2 * frequency, rate) * duration >= 2 * _CLEAR_BINS


def find_frequency(samples: Array, rate: float, nominal: float) -> float:
    """Return the frequency near `nominal` that (channels, samples) hold, in the recorder's Hz.

    If the spectrum has no peak within the range of clocks, the result is `nominal`.
    """
    count = samples.shape[1]
    baseline = _baseline(count)
    waves = samples - np.linalg.lstsq(baseline @ baseline.T, baseline @ samples.T)[0].T @ baseline
    size = 1 << (8 * count).bit_length()
    power = (np.abs(np.fft.rfft(waves * np.hanning(count), size)) ** 2).sum(axis=0)
    low = nominal / (1 + CLOCK_RANGE) * size / rate
    high = nominal / (1 - CLOCK_RANGE) * size / rate
    bins = np.arange(int(low) - 1, int(high) + 3)
    near = power[np.minimum(bins % size, -bins % size)]
    peaks = 1 + np.flatnonzero((near[1:-1] > near[:-2]) & (near[1:-1] >= near[2:]))
    if not peaks.size:
        return nominal
    # Mains or an alias may be the stronger peak; the likelier clock is the one nearer the truth.
    strong = peaks[near[peaks] >= near[peaks].max() / _WEAKEST_PEAK]
    candidates = bins[strong] * rate / size
    return float(candidates[np.abs(candidates - nominal).argmin()])


def fit_sine(
    samples: Array,
    rate: float,
    near: float,
    others: Sequence[float] = (),
    image: float | None = None,
) -> SineFit:
    """Fit finite (channels, samples), in mV at `rate` Hz, with a sine within half a bin of `near`.

    A harmonic is left out where it would meet one of the `others`, such as mains. An `image` is a
    strong tone close by, which would look like a change of the sine unless it is fitted too. All
    frequencies are in Hz.
    """
    count = samples.shape[1]
    duration = count / rate
    clear = clear_of([order * near for order in _ORDERS], [near, *others], rate, count, _CLEAR_BINS)
    orders = tuple(order for order in _ORDERS if order * near in clear)
    if image is not None and not _is_clear(image, near, rate, duration):
        image = None
    frequency = near
    for _ in range(_MOST_STEPS):
        model = _model(count, rate, frequency, orders, image)
        weights = model.solver @ samples.T
        phasors = weights[: model.tones] - 1j * weights[model.tones : 2 * model.tones]
        # The second term's part in quadrature is the phase that a wrong frequency piles up.
        power = max(float((np.abs(phasors[0]) ** 2).sum()), _LEAST_POWER)
        slip = float((phasors[1] * phasors[0].conj()).imag.sum()) / power
        if abs(slip) < _SETTLED_SLIP:
            break
        step = frequency + slip / (np.pi * duration) - near
        frequency = near + float(np.clip(step, -0.5 / duration, 0.5 / duration))

    sizes = 2 * np.abs(phasors)
    # The second term's part in phase is the growth of the peak from the middle to the end.
    growth = (phasors[1] * np.exp(-1j * np.angle(phasors[0]))).real
    return SineFit(
        frequency=frequency,
        amplitude=sizes[0],
        harmonics=np.sqrt((sizes[2 : 2 + len(orders)] ** 2).sum(axis=0)),
        change=4 * growth,
        _samples=samples,
        _weights=weights,
        _model=model,
    )


def _baseline(count: int) -> Array:
    curves = np.polynomial.legendre.legvander(np.linspace(-1, 1, count), _BASELINE_TERMS - 1)
    return np.asarray(curves.T, dtype=float)


@lru_cache(4)  # a step fits many traces of one length and frequency
def _model(
    count: int, rate: float, frequency: float, orders: tuple[int, ...], image: float | None
) -> _Model:
    """Return the model of a sine that may grow, with these harmonics and perhaps an image."""
    ramp = np.linspace(-1, 1, count)
    times = (np.arange(count) - (count - 1) / 2) / rate
    tone = np.exp(2j * np.pi * frequency * times)
    rows = [tone, ramp * tone, *(tone**order for order in orders)]
    if image is not None:
        # Its frequency rests on another clock, so its phase may drift.
        rows += [ramp**power * np.exp(2j * np.pi * image * times) for power in range(_IMAGE_TERMS)]
    tones = np.array(rows)
    terms = np.vstack([tones.real, tones.imag, _baseline(count)])
    window = hann(count)
    weighted = terms * window
    solver = np.linalg.pinv(weighted @ terms.T, hermitian=True) @ weighted
    return _Model(len(tones), terms, window, solver)


def _is_clear(tone: float, other: float, rate: float, duration: float) -> bool:
    """Tell whether `duration` seconds at `rate` Hz tell two tones apart."""
    return abs(alias(tone, rate) - alias(other, rate)) * duration >= _CLEAR_BINS


def _noise(residual: Array, window: Array) -> Array:
    """Return the broadband rms, from the median of the spectrum, which tones do not move."""
    power = np.abs(np.fft.rfft(residual * window)) ** 2
    return np.asarray(np.sqrt(np.median(power, axis=1) / np.log(2) / (window**2).sum()))
