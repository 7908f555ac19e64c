"""Waiting for the EUT's baseline: how long to expect, and how to see that it is over."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Periodic

from .files.profile import Settling
from .trial import Trial

_AT_POWER_ON = 0.05  # mV
_LOADING = 0.25  # the share of an offset that 620 kΩ takes from the poorest input
_FAR = 2.0  # mV from zero
_GLANCE = 1.0  # s


class Baseline:
    """How far, in mV, a first-order high-pass has still to move after what was done to it."""

    def __init__(self, settling: Settling) -> None:
        self._time_constant = settling.time_constant
        self._remaining, self._since = _AT_POWER_ON, 0.0

    def _at(self, now: float) -> float:
        return self._remaining * math.exp((self._since - now) / self._time_constant)

    def _add(self, millivolts: float, now: float) -> None:
        self._remaining, self._since = self._at(now) + millivolts, now

    def switched(self, old: Circuit, new: Circuit, now: float) -> None:
        for electrode in {*old.offsets, *new.offsets}:
            before, after = old.offsets.get(electrode, 0), new.offsets.get(electrode, 0)
            reloaded = (old.z620, old.z51, old.lead_off) != (new.z620, new.z51, new.lead_off)
            self._add(abs(after - before) or _LOADING * abs(after) * reloaded, now)

    def stopped(self, signal: Signal, now: float) -> None:
        for part in signal.parts:
            if isinstance(part, Periodic):
                self._add(part.peak / (1 + math.pi * part.frequency * self._time_constant), now)
            elif isinstance(part, PacePulse):
                self._add(part.peak * part.width / part.period, now)
            else:
                self._add(part.peak / 4, now)

    def wait(self, within: float, now: float) -> float:
        """Seconds until it is expected to move no more than this."""
        return self._time_constant * math.log(max(self._at(now) / within, 1.0))

    def settled(self, within: float, now: float) -> None:
        self._remaining, self._since = min(self._at(now), within), now


@dataclass(frozen=True, eq=False)
class _Level:
    means: Array
    doubt: Array  # what noise may put between two means
    railed: bool


def watch(
    record: Callable[[float], Recording], trial: Trial, expected: float, settling: Settling
) -> None:
    """Record the idle EUT until its baseline is still enough for the trial.

    An EUT that never settles is left to the trial, which then fails it.
    """
    record(settling.latency)
    last, last_slope = _level(record(_GLANCE)), math.inf
    waited = settling.latency + _GLANCE
    while waited < settling.longest_wait:
        level = _level(record(_GLANCE))
        waited += _GLANCE
        moves = np.abs(level.means - last.means)
        slope = float(moves.max()) / _GLANCE
        still = np.all(moves <= np.maximum(trial.baseline_within / trial.duration, level.doubt))
        # Far from zero, stillness may be a rail that the baseline has yet to come off.
        if still and np.abs(level.means).max() < _FAR:
            return
        if waited >= expected and not level.railed and (still or slope >= last_slope):
            return
        last, last_slope = level, slope


def _level(recording: Recording) -> _Level:
    samples = np.nan_to_num(recording.samples, posinf=0, neginf=0)
    if samples.shape[1] < 2:
        return _Level(np.zeros(len(samples)), np.zeros(len(samples)), railed=False)
    window = np.hanning(samples.shape[1] + 2)[1:-1]  # keeps mains out of the mean
    window /= window.sum()
    means = samples @ window
    doubt = 3 * np.diff(samples).std(axis=1) * np.linalg.norm(window)
    at_an_end = np.maximum(
        *((end == samples.T).mean(axis=0) for end in (samples.min(1), samples.max(1)))
    )
    return _Level(means, doubt, bool(np.any((at_an_end > 0.9) & (np.abs(means) >= _FAR))))
