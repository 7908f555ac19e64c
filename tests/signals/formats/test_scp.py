"""SCP-ECG files, built byte by byte."""

import struct
from binascii import crc_hqx

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read


def scp_file(path, sections):
    body, pointers, at = b"", b"", 6 + 16 + 10 * len(sections) + 1
    for key, data in sections.items():
        pointers += struct.pack("<HII", key, 16 + len(data), at + len(body))
        body += bytes(16) + data
    rest = struct.pack("<HHI2x6s", 0, 0, 16 + len(pointers), b"SCPECG") + pointers + body
    rest = struct.pack("<I", 6 + len(rest)) + rest
    path.write_bytes(struct.pack("<H", crc_hqx(rest, 0xFFFF)) + rest)
    return path


def scp_lead(coded, differences=0):
    return struct.pack("<HHBBH", 1000, 2000, differences, 0, len(coded)) + coded


@given(st.lists(st.integers(-4000, 4000) | st.integers(-9, 9), min_size=2, max_size=40))
def test_scp_huffman_codes_of_second_differences(tmp_path_factory, samples):
    def code(n):
        if abs(n) <= 8:
            return "1" * abs(n) + "0" + ("" if n == 0 else str(int(n < 0)))
        return f"1111111110{n & 0xFF:08b}" if abs(n) < 128 else f"1111111111{n & 0xFFFF:016b}"

    bits = "".join(map(code, [*samples[:2], *map(int, np.diff(samples, 2))]))
    bits += "0" * (-len(bits) % 8)
    sections = {
        2: struct.pack("<H", 19999),
        3: struct.pack("<BBIIB", 1, 4, 1, len(samples), 2),
        6: scp_lead(int(bits, 2).to_bytes(len(bits) // 8, "big"), 2),
    }
    path = scp_file(tmp_path_factory.getbasetemp() / "coded.scp", sections)
    assert read(path)["II"] == pytest.approx(np.array(samples) / 1000)


def test_scp_reference_beat_is_added_back(tmp_path):
    sections = {
        3: struct.pack("<BBIIB", 1, 5, 1, 8, 1),
        4: struct.pack("<3HH3I", 8, 2, 1, 0, 4, 5, 6),
        5: scp_lead(struct.pack("<4h", 100, 900, 200, 7)),
        6: scp_lead(struct.pack("<8h", *[1] * 8)),
    }
    assert 1000 * read(scp_file(tmp_path / "a.scp", sections))["I"] == pytest.approx(
        [1, 1, 1, 101, 901, 201, 1, 1]
    )


def with_measures(tmp_path, measures):
    sections = {3: struct.pack("<BBIIB", 1, 4, 1, 1, 1), 6: scp_lead(b"\1\0"), 7: measures}
    return open_source(scp_file(tmp_path / "a.scp", sections))


@pytest.mark.parametrize("code", [999, -999, 9999, 19999, 29999, -29999, -32768])
def test_a_code_for_none_is_no_axis(tmp_path, code):
    measures = struct.pack("<2B7H3h", 1, 0, 0, 29999, 0, 0, 250, 340, 630, code, -61, 0)
    found = with_measures(tmp_path, measures).analysis.measurements
    assert found == {"qrs": 90, "qt": 380, "qrs_axis": -61, "t_axis": 0}


def test_cut_measurements_do_not_cost_the_samples(tmp_path):
    source = with_measures(tmp_path, b"\1\0\0\0")
    assert (source.length, source.analysis.measurements) == (1, {})
    assert "cut short" in source.notes[0]


@pytest.mark.parametrize(
    ("last", "coded", "stored"),
    [
        (3, False, struct.pack("<3h", 1, -1, 1)),
        (2, False, struct.pack("<3h", 1, -1, 1)),
        (3, True, bytes([0b10010110, 0])),
        (2, True, bytes([0b10010110, 0])),
    ],
)
def test_samples_counted_from_zero(tmp_path, last, coded, stored):
    sections = {3: struct.pack("<BBIIB", 1, 4, 0, last, 1), 6: scp_lead(stored)}
    sections |= {2: struct.pack("<H", 19999)} if coded else {}
    assert 1000 * read(scp_file(tmp_path / "a.scp", sections))["I"] == pytest.approx([1, -1, 1])


def test_leads_taken_in_turn_keep_their_times(tmp_path):
    sections = {
        3: struct.pack("<BBIIBIIB", 2, 0, 1, 2, 1, 3, 4, 3),
        6: struct.pack("<HHBB2H4h", 1000, 2000, 0, 0, 4, 4, 1, 2, 3, 4),
    }
    source = open_source(scp_file(tmp_path / "a.scp", sections))
    expected = [[1, 2, np.nan, np.nan], [np.nan, np.nan, 3, 4]]
    np.testing.assert_allclose(1000 * source.read(0, source.length), expected)
    assert "same time" in source.notes[0]


def test_an_early_version_has_no_mark(tmp_path):
    rest = struct.pack("<HHI8x", 0, 0, 46) + struct.pack("<HII", 0, 46, 7)
    rest += struct.pack("<HII", 3, 27, 53) + struct.pack("<HII", 6, 26, 80)
    rest += bytes(16) + struct.pack("<BBIIB", 1, 4, 1, 1, 2) + bytes(16) + scp_lead(b"\5\0")
    rest = struct.pack("<I", 6 + len(rest)) + rest
    (tmp_path / "a").write_bytes(struct.pack("<H", crc_hqx(rest, 0xFFFF)) + rest)
    assert read(tmp_path / "a")["II"] == pytest.approx([0.005])


def test_a_vast_length_is_refused(tmp_path):
    sections = {3: struct.pack("<BBIIB", 1, 4, 1, 2**31, 1), 6: scp_lead(b"\1\0")}
    with pytest.raises(InputError, match="at most 8,000,000 samples"):
        read(scp_file(tmp_path / "a.scp", sections))
