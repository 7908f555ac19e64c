"""What the captures that receive whole records share: their keys, and the checks of a record.

After any trouble a record may still be on its way, and could pass for that of a later trial.
So all trouble ends the run.
"""

import math
from pathlib import Path
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.formats.printout import Printout
from ecgtester.signals.formats.source import millivolts_in, parse_scale
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.schema import LeadName, as_text, quantity

from ..errors import DeviceLostError
from ..roles import Captured, Report, Take
from ..sections import Context, Sight
from .cadence import CLOCK_ERROR
from .derive import combined, lead_weights
from .exports import channels, fingerprint
from .pages import WHOLE, Pages, shortfall, side_by_side, simultaneous, wrong_gain

CLOCKS_DIFFER = 120.0  # s between this computer's clock and the one that dates a record
_SAME_RATE = 1e-3  # the share by which a record's rate may differ from the profile's


def _unit(text: object) -> str:
    parse_scale(str(text))
    return str(text)


class Records(Pages):
    """The keys of a capture that receives one whole record for each trial."""

    map: dict[str, LeadName] = Field(default_factory=dict)
    derive: bool = False
    # For files that do not state them.
    unit: Annotated[str, as_text(_unit, str)] | None = None
    file_rate: Annotated[float, quantity(units.FREQUENCY, "10 Hz", "50 kHz")] | None = None

    @model_validator(mode="after")
    def _maps_each_lead_once(self) -> Self:
        if len(set(self.map.values())) < len(self.map):
            raise InputError("the map gives two channels the same lead.")
        return self

    @property
    def triggered(self) -> bool:
        """Whether a recording starts with its take, and not when the operator gets to it."""
        return False

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return a sight of takes of one length, with the EUT's measurements and statements."""
        sight = Sight(
            live=False,
            timed=self.triggered,
            shortest=self.length,
            longest=self.length,
            step=parse_scale(self.unit) if self.unit and not millivolts_in(self.unit) else 0.0,
            reports=frozenset(["measurements", "statements"]),
        )
        return self.on_paper(sight, rate) if self.prints else sight


class Intake:
    """Checks the records of one run, and turns each into what its take gave."""

    def __init__(self, section: Records, context: Context) -> None:
        self._section = section
        self._context = context
        self._seen: dict[bytes, str] = {}  # the name of each record, by its fingerprint

    def open(self, path: Path, take: Take | None = None) -> Source:
        """Open a record with what the profile says of it. Raises InputError for a bad file.

        A page that does not state its gain has the one that was set for the `take`.
        """
        section = self._section
        gain = section.gain and ((take and take.gain) or section.gain)
        return open_source(
            path,
            unit=section.unit,
            rate=section.file_rate,
            speed=section.speed,
            gain=gain,
            layout=section.page_layout,
        )

    def remember(self, source: Source, name: str) -> None:
        """Note a record from before the run, so that it cannot pass for a new one."""
        self._seen[_key(source, _samples_of(source))] = name

    def accept(self, source: Source, take: Take, after: float, name: str) -> Captured:
        """Return the take's part of a record that was whole `after` so many seconds of the take.

        `name` stands for the record in messages, as in "export ecg1.hea". Raises InputError if it
        is short or unreadable, as it is while being written, and DeviceLostError if it is unfit.
        """
        if not source.printout:
            self._check_rate(source, name)
        length = self._section.length
        if source.duration < WHOLE * length:
            raise InputError(f"the {name} holds {source.duration:.3g} s of {length:g} s.")
        self._check_time(source, after, name)
        samples = _samples_of(source)
        self._check_new(_key(source, samples), name)
        return Captured(self._recording(source, samples, take, name), reports=_said(source))

    def _check_rate(self, source: Source, name: str) -> None:
        if not math.isclose(source.rate, self._context.rate, rel_tol=_SAME_RATE):
            raise DeviceLostError(
                f"The {name} has a rate of {source.rate:g} Hz, and the profile says "
                f"{self._context.rate:g} Hz. Correct the profile, or the EUT's export settings."
            )

    def _check_time(self, source: Source, after: float, name: str) -> None:
        # A triggered recording starts with the take, so a fast clock may end it early.
        soonest = source.duration
        if self._section.triggered:
            soonest /= 1 + CLOCK_ERROR
        if after < soonest:
            raise DeviceLostError(
                f"The {name} came too early: {after:.1f} s into the trial, with "
                f"{source.duration:g} s of samples. Record only once the trial has begun."
            )

    def _check_new(self, key: bytes, name: str) -> None:
        if earlier := self._seen.get(key):
            raise DeviceLostError(
                f"The {name} repeats the samples of an earlier one, {earlier}. "
                "Make a new recording for each trial, and check that the EUT is connected."
            )
        self._seen[key] = f"the {name}"

    def _recording(self, source: Source, samples: Array, take: Take, name: str) -> Recording:
        """Return the take's part of the profile's leads."""
        leads = self._context.leads
        try:
            rows = channels(source, self._section.map)
            weights = lead_weights(leads, list(rows), self._section.derive)
        except InputError as error:
            raise DeviceLostError(
                f"The {name}: {error} Its channels: {', '.join(source.labels)}."
            ) from error
        used = weights.any(axis=0)
        weights = weights[:, used]
        needed = np.array(list(rows.values()))[used]
        samples = samples[needed]
        if page := source.printout:
            printed = [source.names[row] for row in needed]
            if trouble := self._unfit(page, printed, weights, take):
                raise DeviceLostError(f"The {name} {trouble}")
            samples = side_by_side(samples, source.rate, page, printed)
        # No more than was asked for, but all of a waveform even if the EUT's clock is fast.
        seconds = take.seconds
        if take.read == "waveform":
            seconds *= 1 + CLOCK_ERROR
        count = max(1, round(seconds * source.rate))
        part = samples[:, :count] if self._section.triggered else samples[:, -count:]
        names = tuple(map(str, leads))
        return Recording(names, combined(weights, part), source.rate)

    def _unfit(self, page: Printout, printed: list[str], weights: Array, take: Take) -> str:
        """Return why a page cannot serve. `weights` make the profile's leads of those `printed`."""
        read: list[str] = []
        for lead, row in zip(self._context.leads, weights, strict=True):
            parts = [name for name, weight in zip(printed, row, strict=True) if weight]
            if not simultaneous(page, parts):
                return f"shows {', '.join(parts)} at different times, so {lead} cannot be derived."
            if lead in take.leads or not take.leads:
                read += parts
        trouble = wrong_gain(page, read, take.gain)
        return trouble or shortfall(page, printed, self._section, self._context.rate)


def _said(source: Source) -> tuple[Report, ...]:
    """Return what the EUT wrote about the ECG. Of a page, only numbers are taken."""
    measurements = source.analysis.measurements
    said = [Report(0, f"measurements.{key}", value) for key, value in measurements.items()]
    if not source.printout:
        said += [Report(0, f"statements.{text}") for text in source.analysis.statements]
    elif "heart_rate" in measurements:
        said.append(Report(0, "heart_rate", measurements["heart_rate"]))
    return tuple(said)


def _key(source: Source, samples: Array) -> bytes:
    """Return a record's fingerprint. A page's is of its drawing, whatever scale it is read at."""
    if source.printout and source.printout.traces:
        return fingerprint(np.vstack([trace.points for trace in source.printout.traces]))
    return fingerprint(samples)


def _samples_of(source: Source) -> Array:
    """Return all of a record's samples in mV, without its trailer."""
    return source.read(0, source.length - source.trailer)
