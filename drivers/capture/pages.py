"""The keys that describe an EUT's printouts, and the checks of each page against them.

Steps are allowed or refused before the run on the strength of these keys, so a page that shows
less than they promise ends the run.
"""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.printout import Printout
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Gain, Speed, quantity

from ..sections import CaptureSection, Sight
from ..settings import NORMAL_GAIN

WHOLE = 0.99  # of a stated length
_USUAL_STEP = 0.005  # mV, the coarsest that IEC 60601-2-25 allows a converter
_USUAL_RATE = 500.0  # Hz, the lowest that it allows
# The shares by which a page may seem worse than stated, since its coordinates are rounded.
_RATE_SLACK = 0.02
_STEP_SLACK = 0.05


class Pages(CaptureSection):
    """The length of a record, and what it can show if it is a printout."""

    length: Annotated[float, quantity(units.TIME, "1 s", "1 h")]
    # For a printout that does not state them.
    speed: Speed | None = None
    gain: Gain | None = None
    page_layout: str | None = None
    # The points a second that a printout draws, and its smallest step at 10 mm/mV.
    page_rate: Annotated[float, quantity(units.FREQUENCY, "10 Hz", "50 kHz")] | None = None
    page_step: Annotated[float, quantity(units.VOLTAGE, "0.01 uV", "1 mV")] | None = None
    # Of each lead, on a page whose columns follow one another in time.
    lead_length: Annotated[float, quantity(units.TIME, "0.5 s", "1 h")] | None = None
    page_heart_rate: bool = True  # it is printed, so the operator is not asked for it

    @model_validator(mode="after")
    def _leads_fit_the_page(self) -> Self:
        if self.lead_length and self.lead_length > self.length:
            raise InputError(f"'lead_length' cannot exceed 'length', which is {self.length:g} s.")
        return self

    @property
    def prints(self) -> bool:
        """Whether the records are printouts."""
        scale = (self.speed, self.gain, self.page_layout)
        return any((*scale, self.page_rate, self.page_step, self.lead_length))

    @property
    def in_columns(self) -> bool:
        """Whether the leads may show different stretches of time."""
        return (self.lead_length or self.length) < WHOLE * self.length

    def on_paper(self, sight: Sight, rate: float) -> Sight:
        """Return what is left of a sight of records once an EUT of `rate` Hz has printed them."""
        # Statements cannot be told from the patient's text around them, so they are not taken.
        reports = ["measurements", "heart_rate"] if self.page_heart_rate else ["measurements"]
        return replace(
            sight,
            timed=sight.timed and not self.in_columns,
            longest=self.lead_length or self.length,
            step=self.page_step or _USUAL_STEP,
            follows_gain=True,
            reports=frozenset(reports),
            drawn=self.page_rate or rate,
            together=not self.in_columns,
        )


def shortfall(page: Printout, names: list[str], keys: Pages, rate: float) -> str:
    """Return how these leads of a page show less than the keys promise, or else an empty text.

    `rate` is the profile's, in Hz.
    """
    promised = keys.page_rate or (rate if keys.prints else max(rate, _USUAL_RATE))
    if page.point_rate < (1 - _RATE_SLACK) * promised:
        return _less(
            f"draws {page.point_rate:.4g} points a second, not {promised:g}",
            f"page_rate: {page.point_rate:.4g} Hz",
        )
    step = usual_step(page, names)
    promised = keys.page_step or _USUAL_STEP
    if step > (1 + _STEP_SLACK) * promised:
        return _less(
            f"has steps of {1e3 * step:.3g} µV, not {1e3 * promised:.3g} µV",
            f"page_step: {1e3 * step:.3g} uV",
        )
    shortest = min(names, key=lambda name: page.spans[name][1])
    seconds = page.spans[shortest][1]
    promised = keys.lead_length or keys.length
    if seconds < WHOLE * promised:
        return _less(
            f"shows lead {shortest} for {seconds:.3g} s, not {promised:g} s",
            f"lead_length: {seconds:.3g} s",
        )
    if not keys.in_columns and not simultaneous(page, names):
        return _less("shows its leads at different times", f"lead_length: {seconds:.3g} s")
    if keys.speed and not math.isclose(page.speed, keys.speed):
        return f"is printed at {page.speed:g} mm/s, and the profile says {keys.speed:g} mm/s."
    return ""


def usual_step(page: Printout, names: list[str]) -> float:
    """Return the step in mV that these leads of a page would have at the normal gain."""
    # A printer's dots are worth more at a low gain. A converter's steps stay as they are.
    return page.step * min(1.0, min(page.gains[name] for name in names) / NORMAL_GAIN)


def _less(fact: str, key: str) -> str:
    return f"{fact}. Correct the EUT's print settings, or write '{key}' in the profile."


def wrong_gain(page: Printout, names: list[str], gain: float | None) -> str:
    """Return which of these leads is not printed at the trial's `gain`, or else an empty text."""
    for name in names:
        if gain and not math.isclose(page.gains[name], gain):
            return (
                f"shows lead {name} at {page.gains[name]:g} mm/mV, and the trial needs "
                f"{gain:g} mm/mV. Set that gain for all leads, with automatic gain off."
            )
    return ""


def simultaneous(page: Printout, names: list[str]) -> bool:
    """Return whether these leads all begin at the same point of the page's time."""
    starts = [page.spans[name][0] for name in names]
    return max(starts) - min(starts) <= 1 / page.point_rate


def side_by_side(rows: Array, rate: float, page: Printout, names: list[str]) -> Array:
    """Return these leads, each from its own start, and all as long as the shortest.

    `rows` has their samples at `rate` Hz, with NaN outside their spans.
    """
    parts = []
    for row, name in zip(rows, names, strict=True):
        start, seconds = page.spans[name]
        part = row[round(start * rate) : round((start + seconds) * rate)]
        # A span's ends may fall between samples. Gaps further in stay gaps.
        ends = np.isnan(part[[0, -1]])
        parts.append(part[int(ends[0]) : len(part) - int(ends[1])])
    count = min(map(len, parts))
    return np.array([part[:count] for part in parts])
