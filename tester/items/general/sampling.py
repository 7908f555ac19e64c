"""Measures the sample rate, the skew and the size of a step on the EUT's own samples."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.sine import alias
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array

from ..item import with_purpose
from ..shared.lead_groups import joined_lags, timing_groups
from ..shared.reading import (
    SILENT,
    Reading,
    expected_amplitude,
    find_clock,
    finite,
    first_flaw,
    sine_of,
    unreadable,
)
from ..shared.silence import sine_trial
from ..shared.spans import fit_tone, tone_sizes

# These facts of an inspection can be measured, in these units.
MEASURED_IN = {"sample-rate": "Hz", "skew": "s", "resolution": "mV"}

_PURPOSE = "sampled sine"
_AMPLITUDE = 2.0  # mVpp
_FREQUENCIES = (23.3, 37.3)  # Hz; a lag of whole half periods of one shows in the other
_SECONDS = 4.0
_ANY_STEP = 1.0  # mV; coarse steps are to be measured, not refused
_LEAST_GAIN = 0.05  # under it a lead is silent
_SKEW_DOUBT = 5.0  # standard errors
_CLOCK_TOLERANCE = 0.02  # a rate so near the stated one is the stated one
_ONE_STEP = 1.5  # times the least gap between levels; an export's rounding spreads them so far
_SHARES_OF_RATE = (0.1, 0.92)  # between these, the rate of a slower converter is sought
_BINS_PER_HZ = 16
_CLEAR = 1.0  # Hz from a harmonic of the sine, for a tone to be taken for an image
_HARMONICS = range(8)
_LEAST_IMAGE = 0.5  # of the image that straight lines between the samples leave
_OVER_NOISE = 6.0  # times the median of the spectrum
_EQUAL_IMAGES = 0.98  # the share by which the lower image may be the smaller
_ADDED = Addition(2, "the sample rate, skew and step size on the trace")


def sampling_trials(eut: Eut) -> Iterator[Trial]:
    """Yield sines in all leads at once, unless the capture hides the EUT's own samples."""
    if eut.printed or not eut.own_clock:
        return
    for frequency in _FREQUENCIES:
        for group in timing_groups(eut):
            yield replace(
                sine_trial(_PURPOSE, group.on, eut, _AMPLITUDE, frequency),
                duration=_SECONDS,
                read="waveform",
                leads=group.leads,
                resolution=_ANY_STEP,
                added=_ADDED,
            )


def measure_sampling(eut: Eut, observations: Sequence[Observation]) -> dict[str, Reading]:
    """Return the worst lead's figure for each fact in `MEASURED_IN`, or none with no trials."""
    sines = with_purpose(_PURPOSE, observations)
    if not sines:
        return {}
    clock = find_clock(sines)
    flaw = first_flaw(flaw for seen in sines for flaw in _flaws(seen, clock))
    by_frequency: dict[float, list[Observation]] = {}
    for seen in sines:
        by_frequency.setdefault(sine_of(seen.trial).frequency, []).append(seen)
    rate = min(_true_rate(sines, lead, clock) for lead in eut.leads)
    if math.isclose(rate, eut.rate, rel_tol=_CLOCK_TOLERANCE):
        rate = eut.rate
    step = max(_step(_all_samples(sines, lead)) for lead in eut.leads)
    skew = max(_skew(alike, clock) for alike in by_frequency.values())
    return {
        "sample-rate": Reading(rate, flaw),
        "skew": Reading(skew, flaw),
        "resolution": Reading(step, flaw),
    }


def _flaws(seen: Observation, clock: float) -> Iterator[str]:
    for lead, size in tone_sizes(seen, sine_of(seen.trial).frequency, clock).items():
        yield unreadable(seen, lead)
        if size < _LEAST_GAIN * expected_amplitude(seen.trial, lead):
            yield f"{lead}: {SILENT}"


def _all_samples(sines: Sequence[Observation], lead: Lead) -> Array:
    return np.hstack([finite(seen.recording[lead]) for seen in sines if lead in seen.trial.leads])


def _step(samples: Array) -> float:
    """Return the mV between neighbouring levels of a trace that passes through many of them."""
    gaps = np.diff(np.unique(samples.round(6)))
    if not gaps.size:
        return 0.0
    return round(float(gaps[gaps < _ONE_STEP * gaps.min()].mean()), 5)


def _skew(alike: Sequence[Observation], clock: float) -> float:
    """Return the seconds from the earliest lead to the latest, less what noise may account for."""
    frequency = sine_of(alike[0].trial).frequency
    radians_per_second = 2 * math.pi * frequency
    by_group = []
    doubt = 0.0
    for seen in alike:
        fit = fit_tone(seen, frequency, clock)
        samples = finite(np.array([seen.recording[lead] for lead in seen.trial.leads]))
        times = np.arange(samples.shape[1]) / seen.recording.rate
        phasors = samples @ (np.hanning(len(times)) * np.exp(-2j * np.pi * fit.frequency * times))
        # Squared, a lead and its inverse have the same phase.
        lags = -np.angle((phasors * phasors[0].conj()) ** 2) / 2 / radians_per_second
        by_group.append(dict(zip(seen.trial.leads, map(float, lags), strict=True)))
        radians = fit.noise / np.maximum(fit.amplitude, _LEAST_GAIN * _AMPLITUDE)
        doubt = max(doubt, _SKEW_DOUBT * float(radians.max()) / radians_per_second)
    return max(0.0, float(np.ptp(list(joined_lags(by_group).values()))) - doubt)


def _true_rate(sines: Sequence[Observation], lead: Lead, clock: float) -> float:
    """Return the samples in a true second, not counting those that are repeated or filled in.

    Distortion makes harmonics that look like images. Those move with the sine's frequency, so a
    slower converter counts only if every sine shows it.
    """
    rate = sines[0].recording.rate * clock
    showing = [seen for seen in sines if lead in seen.trial.leads]
    size = max(round(_BINS_PER_HZ * rate), *(len(seen.recording[lead]) for seen in showing))
    images = np.min([_images(seen, lead, rate, size) for seen in showing], axis=0)
    rates = np.arange(size) * rate / size
    # At a multiple of both frequencies, their harmonics agree too.
    is_multiple = [np.abs(rates - f * np.round(rates / f)) < _CLEAR for f in _FREQUENCIES]
    images[np.all(is_multiple, axis=0)] = 0
    return float(round(rates[images.argmax()])) if images.any() else rate


def _images(seen: Observation, lead: Lead, rate: float, size: int) -> Array:
    """Return the size of the images, or 0, for each of `size` rates from zero up to `rate` Hz.

    A converter at a lower rate R leaves images of a sine of frequency f at R - f and R + f.
    """
    tone = sine_of(seen.trial).frequency
    samples = finite(seen.recording[lead])
    spectrum = np.abs(np.fft.fft((samples - samples.mean()) * np.blackman(len(samples)), size))
    own = round(tone * size / rate)
    frequencies = np.abs(np.fft.fftfreq(size, 1 / rate))
    images = spectrum.copy()
    for order in _HARMONICS:
        images[np.abs(frequencies - alias(order * tone, rate)) < _CLEAR] = 0
    first, last = (round(share * size) for share in _SHARES_OF_RATE)
    places = np.arange(max(first, 2 * own), last)
    lower, upper = images[places - own], images[(places + own) % size]
    least = _LEAST_IMAGE * spectrum[own] * (own / (places + own)) ** 2
    found = (upper > np.maximum(least, _OVER_NOISE * np.median(spectrum))) & (
        lower > _EQUAL_IMAGES * upper
    )
    by_rate = np.zeros(size)
    by_rate[places[found]] = lower[found]
    return by_rate
