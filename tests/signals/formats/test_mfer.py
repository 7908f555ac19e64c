"""MFER files, built tag by tag."""

import struct

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source


def tag(number, value):
    return bytes([number, len(value)]) + value


def channel(number, *tags):
    return b"\x3f" + tag(number, b"".join(tags))


def wave(*codes):
    return tag(0x1E, struct.pack(f">{len(codes)}h", *codes))


PREAMBLE = tag(0x40, b"MFR ".ljust(32))
MILLIVOLT = tag(0x0C, b"\0\xfd\1")
LEAD_II = MILLIVOLT + tag(0x09, b"\2")


def opened(tmp_path, *tags, **hints):
    (tmp_path / "a.mwf").write_bytes(b"".join(tags))
    return open_source(tmp_path / "a.mwf", **hints)


@pytest.mark.parametrize("unit", [None, "uV"])
@pytest.mark.parametrize("common", [b"", MILLIVOLT])
def test_a_monitors_other_channels_are_left_out(tmp_path, common, unit):
    source = opened(
        tmp_path,
        PREAMBLE + common + tag(0x05, b"\3") + tag(0x12, b"\x80\0"),
        channel(0, LEAD_II),
        channel(1, tag(0x09, b"\x10\x40"), tag(0x0A, b"\4")),
        channel(2, tag(0x09, b"\x8f"), tag(0x0C, b"\1\0\1")),
        wave(5, 1, 90, -32768, 1, 91),
        unit=unit,
    )
    assert source.left_out == (("Status", "flags"), ("Pressure", "mmHg"))
    np.testing.assert_allclose(source.read(0, 2), [[5, np.nan]])


def test_a_lead_with_no_resolution_is_refused(tmp_path):
    with pytest.raises(InputError, match="Give --unit"):
        opened(tmp_path, PREAMBLE, tag(0x09, b"\2"), wave(1))


@pytest.mark.parametrize("preamble", [PREAMBLE, b""])
def test_blocks_follow_each_other_or_their_pointer(tmp_path, preamble):
    source = opened(tmp_path, preamble, LEAD_II, wave(1, 2), wave(3), tag(0x07, b"\5"), wave(4))
    np.testing.assert_allclose(source.read(0, source.length), [[1, 2, 3, np.nan, np.nan, 4]])
    assert "gap" in source.notes[0]


@pytest.mark.parametrize("change", [tag(0x08, b"\x09"), tag(0x85, bytes(11))])
def test_another_waveform_is_not_spliced_on(tmp_path, change):
    source = opened(tmp_path, PREAMBLE, LEAD_II, wave(9), change, wave(1, 2, 3))
    np.testing.assert_allclose(source.read(0, source.length), [[1, 2, 3]])
    assert "left out" in source.notes[0]


def test_fewer_sequences_than_stated_draw_a_warning(tmp_path):
    assert "2 of 9" in opened(tmp_path, PREAMBLE, LEAD_II, tag(0x06, b"\x09"), wave(1, 2)).notes[0]
