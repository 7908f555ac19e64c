"""Describes a plain repeating wave by the few figures that a person dials into a tester."""

from dataclasses import dataclass
from typing import Literal

from ..signal import Signal
from .qrs import QrsT, TriangleBeats
from .waves import Pulse, Sine, Square, Triangle, TrianglePulse

Shape = Literal["sine", "triangle", "square", "rectangular pulse", "triangular pulse", "QRS-T"]

_SWINGS: dict[type, Shape] = {Sine: "sine", Triangle: "triangle", Square: "square"}
_PULSES: dict[type, Shape] = {Pulse: "rectangular pulse", TrianglePulse: "triangular pulse"}
_STEADY_FOR = 3600.0  # s over which beats must come evenly to have a rate


@dataclass(frozen=True)
class DialledWave:
    """A wave that repeats without end. Sizes are in mV, `frequency` in Hz and `width` in s."""

    shape: Shape
    amplitude: float
    frequency: float
    width: float | None = None  # of a pulse or a QRS
    t_wave: float | None = None


def dialled_wave(signal: Signal) -> DialledWave | None:
    """Return the signal as a panel's wave, or None if it is no single wave that repeats evenly."""
    # The exact types count, since a subclass such as a pace pulse is another wave.
    if isinstance(signal, Sine | Triangle | Square) and type(signal) in _SWINGS:
        return DialledWave(_SWINGS[type(signal)], signal.amplitude, signal.frequency)
    if isinstance(signal, Pulse) and type(signal) in _PULSES:
        return DialledWave(_PULSES[type(signal)], signal.amplitude, 1 / signal.period, signal.width)
    if not isinstance(signal, QrsT | TriangleBeats):
        return None
    onsets = signal.schedule.onsets(0, _STEADY_FOR)
    intervals = set((onsets[1:] - onsets[:-1]).round(6).tolist())
    if len(intervals) != 1:
        return None
    period = float(onsets[1] - onsets[0])
    if onsets[-1] + 2 * period < _STEADY_FOR:  # the beats end, as in an asystole
        return None
    if isinstance(signal, QrsT):
        return DialledWave("QRS-T", signal.amplitude, 1 / period, signal.width, signal.t_amplitude)
    return DialledWave("triangular pulse", signal.amplitude, 1 / period, signal.width)
