"""Names the stresses whose absence would flatter an EUT, and what may be known of each."""

from dataclasses import dataclass
from typing import Literal

from ecgtester.model.trial import Trial
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse

Kind = Literal["mains", "offset", "z620", "z51", "float", "pace", "overload"]

_WORDS = {
    "mains": "the common-mode mains",
    "offset": "the {level:+g} mV offset on {electrode}",
    "z620": "the 620 kΩ on {electrode}",
    "z51": "the 51 kΩ on {electrode}",
    "float": "the floating bus",
    "pace": "the {level:g} mV pace pulse on {electrode}",
    "overload": "the overload on {electrode}",
}


@dataclass(frozen=True)
class Stress:
    """One thing that the station must do to the EUT.

    `level` is in mV: signed for an offset, a pace pulse's height, and the mains source's
    peak-to-valley. Only mains has a `frequency`, in Hz.
    """

    kind: Kind
    electrode: Electrode | None = None
    level: float = 0.0
    frequency: float = 0.0

    def __str__(self) -> str:
        return _WORDS[self.kind].format(level=self.level, electrode=self.electrode)


@dataclass(frozen=True)
class Evidence:
    """What is known of a stress. If it is missing, `reason` is a sentence that names the part."""

    state: Literal["arrived", "missing", "unknown"]
    reason: str = ""


ARRIVED = Evidence("arrived")
UNKNOWN = Evidence("unknown")


def missing(reason: str) -> Evidence:
    """Return the evidence that a stress did not arrive, with the sentence that says why."""
    return Evidence("missing", reason)


def stresses_of(trial: Trial) -> set[Stress]:
    """Return the stresses that a trial's circuit and signal put on the EUT."""
    circuit = trial.circuit
    found = {Stress("z620", electrode) for electrode in circuit.z620}
    # No relay switches the network of RL.
    found |= {Stress("z51", e) for e in circuit.z51 if e is not Electrode.RL}
    found |= {Stress("offset", e, level) for e, level in circuit.offsets.items() if level}
    if circuit.kind == "noise":
        found.add(Stress("float"))
    for part in trial.signal.parts:
        if isinstance(part, Mains) and part.amplitude:
            found.add(Stress("mains", level=part.amplitude, frequency=part.frequency))
        elif isinstance(part, PacePulse) and part.peak:
            found |= {Stress("pace", electrode, part.peak) for electrode in part.electrodes}
        elif isinstance(part, Overload) and part.peak:
            found |= {Stress("overload", electrode) for electrode in part.electrodes}
    return found
