"""Tells which pulses on a sine can be read, and when they show."""

import math

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Gap
from ecgtester.model.trial import Eut
from ecgtester.signals.analysis.pulse_times import pulse_times
from ecgtester.signals.recording import Array

_LEAST_LOSS = 0.008  # s; less may be the rounding of the recording's length
_CLOCK_DOUBT = 2e-4  # of that length
_FREQUENCY_STEP = 0.1  # Hz, in which any tester can be set

NOT_FOUND = Gap(
    "The pacemaker pulses were not found on the sine, and this source does not say when they come. "
    "The times that count from a pulse were not checked."
)


def frequency_under_pulses(frequency: float, per_minute: float, seconds: float, eut: Eut) -> float:
    """Return the sine's Hz, a little higher if unplaced pulses would all meet it at one phase.

    A trace that is held near a crest looks like the sine for some ms, which flatters the recovery.
    """
    cycles = frequency * 60 / per_minute
    if not (eut.doubts.pace_phase and math.isclose(cycles, round(cycles))):
        return frequency
    one_more_cycle = math.ceil(1 / seconds / _FREQUENCY_STEP) * _FREQUENCY_STEP
    return round(frequency + one_more_cycle, 6)


def seconds_lost(row: Array, rate: float, seconds: float) -> float:
    """Return the seconds that a row at `rate` Hz surely lacks of these `seconds`, or else zero."""
    lost = seconds - len(row) / rate
    return lost if lost >= max(_LEAST_LOSS, 2 / rate) + _CLOCK_DOUBT * seconds else 0.0


def readable_pulses(
    row: Array, rate: float, frequency: float, due: Array, period: float, seconds: float
) -> Array:
    """Return the seconds at which those pulses show around which no sample is lost.

    `row` has a sine of `frequency` Hz, at `rate` Hz, and should last `seconds`. Its pulses are
    `period` seconds apart, and are `due` at these seconds if nothing is lost.
    """
    lost = seconds_lost(row, rate, seconds)
    if not lost or not due.size:
        return due
    times, whole = pulse_times(row, rate, frequency, due[0], period, len(due))
    whole_before = [True, *whole]
    readable = [at for n, at in enumerate(times) if whole[n] and whole_before[n]]
    if not readable:
        raise CannotJudgeError(
            f"The recording lacks {lost:.2g} s, and no pacemaker pulse is found with a whole trace "
            "around it. Use a capture that loses nothing."
        )
    return np.array(readable)
