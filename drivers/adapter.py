"""The check adapter plugs in where the patient cable goes.

It loads each terminal, RL too, and buffers it at unity gain to the station's `loopback` inputs.
"""

from collections.abc import Callable
from typing import Literal

from ecgtester.signals.leads import Electrode

from .fixture import INSULATION, Fixture, terminal
from .netlist import EARTH, Element, Resistor

# Where the adapter is: straight in the fixture, behind the patient cable, or unplugged.
Plug = Literal["direct", "cable", "out"]

LOAD_OHMS = 1e6  # Ω from each input to earth
INPUT_NOISE_MV = 0.025  # rms in each sample of the loopback inputs


def electrodes(fixture: Fixture) -> tuple[Electrode, ...]:
    """Return the electrodes that the adapter reads: those of the fixture, and RL."""
    return (*fixture.electrodes, Electrode.RL)


def load(fixture: Fixture, node: Callable[[Electrode], str] = terminal) -> list[Element]:
    """Return the elements that the adapter adds to the circuit. `node` names each input's node."""
    return [
        *(Resistor(f"adapter-{e}", node(e), EARTH, LOAD_OHMS) for e in electrodes(fixture)),
        # With every lead off and `float` stuck on, nothing else would give the bus a voltage.
        Resistor("leak-bus", "bus", EARTH, INSULATION),
    ]
