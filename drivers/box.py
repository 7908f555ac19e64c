"""The switch box, described once: its values, its switches, and the circuits that they make.

    SIGNAL - 100 kΩ ----------+- [CELL, POLARITY] - [620k] - P1 -.
    LARGE - 4.7 kΩ - [LARGE] -+                                   [RA] - [RA 51k] - RA
                            100 Ω       earth - [COMMON] - P2 ---'
                              |                            '- 51 kΩ ∥ 47 nF - RL
                            earth

Each measuring electrode has two switches, like RA. The box has never been built.
"""

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Mains

from .circuit import Circuit, needs_witnesses
from .fixture import DIVIDER_FOOT, DIVIDER_TOP, OFFSET_MV
from .sampling import is_one_waveform

LARGE_TOP = 4.7e3  # Ω from the input LARGE to the divider's tap
RESISTOR_PERCENT = 0.2  # the most by which two resistors of 0.1 % put a divider off

CELL = "CELL"
POLARITY = "POLARITY"
NETWORK = "620k"
LARGE = "LARGE"
COMMON = "COMMON"

# The position of some switches, by their names on the panel. The others do not matter.
Positions = dict[str, str]


def skin_switch(electrode: Electrode) -> str:
    """Return the name of the switch that puts 51 kΩ ∥ 47 nF before an electrode."""
    return f"{electrode} 51k"


# The positions that each switch has, with the one at rest first.
SWITCHES = {
    **{str(electrode): ("P2", "OFF", "P1") for electrode in MEASURING_ELECTRODES},
    **{skin_switch(electrode): ("OUT", "IN") for electrode in MEASURING_ELECTRODES},
    NETWORK: ("OUT", "IN"),
    CELL: ("OUT", "IN"),
    POLARITY: ("PLUS", "MINUS"),
    LARGE: ("OUT", "IN"),
    COMMON: ("EARTH", "FLOAT"),
}


def gains(source_ohms: float, large: bool) -> tuple[float, float]:
    """Return the mV at P1 for each volt behind the inputs SIGNAL and LARGE.

    `source_ohms` is the resistance of each output, and `large` says that LARGE is switched in.
    """
    from_signal = 1 / (DIVIDER_TOP + source_ohms)
    from_large = 1 / (LARGE_TOP + source_ohms) if large else 0.0
    siemens = from_signal + from_large + 1 / DIVIDER_FOOT
    return 1e3 * from_signal / siemens, 1e3 * from_large / siemens


def positions(circuit: Circuit, signal: Signal, large: bool = False) -> Positions:
    """Return the positions that put this signal through this circuit, or raise InputError.

    `large` says that some of the signal comes through the input LARGE.
    """
    _check_kind(circuit, signal)
    offsets = {electrode: level for electrode, level in circuit.offsets.items() if level}
    on_p1 = {*signal.electrodes, *circuit.z620, *offsets}
    _check_path(circuit, signal, offsets, on_p1)

    wanted = {
        NETWORK: _in_or_out(bool(circuit.z620)),
        CELL: _in_or_out(bool(offsets)),
        COMMON: "FLOAT" if circuit.kind == "noise" else "EARTH",
    }
    if offsets:
        wanted[POLARITY] = "PLUS" if max(offsets.values()) > 0 else "MINUS"
    if on_p1:
        wanted[LARGE] = _in_or_out(large)
    for electrode in MEASURING_ELECTRODES:
        wanted[skin_switch(electrode)] = _in_or_out(electrode in circuit.z51)
        if electrode in circuit.lead_off:
            wanted[str(electrode)] = "OFF"
        else:
            wanted[str(electrode)] = "P1" if electrode in on_p1 else "P2"
    return wanted


def moves(present: Positions, wanted: Positions) -> Positions:
    """Return the switches that must move, with their new positions, in the order of the panel."""
    return {
        name: wanted[name]
        for name in SWITCHES
        if name in wanted and present.get(name) != wanted[name]
    }


def _in_or_out(is_in: bool) -> str:
    return "IN" if is_in else "OUT"


def _check_kind(circuit: Circuit, signal: Signal) -> None:
    if circuit.kind == "cmrr" or any(isinstance(part, Mains) for part in signal.parts):
        raise InputError("the switch box has no common-mode source.")
    if needs_witnesses(circuit):
        raise InputError("the switch box has no witnesses.")
    has_offset = any(circuit.offsets.values())
    if circuit.kind == "noise" and (signal.electrodes or circuit.z620 or has_offset):
        raise InputError("the switch box's noise circuit takes no signal, offset or 620 kΩ.")
    if not is_one_waveform(signal):
        raise InputError(f"{signal} needs an output for each electrode; the switch box has one.")


def _check_path(
    circuit: Circuit, signal: Signal, offsets: dict[Electrode, float], on_p1: set[Electrode]
) -> None:
    """Raise InputError unless the one path to P1 gives each electrode on it what it should get."""
    for electrode in (*on_p1, *circuit.lead_off):
        if electrode not in MEASURING_ELECTRODES:
            raise InputError(f"the switch box cannot drive, offset or open {electrode}.")
    for level in offsets.values():
        if abs(level) != OFFSET_MV:
            raise InputError(f"the switch box's cell gives ±{OFFSET_MV:g} mV, not {level:g} mV.")
    if len(set(offsets.values())) > 1:
        raise InputError("the switch box has one cell, so it gives one offset at a time.")
    if len(set(circuit.z620)) > 1:
        raise InputError("the switch box has one 620 kΩ network, for one electrode at a time.")
    if any(group and set(group) != on_p1 for group in (signal.electrodes, circuit.z620, offsets)):
        raise InputError(
            "the switch box has its cell and its 620 kΩ in the signal's path, so they need the "
            "same electrodes as the signal."
        )
