"""Firmware that upsets the timing of events, or the marks of pacemaker pulses."""

import numpy as np
from scipy import signal

from support.firmware_stages import _after_rail, _chain, _iir, _losing, _only, _tone, _wide_marks


def _blanked(rate, seconds, noise=0.0):
    """Show a trace with no signal for so long after a change of lead."""
    since = _after_rail(rate, lambda since: 1e3 * (since < seconds))
    random = np.random.default_rng(1)

    def process(block):
        out = since(block)
        return np.where(out > 500, random.normal(0, noise, out.shape), out)

    return process


def long_noisy_blank(rate, leads):
    """The input is muted for 2.3 s after a change of lead, and the converter's noise goes on."""
    return _blanked(rate, 2.3, noise=0.003)


def short_blank(rate, leads):
    """The trace is flat for 1.75 s after a change of lead."""
    return _blanked(rate, 1.75)


def late_kick(rate, leads):
    """The trace jumps by 0.4 mV for 30 ms, 4.5 s after a change of lead."""
    return _after_rail(rate, lambda since: 0.4 * ((since > 4.5) & (since < 4.53)))


def small_late_step(rate, leads):
    """The trace lies 0.26 mV off from 1 s after a change of lead."""
    return _after_rail(rate, lambda since: 0.26 * ((since > 1) & (since < 20)))


def blanks_overload(rate, leads):
    """The trace is flat wherever it would be at its rail."""
    return lambda block: np.where(np.abs(block) > 2, 0, block)


def loses_short_packets(rate, leads):
    """A packet of 50 ms is lost every 3 s."""
    return _losing(rate, 0.05, 3)


def avf_mutes(rate, leads):
    """aVF alone goes flat beyond 100 mV."""
    return _only(leads, "aVF", lambda row: np.where(np.abs(row) > 100, 0, row))


def very_wide_marks(rate, leads):
    """Each pacemaker mark is drawn 36 ms wide."""
    return _wide_marks(rate, leads, 0.036)


def wide_marks_and_hum(rate, leads):
    """Each pacemaker mark is drawn 20 ms wide, on 0.3 mVpp of 60 Hz."""
    return _chain(_wide_marks(rate, leads, 0.02), _tone(rate, 60, 0.3))


def strong_hum(rate, leads):
    """There is 0.4 mVpp of 50 Hz on every lead."""
    return _tone(rate, 50, 0.4)


def loses_rare_packets(rate, leads):
    """A packet of 32 ms is lost every 3.7 s."""
    return _losing(rate, 0.032, 3.7)


def fast_highpass(rate, leads):
    """A high-pass of 1 Hz follows the converter."""
    return _iir(signal.butter(1, 1, "high", fs=rate, output="sos"), leads)
