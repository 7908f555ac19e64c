"""Proves stresses by the station's own inputs, on which the EUT's processing has no effect."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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

_LEAST_READ = 0.5  # of the time that is to be read


@dataclass(frozen=True)
class Window:
    """The seconds that a terminal gets to settle, and those for which it is then read."""

    settle: float
    read: float

    @property
    def seconds(self) -> float:
        """Return the length of a trial that has this window."""
        return self.settle + self.read


# Eight time constants of the 620 kΩ with 5 nF at the input, and whole cycles of every tone.
_LONG = Window(0.05, 0.2)
# Ten time constants of the 51 kΩ with its 47 nF, and whole cycles of 20 Hz and of either mains.
SHORT = Window(0.025, 0.1)
# A level with no network in its way settles at once and stands far above the mains.
BRIEF = Window(0.015, 0.02)


def trial_of(part: str, signal: Signal, circuit: Circuit, purpose: str = QUICK) -> Trial:
    """Return a short trial that only the read-back observes. `part` tells it from the others."""
    return Trial(
        purpose,
        signal,
        _LONG.seconds,
        "none",
        (),
        circuit,
        Settings(),
        where={"proves": part},
        baseline_within=math.inf,
    )


def cut_to(window: Window, trial: Trial) -> Trial:
    """Return a trial of the read-back with this shorter window."""
    return replace(trial, duration=window.seconds)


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
    window = next((each for each in (BRIEF, SHORT) if seen.trial.duration <= each.seconds), _LONG)
    samples = seen.readback[channel][round(window.settle * rate) :]
    if len(samples) < _LEAST_READ * window.read * rate or not np.isfinite(samples).all():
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
    # A real input stops late, and part of a cycle would let a pulse's harmonics into the fit.
    rate = seen.readback.rate
    cycles = math.floor((len(samples) + 1) * frequency / rate)
    return tone(samples[: round(cycles * rate / frequency) or None], rate, frequency, room)


def tone(samples: Array, rate: float, frequency: float, beside: Sequence[float] = ()) -> float:
    """Return the mVpp at `frequency` Hz in samples at `rate` Hz, apart from the tones `beside`."""
    weights = _tone_weights(len(samples), rate, (frequency, *beside))
    return 2 * math.hypot(*(weights @ samples))


@lru_cache(16)  # a long trial is read in many windows of one length
def _tone_weights(count: int, rate: float, frequencies: tuple[float, ...]) -> Array:
    """Return the two rows that fit the first frequency's cosine and sine to so many samples."""
    phases = 2 * np.pi * np.outer(np.arange(count) / rate, frequencies)
    terms = np.column_stack([np.ones(count), np.cos(phases), np.sin(phases)])
    inverse = np.linalg.pinv(terms, rcond=count * float(np.finfo(float).eps))
    return np.asarray(inverse[[1, 1 + len(frequencies)]])
