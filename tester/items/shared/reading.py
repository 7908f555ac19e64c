"""From observations to amplitudes, each with the reason why it cannot be trusted, if any."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.drivers.roles import Report
from ecgtester.model.errors import CannotJudgeError, NoResponseError
from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.analysis.cycles import Cycles, find_cycles
from ecgtester.signals.analysis.flaws import flickers, is_railed, is_restless, longest_still
from ecgtester.signals.analysis.sine import SineFit, find_frequency, fit_sine
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.waves import Periodic, Sine, Triangle

SILENT = "the lead is silent"
NOT_A_NUMBER = "the lead gave samples that are not numbers"

_MAINS = (50.0, 60.0)
_SIGNIFICANT = 6.0  # standard errors
_MOST_HARMONICS = 0.015  # clipping that costs 1 % of the amplitude makes more than this
_MOST_CHANGE = 0.04
_LEAST_SHARE = 0.01  # of the applied sine; under it a lead is silent


@dataclass(frozen=True)
class Reading:
    """Peak-to-valley, in mV."""

    value: float
    flaw: str = ""


def sine_of(trial: Trial) -> Periodic:
    """The trial's sine, or a triangle wave, which is read by its fundamental."""
    return next(part for part in trial.signal.parts if isinstance(part, Sine | Triangle))


def expected(trial: Trial, lead: Lead) -> float:
    """The amplitude of the trial's sine in a perfect EUT's lead."""
    parts = (p for p in trial.signal.parts if isinstance(p, Sine | Triangle))
    alike = [p for p in parts if p.frequency == sine_of(trial).frequency]
    return round(abs(sum(p.amplitude * lead.weight(e) for p in alike for e in p.on)), 12)


def find_clock(references: Sequence[Observation]) -> float:
    """Seconds on the EUT's clock in one true second, from trials of a plain sine.

    The lowest frequency is used, as mains cannot be taken for it. If no lead answers in any of
    the trials, nothing was connected.
    """
    clocks: dict[float, list[float]] = {}
    for seen in sorted(references, key=lambda seen: sine_of(seen.trial).frequency):
        sine, rate = sine_of(seen.trial), seen.recording.rate
        if clocks and sine.frequency not in clocks:
            break
        if seen.readings:
            if any(seen.readings.values()):
                return 1.0  # an amplitude read by eye does not depend on it
            continue
        samples = np.nan_to_num(seen.recording.samples, posinf=0, neginf=0)
        fit = fit_sine(samples, rate, find_frequency(samples, rate, sine.frequency))
        if np.any(fit.amplitude > np.maximum(_LEAST_SHARE * sine.amplitude, 10 * fit.noise)):
            clocks.setdefault(sine.frequency, []).append(sine.frequency / fit.frequency)
    if not clocks:
        raise NoResponseError(
            "No lead responds to the test signal. Is the EUT connected, switched on and recording?"
        )
    return float(np.median(clocks[min(clocks)]))


def sines(seen: Observation, clock: float) -> dict[Lead, Reading]:
    """The amplitude of the trial's sine in each of its leads."""
    if seen.readings:
        return {
            lead: Reading(value, "" if value else SILENT) for lead, value in seen.readings.items()
        }
    samples = samples_of(seen, clock)
    frequency, rate = sine_of(seen.trial).frequency / clock, seen.recording.rate
    fit = _fit(samples, rate, frequency, clock)
    if isinstance(sine_of(seen.trial), Triangle):
        fit = replace(fit, amplitude=fit.amplitude * math.pi**2 / 8, harmonics=0 * fit.harmonics)
    readings = {}
    for row, lead in enumerate(seen.trial.leads):
        if not np.isfinite(samples[row]).all():
            readings[lead] = Reading(math.nan, NOT_A_NUMBER)
            continue
        flaw = sine_flaw(fit, row, expected(seen.trial, lead))
        if not flaw and longest_still(samples[row]) / rate > max(0.05, 0.25 / frequency):
            flaw = "the lead froze"
        readings[lead] = Reading(float(fit.amplitude[row]), flaw)
    return readings


def sine_flaw(fit: SineFit, row: int, applied: float) -> str:
    amplitude, doubt = fit.amplitude[row], _SIGNIFICANT * fit.noise[row]
    if amplitude <= max(doubt, _LEAST_SHARE * applied):
        return SILENT
    if abs(fit.change[row]) > _MOST_CHANGE * amplitude + _SIGNIFICANT * fit.change_noise[row]:
        return "the amplitude changed during the trial; is the profile's latency long enough?"
    if fit.harmonics[row] > _MOST_HARMONICS * amplitude + doubt:
        return "the sine is clipped or distorted"
    return ""


def spans(seen: Observation, quiet: Observation, clock: float) -> dict[Lead, Reading]:
    """The peak-to-valley of everything in each lead. `quiet` shows how the leads idle."""
    if seen.readings:
        return {lead: Reading(value) for lead, value in seen.readings.items()}
    samples, rate = samples_of(seen, clock), seen.recording.rate
    values, muted = np.ptp(samples, axis=1), False
    if isinstance(mains := seen.trial.signal, Mains):
        # An imbalance always lets some through, unless a low-pass takes it.
        muted = bool(seen.trial.circuit.z51) and mains.frequency <= max(_MAINS) and not values.any()
        # Samples in step with mains can miss every crest: by 5 % for 50 Hz at 500 a second.
        values = np.maximum(values, _fit(samples, rate, mains.frequency / clock, clock).amplitude)
    # Under mains a still lead is more suspect than with no signal at all.
    should_move, readings = flickers if isinstance(mains, Mains) else is_restless, {}
    for lead, row, value in zip(seen.trial.leads, samples, values, strict=True):
        flaw = ""
        if not np.isfinite(row).all():
            flaw = NOT_A_NUMBER
        elif longest_still(row) > rate / 2 and should_move(quiet.recording[lead]):
            flaw = "the lead froze or saturated"
        elif muted:
            flaw = "no lead moves under unbalanced mains; is the trace muted?"
        elif is_railed(row):
            flaw = "the lead is clipped"
        readings[lead] = Reading(float(value), flaw)
    return readings


def unreadable(seen: Observation, lead: Lead) -> str:
    return "" if seen.readings or np.isfinite(seen.recording[lead]).all() else NOT_A_NUMBER


def cycles_of(
    seen: Observation, period: float, clock: float, signal: Signal | None = None
) -> Cycles:
    """The cycles of the trial's signal, or of this part of it."""
    samples_of(seen, clock)
    return find_cycles(signal or seen.trial.signal, period, seen.recording, seen.trial.leads, clock)


def reported(seen: Observation) -> list[Report]:
    """The reports that the trial wanted, of which there is at least one."""
    assert seen.trial.wanted
    name = seen.trial.wanted.name
    if not (reports := [report for report in seen.reports if report.name == name]):
        raise CannotJudgeError(f"The EUT gave no {name} during the trial. Does it have one?")
    return reports


def heights(seen: Observation) -> Mapping[Lead, float]:
    """The peak-to-valley in each lead, with no question of whether to trust it."""
    return seen.readings or {lead: float(np.ptp(seen.recording[lead])) for lead in seen.trial.leads}


def _fit(samples: Array, rate: float, frequency: float, clock: float) -> SineFit:
    finite = np.nan_to_num(samples, posinf=0, neginf=0)
    return fit_sine(finite, rate, frequency, [mains / clock for mains in _MAINS])


def samples_of(seen: Observation, clock: float) -> Array:
    lasted = seen.recording.duration / clock
    if lasted < 0.97 * seen.trial.duration:
        raise CannotJudgeError(
            f"A recording is too short: {lasted:.3g} s of {seen.trial.duration:g} s."
        )
    return np.array([seen.recording[lead] for lead in seen.trial.leads])
