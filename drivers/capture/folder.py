"""Capture from a folder into which the EUT exports one record for each take.

After any trouble an export may still be on its way, and could pass for that of a later trial.
So all trouble ends the run.
"""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.formats.source import Analysis
from ecgtester.signals.recording import Array, Recording

from ..errors import DeviceLostError
from ..roles import Captured, Report, Take
from ..sections import Context
from .cadence import CLOCK_ERROR
from .commands import Commander
from .derive import combined, lead_weights
from .exports import Stamp, channels, fingerprint, fits, listing

if TYPE_CHECKING:
    from .sections import Folder

_GLANCE = 0.2  # s between looks
_WHOLE = 0.99  # of the stated length
_SAME_RATE = 1e-3
_CLOCKS_DIFFER = 120.0  # s between this computer's clock and the one that dates the files
_EARLIER = 20  # files from before the run that a new one is compared with


class FolderCapture:
    simulated = False

    def __init__(self, section: "Folder", context: Context, commander: Commander | None) -> None:
        self._section, self._context, self._commander = section, context, commander
        self._seen: dict[bytes, str] = {}  # the name of each export, by its fingerprint
        self._take = Take(0.0)
        self._old: dict[str, Stamp] = {}
        self._new: dict[Path, Stamp] = {}  # with the files that share their names
        self._began = self._looked = self._changed = self._date = 0.0
        self._unread = ""  # why the new files, as they are now, cannot be used
        self._recording: Recording | None = None
        self._analysis = Analysis()

    def open(self) -> None:
        files = {Path(name): stamp for name, stamp in self._listing().items()}
        for path in sorted(self._matching(files), key=files.__getitem__)[-_EARLIER:]:
            with suppress(InputError):
                source = open_source(path)
                if source.duration <= self._section.length + self._section.timeout:
                    self._seen[fingerprint(source.read(0, source.length - source.trailer))] = (
                        source.path.name
                    )
        if self._commander:
            self._commander.link.open(self)

    def identity(self) -> str:
        return f"exports in {self._section.path}"

    def begin(self, take: Take) -> None:
        section = self._section
        self._take, self._recording, self._unread = take, None, ""
        self._old, self._new = self._listing(), {}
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
        now = self._context.clock.now()
        if now - self._looked < _GLANCE:
            return
        new = {Path(name): at for name, at in self._listing().items() - self._old.items()}
        stems = {path.with_suffix("") for path in self._matching(new)}
        new = {path: at for path, at in new.items() if path.with_suffix("") in stems}
        self._looked = now
        if new != self._new:
            self._new, self._changed = new, now

    def ready(self) -> bool:
        if self._recording:
            return True
        self.peek()
        section, now = self._section, self._context.clock.now()
        if self._new and now == self._looked and now - self._changed >= section.quiet:
            try:
                self._recording = self._accept(*self._read())
                return True
            except InputError as error:  # it may only be slow to be written
                self._unread = str(error)
        if now - self._began > section.length + section.timeout:
            raise self._overdue()
        return False

    def finish(self) -> Captured:
        recording, self._recording = self._recording, None
        if recording is None:
            raise self._overdue()
        said = [Report(0, f"measurements.{k}", v) for k, v in self._analysis.measurements.items()]
        said += [Report(0, f"statements.{text}") for text in self._analysis.statements]
        return Captured(recording, reports=tuple(said))

    def make_safe(self) -> None:
        self._recording = None

    def close(self) -> None:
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

    def _matching(self, paths: Iterable[Path]) -> list[Path]:
        return sorted(path for path in paths if fits(path.name, self._section.pattern))

    def _read(self) -> tuple[Source, Array]:
        """The one new record. Raises InputError for as long as it is not whole."""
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
        return source, source.read(0, source.length - source.trailer)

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
        if after < source.duration / (1 + CLOCK_ERROR * bool(self._commander)):
            raise DeviceLostError(
                f"The export {source.path} came too early: {after:.1f} s into the trial, with "
                f"{source.duration:g} s of samples. Record only once the trial has begun."
            )

    def _accept(self, source: Source, samples: Array) -> Recording:
        if earlier := self._seen.get(key := fingerprint(samples)):
            raise DeviceLostError(
                f"The export {source.path} repeats the samples of an earlier one, {earlier}. "
                "Make a new recording for each trial, and check that the EUT is connected."
            )
        self._seen[key], self._analysis = source.path.name, source.analysis
        leads = self._context.leads
        try:
            rows = channels(source, self._section.map)
            weights = lead_weights(leads, list(rows), self._section.derive)
        except InputError as error:
            raise DeviceLostError(
                f"The export {source.path}: {error} Its channels: {', '.join(source.labels)}."
            ) from error
        # No more than was asked for, but all of a waveform even if the EUT's clock is fast.
        spare = 1 + CLOCK_ERROR * (self._take.read == "waveform")
        count = max(1, round(self._take.seconds * spare * source.rate))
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
        old = " Files from before the trial do not count." * bool(
            self._matching(map(Path, self._old))
        )
        return DeviceLostError(
            f"No new export ({section.pattern}) came to {section.path} {within}.{old} Check where "
            "the EUT exports to, and 'pattern' and 'timeout' in the profile."
        )
