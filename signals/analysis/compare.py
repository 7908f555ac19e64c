"""How well a recording shows the signal that was played, lead by lead."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..leads import TWELVE_LEADS, Lead
from ..recording import Array, Recording
from ..signal import Signal, render
from .align import Timing, align

_WINDOW = 2.0  # seconds
_GUARD = 0.25  # seconds at each end that hold the EUT's answer to the signal's start and stop
_FLAT = 1e-6  # mV rms
_ABSURD = 1e6  # mV


@dataclass(frozen=True)
class LeadComparison:
    """Figures within the band; voltages are in mV rms. What could not be measured is NaN.

    A lead that is expected flat has no gain and no R², and all of it is residual.
    """

    expected_rms: float
    captured_rms: float = math.nan
    gain: float = math.nan  # the signed least-squares slope of captured on expected
    residual_rms: float = math.nan  # of captured - gain * expected
    worst_residual_rms: float = math.nan  # the same in the worst 2 s
    r_squared: float = math.nan  # the share of the captured power that the slope explains
    ks_distance: float = math.nan  # between the distributions of the two sets of samples


@dataclass(frozen=True)
class Comparison:
    """If the signal is not found, coverage is 0 and every figure of the capture is NaN."""

    leads: Mapping[Lead, LeadComparison]
    delay: float = math.nan  # true seconds
    clock_error: float = math.nan  # %; positive if the EUT takes more samples than it should
    coverage: float = 0.0  # the share of the played stretch, 0 to 1, that the recording holds


def shortest_stretch(band: tuple[float, float]) -> float:
    """The least that must be played and recorded, in seconds, for a comparison in this band."""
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
    rate = max(500.0, 8 * band[1])
    expected = render(signal, rate, duration, leads).samples
    sound = [bool(np.all(np.abs(recording[lead]) < _ABSURD)) for lead in leads]
    timing = None
    if recording.duration >= _WINDOW:
        rows = [np.where(ok, recording[lead], 0.0) for lead, ok in zip(leads, sound, strict=True)]
        captured = _resample(np.array(rows), recording.rate, rate)
        timing = align(expected, captured, rate, max_delay)
    covered = min(duration, timing.played(recording.duration)) if timing else 0.0
    if timing is None or covered < shortest_stretch(band):
        sizes = map(_rms, _limit(expected, rate, band))
        return Comparison(dict(zip(leads, map(LeadComparison, sizes), strict=True)))
    count = round(covered * rate)
    expected = _limit(expected[:, :count], rate, band)
    captured = _limit(_on_signal_time(captured, rate, timing, count), rate, band)
    figures = {
        lead: _compare_lead(wanted, got, rate) if ok else LeadComparison(_rms(wanted))
        for lead, wanted, got, ok in zip(leads, expected, captured, sound, strict=True)
    }
    return Comparison(figures, timing.delay, 100 * (timing.clock - 1), covered / duration)


def _resample(samples: Array, old: float, new: float) -> Array:
    """Change the rate. The level is dropped, and the ends are held so that they cannot ring."""
    import soxr

    held = np.pad(samples - samples[:, :1], ((0, 0), (0, math.ceil(old))), "edge")
    count = round(samples.shape[1] * new / old)
    return np.asarray(soxr.resample(held.T, old, new).T[:, :count])


def _on_signal_time(captured: Array, rate: float, timing: Timing, count: int) -> Array:
    from scipy.ndimage import map_coordinates

    places = timing.recorded(np.arange(count) / rate) * rate
    return np.array([map_coordinates(row, [places], mode="nearest") for row in captured])


def _ringing(band: tuple[float, float]) -> float:
    return 0.5 / band[0]


def _limit(samples: Array, rate: float, band: tuple[float, float]) -> Array:
    """Keep the band, with no phase shift, and drop the ends."""
    from scipy.signal import butter, sosfiltfilt

    guard, ringing = round(_GUARD * rate), round(_ringing(band) * rate)
    # The guard goes between the filters: the high-pass would spread the steps at the ends, and its
    # padding would turn any mains in the end samples into new ones.
    smooth = sosfiltfilt(butter(8, band[1], fs=rate, output="sos"), samples)[:, guard:-guard]
    highpass = butter(2, band[0], "highpass", fs=rate, output="sos")
    padding = min(6 * ringing, smooth.shape[1] - 1)
    return np.asarray(sosfiltfilt(highpass, smooth, padlen=padding)[:, ringing:-ringing])


def _compare_lead(expected: Array, captured: Array, rate: float) -> LeadComparison:
    gain, r_squared, residual = math.nan, math.nan, captured
    if _rms(expected) > _FLAT:
        gain = float(expected @ captured / (expected @ expected))
        residual = captured - gain * expected
        r_squared = 1 - (_rms(residual) / _rms(captured)) ** 2 if _rms(captured) > _FLAT else 0.0
    width = min(round(_WINDOW * rate), len(residual))
    energy = np.cumsum(np.square(np.append(0.0, residual)))
    return LeadComparison(
        expected_rms=_rms(expected),
        captured_rms=_rms(captured),
        gain=gain,
        residual_rms=_rms(residual),
        worst_residual_rms=math.sqrt(np.max(energy[width:] - energy[:-width]) / width),
        r_squared=r_squared,
        ks_distance=_ks_distance(expected, captured),
    )


def _ks_distance(one: Array, other: Array) -> float:
    """The two-sample Kolmogorov-Smirnov statistic of equally many samples."""
    one, other = np.sort(one), np.sort(other)
    levels = np.concatenate([one, other])
    gaps = np.searchsorted(one, levels, "right") - np.searchsorted(other, levels, "right")
    return float(np.abs(gaps).max() / len(one))


def _rms(samples: Array) -> float:
    return math.sqrt(np.mean(np.square(samples)))
