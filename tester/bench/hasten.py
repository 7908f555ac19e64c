"""Shortening the wait for a baseline, by driving the EUT's high-pass to where it is going.

After a step of 300 mV, a 0.05 Hz high-pass needs 31 s to come within 20 µV by itself. With 9 mV
more in the same direction it passes its goal after 11 s, which is when the extra is taken off. What
is left is measured, and cancelled in the same way. None of this is on while a trial is observed.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ecgtester.drivers.fixture import DIVISION
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.formats.source import lead_named
from ecgtester.signals.leads import Electrode, Lead, lead_matrix
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.waves import Pulse

from ..files.profile import Settling
from .settling import to_come
from .shove import ONCE, UNSEEN, UNSEEN_GOAL

PUSH = 9.0  # mV; the dividers give 10
_HEADROOM = 1.1  # the factor by which the outputs must reach beyond a push
_GOAL = 0.5  # of what a lead may have left, for each electrode, as a lead can show two of them
_NEGLIGIBLE = 0.01  # likewise; an electrode with less is not driven
_FINEST = 0.02  # mV; a glimpse is too short to show that a correction came any nearer
_WANDER = 0.1  # mV that a glimpse may seem to have left, through slow noise alone
_MOST_PUSHES = 5
_SHORTEST_PUSH = 0.3  # s
_LEAST_TIME_CONSTANT = 1.0  # s; a faster baseline is not worth a push


def can_hasten(settling: Settling, station: Capabilities) -> bool:
    """Whether this EUT's baseline can be pushed on this station, and is slow enough to gain.

    That takes an output for each electrode, with the range for a push, and no other maker's tester.
    """
    if station.testers:
        return False
    reach = station.range_volts * 1e3 / DIVISION
    wired = all(
        str(e) in station.outputs and f"drive-{e}" in station.relays
        for e in station.fixture.electrodes
    )
    slow = settling.time_constant > _LEAST_TIME_CONSTANT
    return settling.hasten and wired and reach > _HEADROOM * PUSH and slow


def hasten(
    left: Mapping[Electrode, float],
    electrodes: tuple[Electrode, ...],
    within: float,
    time_constant: float,
    play: Callable[[Sum, float], object],
    look: Callable[[], Recording],
) -> bool:
    """Push the baseline to `within` mV of its goal. Returns whether it is taken to be at rest.

    `left` has the mV that each electrode is expected to have still to move, and `electrodes` are
    all that can be driven. `play` plays a signal for so many seconds, and `look` gives a glimpse of
    the trace.
    """
    if within >= UNSEEN:
        if max(map(abs, left.values()), default=0) > within:
            play(*push(left, within, time_constant))
        return True
    last_size = math.inf
    for _ in range(_MOST_PUSHES):
        if max(map(abs, left.values()), default=0) > _GOAL * within:
            play(*push(left, within, time_constant))
        glimpse = look()
        in_leads = to_come(glimpse, within, time_constant)
        if in_leads is None:
            return False
        size = float(np.abs(in_leads).max())
        if not size:
            return within >= _FINEST or math.isinf(last_size)
        if within < _FINEST and size < _WANDER:
            return False  # to cancel slow noise would add to it
        if size > last_size / 2:
            return False  # it has no first-order high-pass, or not this one
        left = on_electrodes(in_leads, glimpse.names, electrodes)
        last_size = size
    return False


def push_time(left: float, within: float, time_constant: float) -> float:
    """Return the seconds in which a full push on `left` mV brings every lead `within` so many."""
    goal = within * (UNSEEN_GOAL if within >= UNSEEN else _GOAL)
    return time_constant * math.log(max((left + PUSH) / (goal + PUSH), 1.0))


def push(left: Mapping[Electrode, float], within: float, time_constant: float) -> tuple[Sum, float]:
    """Return the signal that brings each baseline `within` so many mV, and its seconds.

    `left` has the mV that the baseline of each electrode has still to move.
    """
    most = max(map(abs, left.values()))
    seconds = max(_SHORTEST_PUSH, push_time(most, within, time_constant))
    decay = math.exp(-seconds / time_constant)
    size = min(PUSH, most * decay / (1 - decay))
    moving = {e: mv for e, mv in left.items() if abs(mv) > _NEGLIGIBLE * within}
    pulses = (Pulse(size * mv / most, seconds, ONCE, on=(e,)) for e, mv in moving.items())
    return Sum(tuple(pulses)), seconds


def on_electrodes(
    in_leads: Array, names: tuple[str, ...], electrodes: tuple[Electrode, ...]
) -> dict[Electrode, float]:
    """Return the least mV on these electrodes that would show as `in_leads`.

    `in_leads` has the mV in each of the channels that `names` lists.
    """
    rows = [row for row, name in enumerate(names) if lead_named(name)]
    matrix = lead_matrix([Lead.parse(names[row]) for row in rows], electrodes)
    solved = np.linalg.lstsq(matrix, in_leads[rows], rcond=1e-6)[0]
    return dict(zip(electrodes, solved.tolist(), strict=True))
