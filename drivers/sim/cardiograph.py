"""A simulated ECG machine: DC-coupled inputs, an oversampling converter and digital filters."""

import math
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from ecgtester.signals.interpreting.criteria import Criteria
from ecgtester.signals.leads import Electrode, Lead, electrodes_of, lead_matrix
from ecgtester.signals.recording import Array

from ..fixture import terminal
from ..netlist import EARTH, Capacitor, Contact, Element, Resistor
from ..roles import Report
from ..settings import Settings
from . import firmware
from .properties import Properties
from .rate_meter import RateMeter
from .stages import Converter, Delay, Filter, PaceBlanker

COMMON = "eut-common"
_COMMON_TO_EARTH = 100e-12
_NORMAL_GAIN = 10.0
_LEAST_INNER_RATE = 2000.0
_NOTCH_Q = 35.0
_OVERLOAD, _HARMFUL = 400.0, 5.0  # mV in a lead, and the seconds of that which do damage
REPORTS = frozenset(
    "heart_rate alarm_low alarm_high alarm_asystole sync inoperable gain_indicator".split()
)


class Cardiograph:
    """One power-on of the machine. It sees only the voltages at its own inputs."""

    def __init__(
        self,
        properties: Properties,
        leads: tuple[Lead, ...],
        rate: float,
        criteria: Callable[[], Criteria] | None = None,
    ) -> None:
        self.criteria = criteria  # read only if it is asked to interpret
        self.names, self.rate = tuple(map(str, leads)), rate
        self.properties = properties
        self._electrodes = electrodes_of(leads)
        self.time = 0.0  # true seconds since power-on
        self._settings = Settings()
        self._reports: deque[Report] = deque(maxlen=100_000)
        self._overloaded, self._blocked_until = 0.0, -1.0
        self._oversampling = math.ceil(_LEAST_INNER_RATE / rate)
        self._inner_rate = inner = rate * self._oversampling
        self._phase = 0  # inner samples to skip before the next that is kept

        count = len(leads)
        self._weights = _weights(properties, leads, self._electrodes)
        self._converter = Converter(len(self._electrodes) + 1)
        self._blanker = PaceBlanker(
            inner, properties.pace_recovery, properties.pace_threshold, count
        )
        self._marks = np.zeros((count, self._oversampling))
        self._filters = Filter(_fixed_sections(properties, properties.highpass, inner), count)
        self._st_filters = Filter(_fixed_sections(properties, properties.st_highpass, inner), count)
        notch = _notch(properties.mains_filter_frequency, properties.mains_filter_q, inner)
        self._mains_filter = Filter(notch, count)
        self._skew = Delay(round(properties.skew * inner), 1)
        self._counted = leads.index(Lead.II) if Lead.II in leads else 0
        self._meter = RateMeter(properties, inner) if properties.rate_meter else None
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
        properties, swapped = self.properties, self.properties.swapped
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

    @property
    def gain(self) -> float:
        return self._settings.gain or _NORMAL_GAIN

    def apply(self, settings: Settings) -> None:
        if settings.lead and self._settings.lead not in (None, settings.lead):
            self._blocked_until = self.time + self.properties.switch_recovery
        self._settings = self._settings.after(settings)

    def reports_since(self, time: float) -> list[Report]:
        while self._reports and self._reports[0].time < time:
            self._reports.popleft()
        return sorted(
            (r for r in self._reports if time <= r.time <= self.time), key=lambda r: r.time
        )

    def process(self, inputs: Array, common_mode: Array | None, rate: float) -> Array:
        """Take the probes' and the unloaded common-mode volts; return the next samples in mV."""
        properties = self.properties
        limit = properties.offset_range / 1e3
        volts = np.zeros((len(inputs) + 1, inputs.shape[1]))
        np.clip(inputs, -limit, limit, out=volts[:-1])
        if common_mode is not None:
            volts[-1] = common_mode
        true_rate = self._inner_rate * (1 + properties.clock_error / 100)
        leads = self._weights @ self._converter.convert(volts, rate, true_rate)
        self.time += inputs.shape[1] / rate
        if not leads.size:
            return leads

        pulses: list[tuple[int, Array]] = []
        if properties.pace_blanking:
            leads, pulses = self._blanker.apply(leads)
        blocked = self._blocked(leads)
        leads = self._filtered(leads)
        if self._meter:
            self._reports += self._meter.process(leads[self._counted], self.time, self._settings)
        self._draw_marks(leads, pulses)
        leads[:, blocked] = properties.output_range
        leads[-1:] = self._skew.apply(leads[-1:])
        kept = self._delay.apply(leads)[:, self._phase :: self._oversampling]
        self._phase = (self._phase - leads.shape[1]) % self._oversampling
        samples = self._digitise(kept)
        self._indicate(bool(np.abs(inputs[:, -1]).max() >= limit), samples)
        return self._firmware(samples) if self._firmware and samples.size else samples

    def _filtered(self, leads: Array) -> Array:
        filtered = self._filters.apply(leads)
        if self.properties.st_highpass:
            extended = self._st_filters.apply(leads)
            filtered = extended if self._settings.st_mode else filtered
        return self._mains_filter.apply(filtered) if self._settings.mains_filter else filtered

    def _blocked(self, leads: Array) -> slice:
        """The samples for which an overload, or the lead selector, holds the trace at its rail."""
        properties, count, first = self.properties, leads.shape[1], 0
        began = self.time - count / self._inner_rate
        if properties.overload_recovery or properties.overload_damage:
            over = np.flatnonzero(np.abs(leads).max(axis=0) > _OVERLOAD)
            self._overloaded += len(over) / self._inner_rate
            if over.size and properties.overload_recovery:
                first = int(over[0]) if self._blocked_until < began else 0
                self._blocked_until = (
                    began + over[-1] / self._inner_rate + properties.overload_recovery
                )
        return slice(first, max(0, round((self._blocked_until - began) * self._inner_rate)))

    def _indicate(self, saturated: bool, samples: Array) -> None:
        properties = self.properties
        railed = (
            np.abs(samples[:, -1:]).max(initial=0)
            >= properties.output_range * _NORMAL_GAIN / self.gain
        )
        inoperable = properties.indicates_inoperable and (saturated or bool(railed))
        indicator = self.gain * (1 + properties.indicator_error / 100)
        self._reports += (
            Report(self.time, "inoperable", float(inoperable)),
            Report(self.time, "gain_indicator", indicator),
        )

    def _draw_marks(self, leads: Array, pulses: list[tuple[int, Array]]) -> None:
        """Mark each pulse for as long as one recorded sample lasts, across blocks too."""
        if not pulses and not self._marks.any():
            return
        most = self.properties.pace_mark
        marks = np.hstack([self._marks, np.zeros_like(leads)])
        for place, heights in pulses:
            drawn = np.clip(heights * max(1, most / np.abs(heights).max()), -most, most)
            marks[:, place : place + self._oversampling] = drawn[:, None]
        leads += marks[:, : leads.shape[1]]
        self._marks = marks[:, leads.shape[1] :]

    def _digitise(self, leads: Array) -> Array:
        properties = self.properties
        error = properties.gain_error + properties.gain_error_at.get(self.gain, 0.0)
        error += properties.gain_drift * self.time / 3600
        error -= properties.overload_damage * (self._overloaded > _HARMFUL)
        # Drawn sample by sample, so that the noise does not depend on the block size.
        noise = self._random.standard_normal(leads.shape[::-1]).T * properties.noise
        samples = leads * (1 + error / 100) + noise
        if properties.resolution:
            samples = np.rint(samples / properties.resolution) * properties.resolution
        limit = properties.output_range * _NORMAL_GAIN / self.gain
        return np.asarray(np.clip(samples, -limit, limit))


def _weights(
    properties: Properties, leads: tuple[Lead, ...], electrodes: tuple[Electrode, ...]
) -> Array:
    """From the volts on the electrodes, and last the common mode, to each lead in mV."""
    neighbours = np.eye(len(leads), k=1) + np.eye(len(leads), k=-1)
    mixing = np.eye(len(leads)) + neighbours * properties.crosstalk / 100
    leak = np.full((len(leads), 1), 10 ** (-properties.cmrr / 20))
    return np.asarray(1e3 * np.hstack([mixing @ lead_matrix(leads, electrodes), leak]))


def _fixed_sections(properties: Properties, highpass: float | None, rate: float) -> Array:
    from scipy.signal import butter

    sections = [np.zeros((0, 6))]
    if highpass:
        sections.append(butter(1, highpass, "highpass", fs=rate, output="sos"))
    if properties.lowpass:
        sections.append(butter(2, properties.lowpass, "lowpass", fs=rate, output="sos"))
    if properties.notch:
        sections.append(_notch(properties.notch, _NOTCH_Q, rate))
    return np.vstack(sections)


def _notch(frequency: float, quality: float, rate: float) -> Array:
    from scipy.signal import iirnotch

    return np.array(iirnotch(frequency, quality, fs=rate), dtype=np.float64).reshape(1, 6)
