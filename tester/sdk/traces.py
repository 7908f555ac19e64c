"""Reading a recording."""

import math

import numpy as np

from ecgtester.signals import units
from ecgtester.signals.analysis.flaws import longest_still
from ecgtester.signals.analysis.sine import find_frequency, fit_sine, resolvable
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Recording

from ..items.shared.reading import SILENT, sine_flaw


def number(value: float | str, kind: units.Kind) -> float:
    return units.parse(value, kind) if isinstance(value, str) else float(value)


def sine_amplitude(recording: Recording, lead: Lead | str, frequency: float | str) -> float:
    """A sine's peak-to-valley in mV, by the fit that the bundled items use.

    The EUT's clock, a settling baseline and mains do not bias it. It is NaN, which passes no
    limit, if the lead is frozen, clipped or not a number, or if the sine changes in size.
    """
    hertz, rate = number(frequency, units.FREQUENCY), recording.rate
    if str(lead) not in recording.names:
        raise InputError(f"the recording has no lead {lead}. {suggest(str(lead), recording.names)}")
    if not (hertz > 0 and resolvable(hertz, rate, recording.duration)):
        raise InputError(
            f"{hertz:g} Hz cannot be read in {recording.duration:.3g} s at {rate:g} Hz."
        )
    row = recording[lead]
    if not np.isfinite(row).all() or longest_still(row) / rate > max(0.05, 0.25 / hertz):
        return math.nan
    every = np.nan_to_num(recording.samples, posinf=0, neginf=0)
    fit = fit_sine(every, rate, find_frequency(every, rate, hertz), (50, 60))
    index = recording.names.index(str(lead))
    return float(fit.amplitude[index]) if sine_flaw(fit, index, 0) in ("", SILENT) else math.nan
