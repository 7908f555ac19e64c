"""Firmware that hides mains, noise or skew from a test, and firmware that only seems to."""

import numpy as np
from scipy import signal

from support import firmware_stages as stages


def small_canceller(rate, leads):
    """Takes out at most 0.25 mVpp of 50 Hz."""
    return stages._bounded_canceller(rate, leads, 50, 12, 0.125)


def large_canceller(rate, leads):
    """Takes out at most 1.3 mVpp of 50 Hz."""
    return stages._bounded_canceller(rate, leads, 50, 8, 0.65)


def creeping_canceller(rate, leads):
    """Converges on 50 Hz in a minute."""
    return stages._canceller(rate, leads, 50, 60)


def canceller_at_100(rate, leads):
    """Converges in 10 s on the tone that stands in for 100 Hz at 200 samples a second."""
    return stages._canceller(rate, leads, 101.5, 10)


def shallow_notch(rate, leads):
    """Takes 30 % from 50 Hz."""
    return stages._peak(rate, leads, 50, 10, -0.3)


def notch_before_low_pass(rate, leads):
    """A notch at 50 Hz, and a steep low-pass at 62 Hz."""
    low_pass = stages._fir(signal.firwin(round(0.3 * rate) | 1, 62, fs=rate), leads)
    return stages._chain(stages._notch(rate, leads, 50, 10), low_pass)


def elliptic_low_pass(rate, leads):
    """A low-pass at 40 Hz whose stop band has nulls."""
    return stages._iir(signal.ellip(6, 0.2, 40, 40, fs=rate, output="sos"), leads)


def muted_over_10_mv(rate, leads):
    """Flat-lines a lead with over 10 mVpp of mains, and dithers the result."""
    random = np.random.default_rng(1)
    mute = stages._flat_under_mains(rate, leads, 5)
    return lambda block: mute(block) + random.normal(0, 0.002, block.shape)


def gate(rate, leads):
    """Zeroes what lies within ±30 µV."""
    return lambda block: np.where(np.abs(block) < 0.03, 0, block)


def dead_band(rate, leads):
    """Takes 7 µV from the magnitude of every sample."""
    return lambda block: block - np.clip(block, -0.007, 0.007)


def bursts_in_turn(rate, leads):
    """The first lead jumps by 60 µV once, and the last one 40 s later."""

    def change(block, times):
        block[0] += 0.06 * (np.abs(times - 50) < 0.05)
        block[-1] += 0.06 * (np.abs(times - 90) < 0.05)
        return block

    return stages._timed(rate, change)


def late_now_and_then(rate, leads):
    """The last lead is 30 ms late for 1.5 s in every 6 s."""
    late = stages._delay(round(0.03 * rate), [0])

    def change(block, times):
        block[-1] = np.where(times % 6 < 1.5, late(block[-1:])[0], block[-1])
        return block

    return stages._timed(rate, change)


def early_and_late(rate, leads):
    """Lead II is 14 ms later than lead I, and lead III 14 ms earlier."""
    lag = round(0.014 * rate)
    one = stages._only(leads, "I", stages._delay(lag, [0]))
    return stages._chain(one, stages._only(leads, "II", stages._delay(2 * lag, [0])))


def filled_in(rate, leads):
    """Keeps every second sample, and draws straight lines between them."""
    thin = stages._timed(rate, lambda block, times: block * (np.rint(times * rate) % 2))
    return stages._chain(thin, stages._fir([0.5, 1, 0.5], leads))


def lossy_link(rate, leads):
    """Repeats a sample until the trace has moved by 12 µV, and loses 30 ms every 7 s."""
    return stages._chain(stages._holding(leads, 0.012), stages._losing(rate, 0.03, 7))


def gate_on_a_lossy_link(rate, leads):
    """Zeroes what lies within ±30 µV, and loses 30 ms every 7 s."""
    return stages._chain(gate(rate, leads), stages._losing(rate, 0.03, 7))


def squelch(rate, leads):
    """Shows a fifth of a lead that has stayed within ±40 µV for 0.3 s."""
    recent = stages._recent(rate, leads, 0.3)
    return lambda block: np.where(recent(block) < 0.04, 0.2 * block, block)


def running_median(rate, leads):
    """Takes the median of five samples."""
    delays = [stages._delay(samples, leads) for samples in range(5)]
    return lambda block: np.median([delay(block) for delay in delays], axis=0)


def late_one_way_leak(rate, leads):
    """V1 picks up 6 % of what is negative in V2, 0.4 s later."""
    late = stages._delay(round(0.4 * rate), [0])
    return stages._leak(leads, "V2", "V1", lambda row: 0.06 * np.minimum(late(row), 0))
