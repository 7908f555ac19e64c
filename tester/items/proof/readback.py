"""Proves stresses by the station's own inputs, on which the EUT's processing has no effect."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import SENSE
from ecgtester.drivers.settings import Settings
from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal

from ..shared.continuity import MAINS_FREQUENCIES

QUICK = "read-back"  # the purpose of the trials that a line plays for every unit
SLOW = "witness"  # and of those that it plays now and then

_SETTLED = 0.05  # s; eight time constants of the 620 kΩ with 5 nF at the input
_READ = 0.2  # s; whole cycles of either mains, and of every tone that is read
# A level with no 620 kΩ in its way settles at once and stands far above the mains.
_BRIEF_SETTLED = 0.015  # s
_BRIEF_READ = 0.05  # s
_LEAST_READ = 0.5  # of that time


def trial_of(part: str, signal: Signal, circuit: Circuit, purpose: str = QUICK) -> Trial:
    """Return a short trial that only the read-back observes. `part` tells it from the others."""
    return Trial(
        purpose,
        signal,
        _SETTLED + _READ,
        "none",
        (),
        circuit,
        Settings(),
        where={"proves": part},
        baseline_within=math.inf,
    )


def brief(trial: Trial) -> Trial:
    """Return a trial cut to the time that it takes to read a DC level from a stiff source."""
    return replace(trial, duration=_BRIEF_SETTLED + _BRIEF_READ)


def find(
    observations: Sequence[Observation], part: str, electrode: Electrode | None = None
) -> Observation | None:
    """Return the last observation that read back this part, on this electrode, if there is one."""
    for seen in reversed(observations):
        if seen.trial.where.get("proves") == part and seen.trial.circuit.sensed is electrode:
            return seen
    return None


def samples_in(seen: Observation | None, channel: str) -> Array | None:
    """Return a channel's mV once it has settled, or None if too little of it was read."""
    if seen is None or channel not in seen.readback.names:
        return None
    rate = seen.readback.rate
    is_brief = seen.trial.duration < _READ
    settled, read = (_BRIEF_SETTLED, _BRIEF_READ) if is_brief else (_SETTLED, _READ)
    samples = seen.readback[channel][round(settled * rate) :]
    if len(samples) < _LEAST_READ * read * rate or not np.isfinite(samples).all():
        return None
    return samples


def level_in(seen: Observation | None) -> float | None:
    """Return the DC on the sensed terminal in mV, or None if it was not read."""
    samples = samples_in(seen, SENSE)
    return None if samples is None else float(samples.mean())


def tone_in(seen: Observation | None, channel: str, frequency: float) -> float | None:
    """Return the mVpp that a channel has at `frequency` Hz, or None if it was not read."""
    samples = samples_in(seen, channel)
    if seen is None or samples is None:
        return None
    room = MAINS_FREQUENCIES if channel == SENSE else ()
    return tone(samples, seen.readback.rate, frequency, room)


def tone(samples: Array, rate: float, frequency: float, beside: Sequence[float] = ()) -> float:
    """Return the mVpp at `frequency` Hz in samples at `rate` Hz, apart from the tones `beside`."""
    weights = _tone_weights(len(samples), rate, (frequency, *beside))
    return 2 * math.hypot(*(weights @ samples))


@lru_cache(16)  # a long trial is read in many windows of one length
def _tone_weights(count: int, rate: float, frequencies: tuple[float, ...]) -> Array:
    """Return the two rows that fit the first frequency's cosine and sine to so many samples."""
    phases = 2 * np.pi * np.outer(np.arange(count) / rate, frequencies)
    terms = np.column_stack([np.ones(count), np.cos(phases), np.sin(phases)])
    return np.asarray(np.linalg.pinv(terms, rtol=None)[[1, 1 + len(frequencies)]])
