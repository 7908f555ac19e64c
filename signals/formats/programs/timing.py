"""Lost samples and the true rate, from a program's column of times or its counter."""

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..tables.table import Table

_ASTRAY = 0.75  # steps by which a time may be off before a sample counts as lost
_ROUNDING = 1e-5  # of the largest time: programs write six digits or more
_MOST_GAPS = 0.02  # the share of steps that may be gaps; with more, the sampling is uneven
_SAME_RATE = 1e-3
_REGULAR = 0.9  # the share of a counter's steps that are alike, if it counts samples


def place_in_time(
    table: Table, times: Array, stated: float | None
) -> tuple[float | None, Array, list[str]]:
    """Return the rate, each row's place among evenly spaced samples, and notes for the user.

    Rows may share a time, as those of one packet do. It is then that of the last of them.
    """
    steps = np.diff(times)
    if (bad := np.flatnonzero(~(steps >= 0) | ~np.isfinite(steps))).size:
        line = table.lines[bad[0] + 1]
        raise InputError(f"{table.path}, line {line}: the time is missing or goes back.")
    places = np.arange(len(times), dtype=np.float64)
    ends = np.append(np.flatnonzero(steps), len(steps))
    if len(ends) < 2 or (stated and _keeps_to(times, stated)):
        return stated, places, []
    spans, counts = np.diff(times[ends]), np.diff(ends)
    usual = float(np.quantile(spans / counts, 0.5, method="lower"))
    excess = spans / usual - counts
    gaps = excess > _ASTRAY
    step = float(spans[~gaps].sum() / counts[~gaps].sum())
    lost = np.where(gaps, np.round(spans / step - counts), 0)
    worst = int(np.argmax(np.abs(excess)))
    where = f"line {table.lines[ends[worst] + 1]}"
    if excess.min() < -_ASTRAY * counts.max() or gaps.sum() > max(2, _MOST_GAPS * len(times)):
        raise InputError(f"{table.path}, {where}: the samples are not evenly spaced in time.")
    if lost.sum() > len(times):
        raise InputError(
            f"{table.path}, {where}: a gap of {spans[worst]:.4g} s leaves more samples lost than "
            "kept. Save each part as a file of its own."
        )
    notes = []
    if gaps.any():
        notes.append(
            f"Its times show {lost.sum():.0f} lost samples, which are left as gaps. The longest "
            f"gap is before {where}."
        )
    rate = float(f"{1 / step:.6g}")
    if stated and stated != 1 and abs(rate / stated - 1) > _SAME_RATE:
        notes.append(f"Its header states {stated:g} Hz; its times give {rate:g} Hz, which is used.")
    shifts = np.zeros(len(times))
    shifts[ends[:-1] + 1] = lost
    return rate, places + np.cumsum(shifts), notes


def _keeps_to(times: Array, rate: float) -> bool:
    """Whether the times are those of the rate, as far as their rounding shows."""
    steps = np.diff(times)
    slack = _ASTRAY / rate
    if not steps.all():  # only times that repeat are rounded by more than a step
        slack = max(slack, steps[steps > 0].min(), _ROUNDING * np.abs(times).max())
    return bool(np.ptp(times - np.arange(len(times)) / rate) <= slack)


def counter_notes(counts: Array, lines: list[int]) -> list[str]:
    """Return a note if a counter skips. Since it wraps, it cannot tell how much is lost."""
    steps = np.diff(counts)
    if not steps.size or not np.isfinite(steps).all():
        return []
    usual = np.median(steps)
    wraps = (counts[:-1] > counts.max() - usual) & (counts[1:] <= counts.min() + usual)
    skips = np.flatnonzero((steps != usual) & ~(wraps & (steps < 0)))
    if not skips.size or len(skips) > max(2, (1 - _REGULAR) * len(steps)):
        return []
    return [
        f"Its sample counter skips in {len(skips)} place(s), first at line {lines[skips[0] + 1]}. "
        "Each is a gap of unknown length, across which times are wrong."
    ]
