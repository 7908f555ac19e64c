"""Firmware behaviours with figures to draw. Each is `make(rate, leads, **figures)`, in mV and s."""

import numpy as np
from scipy import ndimage, signal

from support import firmware_stages as parts

# Filters


def bump(rate, leads, frequency, width, extra):
    """A peak or a dip of the response: `extra` at its centre, `width` a share of its frequency."""
    return parts._peak(rate, leads, frequency, 1 / width, extra)


def fir_lowpass(rate, leads, corner, seconds):
    """A linear-phase low-pass, which delays by half of its `seconds`."""
    return parts._fir(signal.firwin(round(seconds * rate) | 1, corner, fs=rate), leads)


def mean_baseline(rate, leads, seconds):
    """Subtract the mean of the surrounding seconds, which delays by half of them."""
    return parts._less_mean(rate, leads, seconds)


def median_baseline(rate, leads, seconds):
    """Subtract the median of the surrounding seconds, which delays by half of them."""
    size = round(seconds * rate) | 1
    past = np.zeros((len(leads), size - 1))

    def process(block):
        nonlocal past
        joined = np.hstack([past, block])
        past = joined[:, block.shape[1] :]
        rest = joined - [ndimage.median_filter(row, size) for row in joined]
        return rest[:, size // 2 : -(size // 2)]

    return process


def echo(rate, leads, after, lasting, share):
    """A baseline corrector that subtracts a share of the mean of an earlier stretch."""
    return parts._echo(rate, leads, after, lasting, share)


def canceller(rate, leads, seconds):
    """Adaptive cancellers of 50 and 60 Hz, which converge with this time constant."""
    return parts._both_cancellers(rate, leads, seconds)


def bounded_canceller(rate, leads, most):
    """Cancellers of 50 and 60 Hz that take out no more than `most` mV peak."""
    return parts._chain(*(parts._bounded_canceller(rate, leads, f, 8, most) for f in (50, 60)))


# Gains that depend on the signal or on the time


def gain(rate, leads, factor):
    return lambda block: factor * block


def clip(rate, leads, low, high):
    return lambda block: np.clip(block, low, high)


def wrap(rate, leads, limit):
    """Samples overflow at the limit, and come back with the other sign."""
    return parts._wrap(limit)


def soft_limit(rate, leads, limit):
    return lambda block: limit * np.tanh(block / limit)


def lopsided(rate, leads, share):
    """Second-order distortion, which leaves the peak-to-valley of a sine as it is."""
    return lambda block: block + share * np.clip(block, -3, 3) ** 2


def kink(rate, leads, low, high, factor):
    """The levels between low and high have another gain."""
    return parts._dip(low, high, factor)


def dead_zone(rate, leads, size):
    """A noise gate that takes `size` mV from the magnitude of every sample."""
    return lambda block: block - np.clip(block, -size, size)


def noise_gate(rate, leads, below):
    """A lead is flat until it has left ±`below` mV within the last 0.3 s."""
    recent = parts._recent(rate, leads, 0.3)
    return lambda block: np.where(recent(block) > below, block, 0.0)


def auto_gain(rate, leads, above, factor):
    """A lead takes another gain while its waves exceed ±`above` mV."""
    waves = parts._iir(signal.butter(2, 3, "high", fs=rate, output="sos"), leads)
    recent = parts._recent(rate, leads, 0.3)
    return lambda block: block * np.where(recent(waves(block)) > above, factor, 1.0)


def slew_limit(rate, leads, slope):
    """The trace moves by no more than `slope` mV/s."""
    most = slope / rate
    levels = [0.0] * len(leads)

    def process(block):
        rows = block.tolist()
        for index, row in enumerate(rows):
            level = levels[index]
            for place, value in enumerate(row):
                row[place] = level = min(max(value, level - most), level + most)
            levels[index] = level
        return np.array(rows)

    return process


def lossy(rate, leads, tolerance):
    """Compression that repeats a sample until the trace has moved by `tolerance` mV."""
    levels = [0.0] * len(leads)

    def process(block):
        rows = block.tolist()
        for index, row in enumerate(rows):
            level = levels[index]
            for place, value in enumerate(row):
                if abs(value - level) > tolerance:
                    level = value
                row[place] = level
            levels[index] = level
        return np.array(rows)

    return process


def high_pass_after(rate, leads, beyond, factor, corner=0.05):
    """A high-pass, before which a lead with over `beyond` mV of DC takes another gain."""
    high = parts._iir(signal.butter(1, corner, "high", fs=rate, output="sos"), leads)

    def process(block):
        excess = block - np.clip(block, -beyond, beyond)
        return np.clip(high(block - (1 - factor) * excess), -20, 20)

    return process


# What is added to the trace


def tone(rate, leads, frequency, size):
    """A steady tone of `size` mV peak to valley."""
    return parts._tone(rate, frequency, size)


def popcorn(rate, leads, size, lasting, every):
    """The trace jumps by `size` mV for a moment, at even intervals."""
    return parts._timed(rate, lambda block, t: block + size * (t % every > every - lasting))


def start_up(rate, leads, size, seconds):
    """A baseline at power-on, which decays with this time constant."""
    return parts._timed(rate, lambda block, t: block + size * np.exp(-t / seconds))


def leak(rate, leads, source, victim, share):
    return parts._leak(leads, source, victim, lambda row: share * row)


def rectified_leak(rate, leads, source, victim, share):
    return parts._leak(leads, source, victim, lambda row: share * np.abs(row))


def capacitive_leak(rate, leads, source, victim, seconds):
    """The victim picks up the slope of the source times a time constant."""
    return parts._leak(leads, source, victim, parts._slope(rate, seconds))


# Samples that are late, lost, repeated or frozen


def late(rate, leads, seconds):
    return parts._delay(round(seconds * rate), leads)


def losing(rate, leads, lost, every):
    """The last `lost` seconds of each interval are never sent."""
    return parts._losing(rate, lost, every)


def repeating(rate, leads, repeated, every):
    """Each sample in the last `repeated` seconds of each interval is sent twice."""

    def change(block, times):
        twice = (times + 0.5 / rate) % every >= every - repeated
        return np.repeat(block, np.where(twice, 2, 1), axis=1)

    return parts._timed(rate, change)


def freezing(rate, leads, frozen, every):
    """The trace holds still for the last `frozen` seconds of each interval."""
    held = np.zeros((len(leads), 1))

    def change(block, times):
        nonlocal held
        live = times % every < every - frozen
        newest = np.maximum.accumulate(np.where(live, np.arange(1, len(times) + 1), 0))
        out = np.hstack([held, block])[:, newest]
        held = out[:, -1:]
        return out

    return parts._timed(rate, change)
