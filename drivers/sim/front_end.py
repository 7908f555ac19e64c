"""The analogue front end of a simulated EUT, as a circuit that the fixture is solved with.

Each measuring electrode has this chain, in which the parts in brackets may be left out:

    socket - [series resistor] - input - [buffer and coupling high-pass] - amplifier
                                   |
                resistance, capacitance and [lead-off current], to the common

RL leads through its [series resistor] to the common, or to the output of the [drive amplifier].
Without RL, only the inputs' impedances and its capacitance to earth hold the common.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.leads import Electrode

from ..fixture import INSULATION, terminal
from ..netlist import EARTH, Amplifier, Capacitor, Contact, Element, Resistor, Source
from .faults import partners
from .properties import Properties
from .stages import Converter, Filter
from .transient import Voltages

COMMON = "eut-common"  # the node of the amplifier's floating common
_COUPLING_OHMS = 1e6  # any value serves, since a buffer drives the high-pass
_LIMBS = (Electrode.RA, Electrode.LA, Electrode.LL)  # the drive amplifier senses their mean
_LEAD_OFF_CORNER = 2.0  # Hz; keeps pace pulses and mains from tripping the lead-off detector


def _input(electrode: Electrode) -> str:
    return f"eut-{electrode}"


def _coupled(electrode: Electrode) -> str:
    return f"eut-coupled-{electrode}"


def _lead_off_source(electrode: Electrode) -> str:
    return f"eut-lead-off-{electrode}"


class FrontEnd:
    """The patient cable and the inputs of a machine with these measuring electrodes."""

    def __init__(self, properties: Properties, electrodes: tuple[Electrode, ...]) -> None:
        self._properties = properties
        self._electrodes = electrodes

    @property
    def probes(self) -> list[tuple[str, str]]:
        """The pairs of nodes that are read, one for each electrode: first what the amplifier gets.

        The lead-off detector reads the last ones, which differ only if the coupling blocks DC.
        """
        inputs = [(_input(electrode), COMMON) for electrode in self._electrodes]
        if not self._properties.coupling:
            return inputs
        return [(_coupled(electrode), COMMON) for electrode in self._electrodes] + inputs

    @property
    def batteries(self) -> dict[str, float]:
        """The volts of each source that drives a lead-off current, by its name."""
        amperes = self._properties.lead_off_current
        return {_lead_off_source(e): amperes * self._input_ohms(e) for e in self._electrodes}

    def elements(self) -> Iterator[Element]:
        """Yield the whole circuit, from the fixture's sockets inwards."""
        yield Capacitor(COMMON, COMMON, EARTH, self._properties.earth_capacitance)
        for electrode in self._electrodes:
            yield from self._wire(electrode, _input(electrode))
            yield from self._input_network(electrode)
        yield from self._right_leg()

    def _input_ohms(self, electrode: Electrode) -> float:
        properties = self._properties
        return properties.input_resistance_at.get(electrode, properties.input_resistance)

    def _wire(self, electrode: Electrode, node: str) -> Iterator[Element]:
        properties = self._properties
        if electrode in properties.dead:
            return
        socket = terminal(partners(properties.swapped).get(electrode, electrode))
        ohms = properties.series_resistance_at.get(electrode, properties.series_resistance)
        if ohms:
            yield Resistor(f"series-{electrode}", node, socket, ohms)
        else:
            yield Contact("cable", node, socket, socket)

    def _input_network(self, electrode: Electrode) -> Iterator[Element]:
        properties = self._properties
        node = _input(electrode)
        foot = COMMON
        if properties.lead_off_current:
            # A current source across a resistor is the same as a voltage source behind it.
            foot = _lead_off_source(electrode)
            yield Source(foot, foot, COMMON)
        yield Resistor(node, node, foot, self._input_ohms(electrode))
        farads = properties.input_capacitance_at.get(electrode, properties.input_capacitance)
        yield Capacitor(node, node, COMMON, farads)
        if properties.coupling:
            coupled = _coupled(electrode)
            buffered = f"eut-buffered-{electrode}"
            time_constant = 1 / (2 * math.pi * properties.coupling)
            yield Amplifier(buffered, buffered, COMMON, (node,), 1.0)
            yield Capacitor(coupled, buffered, coupled, time_constant / _COUPLING_OHMS)
            yield Resistor(coupled, coupled, COMMON, _COUPLING_OHMS)

    def _right_leg(self) -> Iterator[Element]:
        if Electrode.RL in self._properties.dead:
            # With every wire broken, nothing else would give the common a voltage.
            yield Resistor("insulation-common", COMMON, EARTH, INSULATION)
            return
        decibels = self._properties.drive_gain
        if decibels is None:
            yield from self._wire(Electrode.RL, COMMON)
            return
        output = _input(Electrode.RL)
        sensed = tuple(_input(limb) for limb in _LIMBS if limb in self._electrodes)
        yield Amplifier("right-leg drive", output, COMMON, sensed, -(10 ** (decibels / 20)))
        yield from self._wire(Electrode.RL, output)


class LeadOffDetector:
    """Calls an input off while its DC is `threshold` mV or more from the common, either way.

    It watches so many inputs, at the nominal `rate` in Hz of the machine's converter.
    """

    def __init__(self, threshold: float, inputs: int, rate: float) -> None:
        from scipy.signal import butter

        self._threshold_volts = threshold / 1e3
        self._converter = Converter(inputs)
        self._smoothing = Filter(butter(1, _LEAD_OFF_CORNER, fs=rate, output="sos"), inputs)

    def detect(self, volts: Voltages, rate_in: float, rate_out: float) -> NDArray[np.bool_]:
        """Take the inputs' volts at `rate_in` Hz, and return which are off, at `rate_out` Hz."""
        levels = self._converter.convert(volts, rate_in, rate_out)
        if levels.size:
            levels = self._smoothing.apply(levels)
        return np.abs(levels) >= self._threshold_volts
