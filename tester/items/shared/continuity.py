"""Tells whether a recording is whole: lost, repeated and frozen samples, and the room's mains."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.trial import Observation
from ecgtester.signals.analysis.flaws import longest_still
from ecgtester.signals.analysis.sine import fit_sine, resolvable
from ecgtester.signals.analysis.slips import follow_tones
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array

MAINS_FREQUENCIES = (50.0, 60.0)  # Hz

_LEAST_SLIP = 0.6  # samples
_SLIP_SIGNIFICANT = 8.0  # times the usual step of the phase
_LEAST_ROOM_HUM = 0.01  # mVpp
_OVER_OWN_HUM = 4.0  # times the hum that is there without the network
_ASSURED_RANGE = 9.0  # mVpp; the standards ask for 10, and the baseline takes some of that
_ON_RAIL = 0.05  # of the samples


@dataclass(frozen=True)
class Slip:
    """Near `at` seconds into a recording, so many `seconds` are missing; a repeat is negative."""

    at: float
    seconds: float


def find_slips(row: Array, rate: float, frequencies: Sequence[float]) -> list[Slip]:
    """Return where a finite trace of steady tones, at `rate` Hz, lost or repeated samples.

    The `frequencies` are in the EUT's Hz. With one tone, a slip is known only up to whole cycles.
    """
    slippage = follow_tones(row, rate, frequencies)
    if len(slippage.times) < 2:
        return []
    gaps = np.diff(slippage.times)
    steps = np.diff(slippage.lost)
    steps -= np.median(steps / gaps) * gaps  # a clock that is a little off is no slip
    least = max(_LEAST_SLIP / rate, _SLIP_SIGNIFICANT * float(np.median(np.abs(steps))))
    middles = slippage.times[:-1] + gaps / 2
    slipped = np.abs(steps) > least
    # A slip at the very edge of a stretch spills a little into the step beside it.
    spill = np.pad(np.where(slipped, 0, steps), 1)
    sizes = steps + spill[:-2] + spill[2:]
    return [
        Slip(float(at), float(size))
        for at, size in zip(middles[slipped], sizes[slipped], strict=True)
    ]


def frequency_between_slips(row: Array, rate: float, fitted: float) -> float:
    """Return the frequency of a finite trace's sine, which a slip may have pulled to `fitted`.

    The `rate` and both frequencies are in the EUT's Hz.
    """
    if not find_slips(row, rate, [fitted]):
        return fitted
    slippage = follow_tones(row, rate, [fitted])
    return fitted * (1 + float(np.median(np.diff(slippage.lost) / np.diff(slippage.times))))


def frozen_seconds(row: Array, rate: float) -> float:
    """Return the longest time for which a trace at `rate` Hz stands still, in seconds."""
    return longest_still(row) / rate


def mains_by(clock: float) -> list[float]:
    """Return the mains frequencies in Hz by a clock that counts so many seconds in a true one."""
    return [frequency / clock for frequency in MAINS_FREQUENCIES]


def hum_in(seen: Observation, lead: Lead, clock: float) -> float:
    """Return the height of the mains in a lead, in mVpp. A reading by eye shows none."""
    recording = seen.recording
    if not recording.names:
        return 0.0
    row = np.nan_to_num(recording[lead], posinf=0, neginf=0)[None]
    heights = [
        float(fit_sine(row, recording.rate, mains).amplitude[0])
        for mains in mains_by(clock)
        if resolvable(mains, recording.rate, recording.duration)
    ]
    return max(heights, default=0.0)


def room_hum(seen: Observation, direct: Observation, lead: Lead, clock: float) -> float:
    """Return the mains that the room puts across a trial's network, in mVpp in this lead, or 0.

    `direct` is a trial with no network in series. Hum that it shows too is the EUT's own.
    """
    hum = hum_in(seen, lead, clock)
    own = hum_in(direct, lead, clock)
    return hum if hum > max(_LEAST_ROOM_HUM, _OVER_OWN_HUM * own) else 0.0


def check_room_mains(seen: Observation, direct: Observation, lead: Lead, clock: float) -> None:
    """Raise CannotJudgeError if the room's mains drives a lead to the end of its range.

    Call it for a lead that would fail. `direct` is a trial with no network in series.
    """
    hum = room_hum(seen, direct, lead, clock)
    if not hum:
        return
    row = seen.recording[lead]
    span = float(np.ptp(row))
    on_rail = max(np.mean(row == row.max()), np.mean(row == row.min())) > _ON_RAIL
    if hum > span / 2 and (on_rail or span > _ASSURED_RANGE):
        raise CannotJudgeError(
            f"The room puts {hum:.2g} mVpp of mains or more on lead {lead} once a network is in "
            "series, which overloads the trace. Shield the cable and the fixture, earth the "
            "shield, and move mains cords away."
        )
