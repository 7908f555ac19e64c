"""Find the pacemaker pulses on a sine again, in a trace that has lost samples."""

import numpy as np

from ..recording import Array

_REACH = 0.006  # s by which a pulse may miss its time, and still count as on time
_STANDS_OUT = 4.0  # times the usual roughness, from which a sample is disturbed
_ALIKE = 0.3  # of the pulses' usual roughness, from which a disturbance may be a pulse
_TAPS = 4  # samples over which `roughness` spreads a spike


def roughness(samples: Array, rate: float, frequency: float) -> Array:
    """Return the mV by which each sample, at `rate` Hz, breaks from a sine of `frequency` Hz."""
    # This filter cancels the sine at any phase, and a level.
    taps = np.convolve([1, -2 * np.cos(2 * np.pi * frequency / rate), 1], [1, -1])
    rough: Array = np.abs(np.convolve(samples - samples[0], taps)[: len(samples)])
    rough[: _TAPS - 1] = 0  # the filter is still filling
    return rough


def pulse_times(
    samples: Array, rate: float, frequency: float, first: float, period: float, pulses: int
) -> tuple[Array, list[bool]]:
    """Return the second of each pulse, and whether the trace is whole from it to the next.

    The samples, at `rate` Hz, hold a sine of `frequency` Hz and a pulse every `period` seconds
    from about `first`. Where no pulse shows, the trace is not known to be whole.
    """
    rough = roughness(samples, rate, frequency)
    size = round(period * rate)
    peaks = [rough[at : at + size].max() for at in range(round(first * rate), len(rough), size)]
    least = max(_STANDS_OUT * np.median(rough), _ALIKE * np.median(peaks or [np.inf]))
    marked = np.flatnonzero(rough > least)
    onsets = marked[np.diff(marked, prepend=-np.inf) > _TAPS] / rate
    reach = max(_REACH, 2 / rate)

    times = []
    whole = []
    due = first
    for _ in range(pulses):
        ahead = onsets[onsets > due - period / 2]
        if not ahead.size:
            break
        at = ahead[np.abs(ahead - due).argmin()]
        due = at + period
        times.append(at)
        whole.append(bool(np.abs(onsets - due).min() <= reach))
    return np.array(times), whole
