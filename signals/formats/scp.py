"""SCP-ECG (EN 1064), plain or Huffman-coded."""

import struct
from binascii import crc_hqx
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import LEAD_CODES, Analysis, Format, Hints, Source, blaming, held_whole, read_bytes

_MOST_BYTES = 8_000_000
_TABLES, _LEADS, _QRS, _REFERENCE, _RHYTHM, _MEASURES, _STATEMENTS = 2, 3, 4, 5, 6, 7, 8
_DEFAULT_TABLE, _UNKNOWN = 19999, 19999

# From a prefix of bits to the bits of a value that follow, the value, or the table to go on with.
_Table = dict[str, tuple[int, int, int | None]]
_DEFAULT: _Table = {
    "0": (0, 0, None),
    **{
        "1" * n + "0" + bit: (0, sign * n, None)
        for n in range(1, 9)
        for bit, sign in (("0", 1), ("1", -1))
    },
    "1111111110": (8, 0, None),
    "1111111111": (16, 0, None),
}


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, _MOST_BYTES)
    checksum, size = struct.unpack_from("<HI", data)
    if size > len(data):
        raise InputError(f"{path}: the SCP-ECG file is cut short: {len(data)} of {size} bytes.")
    if crc_hqx(data[2:size], 0xFFFF) != checksum:
        raise InputError(f"{path}: the SCP-ECG file is damaged; its checksum is wrong.")
    with blaming(path, "the SCP-ECG file is damaged"):
        sections = _sections(data)
        if not {_LEADS, _RHYTHM} <= sections.keys():
            raise InputError(f"{path}: the SCP-ECG file holds no rhythm data.")
        count, flags = sections[_LEADS][:2]
        leads = [struct.unpack_from("<IIB", sections[_LEADS], 2 + 9 * n) for n in range(count)]
        if len({lead[:2] for lead in leads}) != 1 or sections[_RHYTHM][5]:
            raise InputError(
                f"{path}: SCP-ECG with bimodal compression, or with leads taken one after "
                "another, is not read. Export it without."
            )
        names = [LEAD_CODES.get(code, f"lead code {code}") for *_, code in leads]
        tables = _tables(sections.get(_TABLES))
        samples, rate = _samples(
            path, sections[_RHYTHM], names, leads[0][1] - leads[0][0] + 1, tables
        )
        if flags & 1:  # a reference beat was subtracted
            length = round(struct.unpack_from("<H", sections[_QRS])[0] * rate / 1e3)
            _add_beats(
                samples,
                _samples(path, sections[_REFERENCE], names, length, tables)[0],
                sections[_QRS],
            )
        analysis = Analysis(
            _measures(sections.get(_MEASURES)), _statements(sections.get(_STATEMENTS))
        )
    return held_whole(path, "SCP-ECG", list(zip(names, samples, strict=True)), rate, analysis)


def _sections(data: bytes) -> dict[int, bytes]:
    (size,) = struct.unpack_from("<I", data, 10)
    pointers = (struct.unpack_from("<HII", data, at) for at in range(22, min(6 + size, 1022), 10))
    return {key: data[at + 15 : at - 1 + length] for key, length, at in pointers if length > 16}


def _tables(section: bytes | None) -> list[_Table]:
    if not section:
        return []
    (count,), at, tables = struct.unpack_from("<H", section), 2, []
    if count == _DEFAULT_TABLE:
        return [_DEFAULT]
    for _ in range(count):
        (codes,), table = struct.unpack_from("<H", section, at), _Table()
        for index in range(codes):
            prefix, total, mode, value, code = struct.unpack_from(
                "<BBBhI", section, at + 2 + 9 * index
            )
            table[f"{code:032b}"[::-1][:prefix]] = (
                total - prefix,
                value,
                None if mode else value - 1,
            )
        tables.append(table)
        at += 2 + 9 * codes
    return tables


def _samples(
    path: Path, section: bytes, names: list[str], length: int, tables: list[_Table]
) -> tuple[Array, float]:
    nanovolts, microseconds, differences = struct.unpack_from("<HHB", section)
    at, rows = 6 + 2 * len(names), []
    for name, size in zip(names, struct.unpack_from(f"<{len(names)}H", section, 6), strict=True):
        coded, at = section[at : at + size], at + size
        row = _decoded(coded, tables) if tables else np.frombuffer(coded[: size & ~1], "<i2")
        if len(row) < length:
            raise InputError(
                f"{path}: the SCP-ECG data is cut short. Lead {name} holds {len(row)} of the "
                f"{length} samples that the file states."
            )
        values = np.array(row[:length], np.int64)
        if differences == 2:
            values[1:2] -= 2 * values[0]  # the first two are samples, not differences
        for _ in range(min(differences, 2)):
            values = np.cumsum(values)
        rows.append(values * nanovolts / 1e6)
    return np.array(rows), 1e6 / microseconds


def _decoded(coded: bytes, tables: list[_Table]) -> list[int]:
    bits = f"{int.from_bytes(coded, 'big'):0{8 * len(coded)}b}"
    table, values, start, end = tables[0], [], 0, 0
    while (end := end + 1) <= min(len(bits), start + 32):
        if (entry := table.get(bits[start:end])) is None:
            continue
        following, value, switch = entry
        if switch is not None:
            table = tables[switch]
        elif following <= 0:
            values.append(value)
        elif (end := end + following) <= len(bits):
            word = bits[end - following : end]
            values.append(int(word, 2) - (int(word[0]) << following))
        start = end
    return values


def _add_beats(samples: Array, beat: Array, section: bytes) -> None:
    _, fiducial, count = struct.unpack_from("<3H", section)
    for index in range(count):
        kind, first, centre, last = struct.unpack_from("<H3I", section, 6 + 14 * index)
        if kind == 0 and first:
            start = fiducial - (centre - first) - 1
            samples[:, first - 1 : last] += beat[:, start : start + last - first + 1]


def _measures(section: bytes | None) -> dict[str, float]:
    if not section or not section[0]:
        return {}
    numbers = struct.unpack_from("<2x7H3h", section)
    rr, _, p_on, p_end, onset, end, t_end, *axes = (n if n < _UNKNOWN else np.nan for n in numbers)
    spans = {"p": p_end - p_on, "pr": onset - p_on, "qrs": end - onset, "qt": t_end - onset}
    found = {"rr": rr, **spans, **dict(zip(("p_axis", "qrs_axis", "t_axis"), axes, strict=True))}
    return {name: float(value) for name, value in found.items() if np.isfinite(value)}


def _statements(section: bytes | None) -> tuple[str, ...]:
    texts, at = [], 9
    for _ in range(section[8] if section else 0):
        assert section
        (length,) = struct.unpack_from("<H", section, at + 1)
        texts.append(section[at + 3 : at + 3 + length].decode("latin-1").strip("\0 "))
        at += 3 + length
    return tuple(filter(None, texts))


FORMAT = Format(lambda path, head: head[16:22] == b"SCPECG", _open)
