"""What the captures that receive whole records share: their keys, and the checks of a record.

After any trouble a record may still be on its way, and could pass for that of a later trial.
So all trouble ends the run.
"""

import math
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.schema import Gain, LeadName, Speed, quantity

from ..errors import DeviceLostError
from ..roles import Captured, Report, Take
from ..sections import CaptureSection, Context, Sight
from .cadence import CLOCK_ERROR
from .derive import combined, lead_weights
from .exports import channels, fingerprint

_WHOLE = 0.99  # of the stated length
_SAME_RATE = 1e-3  # the share by which a record's rate may differ from the profile's


class Records(CaptureSection):
    """The keys of a capture that receives one whole record for each trial."""

    length: Annotated[float, quantity(units.TIME, "1 s", "1 h")]
    map: dict[str, LeadName] = Field(default_factory=dict)
    derive: bool = False
    # For a printout that does not state them.
    speed: Speed | None = None
    gain: Gain | None = None
    page_layout: str | None = None
    # The points a second that a printout draws, and its smallest step at 10 mm/mV.
    page_rate: Annotated[float, quantity(units.FREQUENCY, "10 Hz", "50 kHz")] | None = None
    page_step: Annotated[float, quantity(units.VOLTAGE, "0.01 uV", "1 mV")] | None = None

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
        return Sight(
            live=False,
            timed=self.triggered,
            shortest=self.length,
            longest=self.length,
            reports=frozenset(["measurements", "statements"]),
        )


class Intake:
    """Checks the records of one run, and turns each into what its take gave."""

    def __init__(self, section: Records, context: Context) -> None:
        self._section = section
        self._context = context
        self._seen: dict[bytes, str] = {}  # the name of each record, by its fingerprint

    def open(self, path: Path) -> Source:
        """Open a record with what the profile says of it. Raises InputError for a bad file."""
        return open_source(path)

    def remember(self, source: Source, name: str) -> None:
        """Note a record from before the run, so that it cannot pass for a new one."""
        self._seen[fingerprint(_samples_of(source))] = name

    def accept(self, source: Source, take: Take, after: float, name: str) -> Captured:
        """Return the take's part of a record that was whole `after` so many seconds of the take.

        `name` stands for the record in messages, as in "export ecg1.hea". Raises InputError if it
        is short or unreadable, as it is while being written, and DeviceLostError if it is unfit.
        """
        self._check_rate(source, name)
        length = self._section.length
        if source.duration < _WHOLE * length:
            raise InputError(f"the {name} holds {source.duration:.3g} s of {length:g} s.")
        self._check_time(source, after, name)
        samples = _samples_of(source)
        self._check_new(samples, name)
        measurements = source.analysis.measurements
        said = [Report(0, f"measurements.{key}", value) for key, value in measurements.items()]
        said += [Report(0, f"statements.{text}") for text in source.analysis.statements]
        return Captured(self._recording(source, samples, take, name), reports=tuple(said))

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

    def _check_new(self, samples: Array, name: str) -> None:
        key = fingerprint(samples)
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
        # No more than was asked for, but all of a waveform even if the EUT's clock is fast.
        seconds = take.seconds
        if take.read == "waveform":
            seconds *= 1 + CLOCK_ERROR
        count = max(1, round(seconds * source.rate))
        part = samples[:, :count] if self._section.triggered else samples[:, -count:]
        names = tuple(map(str, leads))
        return Recording(names, combined(weights, part[list(rows.values())]), source.rate)


def _samples_of(source: Source) -> Array:
    """Return all of a record's samples in mV, without its trailer."""
    return source.read(0, source.length - source.trailer)
