"""Settles a stream's nominal sample rate."""

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array

_USUAL = [50, 60, 100, 120, 125, 128, 130, 150, 200, 240, 250, 256, 300, 360, 400, 500, 512, 600]
_USUAL += [800, 1000, 1024, 1200, 2000, 2048, 4000, 8000, 16000]  # Hz
_NEAR = 0.025  # the share by which a measured rate may miss a usual one
_FAR = 1.3  # times; beyond any clock's error
_BACKLOG = 0.25  # the share of the watch in which old samples may still come


def arriving(times: Array, counts: Array) -> float | None:
    """Return the samples a second, from how many had come by each of these times."""
    late = times >= times[0] + _BACKLOG * (times[-1] - times[0])
    if late.sum() < 2 or not np.ptp(counts[late]) or not np.ptp(times[late]):
        return None
    return float(np.polyfit(times[late] - times[0], counts[late], 1)[0])


def nominal(
    stated: float | None, stamped: float | None, timed: float | None
) -> tuple[float | None, list[str]]:
    """Return the nominal rate, or None if it must be asked, with notes for the user.

    It is never the measured rate itself, against which a wrong clock would pass.
    """
    if stated:
        check_rate(stated, timed)
        off = timed and abs(timed / stated - 1) > _NEAR
        return stated, [f"{timed:.4g} samples came each second, not {stated:g}."] if off else []
    measured = stamped or timed
    if not measured:
        return None, []
    usual = min(_USUAL, key=lambda rate: abs(measured / rate - 1))
    if abs(measured / usual - 1) > _NEAR:
        return None, []
    seen = (
        f"{measured:.4g} samples a second, by {'its time stamps' if stamped else 'their arrival'}"
    )
    return float(usual), [
        f"The rate is the usual one nearest to what was seen: {seen}. If the EUT's manual gives "
        "another, use that, or an error of its clock goes unseen."
    ]


def check_rate(rate: float, timed: float | None) -> None:
    """Raise InputError if samples came at quite another rate than this."""
    if timed and not 1 / _FAR < timed / rate < _FAR:
        raise InputError(
            f"about {timed:.4g} samples came each second, which does not fit a rate of {rate:g} "
            "Hz. A line or frame must hold one sample of each lead, and the link must carry them."
        )
