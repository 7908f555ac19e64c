"""Reduces a circuit and a signal to what a person can dial in, or refuses them."""

from collections.abc import Iterable
from dataclasses import dataclass

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.dialled import DialledWave, dialled_wave
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse

from ..circuit import Circuit, needs_witnesses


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
    if needs_witnesses(circuit):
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


def named(electrodes: Iterable[Electrode]) -> str:
    """Return the electrodes in the standard order, as in "RA, LA", or else "none"."""
    given = set(electrodes)
    return ", ".join(str(electrode) for electrode in Electrode if electrode in given) or "none"


def _wave(signal: Signal) -> DialledWave:
    wave = dialled_wave(signal)
    if wave is None:
        raise InputError(f"{signal} cannot be set by hand: it is no plain wave that repeats.")
    return wave
