"""ISHNE files whose header and samples disagree."""

import struct

import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read


def ishne(tmp_path, stated, nanovolts=1000):
    """Write three frames of two leads, and a stray byte."""
    header = bytearray(b"ISHNE1.0".ljust(522, b"\0"))
    struct.pack_into("<3i", header, 14, stated, 522, 522)
    struct.pack_into("<3h", header, 156, 2, 5, 6)
    struct.pack_into("<2h", header, 206, 1000, nanovolts)
    struct.pack_into("<h", header, 272, 200)
    (tmp_path / "a.ecg").write_bytes(header + struct.pack("<6hx", 1, 2, 3, 4, 5, 6))
    return tmp_path / "a.ecg"


@pytest.mark.parametrize(
    ("stated", "length", "warning"),
    [(3, 3, ""), (6, 3, ""), (9000, 3, "fewer samples"), (0, 3, "no length"), (2, 2, "left out")],
)
def test_the_whole_frames_are_read(tmp_path, stated, length, warning):
    source = open_source(ishne(tmp_path, stated))
    assert 1000 * source.read(0, source.length)[1] == pytest.approx([2, 4, 6][:length])
    assert [warning in note for note in source.notes] == [True] * bool(warning)


def test_an_unknown_resolution_is_the_users_to_give(tmp_path):
    with pytest.raises(InputError, match="--unit"):
        read(ishne(tmp_path, 3, -9))
    assert 1000 * read(ishne(tmp_path, 3, -9), unit="5 uV").samples[:, 0] == pytest.approx([1, 10])
