"""A simulated ECG machine: DC-coupled inputs, an oversampling converter and digital filters."""

import math
from collections.abc import Iterator

import numpy as np

from ecgtester.signals.leads import Electrode, Lead, electrodes_of, lead_matrix
from ecgtester.signals.recording import Array

from ..fixture import terminal
from ..netlist import EARTH, Capacitor, Contact, Element, Resistor
from ..settings import Settings
from . import firmware
from .properties import Properties
from .stages import Converter, Delay, Filter, PaceBlanker

COMMON = "eut-common"
_COMMON_TO_EARTH = 100e-12
_NORMAL_GAIN = 10.0
_LEAST_INNER_RATE = 2000.0
_NOTCH_Q = 35.0


class Cardiograph:
    """One power-on of the machine. It sees only the voltages at its own inputs."""

    def __init__(self, properties: Properties, leads: tuple[Lead, ...], rate: float) -> None:
        self.names, self.rate = tuple(map(str, leads)), rate
        self._properties = properties
        self._electrodes = electrodes_of(leads)
        self._gain, self._mains_filter_on = _NORMAL_GAIN, False
        self._oversampling = math.ceil(_LEAST_INNER_RATE / rate)
        self._inner_rate = inner = rate * self._oversampling
        self._phase = 0  # inner samples to skip before the next that is kept

        count = len(leads)
        self._weights = _weights(properties, leads, self._electrodes)
        self._converter = Converter(len(self._electrodes) + 1)
        self._blanker = PaceBlanker(inner, properties.pace_recovery, count)
        self._marks = np.zeros((count, self._oversampling))
        self._filters = Filter(_fixed_sections(properties, inner), count)
        self._mains_filter = Filter(_notch(properties.mains_filter_frequency, inner), count)
        self._delay = Delay(round(properties.delay * inner), count)
        self._random = np.random.default_rng(properties.seed)
        self._firmware = (
            firmware.power_on(properties.firmware, rate, self.names)
            if properties.firmware
            else None
        )

    @property
    def probes(self) -> list[tuple[str, str]]:
        """The voltages that `process` takes."""
        return [(f"eut-{electrode}", COMMON) for electrode in self._electrodes]

    def load(self) -> Iterator[Element]:
        """The patient cable and the amplifier's inputs, as the fixture sees them."""
        properties, swapped = self._properties, self._properties.swapped
        firsts, seconds = swapped[::2], swapped[1::2]
        plugged = dict(zip(firsts + seconds, seconds + firsts, strict=True))
        yield Capacitor(COMMON, COMMON, EARTH, _COMMON_TO_EARTH)
        for electrode in (*self._electrodes, Electrode.RL):
            socket = terminal(plugged.get(electrode, electrode))
            node = COMMON if electrode is Electrode.RL else f"eut-{electrode}"
            if electrode not in properties.dead:
                yield Contact("cable", node, socket, socket)
            if node != COMMON:
                yield Resistor(node, node, COMMON, properties.input_resistance)
                yield Capacitor(node, node, COMMON, properties.input_capacitance)

    def apply(self, settings: Settings) -> None:
        if settings.gain is not None:
            self._gain = settings.gain
        if settings.mains_filter is not None:
            self._mains_filter_on = settings.mains_filter

    def process(self, inputs: Array, common_mode: Array | None, rate: float) -> Array:
        """Take the probes' and the unloaded common-mode volts; return the next samples in mV."""
        properties = self._properties
        limit = properties.offset_range / 1e3
        volts = np.zeros((len(inputs) + 1, inputs.shape[1]))
        np.clip(inputs, -limit, limit, out=volts[:-1])
        if common_mode is not None:
            volts[-1] = common_mode
        true_rate = self._inner_rate * (1 + properties.clock_error / 100)
        leads = self._weights @ self._converter.convert(volts, rate, true_rate)
        if not leads.size:
            return leads

        pulses: list[tuple[int, Array]] = []
        if properties.pace_blanking:
            leads, pulses = self._blanker.apply(leads)
        leads = self._filters.apply(leads)
        if self._mains_filter_on:
            leads = self._mains_filter.apply(leads)
        self._draw_marks(leads, pulses)
        kept = self._delay.apply(leads)[:, self._phase :: self._oversampling]
        self._phase = (self._phase - leads.shape[1]) % self._oversampling
        samples = self._digitise(kept)
        return self._firmware(samples) if self._firmware and samples.size else samples

    def _draw_marks(self, leads: Array, pulses: list[tuple[int, Array]]) -> None:
        """Mark each pulse for as long as one recorded sample lasts, across blocks too."""
        if not pulses and not self._marks.any():
            return
        most = self._properties.pace_mark
        marks = np.hstack([self._marks, np.zeros_like(leads)])
        for place, heights in pulses:
            marks[:, place : place + self._oversampling] = np.clip(heights, -most, most)[:, None]
        leads += marks[:, : leads.shape[1]]
        self._marks = marks[:, leads.shape[1] :]

    def _digitise(self, leads: Array) -> Array:
        properties = self._properties
        error = properties.gain_error + properties.gain_error_at.get(self._gain, 0.0)
        # Drawn sample by sample, so that the noise does not depend on the block size.
        noise = self._random.standard_normal(leads.shape[::-1]).T * properties.noise
        samples = leads * (1 + error / 100) + noise
        if properties.resolution:
            samples = np.rint(samples / properties.resolution) * properties.resolution
        limit = properties.output_range * _NORMAL_GAIN / self._gain
        return np.asarray(np.clip(samples, -limit, limit))


def _weights(
    properties: Properties, leads: tuple[Lead, ...], electrodes: tuple[Electrode, ...]
) -> Array:
    """From the volts on the electrodes, and last the common mode, to each lead in mV."""
    neighbours = np.eye(len(leads), k=1) + np.eye(len(leads), k=-1)
    mixing = np.eye(len(leads)) + neighbours * properties.crosstalk / 100
    leak = np.full((len(leads), 1), 10 ** (-properties.cmrr / 20))
    return np.asarray(1e3 * np.hstack([mixing @ lead_matrix(leads, electrodes), leak]))


def _fixed_sections(properties: Properties, rate: float) -> Array:
    from scipy.signal import butter

    sections = [np.zeros((0, 6))]
    if properties.highpass:
        sections.append(butter(1, properties.highpass, "highpass", fs=rate, output="sos"))
    if properties.lowpass:
        sections.append(butter(2, properties.lowpass, "lowpass", fs=rate, output="sos"))
    if properties.notch:
        sections.append(_notch(properties.notch, rate))
    return np.vstack(sections)


def _notch(frequency: float, rate: float) -> Array:
    from scipy.signal import iirnotch

    return np.array(iirnotch(frequency, _NOTCH_Q, fs=rate), dtype=np.float64).reshape(1, 6)
