"""The simulated ECG machine oversamples what its front end gives, and filters digitally."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.leads import Electrode, Lead, electrodes_of, lead_matrix
from ecgtester.signals.recording import Array

from ..netlist import Element
from ..roles import Report
from ..settings import NORMAL_GAIN, Settings
from .analyser import Analyser
from .firmware import Firmware
from .front_end import FrontEnd, LeadOffDetector
from .properties import Properties
from .rate_meter import RateMeter
from .reports import DISPLAYED, ReportLog
from .stages import Converter, Delay, Filter, PaceBlanker, Pulse
from .transient import Voltages

if TYPE_CHECKING:
    from ecgtester.signals.interpreting.criteria import Criteria

_LEAST_INNER_RATE = 2000.0  # Hz; the converter oversamples to at least this
_NOTCH_Q = 35.0  # of the notch that is always in the path
_OVERLOAD_MV = 400.0  # more than this in a lead is an overload
_PAST_ANY_RAIL = 1e9  # mV; clips to the rail, whatever the gain, its error and the noise
_HARMFUL_SECONDS = 5.0  # of overload in all; more does damage
_SECONDS_PER_HOUR = 3600


class Cardiograph:
    """One power-on of a machine that records these leads at `rate` Hz.

    It sees only the voltages at its own inputs.
    """

    def __init__(
        self,
        properties: Properties,
        leads: tuple[Lead, ...],
        rate: float,
        criteria: Callable[[], "Criteria"] | None = None,
    ) -> None:
        self.criteria = criteria  # read only if it is asked to interpret
        self.names = tuple(map(str, leads))
        self.rate = rate
        self.properties = properties
        self._electrodes = electrodes_of(leads)
        self.time = 0.0  # true seconds since power-on
        self._skipped = 0.0  # s of that time in which no samples were made
        self._pace_of_clock = 1 + properties.clock_error / 100  # own seconds in a true one
        self.electrodes_off: tuple[Electrode, ...] = ()  # as its lead-off detector has it now
        self._settings = Settings(gain=NORMAL_GAIN, mains_filter=False, st_mode=False)
        self._reports = ReportLog()
        self._analysed = ReportLog(held=DISPLAYED)  # an analyser may report only what changes
        self._samples_made = 0
        self._overloaded_seconds = 0.0
        self._blocked_until = -1.0  # the time at which the trace leaves its rail
        self._troubled_since = math.inf  # when the present cause to be inoperable began
        self._oversampling = math.ceil(_LEAST_INNER_RATE / rate)
        self._inner_rate = rate * self._oversampling
        self._phase = 0  # inner samples to skip before the next that is kept

        count = len(leads)
        inner = self._inner_rate
        self._front_end = FrontEnd(properties, self._electrodes)
        self._lead_off: LeadOffDetector | None = None
        if threshold := properties.lead_off_threshold:
            self._lead_off = LeadOffDetector(threshold, len(self._electrodes), inner)
        self._leads_use = lead_matrix(leads, self._electrodes) != 0
        self._weights = _weights(properties, leads, self._electrodes)
        self._converter = Converter(count)
        self._blanker = PaceBlanker(
            inner, properties.pace_recovery, properties.pace_threshold, count
        )
        self._marks = np.zeros((count, self._oversampling))
        self._filters = Filter(_fixed_sections(properties, properties.highpass, inner), count)
        self._st_filters = Filter(_fixed_sections(properties, properties.st_highpass, inner), count)
        self._mains_filter: Filter | None = None
        if frequency := properties.mains_filter_frequency:
            self._mains_filter = Filter(_notch(frequency, properties.mains_filter_q, inner), count)
        self._skew = Delay(round(properties.skew * inner), 1)
        self._metered_row = leads.index(Lead.II) if Lead.II in leads else 0
        self._meter: RateMeter | None = None
        if properties.rate_meter and not properties.analyser:
            self._meter = RateMeter(properties, inner)
        self._delay = Delay(round(properties.delay * inner), count)
        self._random = np.random.default_rng(properties.seed)
        self._firmware: Firmware | None = None
        if properties.firmware:
            self._firmware = Firmware(properties.firmware, rate, self.names)
        self._analyser: Analyser | None = None
        if properties.analyser:
            self._analyser = Analyser(properties.analyser, rate, self.names, self._pace_of_clock)

    @property
    def probes(self) -> list[tuple[str, str]]:
        """The pairs of nodes whose voltages `process` takes: each input against the common."""
        return self._front_end.probes

    @property
    def batteries(self) -> dict[str, float]:
        """The volts of each steady source in its load, by name."""
        return self._front_end.batteries

    def load(self) -> Iterator[Element]:
        """Yield the patient cable and the amplifier's inputs, as the fixture sees them."""
        return self._front_end.elements()

    @property
    def gain(self) -> float:
        """The gain that the machine is set to, in mm/mV."""
        return self._settings.gain or NORMAL_GAIN

    @property
    def _output_limit(self) -> float:
        """The mV either side of zero at which the trace clips, at the present gain."""
        return self.properties.output_range * NORMAL_GAIN / self.gain

    def apply(self, settings: Settings) -> None:
        """Make these settings. A change of lead blocks the trace for `switch_recovery`."""
        if settings.lead and self._settings.lead not in (None, settings.lead):
            self._blocked_until = self.time + self.properties.switch_recovery
        self._settings = self._settings.after(settings)

    def skip(self, seconds: float) -> None:
        """Let so many idle seconds pass, in which it makes no samples."""
        self.time += seconds
        self._skipped += seconds

    def _true_time(self, own_time: float) -> float:
        """Return the true seconds since power-on of a recent time that is counted in samples."""
        return own_time / self._pace_of_clock + self._skipped

    def reports_since(self, time: float) -> list[Report]:
        """Return the reports from `time` (s since power-on) until now, and forget older ones."""
        shown = self._reports.between(time, self.time)
        shown = [report for report in shown if not self.leaves_to_analyser(report.family)]
        shown += self._analysed.between(time, self.time)
        return sorted(shown, key=lambda report: report.time)

    def leaves_to_analyser(self, family: str) -> bool:
        """Return whether the user's analyser gives this family of reports in its place."""
        return self._analyser is not None and family in self._analyser.families

    def process(self, inputs: Array | Voltages, common_mode: Array | None, rate: float) -> Array:
        """Take the probes' volts and the unloaded common mode's, at `rate` Hz.

        Return the samples in mV that the machine records meanwhile, as (leads, samples).
        """
        inputs = Voltages.of(inputs)
        amplified = inputs[: len(self._electrodes)]
        leads = self._acquire(amplified, common_mode, rate)
        flat = self._leads_off(inputs[-len(self._electrodes) :], rate)
        self.time += inputs.count / rate
        if not leads.size:
            return leads
        samples = self._digitise(self._decimate(self._condition(leads, flat)))
        flagged_from = self.properties.indication_threshold or self.properties.offset_range
        lost = 0.0
        if amplified.reach(flagged_from / 1e3):
            saturated = np.abs(amplified.samples).max(axis=0) >= flagged_from / 1e3
            lost = _last_run(np.logical_or.accumulate(saturated))  # a crest is enough
        if flat is not None:
            lost = max(lost, _last_run(flat.max(axis=0)))
        self._indicate(lost, inputs.count / rate, samples)
        self._samples_made += samples.shape[1]
        return self._run_user_code(samples)

    def _run_user_code(self, samples: Array) -> Array:
        """Return the samples as the firmware leaves them, and show those to the analyser."""
        if self._firmware and samples.size:
            samples = self._firmware.process(samples, self._settings)
        if self._analyser and samples.size:
            end = self._true_time(self._samples_made / self.rate)
            self._analysed.add(self._analyser.process(samples, self._settings, end))
        return samples

    def _acquire(self, inputs: Voltages, common_mode: Array | None, rate: float) -> Array:
        """Clip and convert the inputs, and return the leads in mV at the inner rate."""
        limit = self.properties.offset_range / 1e3
        if inputs.reach(limit):
            inputs = Voltages.of(np.clip(inputs.samples, -limit, limit))
        weights, terms = self._weights[:, :-1] @ inputs.weights, inputs.terms
        if common_mode is not None:
            weights = np.hstack([weights, self._weights[:, -1:]])
            terms = np.vstack([terms, Voltages.of(common_mode[np.newaxis]).terms])
        true_rate = self._inner_rate * self._pace_of_clock
        return self._converter.convert(Voltages(weights, terms), rate, true_rate)

    def _leads_off(self, inputs: Voltages, rate: float) -> NDArray[np.bool_] | None:
        """Return which inner samples of each lead use an input that is off, or None if none do."""
        if not self._lead_off:
            return None
        off = self._lead_off.detect(inputs, rate, self._inner_rate * self._pace_of_clock)
        if off.size:
            self.electrodes_off = tuple(compress(self._electrodes, off[:, -1]))
        return self._leads_use @ off if off.any() else None

    def _condition(self, leads: Array, flat: NDArray[np.bool_] | None) -> Array:
        """Blank the pace pulses, filter, count the beats, and return the trace with its marks."""
        pulses: list[Pulse] = []
        if self.properties.pace_blanking:
            leads, pulses = self._blanker.apply(leads)
        blocked = self._blocked(leads)
        leads = self._filtered(leads)
        if flat is not None:
            leads[flat] = 0.0
        if self._meter:
            counted = self._meter.process(leads[self._metered_row], self._settings)
            self._reports.add(replace(each, time=self._true_time(each.time)) for each in counted)
        self._draw_marks(leads, pulses)
        leads[:, blocked] = _PAST_ANY_RAIL
        leads[-1:] = self._skew.apply(leads[-1:])
        return leads

    def _decimate(self, leads: Array) -> Array:
        """Delay the trace, and keep the samples that fall on the recorded rate."""
        kept = self._delay.apply(leads)[:, self._phase :: self._oversampling]
        self._phase = (self._phase - leads.shape[1]) % self._oversampling
        return kept

    def _filtered(self, leads: Array) -> Array:
        filtered = self._filters.apply(leads)
        if self.properties.st_highpass:
            # Both paths always run, so that each has settled when the mode changes.
            extended = self._st_filters.apply(leads)
            if self._settings.st_mode:
                filtered = extended
        if self._mains_filter and self._settings.mains_filter:
            filtered = self._mains_filter.apply(filtered)
        return filtered

    def _blocked(self, leads: Array) -> slice:
        """Return the samples for which an overload or the lead selector rails the trace."""
        properties = self.properties
        true_rate = self._inner_rate * self._pace_of_clock
        began = self.time - leads.shape[1] / true_rate
        first = 0
        if properties.overload_recovery or properties.overload_damage:
            over = np.flatnonzero(np.abs(leads).max(axis=0) > _OVERLOAD_MV)
            self._overloaded_seconds += len(over) / true_rate
            if over.size and properties.overload_recovery:
                if self._blocked_until < began:
                    first = int(over[0])
                overload_end = began + over[-1] / true_rate
                self._blocked_until = overload_end + properties.overload_recovery
        stop = round((self._blocked_until - began) * true_rate)
        return slice(first, max(0, stop))

    def _indicate(self, lost: float, seconds: float, samples: Array) -> None:
        """Report whether the machine is inoperable, and the height of its gain indicator.

        An input was `lost` for this share of the block, up to its end. The block lasts `seconds`.
        """
        properties = self.properties
        troubled = max(lost, _last_run(np.abs(samples).max(axis=0) >= self._output_limit))
        onset = self.time - troubled * seconds
        self._troubled_since = min(self._troubled_since, onset) if troubled else math.inf
        due = self._troubled_since + properties.inoperable_delay
        inoperable = properties.indicates_inoperable and due <= self.time
        if inoperable and due > self.time - seconds:
            self._reports.add([Report(due, "inoperable", 1.0)])
        indicator = self.gain * (1 + properties.indicator_error / 100)
        self._reports.add(
            [
                Report(self.time, "inoperable", float(inoperable)),
                Report(self.time, "gain_indicator", indicator),
            ]
        )

    def _draw_marks(self, leads: Array, pulses: list[Pulse]) -> None:
        """Mark each pulse for as long as one recorded sample lasts, across blocks too."""
        if not pulses and not self._marks.any():
            return
        most = self.properties.pace_mark
        marks = np.hstack([self._marks, np.zeros_like(leads)])
        for place, heights in pulses:
            enlargement = max(1, most / np.abs(heights).max())
            drawn = np.clip(heights * enlargement, -most, most)
            marks[:, place : place + self._oversampling] = drawn[:, None]
        leads += marks[:, : leads.shape[1]]
        self._marks = marks[:, leads.shape[1] :]

    def _digitise(self, leads: Array) -> Array:
        """Return the leads with the machine's gain error, noise, resolution and clipping."""
        properties = self.properties
        error = properties.gain_error + properties.gain_error_at.get(self.gain, 0.0)
        error += properties.gain_drift * self.time / _SECONDS_PER_HOUR
        if self._overloaded_seconds > _HARMFUL_SECONDS:
            error -= properties.overload_damage
        # Drawn sample by sample, so that the noise does not depend on the block size.
        noise = self._random.standard_normal(leads.shape[::-1]).T * properties.noise
        samples = leads * (1 + error / 100) + noise
        if properties.resolution:
            samples = np.rint(samples / properties.resolution) * properties.resolution
        return np.asarray(np.clip(samples, -self._output_limit, self._output_limit))


def _last_run(flags: NDArray[np.bool_]) -> float:
    """Return the share of these flags that are set without a break up to the last."""
    return float(np.logical_and.accumulate(flags[::-1]).mean()) if flags[-1:].any() else 0.0


def _weights(
    properties: Properties, leads: tuple[Lead, ...], electrodes: tuple[Electrode, ...]
) -> Array:
    """Return the matrix from the electrodes' volts, and last the common mode, to leads in mV."""
    neighbours = np.eye(len(leads), k=1) + np.eye(len(leads), k=-1)
    mixing = np.eye(len(leads)) + neighbours * properties.crosstalk / 100
    leak = np.full((len(leads), 1), 10 ** (-properties.cmrr / 20))
    return np.asarray(1e3 * np.hstack([mixing @ lead_matrix(leads, electrodes), leak]))


def _fixed_sections(properties: Properties, highpass: float | None, rate: float) -> Array:
    """Return the second-order sections of the filters that cannot be switched off."""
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
