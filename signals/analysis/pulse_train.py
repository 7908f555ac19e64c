"""Find a train of pacemaker pulses in a trace, when only its period is known.

Samples are in mV. Rates and frequencies are in Hz and times in seconds, by the recorder's clock.
"""

import numpy as np

from ..recording import Array
from .pacing import DISTURBED_SHARE, Triangles, sine_terms, triangle_tips
from .pulse_times import roughness
from .spikes import running_median, without_tones

_FEWEST_PERIODS = 3  # from which a median drops what does not repeat
_STANDS_OUT = 5.0  # times the usual roughness, from which a place in the period is disturbed
_SLIGHT = 0.05  # of the roughest place
_LEAST_ROUGH = 0.02  # mV
_ALIKE = 0.3  # of the train's roughness, from which a disturbance is one of its pulses
_REACH = 0.006  # s by which a pulse may miss its time
# The shares of a period before a pulse between which the sine has settled.
_SETTLED_FROM = 0.4
_SETTLED_TO = 0.15


def train_on_sine(samples: Array, rate: float, frequency: float, period: float) -> float | None:
    """Return the second, within the first period, from which each pulse disturbs a sine.

    It is None if nothing in the trace repeats every `period` seconds beside the sine.
    """
    rough = _usual(roughness(samples, rate, frequency), rate, period)
    if not rough.size:
        return None
    least = max(_STANDS_OUT * np.median(rough), _SLIGHT * rough.max(), _LEAST_ROUGH)
    marked = np.flatnonzero(rough > least)
    if not marked.size:
        return None
    # A pulse's mark, and the end of its recovery, come after the longest calm.
    calm_before = np.diff(marked, prepend=marked[-1] - len(rough))
    first = marked[calm_before.argmax()] / rate
    starts = np.arange(first + period, len(samples) / rate, period)
    early = np.median([_left_early(samples, rate, frequency, period, at) for at in starts])
    return float((first - early) % period)


def _usual(values: Array, rate: float, period: float) -> Array:
    """Return the median of all periods at each place in one, or nothing if they are too few."""
    size = round(period * rate)
    starts = np.arange(0, len(values) - size, period * rate).round().astype(int)
    if len(starts) < _FEWEST_PERIODS:
        return np.empty(0)
    return np.asarray(np.median(values[starts[:, None] + np.arange(size)], axis=0))


def _left_early(samples: Array, rate: float, frequency: float, period: float, at: float) -> float:
    """Return the seconds by which the trace leaves the sine before the mark that shows `at`."""
    places = np.arange(round((at - _SETTLED_FROM * period) * rate), round(at * rate))
    ahead = at - places / rate
    terms = np.column_stack([sine_terms(frequency, ahead), ahead])
    settled = ahead > _SETTLED_TO * period
    weights = np.linalg.lstsq(terms[settled], samples[places][settled])[0]
    rest = np.abs(samples[places] - terms @ weights)
    least = max(DISTURBED_SHARE * np.hypot(*weights[1:3]), 2 * rest[settled].max())
    return float(ahead[rest > least].max(initial=0))


def is_running_at(samples: Array, rate: float, frequency: float, period: float, end: float) -> bool:
    """Tell whether the train on a sine has a pulse in the period that ends at `end` seconds."""
    if train_on_sine(samples, rate, frequency, period) is None:
        return False
    rough = roughness(samples, rate, frequency)
    usual = _usual(rough, rate, period)
    due = end - (end - usual.argmax() / rate) % period
    near = np.abs(np.arange(len(rough)) / rate - due) <= max(_REACH, 1 / rate)
    return bool(rough[near].max(initial=0) > _ALIKE * usual.max())


def without_hum_of(unpaced: Array, paced: Array, rate: float, frequency: float) -> Array:
    """Return a paced trace of a sine less its hum, if the `unpaced` trace has hum as well.

    A notch that the pulses ring is no hum.
    """
    rest = _less_sine(unpaced, rate, frequency)
    if np.std(without_tones(rest, rate)) >= np.std(rest) / 2:
        return paced
    rest = _less_sine(paced, rate, frequency)
    # The pulses bias the fit, and what that leaves of the sine is a steady tone too.
    return paced - _less_sine(rest - without_tones(rest, rate), rate, frequency)


def _less_sine(samples: Array, rate: float, frequency: float) -> Array:
    terms = sine_terms(frequency, np.arange(len(samples)) / rate)
    return np.asarray(samples - terms @ np.linalg.lstsq(terms, samples)[0])


def level_under(samples: Array, rate: float, frequency: float) -> float:
    """Return the level in mV about which a sine swings."""
    return float(np.mean(samples - _less_sine(samples, rate, frequency)))


def without_triangles(plain: Array, paced: Array, rate: float, triangles: Triangles) -> Array:
    """Return the `paced` trace less its hum, and less the triangles as the `plain` one has them."""
    plain = without_tones(plain, rate)
    paced = without_tones(paced, rate)
    models = triangle_tips(plain, rate, triangles)
    tips = triangle_tips(paced, rate, triangles)
    if not (models.size and tips.size):
        return paced
    half = triangles.period / 2
    from_tip = (np.arange(len(paced)) / rate - tips[0] + half) % triangles.period - half
    model = models[len(models) // 2]
    return np.asarray(paced - np.interp(model + from_tip, np.arange(len(plain)) / rate, plain))


def pulse_leads(rest: Array, rate: float, period: float, onsets: Array) -> Array:
    """Return the seconds by which the nearest pulse precedes each of the `onsets`.

    `rest` holds only the pulses' marks, which come every `period` seconds. Where it is too short
    to find them, the result is NaN.
    """
    heights = _usual(np.abs(rest - running_median(rest, rate)), rate, period)
    if not heights.size:
        return np.full(len(onsets), np.nan)
    # A mark begins where it first reaches half its height.
    top = int(heights.argmax())
    backwards = np.roll(heights, -top - 1)[::-1]
    first = (top + 1 - int(np.argmax(backwards < heights[top] / 2))) / rate
    return np.asarray((onsets - first + period / 2) % period - period / 2)
