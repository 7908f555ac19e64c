"""An analyser is the user's own beat detector, rate meter and alarms, in a simulated EUT."""

import math
import reprlib
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import TypeGuard

import numpy as np

from ecgtester.signals.errors import suggest
from ecgtester.signals.recording import Array
from ecgtester.signals.scoring.labels import CODES

from ..roles import Report
from ..settings import Settings
from .firmware import UserCode
from .reports import DISPLAYED, FAMILIES, REPORTS

_FURTHEST = 60.0  # s from a report to its block; further off, its time is in some other unit
_SAME_OFFSET = 1e-6  # s; a smaller change between the two clocks is rounding


class Analyser:
    """One power-on of the analyser `file.py:function`, for these leads at a nominal `rate` Hz.

    The EUT's clock counts `pace_of_clock` seconds in each true one.
    """

    def __init__(self, name: str, rate: float, leads: Sequence[str], pace_of_clock: float) -> None:
        # The families of reports that it gives in place of the EUT. Any that it uses is added.
        self.families = {*DISPLAYED, "sync", "beats"}
        self._code = UserCode(name, "analyser", rate, leads)
        self._rate = rate
        self._pace_of_clock = pace_of_clock
        self._samples = 0
        # Time passes with no samples when idle hours are skipped or the firmware loses some.
        # From each of these own times on, true time is ahead by the offset of the same index.
        self._jumps = [-math.inf]
        self._offsets = [0.0]

    def process(self, block: Array, settings: Settings, true_end: float) -> list[Report]:
        """Take a recorded block, and return its reports at true seconds since power-on.

        `true_end` is the true time of the sample that will follow the block.
        Raises DeviceLostError if the analyser raises, or returns anything but reports.
        """
        start = self._samples / self._rate
        self._samples += block.shape[1]
        offset = true_end - self._samples / self._rate / self._pace_of_clock
        if abs(offset - self._offsets[-1]) > _SAME_OFFSET:
            self._jumps.append(start)
            self._offsets.append(offset)

        reports = []
        for entry in self._entries(block, settings):
            report = self._checked(entry, start)
            self.families.add(report.family)
            if report.name != "sync" or report.value:  # a sync of 0 is no pulse
                reports.append(replace(report, time=self._true_time(report.time)))
        return reports

    def _true_time(self, own_time: float) -> float:
        offset = self._offsets[bisect_right(self._jumps, own_time) - 1]
        return own_time / self._pace_of_clock + offset

    def _entries(self, block: Array, settings: Settings) -> list[object]:
        with self._code.blamed():
            # A copy, so that the analyser cannot change the recording.
            returned = self._code.call(block.copy(), settings)
            if isinstance(returned, Iterable):
                return list(returned)
        raise self._code.error(
            f"returned {reprlib.repr(returned)}. It should return a list of (time, name, value), "
            "which may be empty."
        )

    def _checked(self, entry: object, start: float) -> Report:
        """Return what the analyser gave as a report. Its block began `start` s after power-on."""
        match entry:
            case (time, str(name), value) if _is_number(time) and _is_number(value):
                report = Report(float(time), str(name), float(value))
                problem = _wrong_name(report) or self._wrong_time(report, start)
            case _:
                problem = "A report is (time, name, value), with a text between two finite numbers."
        if problem:
            raise self._code.error(f"gave {reprlib.repr(entry)}. {problem}")
        return report

    def _wrong_time(self, report: Report, start: float) -> str:
        end = self._samples / self._rate
        # A beat may be labelled long afterwards.
        too_old = report.time < start - _FURTHEST and report.family != "beats"
        if too_old or report.time > end + _FURTHEST:
            return f"Times are seconds since power-on, and this block is {start:g} to {end:g} s."
        return ""


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, Real | np.bool_) and math.isfinite(value)


def _wrong_name(report: Report) -> str:
    """Return why no item could read a report of this name, or nothing if one can."""
    if report.family == "beats" and report.member[:1] not in CODES:
        return "A beat is named by its WFDB symbol, as beats.N or beats.V."
    if report.name in REPORTS or (report.family in FAMILIES and report.member):
        return ""
    return f"No report has that name. {suggest(report.name, [*sorted(REPORTS), 'beats.N'])}"
