"""Text whose unit or rate is that of its maker: WhaleTeq, OpenBCI and OpenSignals."""

import json
import re
from pathlib import Path

from ..errors import InputError
from ..text import read_text
from .source import Format, Hints, Source, blaming, held_whole, lead_named, text_head
from .table import MOST_BYTES, is_number, split_table

_WHALETEQ = re.compile(
    r"\s*(\d{1,6}(?:[.,]\d+)?)\s*\n\s*(\d{1,9})\s*\n\s*(\d{1,2})[ \t]*\n([^\n]*)\n", re.ASCII
)
_BITALINO_ECG = 3.3e3 / 1100  # mV across the converter's range, by the sensor's data sheet


def _is_whaleteq(path: Path, head: bytes) -> bool:
    match = _WHALETEQ.match(text_head(head))
    return bool(match and not is_number(match[4]))


def _whaleteq(path: Path, hints: Hints) -> Source:
    """Read four lines (rate, samples, channels and a description), and then samples in mV."""
    text = read_text(path, MOST_BYTES)
    match = _WHALETEQ.match(text)
    if not match:
        raise InputError(f"{path}: the first four lines of the WhaleTeq file are damaged.")
    length = int(match[2])
    count = int(match[3])
    # A heading of one word settles that a comma in a single column marks decimals.
    heading = "mV" if count == 1 else ""
    lines = [heading, *text[match.end() :].split("\n")]
    table = split_table(path, lines, first_line=match[0].count("\n"))
    if (len(table.rows), len(table.columns)) != (length, count):
        raise InputError(
            f"{path}: the WhaleTeq file states {length} samples of {count} channels, and holds "
            f"{len(table.rows)} lines of {len(table.columns)}."
        )
    words = [word for word in re.split(r"[\s,;]+", match[4].strip()) if word.casefold() != "lead"]
    named = len(words) == count and all(map(lead_named, words))
    names = words if named else [f"CH{n + 1}" for n in range(count)]
    channels = [(name, table.column(i)) for name, i in zip(names, table.columns, strict=True)]
    return held_whole(path, "WhaleTeq text", channels, float(match[1].replace(",", ".")))


def _openbci(path: Path, hints: Hints) -> Source:
    """Read samples in µV at the stated rate, since the time stamps are those of arrival."""
    text = read_text(path, MOST_BYTES)
    stated = re.search(r"%Sample Rate = (\d+(?:\.\d+)?) Hz", text[:2000])
    table = split_table(path, text.split("\n"))
    names = table.above[-1] if table.above else []
    columns = [i for i in table.columns if i < len(names) and names[i].startswith("EXG")]
    if not (stated and columns):
        raise InputError(f"{path}: the OpenBCI header lacks the sample rate or the EXG channels.")
    return held_whole(
        path, "OpenBCI", [(names[i], table.column(i) / 1e3) for i in columns], float(stated[1])
    )


def _opensignals(path: Path, hints: Hints) -> Source:
    lines = read_text(path, MOST_BYTES).split("\n")
    table = split_table(path, lines[3:], first_line=4)
    with blaming(path, "the OpenSignals header is damaged, or is for several devices"):
        (device,) = json.loads(lines[1].lstrip("# ")).values()
        channels = []
        left_out = []
        for label, sensor in zip(device["label"], device["sensor"], strict=True):
            index = device["column"].index(label)
            if sensor.startswith("ECG") and device["device"].startswith("bitalino"):
                share = table.column(index) / 2.0 ** device["resolution"][index] - 0.5
                channels.append((str(label), share * _BITALINO_ECG))
            else:
                left_out.append((str(label), f"the codes of sensor {sensor}"))
        rate = float(device["sampling rate"])
    note = "Its codes are scaled as for BITalino's ECG sensor: 3.3 V, and a gain of 1100."
    return held_whole(path, "OpenSignals", channels, rate, left_out=left_out, notes=[note])


WHALETEQ = Format(_is_whaleteq, _whaleteq, doubt=2)
OPENBCI = Format(lambda path, head: text_head(head).lstrip().startswith("%OpenBCI"), _openbci)
OPENSIGNALS = Format(lambda path, head: text_head(head).startswith("# OpenSignals"), _opensignals)
