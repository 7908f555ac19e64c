"""Waiting for the EUT's baseline: how long to expect, and how to see that it is over."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Periodic, Pulse

from ..files.profile import Settling
from ..model.trial import Trial

_AT_POWER_ON = 0.05  # mV
_LOADING = 0.25  # the share of an offset that 620 kΩ takes from the poorest input
_FAR = 2.0  # mV from zero
_GLANCE = 1.0  # s
_FILTERS = 0.1  # s
_PLACES = 9


class Baseline:
    """How far, in mV, a first-order high-pass has still to move after what was done to it."""

    def __init__(self, settling: Settling) -> None:
        self._time_constant = settling.time_constant
        self._remaining, self._since = _AT_POWER_ON, 0.0
        self._steps: list[tuple[float, Electrode, float]] = []  # when, where, and its mV

    def _at(self, now: float) -> float:
        return self._remaining * math.exp((self._since - now) / self._time_constant)

    def _add(self, millivolts: float, now: float) -> None:
        self._remaining, self._since = self._at(now) + millivolts, now

    def switched(self, old: Circuit, new: Circuit, now: float) -> None:
        sizes = [0.0]
        for electrode in dict.fromkeys([*old.offsets, *new.offsets]):
            before, after = old.offsets.get(electrode, 0), new.offsets.get(electrode, 0)
            reloaded = (old.z620, old.z51, old.lead_off) != (new.z620, new.z51, new.lead_off)
            size = abs(after - before) or _LOADING * abs(after) * reloaded
            # An offset on RL is common to all, and chest leads do not share their electrodes.
            if electrode in LIMB_ELECTRODES:
                self._add(size, now)
            sizes.append(
                0.0
                if electrode in LIMB_ELECTRODES
                else size / (100 if electrode is Electrode.RL else 1)
            )
            self._steps += [(now, electrode, after - before)] * (after != before)
        self._add(max(sizes), now)

    def steps(self, now: float) -> dict[Electrode, float]:
        """What is left of the offsets that were switched since it last settled, with its sign."""
        left: dict[Electrode, float] = {}
        for then, electrode, size in self._steps:
            left[electrode] = left.get(electrode, 0) + size * math.exp(
                (then - now) / self._time_constant
            )
        return left

    def disturbed(self, now: float) -> None:
        self._add(1.0, now)

    def stopped(self, signal: Signal, now: float) -> None:
        for part in signal.parts:
            if isinstance(part, Periodic):
                self._add(part.peak / (1 + math.pi * part.frequency * self._time_constant), now)
            elif isinstance(part, PacePulse):
                self._add(part.peak * part.width / part.period, now)
            elif isinstance(part, Pulse):
                self._add(part.peak * part.width * (1 / part.period + 1 / self._time_constant), now)
            else:
                self._add(part.peak / 4, now)

    def wait(self, within: float, now: float) -> float:
        """Seconds until it is expected to move no more than this."""
        return self._time_constant * math.log(max(self._at(now) / within, 1.0))

    def settled(self, within: float, now: float) -> None:
        self._remaining, self._since = min(self._at(now), within), now
        # They stay, as the places where a rest may be found, for the next offset or two.
        self._steps = [(now, e, 0.0) for e in list(self.steps(now))[-_PLACES:]]


@dataclass(frozen=True, eq=False)
class _Level:
    means: Array
    doubt: Array  # what noise may put between two means
    railed: bool


def watch(
    record: Callable[[float], Recording],
    trial: Trial,
    expected: float,
    latency: float,
    settling: Settling,
) -> None:
    """Record the idle EUT until its baseline is still enough for the trial.

    An EUT that never settles is left to the trial, which then fails it.
    """
    record(latency)
    last, last_slope = _level(record(_GLANCE)), math.inf
    waited = latency + _GLANCE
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


def to_come(glimpse: Recording, within: float, time_constant: float) -> Array | None:
    """How far each channel's baseline has still to move after this glimpse of it.

    All zero if none has more than `within`; None if a rail or a gap hides it.
    """
    half = glimpse.samples.shape[1] // 2
    early, late = (
        _level(replace(glimpse, samples=part))
        for part in (glimpse.samples[:, :half], glimpse.samples[:, half : 2 * half])
    )
    if half < 10 or early.railed or late.railed:
        return None
    apart = half / glimpse.rate / time_constant
    scale = math.exp(-apart / 2) / math.expm1(apart)
    left = (early.means - late.means) * scale
    if np.abs(late.means).max() > max(_FAR, 2 * np.abs(left).max()):
        return None
    return (
        np.zeros(len(left))
        if np.all(np.abs(left) <= np.maximum(within, late.doubt * scale))
        else left
    )


def measured_latency(start: Recording, sine: Periodic, settling: Settling) -> float | None:
    """From the first moments of a sine that follows silence, with a margin for the filters."""
    swings = np.abs(np.nan_to_num(start.samples - start.samples[:, :1])).max(axis=0, initial=0)
    if not (moved := np.flatnonzero(swings > sine.peak / 4)).size:
        return None
    return min(settling.latency, 1.25 * float(moved[0]) / start.rate + _FILTERS)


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
