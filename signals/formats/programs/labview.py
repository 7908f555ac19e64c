"""The headers of a LabVIEW measurement file (.lvm)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ..source import millivolts_in
from ..tables.headings import headed_column
from .header import Channel, Header, HeaderError, cells, find, number

_END = "***End_of_Header***"
_SAMPLES = re.compile(r'[\s,;"]*(?:[-+.\d]|NaN|Inf)')
_DAY = 86_400  # s


@dataclass(frozen=True)
class _Segment:
    """A run of samples, and the settings above it, each with a cell for each column."""

    settings: dict[str, list[str]]
    rows: list[int]  # indices of lines

    def cell(self, key: str, column: int) -> str:
        row = self.settings.get(key, [])
        return row[column] if column < len(row) else ""


def labview(lines: list[str]) -> Header:
    """Describe the segments that follow the first without a break."""
    end, _ = find(lines, re.escape(_END), "its end")
    delimiter = find(lines[:end], r"(?:Separator|Writer_Version)\"?([\t,;])", "Separator")[1][1]
    file = {row[0]: row[1] for line in lines[:end] if len(row := cells(line, delimiter)) > 1}
    segments = list(_segments(lines, end + 1, delimiter))
    if not segments or "X_Value" not in segments[0].settings:
        raise HeaderError("lacks the line X_Value, or samples below it")
    first = segments[0]
    names = first.settings["X_Value"]
    names = names[:-1] if names[-1] == "Comment" else names
    channels = [_channel(first, name, n) for n, name in enumerate(names) if name != "X_Value"]
    main = next((c for c in channels if millivolts_in(c.unit)), channels[0]).column
    if (across := first.cell("X_Dimension", main)) not in ("", "Time"):
        raise HeaderError(f"says that the samples run over {across[:40]}, not time")
    step = first.cell("Delta_X", main)
    for index, channel in enumerate(channels):
        if (own := first.cell("Delta_X", channel.column)) != step:
            channels[index] = Channel(channel.name, f"steps of {own} s", channel.column)
    clock = max(n for n in range(main) if names[n] == "X_Value")
    timed = bool(lines[first.rows[0]].split(delimiter)[clock].strip())
    taken = _unbroken(segments, main, lines if timed else None, delimiter)
    rows = [""] * (taken[-1].rows[-1] + 1)
    for segment in taken:
        for index in segment.rows:  # without the comment, which may look like a number
            rows[index] = delimiter.join(lines[index].split(delimiter)[: len(names)])
    note = f"Only the first {len(taken)} of its {len(segments)} segments are read: a gap or a "
    note += "change of channels follows."
    return Header(
        channels,
        1 / number(step) if step and number(step) else None,
        rows,
        1,
        delimiter,
        decimal={".": ".", ",": ","}.get(file.get("Decimal_Separator", "")),
        time=(clock, 1.0) if timed else None,
        notes=(note,) if len(taken) < len(segments) else (),
    )


def _channel(segment: _Segment, name: str, column: int) -> Channel:
    if unit := segment.cell("Y_Unit_Label", column):
        return Channel(name, unit, column)
    headed = headed_column(column, name, "")
    if millivolts_in(headed.unit):
        return Channel(headed.name, headed.unit, column)
    return Channel(name, "", column)


def _segments(lines: list[str], start: int, delimiter: str) -> Iterator[_Segment]:
    segment = _Segment({}, [])
    special = False
    for index in range(start, len(lines)):
        line = lines[index]
        if line.startswith(("***Start_Special", "***End_Special")):
            special = line.startswith("***Start")
        elif special or not line.strip(" \t,;"):
            continue
        elif line.lstrip('"').startswith(("Channels", "Notes", _END)) and segment.rows:
            yield segment
            segment = _Segment(dict(segment.settings), [])
        elif segment.rows or (_SAMPLES.match(line) and "X_Value" in segment.settings):
            segment.rows.append(index)
        else:
            row = cells(line, delimiter)
            segment.settings[row[0]] = row
    if segment.rows:
        yield segment


def _unbroken(
    segments: list[_Segment], column: int, timed: list[str] | None, delimiter: str
) -> list[_Segment]:
    """Return the first segments, as far as each goes on where the last ended.

    With the lines of a file that has times, it is enough that those rise: they show any gap.
    """
    for count in range(1, len(segments)):
        last, this = segments[count - 1 : count + 1]
        keys = ("X_Value", "Y_Unit_Label", "Delta_X")
        if any(last.settings.get(key) != this.settings.get(key) for key in keys):
            return segments[:count]
        if timed:
            end, start = (timed[n].split(delimiter)[0] for n in (last.rows[-1], this.rows[0]))
            follows = number(start) > number(end)
        else:
            step = number(last.cell("Delta_X", column))
            moved = (
                _start(this, key, column) - _start(last, key, column) for key in ("X0", "Time")
            )
            follows = any(abs(by % _DAY - len(last.rows) * step) < step / 2 for by in moved)
        if not follows:
            return segments[:count]
    return segments


def _start(segment: _Segment, key: str, column: int) -> float:
    """Return a setting in seconds, which may be a time of day."""
    parts = reversed((segment.cell(key, column) or "0").split(":"))
    return sum(number(part) * 60.0**place for place, part in enumerate(parts))
