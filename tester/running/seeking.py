"""Going to a time in the record that the generator plays by hand."""

import re
from dataclasses import dataclass, replace

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.playback import Playback
from ecgtester.signals.signal import Signal, Sum

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,6}):([0-5]?\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class Stretch:
    """The part of a file that plays in a loop. Times are seconds from the start of the file."""

    path: str
    begin: float
    end: float

    def wrapped(self, seconds: float) -> float:
        """Return where in the loop a time falls that may lie beyond its end."""
        return self.begin + (seconds - self.begin) % (self.end - self.begin)

    def parse(self, text: str) -> float:
        """Return a typed time, as `1:30` or `90 s`. Raises InputError unless it lies within."""
        if found := _CLOCK.fullmatch(text.strip()):
            hours, minutes, odd = found.groups("0")
            seconds = 3600 * int(hours) + 60 * int(minutes) + float(odd.replace(",", "."))
        elif text.strip() == "0":
            seconds = 0.0
        else:
            try:
                seconds = units.parse(text, units.TIME)
            except InputError as error:
                raise InputError(f"'{text}' is not a time such as 1:30 or 90 s.") from error
        if not self.begin <= seconds < self.end:
            span = f"{clock_text(self.begin)} to {clock_text(self.end)}"
            raise InputError(f"{text} is outside the record, which plays from {span}.")
        return seconds


def clock_text(seconds: float) -> str:
    """Return a time as `1:30.0`, or from an hour on as `1:01:30.0`."""
    minutes, tenths = divmod(round(10 * seconds), 600)
    start = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else str(minutes)
    return f"{start}:{tenths / 10:04.1f}"


def _looped_record(signal: Signal) -> Playback | None:
    first = next(iter(signal.parts), None)
    return first if isinstance(first, Playback) and first.loop else None


def stretch_of(signal: Signal) -> Stretch | None:
    """Return what plays of a signal's record, or None if the signal is not a looped record."""
    record = _looped_record(signal)
    if not record:
        return None
    rate = record.source.rate
    return Stretch(str(record.source.path), record.first / rate, record.last / rate)


@dataclass(frozen=True)
class Position:
    """A time in a record."""

    stretch: Stretch
    seconds: float

    def after(self, seconds: float) -> "Position":
        """Return the position once the loop has played for so long."""
        return replace(self, seconds=self.stretch.wrapped(self.seconds + seconds))

    def stepped(self, seconds: float) -> "Position":
        """Return the position so much later or earlier. A step off either end goes to the start."""
        wanted = self.seconds + seconds
        within = self.stretch.begin <= wanted < self.stretch.end
        return replace(self, seconds=wanted if within else self.stretch.begin)

    def __str__(self) -> str:
        return f"{clock_text(self.seconds)} of {clock_text(self.stretch.end)}"


def position_in(signal: Signal, last: Position | None) -> Position | None:
    """Return `last` if it is in this signal's record, else that record's start, if it has one."""
    stretch = stretch_of(signal)
    if not stretch:
        return None
    return last if last and last.stretch == stretch else Position(stretch, stretch.begin)


def starting_at(signal: Signal, position: Position | None) -> Signal:
    """Return the signal with its looped record, if it has one, begun at this position."""
    record = _looped_record(signal)
    if not (record and position):
        return signal
    sample = round(position.seconds * record.source.rate)
    moved = replace(record, skipped=(sample - record.first) % (record.last - record.first))
    return Sum((moved, *signal.parts[1:])) if len(signal.parts) > 1 else moved
