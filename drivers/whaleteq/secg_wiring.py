"""Which of our circuits an SECG 5.0 can make, and how its switches must then stand.

It has one source. The electrodes that are switched on all get it, through one 620 kΩ network and
one offset; the others are on its return.
"""

from dataclasses import dataclass

from ecgtester.drivers.circuit import Circuit, needs_witnesses
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import CHEST_ELECTRODES, Electrode
from ecgtester.signals.signal import Signal

TERMINALS = (Electrode.RA, Electrode.LA, Electrode.LL, *CHEST_ELECTRODES)
"""The electrodes that can be driven, in the order of the library's numbers."""
FIXED_OFFSET = 300  # mV
MOST_OFFSET = 1000  # mV, in the variable mode


@dataclass(frozen=True)
class Offset:
    """An offset in mV, in the driven path or else common to all electrodes.

    The box's sign may be the opposite of ours: its maker's is not known.
    """

    millivolts: int = 0
    common: bool = False

    @property
    def variable(self) -> bool:
        """Whether it needs the box's variable mode."""
        return abs(self.millivolts) not in (0, FIXED_OFFSET)


@dataclass(frozen=True)
class Wiring:
    """The state of the box's switches. The default is rest."""

    driven: frozenset[Electrode] = frozenset()
    z620: bool = False
    offset: Offset = Offset()


def wiring(circuit: Circuit, signal: Signal) -> Wiring:
    """Return the switches that give this circuit and signal, or raise InputError."""
    if circuit.kind != "general":
        raise InputError(f"the SECG 5.0 has no {circuit.kind} circuit.")
    if set(circuit.z51) - {Electrode.RL}:
        raise InputError("the SECG 5.0 has no 51 kΩ networks.")
    if circuit.lead_off:
        raise InputError("it is not known which electrode the SECG 5.0 takes off.")
    if needs_witnesses(circuit):
        raise InputError("the SECG 5.0 has no witnesses and no read-back.")

    offsets = {electrode: level for electrode, level in circuit.offsets.items() if level}
    in_series = offsets.keys() - {Electrode.RL}
    groups = [set(signal.electrodes), set(circuit.z620), in_series]
    driven = set().union(*groups)
    for electrode in Electrode:
        if electrode in driven and electrode not in TERMINALS:
            raise InputError(f"the SECG 5.0 cannot drive {electrode}.")
    if any(group and group != driven for group in groups):
        raise InputError(
            "the SECG 5.0's offset and 620 kΩ lie on the electrodes that it drives, and no others."
        )
    if len(set(circuit.z620)) > 1:
        raise InputError("the SECG 5.0 has one 620 kΩ network, so for one electrode at a time.")
    return Wiring(frozenset(driven), bool(circuit.z620), _offset(offsets))


def _offset(offsets: dict[Electrode, float]) -> Offset:
    if not offsets:
        return Offset()
    common = Electrode.RL in offsets
    level, *others = set(offsets.values())
    if others or (common and len(offsets) > 1):
        raise InputError("the SECG 5.0 gives one offset at a time.")
    if common and abs(level) != FIXED_OFFSET:
        raise InputError(f"the SECG 5.0's common offset is ±{FIXED_OFFSET} mV, not {level:g} mV.")
    if not abs(level) <= MOST_OFFSET or round(level, 6) != round(level):
        raise InputError(
            f"the SECG 5.0's offsets are whole mV up to ±{MOST_OFFSET}, not {level:g} mV."
        )
    return Offset(round(level), common)
