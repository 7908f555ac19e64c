"""This driver captures from a folder into which the EUT exports one record for each take."""

import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Self

from pydantic import field_validator, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import Source
from ecgtester.signals.schema import FilePath, quantity

from ..errors import DeviceLostError
from ..roles import Captured, Take
from ..sections import Context
from .commands import Commander, Etiquette
from .exports import Stamp, bears, fits, is_pdf, listing, without_pdf_names
from .intake import CLOCKS_DIFFER, Intake, Records
from .link import Baud, Link, Port, Timeout, require_baud
from .message import Message

_GLANCE = 0.2  # s between looks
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


class Folder(Records):
    """The EUT exports a record after each trial."""

    path: FilePath
    pattern: str = "*"
    timeout: Timeout = 60.0  # after `length`
    quiet: Annotated[float, quantity(units.TIME, "0.2 s", "60 s")] = 1.0
    check_dates: bool = True
    page_text: str = ""  # that every PDF must bear, such as the ID of the bench's test patient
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
        if self.quiet >= self.timeout:
            raise InputError(f"'timeout' must be longer than 'quiet', which is {self.quiet:g} s.")
        return self

    @property
    def prints(self) -> bool:
        """Whether the exports are printouts."""
        return super().prints or is_pdf(self.pattern)

    @property
    def triggered(self) -> bool:
        """Whether a command starts each recording."""
        return self.trigger is not None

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
        self._intake = Intake(section, context)
        self._take = Take(0.0)
        self._old: dict[str, Stamp] = {}  # the files that were there when the take began
        self._new: dict[Path, Stamp] = {}  # with the files that share their names
        self._began = 0.0  # the bench time at which the take began
        self._looked = 0.0  # the bench time of the last look into the folder
        self._changed = 0.0  # the bench time at which the new files were last seen to change
        self._date = 0.0  # the computer's date when the take began, in s since the epoch
        self._unread = ""  # why the new files, as they are now, cannot be used
        self._captured: Captured | None = None

    def open(self) -> None:
        """Note the latest exports that are there already, so that none can pass for a new one."""
        files = {Path(name): stamp for name, stamp in self._listing().items()}
        oldest_first = sorted(self._matching(files), key=lambda path: files[path])
        for path in oldest_first[-_EARLIER:]:
            with suppress(InputError):
                source = self._intake.open(path)
                if source.duration <= self._section.length + self._section.timeout:
                    name = without_pdf_names(source.path.name, {source.path: files[path]})
                    self._intake.remember(source, name)
        if self._commander:
            self._commander.open(self)

    def identity(self) -> str:
        """Return the folder that the exports come to, for the record."""
        return f"exports in {self._section.path}"

    def begin(self, take: Take) -> None:
        """Note which files are there, then trigger a recording or ask the operator for one."""
        section = self._section
        self._take = take
        self._captured = None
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
        if self._captured:
            return True
        self.peek()
        section = self._section
        now = self._context.clock.now()
        just_looked = now == self._looked
        if self._new and just_looked and now - self._changed >= section.quiet:
            try:
                self._captured = self._read()
                return True
            except InputError as error:  # it may only be slow to be written
                self._unread = str(error)
            except DeviceLostError as error:
                raise self._lost(str(error)) from None
        if now - self._began > section.length + section.timeout:
            raise self._overdue()
        return False

    def finish(self) -> Captured:
        """Return the export's samples in mV, with the measurements and statements in it."""
        captured, self._captured = self._captured, None
        if captured is None:
            raise self._overdue()
        return captured

    def make_safe(self) -> None:
        """Drop the export that was read for this take."""
        self._captured = None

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

    def _read(self) -> Captured:
        """Return what the one new record gives. Raises InputError until it is whole."""
        sources: dict[Path, Source] = {}
        unread: dict[Path, InputError] = {}
        for path in self._matching(self._new):
            try:
                source = self._intake.open(path, self._take)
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
        self._check_date(source)
        self._check_text(source)
        after = self._changed - self._began
        return self._intake.accept(source, self._take, after, f"export {source.path}")

    def _check_date(self, source: Source) -> None:
        age = self._date - min(stamp.modified for stamp in self._new.values())
        if self._section.check_dates and age > CLOCKS_DIFFER:
            raise DeviceLostError(
                f"The export {source.path} is an old file, dated {age / 60:.0f} min before this "
                "trial. If only the EUT's clock is wrong, set it, or write 'check_dates: false'."
            )

    def _check_text(self, source: Source) -> None:
        text = self._section.page_text
        if text and not (source.printout and bears(source.path, text)):
            raise DeviceLostError(
                f"The export {source.path} does not bear the profile's 'page_text', so it may be "
                "another machine's or a patient's. Enter that text on the EUT."
            )

    def _lost(self, message: str) -> DeviceLostError:
        return DeviceLostError(without_pdf_names(message, self._new))

    def _overdue(self) -> DeviceLostError:
        section = self._section
        within = f"within {section.length + section.timeout:g} s"
        if self._new:
            cause = self._unread or f"{next(iter(self._new))} is still being written."
            return self._lost(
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
