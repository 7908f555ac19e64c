"""EDF and BDF files as their writers really make them."""

import struct

import numpy as np
import pyedflib
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read

CODES = [10, -20, 30, -40]


def edf(tmp_path, *, unit=b"uV", label=b"II", stated=2, onsets=None, top=b"1000", fill=b" "):
    """Write records of four samples and 1 s, in which one code is one unit."""
    signals = [(label, b"", unit, b"-1000", top, b"-1000", b"1000", b"", b"4", b"")]
    records = [struct.pack("<4h", *CODES)] * len(onsets or "ab")
    if onsets:
        signals.append((b"EDF Annotations", b"", b"", b"0", b"1", b"0", b"1", b"", b"16", b""))
        times = [f"{onset}\x14\x14".encode().ljust(32, b"\0") for onset in onsets]
        records = [record + time for record, time in zip(records, times, strict=True)]
    fields = [(b"0", 8), ("Zoë".encode(), 176), (b"%d" % (256 + 256 * len(signals)), 8)]
    fields += [(b"EDF+D" if onsets else b"", 44), (b"%d" % (len(onsets or "") or stated), 8)]
    fields += [(b"1", 8), (b"%d" % len(signals), 4)]
    for n, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        fields += [(signal[n], width) for signal in signals]
    path = tmp_path / "a.edf"
    path.write_bytes(b"".join([*(text.ljust(width, fill) for text, width in fields), *records]))
    return path


MICRO = ["µV".encode(e) for e in ("latin-1", "utf-8", "cp437")]
MICRO += ["μV".encode(e) for e in ("utf-8", "shift_jis", "gbk", "cp949")]


@pytest.mark.parametrize(
    "oddity",
    [
        *({"unit": u} for u in MICRO),
        {"stated": -1},
        {"stated": 0},
        {"top": b"1000,0"},
        {"fill": b"\0"},
    ],
    ids=str,
)
def test_an_odd_header_gives_the_same_samples(tmp_path, oddity):
    recording = read(edf(tmp_path, **oddity))
    assert (recording.rate, 1000 * recording["II"]) == (4, pytest.approx(CODES * 2))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_label_is_whole(tmp_path, encoding):
    assert read(edf(tmp_path, label="Dérivation".encode(encoding))).names == ("Dérivation",)


def test_an_unclosed_file_ends_at_its_last_whole_record(tmp_path):
    path = edf(tmp_path, stated=-1)
    path.write_bytes(path.read_bytes()[:-3])
    assert open_source(path).length == 4


def test_records_past_the_stated_number_draw_a_warning(tmp_path):
    assert "1 after them are left out" in open_source(edf(tmp_path, stated=1)).notes[0]


def test_a_blank_unit_is_the_users_to_give(tmp_path):
    with pytest.raises(InputError, match="Give --unit"):
        read(edf(tmp_path, unit=b""))
    assert read(edf(tmp_path, unit=b""), unit="2 mV")["II"][0] == pytest.approx(20)


def test_a_gap_stays_open(tmp_path):
    source = open_source(edf(tmp_path, onsets=["+0.25", "+1.251", "+2.75"]))
    expected = np.array([*CODES, *CODES, np.nan, np.nan, *CODES]) / 1000
    assert source.length == len(expected)
    assert source.notes == ("It has a gap, at 2 s. In all, 0.5 s are missing.",)
    for start in range(source.length):
        for stop in range(start, source.length + 1):
            np.testing.assert_allclose(source.read(start, stop)[0], expected[start:stop])


@pytest.mark.parametrize(
    ("onset", "cause"),
    [("+0.5", "backward"), ("+99999999", "gaps last"), ("soon", "record 2 has no time")],
)
def test_times_that_cannot_be_laid_out_are_refused(tmp_path, onset, cause):
    with pytest.raises(InputError, match=cause):
        read(edf(tmp_path, onsets=["+0", onset]))


@pytest.mark.parametrize(("name", "top"), [("a.edf", 2**15), ("a.bdf", 2**23)])
def test_an_inverted_range_with_an_offset_reads_as_in_pyedflib(tmp_path, name, top):
    path = str(tmp_path / name)
    header = pyedflib.highlevel.make_signal_header("I", "mV", 100, 7, -3, -top, top - 1)
    codes = np.random.default_rng(0).integers(-top, top, (1, 300), np.int32)
    pyedflib.highlevel.write_edf(path, codes, [header], digital=True)
    with pyedflib.EdfReader(path) as file:
        np.testing.assert_allclose(read(path)["I"], file.readSignal(0), atol=1e-12)
