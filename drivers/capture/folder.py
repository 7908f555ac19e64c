"""This driver captures from a folder into which the EUT exports one record for each take.

After any trouble an export may still be on its way, and could pass for that of a later trial.
So all trouble ends the run.
"""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.formats.source import Analysis
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array, Recording
from ecgtester.signals.schema import FilePath, LeadName, quantity

from ..errors import DeviceLostError
from ..roles import Captured, Report, Take
from ..sections import CaptureSection, Context, Sight
from .cadence import CLOCK_ERROR
from .commands import Commander, Etiquette
from .derive import combined, lead_weights
from .exports import Stamp, channels, fingerprint, fits, listing
from .link import Baud, Link, Port, Timeout, require_baud
from .message import Message

_GLANCE = 0.2  # s between looks
_WHOLE = 0.99  # of the stated length
_SAME_RATE = 1e-3  # the share by which an export's rate may differ from the profile's
_CLOCKS_DIFFER = 120.0  # s between this computer's clock and the one that dates the files
_EARLIER = 20  # files from before the run that a new one is compared with
_DEEPEST_PATTERN = 5  # parts between slashes


class Trigger(Etiquette):
    """The command on which the EUT starts a recording, and then exports it."""

    port: Port
    baud: Baud | None = None
    send: Message

    @model_validator(mode="after")
    def _has_baud(self) -> Self:
        require_baud(self.port, self.baud)
        return self


class Folder(CaptureSection):
    """The EUT exports a record after each trial."""

    path: FilePath
    pattern: str = "*"
    length: Annotated[float, quantity(units.TIME, "1 s", "1 h")]
    timeout: Timeout = 60.0  # after `length`
    quiet: Annotated[float, quantity(units.TIME, "0.2 s", "60 s")] = 1.0
    map: dict[str, LeadName] = Field(default_factory=dict)
    derive: bool = False
    check_dates: bool = True
    trigger: Trigger | None = None

    @field_validator("pattern")
    @classmethod
    def _stays_inside(cls, pattern: str) -> str:
        parts = pattern.replace("\\", "/").split("/")
        if {"", ".", "..", "**"} & set(parts) or len(parts) > _DEEPEST_PATTERN:
            raise InputError("expected a pattern inside the folder, such as '*.hea' or '*/*.hea'.")
        return "/".join(parts)

    @model_validator(mode="after")
    def _is_clear(self) -> Self:
        if len(set(self.map.values())) < len(self.map):
            raise InputError("the map gives two channels the same lead.")
        if self.quiet >= self.timeout:
            raise InputError(f"'timeout' must be longer than 'quiet', which is {self.quiet:g} s.")
        return self

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return a sight of takes of one length, with the EUT's measurements and statements."""
        return Sight(
            live=False,
            timed=self.trigger is not None,
            shortest=self.length,
            longest=self.length,
            reports=frozenset(["measurements", "statements"]),
        )

    def build(self, context: Context) -> "FolderCapture":
        """Return the capture, not yet open. The controls may share its trigger's link."""
        commander = None
        if self.trigger:
            link = Link(self.trigger.port, self.trigger.baud)
            context.shared[Link] = link
            commander = Commander(link, context.clock, self.trigger)
        return FolderCapture(self, context, commander)


class FolderCapture:
    """A capture that waits for one new export in each take. `commander` triggers it, if any."""

    simulated = False

    def __init__(self, section: Folder, context: Context, commander: Commander | None) -> None:
        self._section = section
        self._context = context
        self._commander = commander
        self._seen: dict[bytes, str] = {}  # the name of each export, by its fingerprint
        self._take = Take(0.0)
        self._old: dict[str, Stamp] = {}  # the files that were there when the take began
        self._new: dict[Path, Stamp] = {}  # with the files that share their names
        self._began = 0.0  # the bench time at which the take began
        self._looked = 0.0  # the bench time of the last look into the folder
        self._changed = 0.0  # the bench time at which the new files were last seen to change
        self._date = 0.0  # the computer's date when the take began, in s since the epoch
        self._unread = ""  # why the new files, as they are now, cannot be used
        self._recording: Recording | None = None
        self._analysis = Analysis()

    def open(self) -> None:
        """Note the latest exports that are there already, so that none can pass for a new one."""
        files = {Path(name): stamp for name, stamp in self._listing().items()}
        oldest_first = sorted(self._matching(files), key=lambda path: files[path])
        for path in oldest_first[-_EARLIER:]:
            with suppress(InputError):
                source = open_source(path)
                if source.duration <= self._section.length + self._section.timeout:
                    self._seen[fingerprint(_samples_of(source))] = source.path.name
        if self._commander:
            self._commander.open(self)

    def identity(self) -> str:
        """Return the folder that the exports come to, for the record."""
        return f"exports in {self._section.path}"

    def begin(self, take: Take) -> None:
        """Note which files are there, then trigger a recording or ask the operator for one."""
        section = self._section
        self._take = take
        self._recording = None
        self._unread = ""
        self._old = self._listing()
        self._new = {}
        self._began = self._looked = self._changed = self._context.clock.now()
        self._date = time.time()
        if self._commander and section.trigger:
            self._commander.send(section.trigger.send, "export")
        else:
            self._context.operator.tell(
                f"Record {section.length:g} s on the EUT, from now on, and export it once to "
                f"{section.path}."
            )

    def peek(self) -> None:
        """Look for new files. It returns None, since an export cannot be watched as it grows."""
        now = self._context.clock.now()
        if now - self._looked < _GLANCE:
            return
        new = self._new_files()
        self._looked = now
        if new != self._new:
            self._new = new
            self._changed = now

    def ready(self) -> bool:
        """Return whether a whole new export was read. Raises DeviceLostError once overdue."""
        if self._recording:
            return True
        self.peek()
        section = self._section
        now = self._context.clock.now()
        just_looked = now == self._looked
        if self._new and just_looked and now - self._changed >= section.quiet:
            try:
                self._recording = self._accept(*self._read())
                return True
            except InputError as error:  # it may only be slow to be written
                self._unread = str(error)
        if now - self._began > section.length + section.timeout:
            raise self._overdue()
        return False

    def finish(self) -> Captured:
        """Return the export's samples in mV, with the measurements and statements in it."""
        recording = self._recording
        self._recording = None
        if recording is None:
            raise self._overdue()
        measurements = self._analysis.measurements
        said = [Report(0, f"measurements.{name}", value) for name, value in measurements.items()]
        said += [Report(0, f"statements.{text}") for text in self._analysis.statements]
        return Captured(recording, reports=tuple(said))

    def make_safe(self) -> None:
        """Drop the export that was read for this take."""
        self._recording = None

    def close(self) -> None:
        """Let go of the trigger's link, if there is one."""
        if self._commander:
            self._commander.link.close(self)

    def _listing(self) -> dict[str, Stamp]:
        try:
            return listing(self._section.path, self._section.pattern)
        except OSError as error:
            raise DeviceLostError(
                f"The folder {self._section.path} cannot be read ({error.strerror}). "
                "Check 'path' in the profile, and that the drive is connected."
            ) from error

    def _new_files(self) -> dict[Path, Stamp]:
        """Return the files new to this take that match the pattern, or share a stem with one."""
        changed = self._listing().items() - self._old.items()
        new = {Path(name): stamp for name, stamp in changed}
        stems = {path.with_suffix("") for path in self._matching(new)}
        return {path: stamp for path, stamp in new.items() if path.with_suffix("") in stems}

    def _matching(self, paths: Iterable[Path]) -> list[Path]:
        return sorted(path for path in paths if fits(path.name, self._section.pattern))

    def _read(self) -> tuple[Source, Array]:
        """Return the one new record and its samples. Raises InputError until it is whole."""
        sources: dict[Path, Source] = {}
        unread: dict[Path, InputError] = {}
        for path in self._matching(self._new):
            try:
                source = open_source(path)
                sources[source.path] = source
            except InputError as error:
                unread[path.with_suffix("")] = error
        if len(sources) > 1:
            raise DeviceLostError(
                f"{len(sources)} new exports came for one trial: "
                f"{', '.join(path.name for path in sources)}. Export once for each trial, let "
                "nothing else write to the folder, or narrow 'pattern' in the profile."
            )
        for stem, trouble in unread.items():
            if stem not in [path.with_suffix("") for path in sources]:
                raise trouble
        [source] = sources.values()
        self._check_rate(source)
        if source.duration < _WHOLE * self._section.length:
            raise InputError(
                f"{source.path} holds {source.duration:.3g} s of {self._section.length:g} s."
            )
        self._check_time(source)
        return source, _samples_of(source)

    def _check_rate(self, source: Source) -> None:
        if not math.isclose(source.rate, self._context.rate, rel_tol=_SAME_RATE):
            raise DeviceLostError(
                f"The export {source.path} has a rate of {source.rate:g} Hz, and the profile says "
                f"{self._context.rate:g} Hz. Correct the profile, or the EUT's export settings."
            )

    def _check_time(self, source: Source) -> None:
        age = self._date - min(stamp.modified for stamp in self._new.values())
        if self._section.check_dates and age > _CLOCKS_DIFFER:
            raise DeviceLostError(
                f"The export {source.path} is an old file, dated {age / 60:.0f} min before this "
                "trial. If only the EUT's clock is wrong, set it, or write 'check_dates: false'."
            )
        after = self._changed - self._began
        # A triggered recording starts with the take, so a fast clock may end it early.
        soonest = source.duration
        if self._commander:
            soonest /= 1 + CLOCK_ERROR
        if after < soonest:
            raise DeviceLostError(
                f"The export {source.path} came too early: {after:.1f} s into the trial, with "
                f"{source.duration:g} s of samples. Record only once the trial has begun."
            )

    def _accept(self, source: Source, samples: Array) -> Recording:
        """Refuse a repeat of an earlier export, and return the take's part of the leads."""
        key = fingerprint(samples)
        earlier = self._seen.get(key)
        if earlier:
            raise DeviceLostError(
                f"The export {source.path} repeats the samples of an earlier one, {earlier}. "
                "Make a new recording for each trial, and check that the EUT is connected."
            )
        self._seen[key] = source.path.name
        self._analysis = source.analysis
        leads = self._context.leads
        try:
            rows = channels(source, self._section.map)
            weights = lead_weights(leads, list(rows), self._section.derive)
        except InputError as error:
            raise DeviceLostError(
                f"The export {source.path}: {error} Its channels: {', '.join(source.labels)}."
            ) from error
        # No more than was asked for, but all of a waveform even if the EUT's clock is fast.
        seconds = self._take.seconds
        if self._take.read == "waveform":
            seconds *= 1 + CLOCK_ERROR
        count = max(1, round(seconds * source.rate))
        part = samples[:, :count] if self._commander else samples[:, -count:]
        names = tuple(map(str, leads))
        return Recording(names, combined(weights, part[list(rows.values())]), source.rate)

    def _overdue(self) -> DeviceLostError:
        section = self._section
        within = f"within {section.length + section.timeout:g} s"
        if self._new:
            cause = self._unread or f"{next(iter(self._new))} is still being written."
            return DeviceLostError(
                f"The export was not whole and readable {within}: {cause} Check the EUT's export, "
                "and 'length' and 'timeout' in the profile."
            )
        old = ""
        if self._matching(map(Path, self._old)):
            old = " Files from before the trial do not count."
        return DeviceLostError(
            f"No new export ({section.pattern}) came to {section.path} {within}.{old} Check where "
            "the EUT exports to, and 'pattern' and 'timeout' in the profile."
        )


def _samples_of(source: Source) -> Array:
    """Return all of a record's samples in mV, without its trailer."""
    return source.read(0, source.length - source.trailer)
