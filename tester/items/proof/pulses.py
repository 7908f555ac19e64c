"""Proves the buffer's two uses, pace pulses and overload, by reading them back on the terminal.

The fixture's load is on meanwhile, so that a series network that is stuck in shows as well.
"""

import math
from collections.abc import Sequence

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import SENSE, SMALL_PACE_MV
from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine

from . import readback
from .stress import ARRIVED, UNKNOWN, Evidence, missing

_FREQUENCY = 20.0  # Hz; no harmonic of the pulses is near it, nor either mains
_WIDTH = 0.01  # s; wide enough for a slow input to measure
_SMALL = 8.0  # mV
_LARGE = 100.0  # mV; far above the outputs' offsets, and far below what an input must survive
_TOLERANCE = 0.05


def pace_trial(electrode: Electrode, height: float, small_pace: bool) -> Trial:
    """Return a trial of pulses by the path that those of `height` mV take.

    `small_pace` says whether the fixture has the attenuator.
    """
    is_small = small_pace and height <= SMALL_PACE_MV
    played = _SMALL if is_small else _LARGE
    pulses = PacePulse(played, _WIDTH, 1 / _FREQUENCY, on=(electrode,))
    circuit = Circuit(loaded=electrode, sensed=electrode)
    trial = readback.trial_of("small pace" if is_small else "pace", pulses, circuit)
    return readback.cut_to(readback.SHORT, trial)


def pace_by_readback(electrode: Electrode, height: float, proof: Sequence[Observation]) -> Evidence:
    """Return what the read-back shows of the path that pace pulses of `height` mV take."""
    seen = readback.find(proof, "pace", electrode)
    played = _LARGE
    small = readback.find(proof, "small pace", electrode)
    if small and height <= SMALL_PACE_MV:
        seen = small
        played = _SMALL
    # The fundamental follows the pulses' height and width, and is read through noise.
    due = 4 * played / math.pi * math.sin(math.pi * _WIDTH * _FREQUENCY)
    parts = "the outputs pace-level and pace-trigger, the timed switch, any relay pace-small"
    return _judged(seen, due, "pace pulse", parts, electrode)


def overload_trial(electrode: Electrode) -> Trial:
    """Return a trial of a harmless sine by the path of an overload."""
    sine = Overload(Sine(_LARGE, _FREQUENCY, on=(electrode,)))
    return readback.trial_of("overload", sine, Circuit(loaded=electrode, sensed=electrode))


def overload_by_readback(electrode: Electrode, proof: Sequence[Observation]) -> Evidence:
    """Return what the read-back shows of the overload's path to an electrode."""
    seen = readback.find(proof, "overload", electrode)
    return _judged(seen, _LARGE, "overload", "the output overload", electrode)


def _judged(
    seen: Observation | None, due: float, what: str, parts: str, electrode: Electrode
) -> Evidence:
    found = readback.tone_in(seen, SENSE, _FREQUENCY)
    if found is None:
        return UNKNOWN
    if abs(found / due - 1) <= _TOLERANCE:
        return ARRIVED
    return missing(
        f"The {what} reaches {electrode} at {found / due:.0%} of its size. Check {parts}, the "
        f"buffer, the relays inject-{electrode}, drive-{electrode} and sense-{electrode}, and "
        f"those in series with {electrode}."
    )
