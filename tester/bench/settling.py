"""Waiting for the EUT's baseline: how long to expect, and how to see that it is over."""

import math
from collections.abc import Callable, Sequence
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
from .shove import Shove

_AT_POWER_ON = 0.05  # mV that the baseline has still to move when the bench opens
_DISTURBANCE = 1.0  # mV by which a change of the EUT's filters may move it
_LOADING = 0.25  # the share of an offset that 620 kΩ takes from the poorest input
_RL_REJECTION = 100  # an offset on RL is common to all leads, and shows so many times smaller
_FAR = 2.0  # mV from zero, beyond which a still trace may be on a rail
_RAILED_SHARE = 0.9  # of a channel's samples, at its highest or lowest value
_GLANCE = 1.0  # s over which the baseline is averaged while it is watched
_LEAST_SAMPLES = 10  # in each half of a glimpse
_LATENCY_MARGIN = 1.25  # the factor on a latency that was measured
_FILTERS = 0.1  # s that are added to it, for the EUT's filters
_ALL_BUT = 1.01  # the factor by which a wait that ends a tick early may miss its goal


class Baseline:
    """Estimates how far, in mV, the EUT's baseline has still to move.

    It takes the EUT for a first-order high-pass, and is told all that is done to it. `now` is
    always in seconds of bench time. `electrodes` are the EUT's, if they are known.
    """

    def __init__(self, settling: Settling, electrodes: Sequence[Electrode] = ()) -> None:
        self._electrodes = electrodes
        self._settling = settling
        self._time_constant = settling.time_constant
        self._remaining = _AT_POWER_ON  # mV, at the time `_since`
        self._from_proof = 0.0  # the mV of those that proving trials have left
        self._since = 0.0
        self._steps: list[tuple[float, Electrode, float]] = []  # when, where, and its mV

    def _remaining_at(self, now: float) -> float:
        return self._remaining * math.exp((self._since - now) / self._time_constant)

    def _add(self, millivolts: float, now: float) -> None:
        self._from_proof *= math.exp((self._since - now) / self._time_constant)
        self._remaining = self._remaining_at(now) + millivolts
        self._since = now

    def switched(self, old: Circuit, new: Circuit, now: float) -> None:
        """Note a change of circuit, which moves the baseline where there is a DC offset."""
        load_changed = (old.z620, old.z51, old.lead_off) != (new.z620, new.z51, new.lead_off)
        # Limb electrodes share leads, so their steps add up. Of the others, the largest counts.
        largest = 0.0
        for electrode in dict.fromkeys([*old.offsets, *new.offsets]):
            before, after = old.offsets.get(electrode, 0), new.offsets.get(electrode, 0)
            size = 0.0
            if after != before:
                size = abs(after - before)
            elif load_changed:
                size = _LOADING * abs(after)
            if electrode in LIMB_ELECTRODES:
                self._add(size, now)
            elif electrode is Electrode.RL:
                largest = max(largest, size / _RL_REJECTION)
            else:
                largest = max(largest, size)
        self._add(largest, now)
        gone, come = self._in_leads(old), self._in_leads(new)
        for electrode in dict.fromkeys([*gone, *come]):
            if step := come.get(electrode, 0) - gone.get(electrode, 0):
                self._steps.append((now, electrode, step))

    def _in_leads(self, circuit: Circuit) -> dict[Electrode, float]:
        """Return the offsets that a push can take up: not one on RL, nor one on all the others."""
        if len({circuit.offsets.get(electrode, 0) for electrode in self._electrodes}) == 1:
            return {}
        return {e: mv for e, mv in circuit.offsets.items() if e is not Electrode.RL}

    def steps(self, now: float) -> dict[Electrode, float]:
        """Return what is left, in signed mV, of the offsets switched since it last settled."""
        left: dict[Electrode, float] = {}
        for then, electrode, size in self._steps:
            decay = math.exp((then - now) / self._time_constant)
            left[electrode] = left.get(electrode, 0) + size * decay
        return left

    def shoved(self, shove: Shove, began: float) -> None:
        """Note a shove that is over. Until its effect is seen, `wait` does not count on it."""
        for electrode in shove.on:
            self._steps.append((began, electrode, shove.millivolts))
            self._steps.append((began + shove.seconds, electrode, -shove.millivolts))

    def disturbed(self, now: float) -> None:
        """Note a disturbance of unknown size, such as a change of the EUT's high-pass."""
        self._add(_DISTURBANCE, now)

    def stopped(self, signal: Signal, now: float) -> None:
        """Note that a signal has stopped, which leaves some of itself in the high-pass."""
        for part in signal.parts:
            if isinstance(part, Periodic):
                self._add(part.peak / (1 + math.pi * part.frequency * self._time_constant), now)
            elif isinstance(part, PacePulse):
                self._add(part.peak * part.width / part.period, now)
            elif isinstance(part, Pulse):
                self._add(part.peak * part.width * (1 / part.period + 1 / self._time_constant), now)
            else:
                self._add(part.peak / 4, now)

    def visited(self, circuit: Circuit, trial: Trial, seconds: float, now: float) -> None:
        """Note a trial that took the place of `circuit` for so few seconds that little is left."""
        lasting = Baseline(self._settling)
        lasting.settled(0.0, now)
        lasting.switched(Circuit(offsets=circuit.offsets), trial.circuit, now)
        lasting.stopped(trial.signal, now)
        self._add(lasting._remaining * -math.expm1(-seconds / self._time_constant), now)

    def put_down_to_proof(self, before: "Baseline", now: float) -> None:
        """Note that all which was added since the copy `before` was made came from proof."""
        self._add(0.0, now)
        self._from_proof += max(0.0, self._remaining - before._remaining_at(now))

    def wait_for_proof(self, within: float, now: float) -> float:
        """Return the seconds by which proof has lengthened the wait for `within` mV."""
        self._add(0.0, now)
        if not self._from_proof:
            return 0.0
        return self.wait(max(within, self._remaining - self._from_proof), now)

    def proof_outwaited(self, within: float, now: float) -> None:
        """Note that the seconds of `wait_for_proof` have passed."""
        self._add(0.0, now)
        self._from_proof = 0.0
        if self._remaining < _ALL_BUT * within:
            self._remaining = min(self._remaining, within)

    def wait(self, within: float, now: float) -> float:
        """Return the seconds until it is expected to have no more than `within` mV to move."""
        return self._time_constant * math.log(max(self._remaining_at(now) / within, 1.0))

    def settled(self, within: float, now: float) -> None:
        """Note that the baseline has no more than `within` mV left to move."""
        self._add(0.0, now)
        if self._remaining > within:
            self._remaining = within
            self._from_proof = 0.0
        self._steps = []


@dataclass(frozen=True, eq=False)
class _Level:
    """Where the baseline of each channel lies in a short recording, in mV."""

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

    `record` takes seconds and gives a recording. `expected` is the estimated wait and `latency` the
    EUT's delay, both in seconds. An EUT that never settles is left to the trial, which then fails
    it.
    """
    record(latency)
    last = _level(record(_GLANCE))
    last_slope = math.inf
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
        last = level
        last_slope = slope


def to_come(glimpse: Recording, within: float, time_constant: float) -> Array | None:
    """Return the mV that each channel's baseline has still to move after this glimpse of it.

    They are all zero if none has more than `within` mV. It is None if a rail or a gap hides them.
    """
    half = glimpse.samples.shape[1] // 2
    early = _level(replace(glimpse, samples=glimpse.samples[:, :half]))
    late = _level(replace(glimpse, samples=glimpse.samples[:, half : 2 * half]))
    if half < _LEAST_SAMPLES or early.railed or late.railed:
        return None
    # Carry the decay from one half to the other on to the end of the glimpse.
    apart = half / glimpse.rate / time_constant
    scale = math.exp(-apart / 2) / math.expm1(apart)
    left = (early.means - late.means) * scale
    if np.abs(late.means).max() > max(_FAR, 2 * np.abs(left).max()):
        return None
    if np.all(np.abs(left) <= np.maximum(within, late.doubt * scale)):
        return np.zeros(len(left))
    return left


def measured_latency(start: Recording, sine: Periodic, settling: Settling) -> float | None:
    """Return the EUT's latency in seconds, with a margin, or None if the sine does not show.

    `start` is a recording of the first moments of a sine that follows silence.
    """
    from_first = np.nan_to_num(start.samples - start.samples[:, :1])
    swings = np.abs(from_first).max(axis=0, initial=0)
    moved = np.flatnonzero(swings > sine.peak / 4)
    if not moved.size:
        return None
    return min(settling.latency, _LATENCY_MARGIN * float(moved[0]) / start.rate + _FILTERS)


def _level(recording: Recording) -> _Level:
    samples = np.nan_to_num(recording.samples, posinf=0, neginf=0)
    if samples.shape[1] < 2:
        return _Level(np.zeros(len(samples)), np.zeros(len(samples)), railed=False)
    window = np.hanning(samples.shape[1] + 2)[1:-1]  # keeps mains out of the mean
    window /= window.sum()
    means = samples @ window
    doubt = 3 * np.diff(samples).std(axis=1) * np.linalg.norm(window)
    share_at_lowest = (samples.min(axis=1) == samples.T).mean(axis=0)
    share_at_highest = (samples.max(axis=1) == samples.T).mean(axis=0)
    stuck = np.maximum(share_at_lowest, share_at_highest) > _RAILED_SHARE
    railed = bool(np.any(stuck & (np.abs(means) >= _FAR)))
    return _Level(means, doubt, railed)
