"""Reads amplitudes from observations, each with the reason why it cannot be trusted, if any."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecgtester.drivers.roles import Report
from ecgtester.model.errors import CannotJudgeError, NoResponseError
from ecgtester.model.trial import Observation, Trial, Where
from ecgtester.signals.analysis.cycles import Cycles, find_cycles
from ecgtester.signals.analysis.flaws import wraps
from ecgtester.signals.analysis.sine import SineFit, find_frequency, fit_sine
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.waves import InvertedSine, Periodic, Sine, Triangle

from .continuity import MAINS_FREQUENCIES as MAINS_FREQUENCIES
from .continuity import frequency_between_slips, frozen_seconds, mains_by
from .plain import PlainWave, read_plainly

# Flaws that items tell from the others.
SILENT = "the lead is silent"
NOT_A_NUMBER = "the lead gave samples that are not numbers"
FROZE_OR_SATURATED = "the lead froze or saturated"

TINY = 1e-9  # stands in for a divisor of zero

_SIGNIFICANT = 6.0  # standard errors
_CLOCK_SIGNIFICANT = 10  # standard errors, for a sine whose frequency is to give the clock
_CYCLES_FOR_CLOCK = 10
_CLEAR_OF_MAINS = 40.0  # Hz
_LEAST_EVEN = 0.5  # of the tallest cycle; with a lower one the wave has no height to speak of
_TRIANGLE_OVER_SINE = math.pi**2 / 8  # its height over that of its fundamental
_LEAST_SHARE = 0.01  # of the applied sine; under it a lead is silent
_LEAST_RECORDED = 0.97  # of a trial's duration
LEAST_OF_A_WAVE = 0.75  # likewise; a lost packet takes nothing from the other cycles' height
# A lead with a sine on it has frozen if it stands still for longer than both of these.
_STILL_SECONDS = 0.05
_STILL_CYCLES = 0.5


@dataclass(frozen=True)
class Reading:
    """A peak-to-valley value in mV, or another figure that was read or worked out.

    `flaw` says why it cannot be trusted, and is empty if it can. A wave that was read cycle by
    cycle has their `heights`, and its `value` is the one farthest from the height applied.
    """

    value: float
    flaw: str = ""
    heights: tuple[float, ...] = ()

    @property
    def usual(self) -> float:
        """The height of most cycles, which is what another reading is compared with."""
        return float(np.median(self.heights)) if self.heights else self.value

    def farthest_from(self, height: float) -> float:
        """Return the height of the cycle that differs most from this one, in mV."""
        return max(self.heights or (self.value,), key=lambda each: abs(each - height))


def in_lead(where: Where, lead: Lead) -> Where:
    """Return the place of a measurement with the lead added to it."""
    return {**where, "lead": str(lead)}


def weight_in(lead: Lead, electrodes: Iterable[Electrode]) -> float:
    """Return the signed share that a lead shows of one signal on all of these electrodes."""
    return sum(map(lead.weight, electrodes))


def first_flaw(flaws: Iterable[str]) -> str:
    """Return the first of these flaws that is not empty, or else an empty one."""
    return next((flaw for flaw in flaws if flaw), "")


def sine_of(trial: Trial) -> Periodic:
    """Return the trial's sine, or its triangle wave, which is read by its fundamental."""
    return next(part for part in trial.signal.parts if isinstance(part, Sine | Triangle))


def expected_amplitude(trial: Trial, lead: Lead) -> float:
    """Return the amplitude of the trial's sine in this lead of a perfect EUT, in mVpp."""
    waves = [part for part in trial.signal.parts if isinstance(part, Sine | Triangle)]
    alike = [wave for wave in waves if wave.frequency == sine_of(trial).frequency]
    total = sum(
        (-1 if isinstance(wave, InvertedSine) else 1) * wave.amplitude * weight_in(lead, wave.on)
        for wave in alike
    )
    return round(abs(total), 12)  # so that weights which cancel give exactly zero


def find_clock(references: Sequence[Observation]) -> float:
    """Return the seconds on the EUT's clock in one true second, from trials of a plain sine.

    The best frequency that a lead answers to is used. If no lead answers in any of the trials,
    nothing was connected, and NoResponseError is raised.
    """
    clocks: dict[float, list[float]] = {}
    for seen in sorted(references, key=_rank_for_clock):
        sine = sine_of(seen.trial)
        if clocks and sine.frequency not in clocks:
            break
        if seen.readings:
            if any(seen.readings.values()):
                return 1.0  # an amplitude read by eye does not depend on it
            continue
        rate = seen.recording.rate
        samples = finite(seen.recording.samples)
        fit = fit_sine(samples, rate, find_frequency(samples, rate, sine.frequency))
        least = np.maximum(_LEAST_SHARE * sine.amplitude, _CLOCK_SIGNIFICANT * fit.noise)
        if np.any(fit.amplitude > least):
            strongest = samples[fit.amplitude.argmax()]
            frequency = frequency_between_slips(strongest, rate, fit.frequency)
            clocks.setdefault(sine.frequency, []).append(sine.frequency / frequency)
    if not clocks:
        raise NoResponseError(
            "No lead responds to the test signal. Is the EUT connected, switched on and recording?"
        )
    (of_best_frequency,) = clocks.values()
    return float(np.median(of_best_frequency))


def _rank_for_clock(seen: Observation) -> tuple[bool, float]:
    """Put low frequencies first, as mains cannot be taken for them, but not those of few cycles.

    In a few cycles, lost samples cannot be told from a wrong clock.
    """
    frequency = sine_of(seen.trial).frequency
    many_cycles = frequency * seen.trial.duration >= _CYCLES_FOR_CLOCK
    return not (many_cycles and frequency <= _CLEAR_OF_MAINS), frequency


def read_sines(seen: Observation, clock: float) -> dict[Lead, Reading]:
    """Return the height of the trial's sine in each of its leads, in mVpp.

    It is the peak-to-valley of the wave as recorded, distorted or not, without noise, mains or the
    baseline. `clock` is the seconds on the EUT's clock in one true second.
    """
    if seen.readings:
        return {
            lead: Reading(value, "" if value else SILENT) for lead, value in seen.readings.items()
        }
    samples = samples_of(seen, clock, LEAST_OF_A_WAVE)
    frequency = sine_of(seen.trial).frequency / clock
    fit = _fit_beside_mains(samples, seen.recording.rate, frequency, clock)
    return {
        lead: _read_sine(seen, lead, fit, row, clock) for row, lead in enumerate(seen.trial.leads)
    }


def _read_sine(seen: Observation, lead: Lead, fit: SineFit, row: int, clock: float) -> Reading:
    if unreadable(seen, lead):
        return Reading(math.nan, NOT_A_NUMBER)
    sine = sine_of(seen.trial)
    samples = seen.recording[lead]
    rate = seen.recording.rate
    applied = expected_amplitude(seen.trial, lead)
    scale = _TRIANGLE_OVER_SINE if isinstance(sine, Triangle) else 1.0
    fitted = scale * float(fit.amplitude[row])
    flaw = SILENT if is_silent(fit, row, applied) else ""
    if not flaw and frozen_seconds(samples, rate) > _most_still(fit.frequency):
        flaw = "the lead froze"
    alone = all(
        isinstance(part, Sine | Triangle) and part.frequency == sine.frequency
        for part in seen.trial.signal.parts
    )
    if not alone or (flaw == SILENT and applied):
        return Reading(fitted, flaw)
    wave = read_plainly(samples, rate, fit.frequency, mains_by(clock))
    if not applied:  # a leak, which may be all harmonics
        return Reading(max(wave.height, fitted), flaw)
    if isinstance(sine, Triangle):  # its tips are for the item to judge
        scale *= wave.fundamental / wave.height
    flaw = flaw or wave_flaw(wave, rate, fit.frequency)
    return reading_of(scale * wave.heights, applied, flaw)


def _most_still(frequency: float) -> float:
    return max(_STILL_SECONDS, _STILL_CYCLES / frequency)


def plain_waves(seen: Observation, clock: float) -> dict[Lead, PlainWave]:
    """Return the plain reading of the trial's sine or triangle wave in each lead of a recording.

    `clock` is the seconds on the EUT's clock in one true second.
    """
    samples = finite(samples_of(seen, clock, LEAST_OF_A_WAVE))
    rate = seen.recording.rate
    fit = _fit_beside_mains(samples, rate, sine_of(seen.trial).frequency / clock, clock)
    return {
        lead: read_plainly(row, rate, fit.frequency, mains_by(clock))
        for lead, row in zip(seen.trial.leads, samples, strict=True)
    }


def reading_of(heights: Array, applied: float, flaw: str = "") -> Reading:
    """Return the reading of a wave with cycles of these heights, where `applied` is due, in mV."""
    worst = heights[np.abs(heights - applied).argmax()]
    return Reading(float(worst), flaw, tuple(heights.tolist()))


def is_silent(fit: SineFit, row: int, applied: float) -> bool:
    """Tell whether a row shows no sine above its noise, or next to none of `applied` mVpp."""
    return bool(fit.amplitude[row] <= max(_SIGNIFICANT * fit.noise[row], _LEAST_SHARE * applied))


def wave_flaw(wave: PlainWave, rate: float, frequency: float) -> str:
    """Return why a wave of `frequency` Hz, sampled at `rate` Hz, has no height, or else ""."""
    if wave.heights.min() < _LEAST_EVEN * wave.heights.max():
        return "the amplitude changed during the trial; is the profile's latency long enough?"
    if wraps(wave.trace, rate / frequency):
        return "the trace jumps from one end of its range to the other"
    return ""


def flaw_when_flat(reading: Reading) -> str:
    """Return a sine's flaw in a lead that may be flat: only samples that are no numbers count."""
    return reading.flaw if reading.flaw == NOT_A_NUMBER else ""


def unchecked_spans(seen: Observation) -> Mapping[Lead, float]:
    """Return the peak-to-valley of each lead in mV, with no question of whether to trust it."""
    if seen.readings:
        return seen.readings
    return {lead: float(np.ptp(seen.recording[lead])) for lead in seen.trial.leads}


def unreadable(seen: Observation, lead: Lead) -> str:
    """Return the flaw of a lead with samples that are no numbers, or else an empty text."""
    if seen.readings or np.isfinite(seen.recording[lead]).all():
        return ""
    return NOT_A_NUMBER


def cycles_of(
    seen: Observation, period: float, clock: float, signal: Signal | None = None
) -> Cycles:
    """Find the cycles of the trial's signal, or of its part `signal`, in the recording.

    `period` is in true seconds, and `clock` is the EUT's seconds in one true second.
    """
    _check_length(seen, clock)
    return find_cycles(signal or seen.trial.signal, period, seen.recording, seen.trial.leads, clock)


def reported(seen: Observation) -> list[Report]:
    """Return the reports that the trial wanted, or raise CannotJudgeError if there is none."""
    assert seen.trial.wanted
    name = seen.trial.wanted.name
    reports = [report for report in seen.reports if report.name == name]
    if not reports:
        raise CannotJudgeError(f"The EUT gave no {name} during the trial. Does it have one?")
    return reports


def samples_of(seen: Observation, clock: float, least: float = _LEAST_RECORDED) -> Array:
    """Return a row in mV for each of the trial's leads.

    CannotJudgeError is raised if less than the share `least` of the trial was recorded.
    """
    _check_length(seen, clock, least)
    return np.array([seen.recording[lead] for lead in seen.trial.leads])


def finite(samples: Array) -> Array:
    """Return the samples with zero in place of NaN and infinity, so that a fit can run."""
    return np.nan_to_num(samples, posinf=0, neginf=0)


def _check_length(seen: Observation, clock: float, least: float = _LEAST_RECORDED) -> None:
    lasted = seen.recording.duration / clock
    if lasted < least * seen.trial.duration:
        raise CannotJudgeError(
            f"A recording is too short: {lasted:.3g} s of {seen.trial.duration:g} s."
        )


def _fit_beside_mains(samples: Array, rate: float, frequency: float, clock: float) -> SineFit:
    return fit_sine(finite(samples), rate, frequency, mains_by(clock))
