"""Fitting trials to an EUT and its way of capture, or refusing them."""

from dataclasses import replace

import numpy as np

from ecgtester.drivers.settings import NORMAL_GAIN
from ecgtester.signals.analysis.sine import resolvable
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import lead_matrix
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine

from ..files.profile import Profile
from ..model.errors import NotApplicableError, NotCoveredError
from ..model.trial import Trial
from .printed import check_printable

_STEPS_IN_SIGNAL = 25  # a capture must resolve the signal at least so finely
_HEADROOM = 1.1  # the factor by which a capture's range must exceed the signal
_ROUNDING = 1e-9  # the share by which a step may seem too coarse
_BASELINE_SHARE = 0.05  # of a capture's range
_BASELINE_FOR_EYES = 0.1  # mV that the baseline may move while a person reads an amplitude


def fitted(trial: Trial, profile: Profile) -> Trial:
    """Return the trial without the controls that this EUT lacks, and settled for its capture.

    Raises NotApplicableError if the trial needs a gain or a mode that the EUT does not have.
    """
    if trial.settings.gain not in (None, *profile.gains):
        raise NotCoveredError(f"The EUT has no gain of {trial.settings.gain:g} mm/mV.")
    if not profile.mains_filter and trial.settings.mains_filter is not None:
        trial = replace(trial, settings=replace(trial.settings, mains_filter=None))
    if "st-mode" not in profile.features and trial.settings.st_mode is not None:
        if trial.settings.st_mode:
            raise NotApplicableError("The EUT has no ST mode.")
        trial = replace(trial, settings=replace(trial.settings, st_mode=None))
    sight = profile.sight
    if trial.read == "none":
        return trial
    if sight.waveform:
        within = _BASELINE_SHARE * sight.range * _scale(trial, profile)
    else:
        within = _BASELINE_FOR_EYES
    return trial if trial.baseline_within <= within else replace(trial, baseline_within=within)


def check_observable(trial: Trial, profile: Profile) -> None:
    """Raise InputError, with the reason, if the capture could not show what the trial reads."""
    sight = profile.sight
    capture = f"the capture '{profile.capture.driver}'"
    if sight.drawn:
        check_printable(trial, sight, profile.rate)
    if trial.read == "none":
        return
    if not sight.amplitudes:
        raise InputError(f"it needs the trace, and {capture} gives only rates and alarms.")
    if trial.read == "waveform" and not sight.waveform:
        raise InputError(f"it needs the waveform, and {capture} gives only amplitudes.")
    if (trial.timed or trial.from_start) and not sight.timed:
        raise InputError(f"it needs a recording that starts on time, which {capture} cannot give.")
    seconds = trial.duration
    if trial.from_start:
        seconds += profile.settling.latency
    if seconds > sight.longest:
        raise InputError(
            f"it needs {seconds:g} s in one piece, and {capture} holds {sight.longest:g} s."
        )
    _check_levels(trial, profile, capture)
    for part in trial.signal.parts:
        if isinstance(part, Sine | Mains):
            _check_frequency(part.frequency, trial, profile, capture)


def _scale(trial: Trial, profile: Profile) -> float:
    """Return the factor by which the trial's gain changes the capture's range and step."""
    if not profile.sight.follows_gain:
        return 1.0
    return NORMAL_GAIN / (trial.settings.gain or NORMAL_GAIN)


def _check_levels(trial: Trial, profile: Profile, capture: str) -> None:
    scale = _scale(trial, profile)
    reach = profile.sight.range * scale
    # A page's step may be the converter's, which no gain makes finer.
    step = profile.sight.step * (max(scale, 1) if profile.sight.drawn else scale)
    # No EUT shows pace pulses or overload at their size.
    parts = [part for part in trial.signal.parts if not isinstance(part, PacePulse | Overload)]
    peak = np.max(sum(_peak_in_leads(part, trial) for part in parts), initial=0)
    if _HEADROOM * peak > reach:
        raise InputError(f"it reaches ±{peak:.3g} mV, and {capture} ends at ±{reach:.3g} mV.")
    needed = trial.resolution or 2 * Sum(tuple(parts)).peak / _STEPS_IN_SIGNAL
    if needed and step > needed * (1 + _ROUNDING):
        by_gain = profile.sight.follows_gain and not profile.sight.drawn
        raise InputError(
            f"it needs steps of {1e3 * needed:.3g} µV, and {capture} has {1e3 * step:.3g} µV."
            + (" They are finer at a higher gain of the EUT." if by_gain else "")
        )


def _peak_in_leads(signal: Signal, trial: Trial) -> Array:
    return np.asarray(signal.peak * np.abs(lead_matrix(trial.leads, signal.electrodes)).sum(axis=1))


def _check_frequency(frequency: float, trial: Trial, profile: Profile, capture: str) -> None:
    own = profile.sight.rate or profile.sight.drawn
    for whose, rate in (("the EUT's", profile.rate), ("the capture's", own)):
        if not rate:
            continue
        if trial.read == "waveform" and 4 * frequency < rate:
            continue  # the item sees to it that so slow a wave can be read
        if not resolvable(frequency, rate, trial.duration):
            raise InputError(
                f"{frequency:g} Hz cannot be read in {trial.duration:g} s: it lies too near "
                f"a multiple of half {whose} rate of {rate:g} Hz."
            )
    if profile.sight.rate and profile.sight.rate <= 2 * frequency:
        raise InputError(
            f"{capture} samples at {profile.sight.rate:g} Hz, too slowly for {frequency:g} Hz."
        )
