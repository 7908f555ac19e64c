"""Reduces a circuit and a signal to what a person can dial in, or refuses them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.qrs import QrsT, TriangleBeats
from ecgtester.signals.synth.waves import Pulse, Sine, Square, Triangle, TrianglePulse

from ..circuit import Circuit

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


@dataclass(frozen=True)
class Stimulus:
    """A circuit, with at most one wave and one train of pace pulses on the same electrodes."""

    circuit: Circuit
    on: tuple[Electrode, ...]
    wave: DialledWave | None
    pace: PacePulse | None
    mains: Mains | None

    @property
    def offsets(self) -> dict[Electrode, float]:
        """The offsets that are not zero, in mV."""
        return {electrode: level for electrode, level in self.circuit.offsets.items() if level}

    @property
    def z51(self) -> set[Electrode]:
        """The electrodes behind 51 kΩ, but for RL, which always is."""
        return set(self.circuit.z51) - {Electrode.RL}


def stimulus_of(circuit: Circuit, signal: Signal) -> Stimulus:
    """Return what the operator has to set. Raises InputError if no panel could be set to it."""
    if circuit.loaded or circuit.leak or circuit.sensed is not None:
        raise InputError("a tester that is set by hand has no witnesses and no read-back.")
    if Electrode.RL in signal.electrodes:
        raise InputError("RL is the reference and cannot be driven.")
    if signal.electrodes and circuit.kind != "general":
        raise InputError(f"the {circuit.kind} circuit has no path for {signal}.")
    mains = [part for part in signal.parts if isinstance(part, Mains)]
    pace = [part for part in signal.parts if isinstance(part, PacePulse)]
    waves = [part for part in signal.parts if not isinstance(part, Mains | PacePulse)]
    if len(mains) > 1 or (mains and circuit.kind != "cmrr"):
        raise InputError("the common-mode source gives one sine, in the cmrr circuit only.")
    if len(waves) > 1 or len(pace) > 1:
        raise InputError("a panel is set to one wave and one train of pace pulses at a time.")
    if waves and pace and set(waves[0].electrodes) != set(pace[0].electrodes):
        raise InputError("a panel puts the wave and the pace pulses on the same electrodes.")
    return Stimulus(
        circuit,
        on=signal.electrodes,
        wave=_wave(waves[0]) if waves else None,
        pace=pace[0] if pace else None,
        mains=mains[0] if mains else None,
    )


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


def named(electrodes: Iterable[Electrode]) -> str:
    """Return the electrodes in the standard order, as in "RA, LA", or else "none"."""
    given = set(electrodes)
    return ", ".join(str(electrode) for electrode in Electrode if electrode in given) or "none"


def _wave(signal: Signal) -> DialledWave:
    wave = dialled_wave(signal)
    if wave is None:
        raise InputError(f"{signal} cannot be set by hand: it is no plain wave that repeats.")
    return wave
