"""The headers of LabChart, BIOPAC and WhaleTeq."""

import re

from ..source import lead_named
from .header import NUMBER, PADDING, Channel, Header, HeaderError, cells, delimiter_of, find, number

_SECONDS = {
    **dict.fromkeys(("s", "sec", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisec"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "μsec", "microsec"), 1e-6),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hours"), 3600.0),
}
_ROWS_SEEN = 200  # that show how wide a row is
_SETTING = re.compile(r'"?[A-Za-z]+=')
_MECG_LEAD = re.compile(r"[A-Za-z]")


def _rate(interval: re.Match[str]) -> float:
    """Return the rate in Hz from the number and the unit of a sample interval."""
    return float(f"{1 / (number(interval[1]) * _SECONDS[interval[2].casefold()]):.12g}")


def labchart(lines: list[str]) -> Header:
    """Describe the first block. Each is a recording of its own, under a header of its own."""
    at, interval = find(lines, rf'Interval=[\s,;"]*({NUMBER}) ?([^\W\d]+)', "the interval")
    delimiter = delimiter_of(lines[at])
    start, _ = find(lines, r"[-+\d]|NaN", "samples below it", at)
    settings = {row[0]: row[1:] for row in (cells(line, delimiter) for line in lines[at:start])}
    stop = next((n for n in range(start, len(lines)) if _SETTING.match(lines[n])), len(lines))
    comment = re.compile(rf'{delimiter}?[ "]?#.*')
    rows = [comment.sub("", line) if "#" in line else line for line in lines[start:stop]]
    names = settings.get("ChannelTitle=")
    if not names:
        raise HeaderError("lacks ChannelTitle")
    # The time, and a date before it, are there only if the user asked for them.
    first = max(0, *(len(cells(row, delimiter)) - len(names) for row in rows[:_ROWS_SEEN]))
    named = dict(enumerate(settings.get("UnitName=", [])))
    ranges = dict(enumerate(settings.get("Range=", [])))
    channels = []
    for index, name in enumerate(names):
        unit = named.get(index, "").strip("*") or ranges.get(index, "").lstrip("±-+*0123456789., ")
        channels.append(Channel(name, unit, first + index))
    blocks = 1 + sum(line.lstrip('"').startswith("Interval=") for line in lines[stop:])
    note = f"It has {blocks} blocks, and only the first is read. Export another by itself."
    return Header(
        channels,
        _rate(interval),
        rows,
        start + 1,
        delimiter,
        decimal=next((mark for mark in ".," if mark in interval[1]), None),
        time=(0, 1.0) if first == 1 else None,
        notes=(note,) if blocks > 1 else (),
    )


def biopac(lines: list[str]) -> Header:
    """Read the interval, and two lines for each channel. A heading and counts may follow."""
    at, interval = find(lines, rf"({NUMBER}) ?([^\W\d]+)/sample", "the interval")
    at, stated = find(lines, r"(\d{1,3}) channels?", "the number of channels", at)
    count = int(stated[1])
    texts = [line.strip(PADDING) for line in lines[at + 1 : at + 1 + 2 * count]]
    start, _ = find(lines, r".*\w", "samples below it", at + 1 + 2 * count)
    delimiter = delimiter_of(lines[start])
    heading = cells(lines[start], delimiter)
    seconds = _SECONDS.get(heading[0].casefold())
    first = int(len(heading) > count)
    notes = []
    if re.match(r"[^\W\d]", heading[0]):
        start, _ = find(lines, r".*\w", "samples below it", start + 1)
        held = sum(bool(line.strip(PADDING)) for line in lines[start + 1 :])
        if length := _biopac_length(cells(lines[start], delimiter), first, held):
            start += 1
            if held < length:
                notes.append(f"It holds {held} of the {length} samples that its header states.")
    return Header(
        [Channel(texts[2 * n], texts[2 * n + 1], first + n) for n in range(count)],
        _rate(interval),
        lines[start:],
        start + 1,
        delimiter,
        decimal="," if "," in interval[1] and delimiter != "," else None,
        time=(0, seconds) if first and seconds else None,
        notes=tuple(notes),
    )


def _biopac_length(row: list[str], first: int, held: int) -> int:
    """Return the most samples that a row of counts states, or zero if it is a row of samples."""
    counts = [re.fullmatch(r"(\d{1,12})( samples?)?", cell) for cell in row if cell]
    if not all(counts) or (first and row[0] and len(row) > 1 and "sample" not in row[-1]):
        return 0
    stated = {int(count[1]) for count in counts if count}
    most = max(stated)
    fits = most == held or (most > held and len(stated) == 1)
    return most if first or "sample" in row[-1] or fits else 0


def whaleteq(lines: list[str]) -> Header:
    """Read the rate and the length, and then either layout."""
    at, _ = find(lines, r"\d", "the sample rate")
    filled = (n for n in range(at, len(lines)) if lines[n].strip(PADDING))
    rate, length, third = (next(filled, len(lines)) for _ in range(3))
    hertz, samples = number(lines[rate].strip(PADDING)), int(lines[length].strip(PADDING))
    if lines[third].strip(PADDING).casefold() == "start":
        return _mecg(lines, third + 1, hertz, samples)
    count = int(lines[third].strip(PADDING))
    rows = lines[third + 2 :]
    if (held := sum(bool(row.strip(PADDING + "\x1a")) for row in rows)) != samples:
        raise HeaderError(f"states {samples} samples, and the file holds {held}")
    words = [w for w in re.split(r"[\s,;]+", lines[third + 1].strip()) if w.casefold() != "lead"]
    named = len(words) == count and all(map(lead_named, words))
    channels = [Channel(words[n] if named else f"CH{n + 1}", "mV", n) for n in range(count)]
    return Header(channels, hertz, rows, third + 3, "" if count == 1 else None, width=count)


def _mecg(lines: list[str], start: int, rate: float, length: int) -> Header:
    """Describe leads that follow one another, each under its name, in µV."""
    rows = [line.strip(PADDING + "\x1a") for line in lines[start:]]
    names = [index for index, row in enumerate(rows) if _MECG_LEAD.match(row)]
    if not names or any(rows[: names[0]]):
        raise HeaderError("lacks the name of the first lead")
    channels: list[Channel] = []
    for at, stop in zip(names, [*names[1:], len(rows)], strict=True):
        name, rows[at] = rows[at][:40], ""
        held = sum(map(bool, rows[at:stop]))
        if not held and name.casefold() in ("end", "stop"):
            continue
        if held != length:
            raise HeaderError(f"states {length} samples, and {name} holds {held}")
        first = len(channels) * length
        channels.append(Channel(name, "µV", 0, slice(first, first + length)))
    return Header(channels, rate, rows, start + 1, "")
