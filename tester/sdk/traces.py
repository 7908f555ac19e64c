"""Reading figures from a recording, as the bundled items do."""

import math

import numpy as np

from ecgtester.signals import units
from ecgtester.signals.analysis.flaws import longest_still
from ecgtester.signals.analysis.sine import SineFit, find_frequency, fit_sine, resolvable
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording

from ..items.shared.reading import is_silent
from .arguments import quantity

_MAINS = (50, 60)  # Hz
# A lead is frozen or clipped if it stands still for longer than both of these.
_STILL_SECONDS = 0.05
_STILL_CYCLES = 0.25
# A fitted sine stands for the trace only within these shares of its amplitude.
_MOST_HARMONICS = 0.015  # clipping that costs 1 % of the amplitude makes more than this
_MOST_CHANGE = 0.04  # from the start of the recording to its end
_SIGNIFICANT = 6.0  # standard errors


def sine_amplitude(recording: Recording, lead: Lead | str, frequency: float | str) -> float:
    """Return a sine's peak-to-valley in mV, by a fit of its amplitude and frequency.

    `lead` names a channel of the recording, and `frequency` is the one that was played, in Hz or
    as text with a unit. The EUT's clock, a settling baseline and mains do not bias the result. It
    is NaN, which passes no limit, if the lead is frozen, clipped or not a number, or if the sine
    changes in size.

        millivolts = ecgtester.sine_amplitude(bench.record("2 s"), "II", "10 Hz")
    """
    hertz = quantity(frequency, units.FREQUENCY)
    rate = recording.rate
    if str(lead) not in recording.names:
        raise InputError(f"the recording has no lead {lead}. {suggest(str(lead), recording.names)}")
    if not (hertz > 0 and resolvable(hertz, rate, recording.duration)):
        raise InputError(
            f"{hertz:g} Hz cannot be read in {recording.duration:.3g} s at {rate:g} Hz."
        )
    row = recording[lead]
    if not np.isfinite(row).all():
        return math.nan
    if longest_still(row) / rate > max(_STILL_SECONDS, _STILL_CYCLES / hertz):
        return math.nan
    all_leads = np.nan_to_num(recording.samples, posinf=0, neginf=0)
    fit = fit_sine(all_leads, rate, find_frequency(all_leads, rate, hertz), _MAINS)
    index = recording.names.index(str(lead))
    # A sine that is too small to see still has its small amplitude.
    if not is_silent(fit, index, 0) and not _is_steady_sine(fit, index):
        return math.nan
    return float(fit.amplitude[index])


def _is_steady_sine(fit: SineFit, row: int) -> bool:
    amplitude = fit.amplitude[row]
    most_change = _MOST_CHANGE * amplitude + _SIGNIFICANT * fit.change_noise[row]
    most_harmonics = _MOST_HARMONICS * amplitude + _SIGNIFICANT * fit.noise[row]
    return bool(abs(fit.change[row]) <= most_change and fit.harmonics[row] <= most_harmonics)
