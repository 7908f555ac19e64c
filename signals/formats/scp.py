"""SCP-ECG (EN 1064), plain or Huffman-coded."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import LEAD_CODES, Analysis, Format, Hints, Source, blaming, held_whole, read_bytes

_MOST_BYTES = 8_000_000
_MOST_SAMPLES = 8_000_000  # of all leads, unpacked

# The numbers of the sections.
_TABLES = 2
_LEADS = 3
_QRS = 4
_REFERENCE = 5
_RHYTHM = 6
_MEASURES = 7
_STATEMENTS = 8

_SECTION_HEADER = 16  # bytes
_BEAT_SUBTRACTED = 1  # a flag of the leads' section: a reference beat was taken off the rhythm
_DEFAULT_TABLE = 19999  # in place of the number of Huffman tables
_UNKNOWN = 19999  # from this value on, a measurement is a code for none
_FULL_TURN = 360  # degrees; an axis beyond it, such as 999, is a code for none
_LONGEST_PREFIX = 32  # bits


@dataclass(frozen=True)
class _Code:
    """What a prefix of bits stands for in a Huffman table."""

    value: int = 0
    following: int = 0  # if positive, the value is in so many bits after the prefix
    switch: int | None = None  # the table to go on with, in place of a value


_Table = dict[str, _Code]  # by the prefix, written in 0 and 1


def _default_table() -> _Table:
    table = {"0": _Code(0), "1111111110": _Code(following=8), "1111111111": _Code(following=16)}
    for size in range(1, 9):
        table["1" * size + "00"] = _Code(size)
        table["1" * size + "01"] = _Code(-size)
    return table


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, _MOST_BYTES)
    checksum, size = struct.unpack_from("<HI", data)
    if size > len(data):
        raise InputError(f"{path}: the SCP-ECG file is cut short: {len(data)} of {size} bytes.")
    if crc_hqx(data[2:size], 0xFFFF) != checksum:
        raise InputError(f"{path}: the SCP-ECG file is damaged; its checksum is wrong.")
    with blaming(path, "the SCP-ECG file is damaged"):
        sections = _sections(data)
        names, samples, rate = _rhythm(path, sections)
    notes = []
    if np.isnan(samples).any():
        notes.append("Its leads were not all taken at the same time. Each has a gap for the rest.")
    try:
        measurements = _measures(sections.get(_MEASURES))
        analysis = Analysis(measurements, _statements(sections.get(_STATEMENTS)))
    except (struct.error, IndexError):
        analysis = Analysis()
        notes.append("The machine's measurements or statements are cut short, and are left out.")
    channels = list(zip(names, samples, strict=True))
    return held_whole(path, "SCP-ECG", channels, rate, analysis, notes=notes)


def _rhythm(path: Path, sections: dict[int, bytes]) -> tuple[list[str], Array, float]:
    """Return the names of the leads, their samples in mV, and the rate in Hz."""
    if not {_LEADS, _RHYTHM} <= sections.keys():
        raise InputError(f"{path}: the SCP-ECG file holds no rhythm data.")
    if _is_bimodal(sections[_RHYTHM]):
        raise InputError(
            f"{path}: SCP-ECG with bimodal compression is not read. Export it without."
        )
    count, flags = sections[_LEADS][:2]
    leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * n) for n in range(count)]
    if not leads or any(last < first for first, last, _ in leads):
        raise InputError(f"{path}: the SCP-ECG file's list of leads is empty or damaged.")
    names = [LEAD_CODES.get(code, f"lead code {code}") for _, _, code in leads]
    origin = min(first for first, _, _ in leads)
    if count * (max(last for _, last, _ in leads) - origin + 1) > _MOST_SAMPLES:
        raise InputError(f"{path}: an SCP-ECG file may have at most {_MOST_SAMPLES:,} samples.")
    tables = _tables(sections.get(_TABLES))
    lengths = [last - first + 1 for first, last, _ in leads]
    codes = _codes(sections[_RHYTHM], lengths, tables)
    if origin == 0 and _lacks_last(codes, lengths, coded=bool(tables)):
        lengths = [length - 1 for length in lengths]
    rows, rate = _samples(path, sections[_RHYTHM], names, codes, lengths)
    starts = [first - origin for first, _, _ in leads]
    samples = np.full((count, max(np.add(starts, lengths))), np.nan)
    for lead, start, row in zip(samples, starts, rows, strict=True):
        lead[start : start + len(row)] = row
    if flags & _BEAT_SUBTRACTED:
        (milliseconds,) = struct.unpack_from("<H", sections[_QRS])
        lengths = [min(round(milliseconds * rate / 1e3), samples.shape[1])] * count
        codes = _codes(sections[_REFERENCE], lengths, tables)
        beat, beat_rate = _samples(path, sections[_REFERENCE], names, codes, lengths)
        if beat_rate != rate:
            raise InputError(f"{path}: its reference beat and its rhythm differ in their rates.")
        _add_beats(samples, np.array(beat), sections[_QRS])
    return names, samples, rate


def _lacks_last(codes: list[list[int]], lengths: list[int], *, coded: bool) -> bool:
    """Tell whether leads that state samples 0 to N hold only N.

    The bits that fill the last byte of Huffman codes read as zeros, and are no sample.
    """
    lasts = [row[length - 1 :] for row, length in zip(codes, lengths, strict=True)]
    return not all(lasts) or (coded and not any(last[0] for last in lasts))


def _is_bimodal(rhythm: bytes) -> bool:
    return bool(rhythm[5])


def _sections(data: bytes) -> dict[int, bytes]:
    """Return the body of each section by its number, from the pointers in section 0."""
    (size,) = struct.unpack_from("<I", data, 10)
    sections = {}
    for at in range(22, min(6 + size, 1022), 10):  # a hundred pointers at most
        number, length, position = struct.unpack_from("<HII", data, at)
        start = position - 1  # the standard counts bytes from 1
        if length > _SECTION_HEADER:
            sections[number] = data[start + _SECTION_HEADER : start + length]
    return sections


def _tables(section: bytes | None) -> list[_Table]:
    """Return the Huffman tables. A file with none holds plain samples."""
    if not section:
        return []
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE:
        return [_default_table()]
    tables = []
    at = 2
    for _ in range(count):
        (codes,) = struct.unpack_from("<H", section, at)
        at += 2
        table = {}
        for _ in range(codes):
            prefix_bits, total_bits, is_value, value, code = struct.unpack_from(
                "<BBBhI", section, at
            )
            at += 9
            prefix = f"{code:032b}"[::-1][:prefix_bits]  # it is stored with its first bit lowest
            switch = None if is_value else value - 1
            table[prefix] = _Code(value, total_bits - prefix_bits, switch)
        tables.append(table)
    return tables


def _codes(section: bytes, lengths: list[int], tables: list[_Table]) -> list[list[int]]:
    """Return the numbers that a section stores for each lead, up to its length."""
    sizes = struct.unpack_from(f"<{len(lengths)}H", section, 6)
    at = 6 + 2 * len(lengths)
    rows = []
    for length, size in zip(lengths, sizes, strict=True):
        data = section[at : at + size]
        at += size
        if tables:
            rows.append(list(islice(_decoded(data, tables), length)))
        else:
            rows.append(np.frombuffer(data, "<i2", min(length, len(data) // 2)).tolist())
    return rows


def _samples(
    path: Path, section: bytes, names: list[str], codes: list[list[int]], lengths: list[int]
) -> tuple[list[Array], float]:
    """Return the samples in mV that a section's codes stand for, and their rate in Hz."""
    nanovolts, microseconds, differences = struct.unpack_from("<HHB", section)
    if not nanovolts or not microseconds or differences > 2:
        raise InputError(f"{path}: the SCP-ECG file's resolution, rate or coding is damaged.")
    rows = []
    for name, row, length in zip(names, codes, lengths, strict=True):
        if len(row) < length:
            raise InputError(
                f"{path}: the SCP-ECG data is cut short. Lead {name} holds {len(row)} of the "
                f"{length} samples that the file states."
            )
        values = np.array(row[:length], np.int64)
        if differences == 2:
            values[1:2] -= 2 * values[0]  # the first two are samples, not differences
        for _ in range(differences):
            values = np.cumsum(values)
        rows.append(values * nanovolts / 1e6)
    return rows, 1e6 / microseconds


def _decoded(coded: bytes, tables: list[_Table]) -> Iterator[int]:
    """Yield the values of Huffman-coded bytes, up to their end or to an unknown prefix."""
    bits = f"{int.from_bytes(coded, 'big'):0{8 * len(coded)}b}"
    table = tables[0]
    start = 0
    while True:
        for end in range(start + 1, min(len(bits), start + _LONGEST_PREFIX) + 1):
            if code := table.get(bits[start:end]):
                break
        else:
            return
        start = end
        if code.switch is not None:
            table = tables[code.switch]
        elif code.following <= 0:
            yield code.value
        else:
            word = bits[start : start + code.following]
            start += code.following
            if len(word) == code.following:
                yield _twos_complement(word)


def _twos_complement(word: str) -> int:
    value = int(word, 2)
    return value - (1 << len(word)) if word[0] == "1" else value


def _add_beats(samples: Array, beat: Array, section: bytes) -> None:
    """Add the reference beat back to the samples, wherever the section says it was taken off."""
    _, fiducial, count = struct.unpack_from("<3H", section)
    for index in range(count):
        kind, first, centre, last = struct.unpack_from("<H3I", section, 6 + 14 * index)
        if kind == 0 and first:
            start = fiducial - (centre - first) - 1
            samples[:, first - 1 : last] += beat[:, start : start + last - first + 1]


def _measures(section: bytes | None) -> dict[str, float]:
    if not section or not section[0]:
        return {}
    *times, p_axis, qrs_axis, t_axis = struct.unpack_from("<2x7H3h", section)
    rr, _, p_onset, p_end, qrs_onset, qrs_end, t_end = (
        time if time < _UNKNOWN else np.nan for time in times
    )
    if p_onset == p_end:  # some machines write zeros for no P wave
        p_onset = np.nan
    intervals = {
        "rr": rr,
        "p": p_end - p_onset,
        "pr": qrs_onset - p_onset,
        "qrs": qrs_end - qrs_onset,
        "qt": t_end - qrs_onset,
    }
    axes = {"p_axis": p_axis, "qrs_axis": qrs_axis, "t_axis": t_axis}
    found = {name: float(value) for name, value in intervals.items() if value > 0}
    return found | {name: float(value) for name, value in axes.items() if abs(value) <= _FULL_TURN}


def _statements(section: bytes | None) -> tuple[str, ...]:
    if not section:
        return ()
    count = section[8]
    texts = []
    at = 9
    for _ in range(count):
        (length,) = struct.unpack_from("<H", section, at + 1)
        texts.append(_text(section[at + 3 : at + 3 + length]).strip("\0 "))
        at += 3 + length
    return tuple(filter(None, texts))


def _text(data: bytes) -> str:
    try:
        return data.decode("utf-8")  # as version 3 writes it
    except UnicodeDecodeError:
        return data.decode("latin-1")


def _recognises(path: Path, head: bytes) -> bool:
    # Early versions have no mark, but also start with their size, and with section 0 at byte 7.
    states_size = int.from_bytes(head[2:6], "little") == path.stat().st_size
    points_at_itself = head[8:10] == head[22:24] == b"\0\0" and head[28:32] == b"\7\0\0\0"
    return head[16:22] == b"SCPECG" or (states_size and points_at_itself)


FORMAT = Format(_recognises, _open)
