"""Measure how well a recording shows the signal that was played, lead by lead."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..leads import TWELVE_LEADS, Lead
from ..recording import Array, Recording
from ..signal import Signal, render
from .align import Timing, align

_WINDOW = 2.0  # seconds over which the worst residual is taken
_BEAT = 1.0  # seconds over which the worst gain is taken
_NOISE_IN_GAIN = 0.5  # of the usual residual, which may happen to look like the signal
_LEAST_STILL = 0.04  # seconds for which a lead must keep one value to stand still
_GUARD = 0.25  # seconds at each end that hold the EUT's answer to the signal's start and stop
_FLAT = 1e-6  # mV rms
_ABSURD = 1e6  # mV; a lead that reaches this is treated like one that holds NaN
_LEAST_RATE = 500.0  # Hz at which the two are compared
_SAMPLES_PER_CYCLE = 8  # at least, at the top of the band


@dataclass(frozen=True)
class LeadComparison:
    """These are one lead's figures within the band. Voltages are in mV rms.

    What could not be measured is NaN. A lead that is expected flat has no gain and no R², and all
    of it is residual.
    """

    expected_rms: float
    captured_rms: float = math.nan
    gain: float = math.nan  # the signed least-squares slope of captured on expected
    residual_rms: float = math.nan  # of captured - gain * expected
    worst_residual_rms: float = math.nan  # the same in the worst 2 s
    r_squared: float = math.nan  # the share of the captured power that the slope explains
    ks_distance: float = math.nan  # between the distributions of the two sets of samples
    worst_gain: float = math.nan  # of the second that is furthest from 1, as far as noise shows it
    missed_swing: float = math.nan  # mV peak-to-valley of the signal while the lead stood still


@dataclass(frozen=True)
class Comparison:
    """A comparison holds the figures of each lead, and the timing of the recording.

    If the signal is not found, coverage is 0 and every figure of the capture is NaN.
    """

    leads: Mapping[Lead, LeadComparison]
    delay: float = math.nan  # true seconds
    clock_error: float = math.nan  # %; positive if the EUT takes more samples than it should
    coverage: float = 0.0  # the share of the played stretch, 0 to 1, that the recording holds


def shortest_stretch(band: tuple[float, float]) -> float:
    """Return the seconds that must be played and recorded for a comparison in a band, in Hz."""
    return _WINDOW + 2 * (_GUARD + _ringing(band))


def compare(
    signal: Signal,
    duration: float,
    recording: Recording,
    band: tuple[float, float] = (0.67, 40.0),
    max_delay: float = 3.0,
) -> Comparison:
    """Compare the first `duration` seconds of a signal with a recording that began with it.

    The EUT's delay and clock error are found and taken out. The ends of the stretch, 1 s each in
    the default band, are left out. A lead with a sample that is no number gets no figures.
    """
    leads = [lead for lead in TWELVE_LEADS if str(lead) in recording.names]
    duration = min(duration, signal.duration or math.inf)
    if not leads or duration < shortest_stretch(band):
        return Comparison(dict.fromkeys(leads, LeadComparison(math.nan)))
    rate = max(_LEAST_RATE, _SAMPLES_PER_CYCLE * band[1])
    expected = render(signal, rate, duration, leads).samples
    if recording.duration < _WINDOW:
        return _not_found(leads, expected, rate, band)

    usable = {lead for lead in leads if np.all(np.abs(recording[lead]) < _ABSURD)}
    rows = [np.where(lead in usable, recording[lead], 0.0) for lead in leads]
    captured = _resample(np.array(rows), recording.rate, rate)
    timing = align(expected, captured, rate, max_delay)
    if timing is None:
        return _not_found(leads, expected, rate, band)
    covered = min(duration, timing.played(recording.duration))
    if covered < shortest_stretch(band):
        return _not_found(leads, expected, rate, band)

    count = round(covered * rate)
    expected = _band_limited(expected[:, :count], rate, band)
    captured = _band_limited(_on_signal_time(captured, rate, timing, count), rate, band)
    figures = {}
    for lead, wanted, got in zip(leads, expected, captured, strict=True):
        if lead in usable:
            stills = _stills(recording[lead], recording.rate, timing) - _GUARD - _ringing(band)
            missed = _largest_swing(wanted, rate, stills)
            figures[lead] = replace(_compare_lead(wanted, got, rate), missed_swing=missed)
        else:
            figures[lead] = LeadComparison(_rms(wanted))
    return Comparison(figures, timing.delay, 100 * (timing.clock - 1), covered / duration)


def _not_found(
    leads: list[Lead], expected: Array, rate: float, band: tuple[float, float]
) -> Comparison:
    """Return a comparison that holds only the size that each lead should have had."""
    rows = zip(leads, _band_limited(expected, rate, band), strict=True)
    return Comparison({lead: LeadComparison(_rms(row)) for lead, row in rows})


def _resample(samples: Array, old: float, new: float) -> Array:
    """Change the rate. The level is dropped, and the ends are held so that they cannot ring."""
    import soxr

    held = np.pad(samples - samples[:, :1], ((0, 0), (0, math.ceil(old))), "edge")
    count = round(samples.shape[1] * new / old)
    return np.asarray(soxr.resample(held.T, old, new).T[:, :count])


def _on_signal_time(captured: Array, rate: float, timing: Timing, count: int) -> Array:
    """Return the first `count` samples of the capture, with its delay and clock error taken out."""
    from scipy.ndimage import map_coordinates

    places = timing.recorded(np.arange(count) / rate) * rate
    return np.array([map_coordinates(row, [places], mode="nearest") for row in captured])


def _ringing(band: tuple[float, float]) -> float:
    """Return the seconds for which the band's high-pass rings at each end."""
    return 0.5 / band[0]


def _band_limited(samples: Array, rate: float, band: tuple[float, float]) -> Array:
    """Keep the band, with no phase shift, and drop the ends."""
    from scipy.signal import butter, sosfiltfilt

    guard = round(_GUARD * rate)
    ringing = round(_ringing(band) * rate)
    # The guard goes between the filters: the high-pass would spread the steps at the ends, and its
    # padding would turn any mains in the end samples into new ones.
    smooth = sosfiltfilt(butter(8, band[1], fs=rate, output="sos"), samples)[:, guard:-guard]
    highpass = butter(2, band[0], "highpass", fs=rate, output="sos")
    padding = min(6 * ringing, smooth.shape[1] - 1)
    return np.asarray(sosfiltfilt(highpass, smooth, padlen=padding)[:, ringing:-ringing])


def _compare_lead(expected: Array, captured: Array, rate: float) -> LeadComparison:
    gain = math.nan
    worst_gain = math.nan
    r_squared = math.nan
    residual = captured
    if _rms(expected) > _FLAT:
        gain = float(expected @ captured / (expected @ expected))
        residual = captured - gain * expected
        worst_gain = _worst_gain(expected, residual, gain, rate)
        r_squared = 0.0
        if _rms(captured) > _FLAT:
            r_squared = 1 - (_rms(residual) / _rms(captured)) ** 2
    return LeadComparison(
        expected_rms=_rms(expected),
        captured_rms=_rms(captured),
        gain=gain,
        residual_rms=_rms(residual),
        worst_residual_rms=math.sqrt(_running_mean(residual**2, _WINDOW * rate).max()),
        r_squared=r_squared,
        ks_distance=_ks_distance(expected, captured),
        worst_gain=worst_gain,
    )


def _running_mean(samples: Array, count: float) -> Array:
    width = min(round(count), len(samples))
    sums = np.cumsum(np.append(0.0, samples))
    return np.asarray((sums[width:] - sums[:-width]) / width)


def _worst_gain(expected: Array, residual: Array, gain: float, rate: float) -> float:
    """Return the gain furthest from 1 in any second that holds a beat. `gain` is that of all."""
    power = _running_mean(expected**2, _BEAT * rate)
    holds_a_beat = power >= power.mean() / 2
    power = power[holds_a_beat]
    changes = _running_mean(expected * residual, _BEAT * rate)[holds_a_beat] / power
    usual = np.median(_running_mean(residual**2, _BEAT * rate))
    doubt = _NOISE_IN_GAIN * np.sqrt(usual / power)
    gains = gain + changes - np.clip(changes, -doubt, doubt)
    return float(gains[np.abs(gains - 1).argmax()])


def _stills(row: Array, rate: float, timing: Timing) -> Array:
    """Return the start and end, in the signal's seconds, of each stretch that keeps one value."""
    changes = np.flatnonzero(np.diff(row))
    runs = np.column_stack([np.append(0, changes + 1), np.append(changes, len(row) - 1)]) / rate
    stills = runs[runs[:, 1] - runs[:, 0] >= _LEAST_STILL]
    return np.asarray(stills / timing.clock - timing.delay)


def _largest_swing(samples: Array, rate: float, stretches: Array) -> float:
    """Return the largest peak-to-valley within any of these stretches, which are in seconds."""
    edges = np.clip(np.round(stretches * rate).astype(int), 0, len(samples))
    swings = [float(np.ptp(samples[first:last])) for first, last in edges if last > first]
    return max(swings, default=0.0)


def _ks_distance(one: Array, other: Array) -> float:
    """Return the two-sample Kolmogorov-Smirnov statistic of equally many samples."""
    one = np.sort(one)
    other = np.sort(other)
    levels = np.concatenate([one, other])
    gaps = np.searchsorted(one, levels, "right") - np.searchsorted(other, levels, "right")
    return float(np.abs(gaps).max() / len(one))


def _rms(samples: Array) -> float:
    return math.sqrt(np.mean(np.square(samples)))
