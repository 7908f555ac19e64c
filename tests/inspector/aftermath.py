"""Firmware behaviours that follow a pacemaker pulse, an overload or a change of lead."""

import numpy as np
from scipy import signal

from support import firmware_stages as parts

_MARK_RISE = 1.2  # mV from one sample to the next; no test wave is as steep
_RAILED = 15.0  # mV


def _since(rate, happens, change):
    """Call change(block, seconds since the last sample of which happens(block) is true)."""
    last = -np.inf

    def timed(block, times):
        nonlocal last
        latest = np.maximum.accumulate(np.where(happens(block), times, last))
        last = latest[-1]
        return change(block, times - latest)

    return parts._timed(rate, timed)


def _marks(leads, every):
    """Return a function that is true where one in `every` of the marks in a block starts."""
    previous = np.zeros((len(leads), 1))
    was_steep = False
    count = 0

    def find(block):
        nonlocal previous, was_steep, count
        steep = np.abs(np.diff(block, prepend=previous)).max(axis=0) > _MARK_RISE
        starts = steep & ~np.r_[was_steep, steep[:-1]]
        numbers = count + np.cumsum(starts)
        previous = block[:, -1:]
        was_steep = steep[-1]
        count = numbers[-1]
        return starts & (numbers % every == 0)

    return find


def after_marks(rate, leads, lasting, factor=1.0, shift=0.0, every=1):
    """For a time after one mark in `every`, the trace has another gain or level."""

    def change(block, since):
        return np.where((since > 0) & (since < lasting), factor * block + shift, block)

    return _since(rate, _marks(leads, every), change)


def creep(rate, leads, size):
    """While marks keep coming, the baseline creeps to `size` mV with a time constant of 0.5 s."""
    slow = parts._iir(signal.butter(1, 1 / np.pi, fs=rate, output="sos"), [0])
    return _since(
        rate, _marks(leads, 1), lambda block, since: block + slow(size * (since[None] < 0.7))
    )


def wide_marks(rate, leads, seconds):
    return parts._wide_marks(rate, leads, seconds)


def weak_marks(rate, leads, every, height):
    """One mark in `every` is cut down to this height."""
    return parts._weak_marks(rate, leads, every, height)


def faint_after_overload(rate, leads, start, end):
    """From `start` to `end` seconds after an overload, the gain is a twentieth."""
    return _since(
        rate,
        lambda block: np.abs(block).max(axis=0) > _RAILED,
        lambda block, since: np.where((since > start) & (since < end), block / 20, block),
    )


def silent_at_rail(rate, leads, seconds):
    """Nothing is sent for the first seconds of each stay at the rail."""
    return parts._silent_at_rail(rate, seconds)


def damaged(rate, leads, factor):
    """A lead that has been at its rails for 10 s in all keeps another gain."""
    railed = np.zeros((len(leads), 1))

    def process(block):
        nonlocal railed
        railed = railed[:, -1:] + np.cumsum(np.abs(block) > _RAILED, axis=1) / rate
        return np.where(railed > 10, factor * block, block)

    return process


def squeezed(rate, leads, beyond, factor):
    """A 1 Hz high-pass, before which what exceeds ±`beyond` mV has another gain."""
    high = parts._iir(signal.butter(1, 1, "high", fs=rate, output="sos"), leads)
    return lambda block: high(factor * block + (1 - factor) * np.clip(block, -beyond, beyond))


def swing_after_switch(rate, leads, size, start, end):
    """A change of lead blanks the trace, which sits `size` mV off from `start` to `end`."""
    return parts._after_rail(rate, lambda since: size * ((since > start) & (since < end)))


def tail_after_switch(rate, leads, size, seconds):
    """A change of lead throws the baseline `size` mV off. It decays with this time constant."""
    return parts._after_rail(rate, lambda since: size * np.exp(-since / seconds))
