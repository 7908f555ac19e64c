"""Refusing the trials that a printout cannot show, though the EUT's own samples could."""

import math

from ecgtester.drivers.sections import Sight
from ecgtester.signals.errors import InputError
from ecgtester.signals.synth.waves import Sine

from ..model.trial import Trial

# A page shows every detail with the points a second that IEC 60601-2-25 asks of a cardiograph,
# or with all the samples of a slower EUT. Below the least it is surely thinned.
_FULL_RATE = 500.0
_LEAST_FULL_RATE = 250.0
_SLACK = 0.98
_MOST_MISSED = 0.01  # of a sine's peak, between two points of a thinned page


def check_printable(trial: Trial, sight: Sight, rate: float) -> None:
    """Raise InputError, with the reason, if the pages of an EUT of `rate` Hz hide the trial."""
    assert sight.drawn
    if trial.wanted and trial.wanted.name == "heart_rate" and "heart_rate" in sight.reports:
        _check_one_rate_serves(trial, sight)
    if trial.read == "none":
        return
    # Any other way of reading takes each lead by itself.
    if trial.read == "waveform" and len(trial.leads) > 1 and not sight.together:
        raise InputError(
            "it needs all leads at the same time, and the page's columns follow one another."
        )
    if sight.drawn < _SLACK * min(max(rate, _LEAST_FULL_RATE), _FULL_RATE):
        _check_thinned(trial, sight.drawn)
    elif sight.drawn < _SLACK * rate:
        for part in trial.signal.parts:
            if isinstance(part, Sine) and 2 * part.frequency >= sight.drawn:
                raise _too_few(sight.drawn, f"{part.frequency:g} Hz")


def _check_one_rate_serves(trial: Trial, sight: Sight) -> None:
    if trial.from_start or trial.then:
        raise InputError("it times a change of the heart rate, and a page prints only one rate.")
    if trial.duration > sight.shortest:
        raise InputError(
            f"it watches the heart rate for {trial.duration:g} s, and a page gives that of "
            f"{sight.shortest:g} s."
        )


def _check_thinned(trial: Trial, drawn: float) -> None:
    """Allow only the height of slow sines, since nobody knows how the points were chosen."""
    parts = trial.signal.parts
    sines = [part for part in parts if isinstance(part, Sine)]
    if trial.read != "sine" or not sines or len(sines) < len(parts):
        raise _too_few(drawn, "every detail of the trace")
    frequency = max(sine.frequency for sine in sines)
    if frequency > drawn * math.acos(1 - _MOST_MISSED) / math.pi:
        raise _too_few(drawn, f"the peaks of {frequency:g} Hz")


def _too_few(drawn: float, what: str) -> InputError:
    return InputError(f"the page draws {drawn:.4g} points a second, too few to show {what}.")
