import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from support.needs import real_data
from support.records import write_record

CHANNELS = [("MLII", [0, 1000, -2000, 500]), ("c2", [1, 2, 3, 4])]
MILLIVOLTS = np.array([[0, 1, -2, 0.5], [0.001, 0.002, 0.003, 0.004]])


@pytest.fixture
def header(tmp_path):
    return write_record(tmp_path, CHANNELS)


def edit(header, old, new, encoding="utf-8"):
    header.write_bytes(header.read_text(encoding="utf-8").replace(old, new).encode(encoding))


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_record_opens_by_any_of_its_names(header, suffix):
    source = open_source(str(header.with_suffix(suffix)))
    assert (source.labels, source.names) == (("MLII", "c2"), ("II", "V2"))
    assert (source.path, source.rate, source.length) == (header, 360, 4)
    assert source.read(1, 3) == pytest.approx(MILLIVOLTS[:, 1:3])


def test_an_awkward_folder_name(tmp_path):
    folder = tmp_path / "Prüfung [1] v1.0"
    folder.mkdir()
    assert open_source(write_record(folder, CHANNELS)).read(0, 4) == pytest.approx(MILLIVOLTS)


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        *(("1000/mV", gain, "utf-8") for gain in ("1000", "1e3/mv", "1/uV", "1/μV", "1000000/V")),
        ("1000/mV", "1/µV", "utf-8"),
        ("1000/mV", "1/µV", "cp1252"),
        ("\n", "\r\n\r\n# Größe\r\n", "utf-8-sig"),
        ("", "", "utf-16"),
        *((" 360 4", f" 360{end}", "utf-8") for end in ("", " 0", ".0/1000(0) 4", " 4 2024")),
        *(
            (" 360 4", f" 360 4 {date}", "utf-8")
            for date in ("04-Mar-2024 09:15:00", "2024-03-04 09:15:00", "9:15:0 4/3/202", "25:61")
        ),
        *(("rec 2", f"{name} 2", "utf-8") for name in ("rec.mat", "a/rec", "beats/100", "Müller")),
        *(
            ("rec.dat", name, "utf-8")
            for name in ("../rec.dat", "/data/rec.dat", r"C:\ecg\rec.dat", "REC.DAT")
        ),
    ],
)
def test_other_ways_to_write_the_same_header(header, old, new, encoding):
    edit(header, old, new, encoding)
    source = open_source(header)
    assert (source.names, source.length) == (("II", "V2"), 4)
    assert source.read(1, 4) == pytest.approx(MILLIVOLTS[:, 1:])


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (" 360 4", "", "line 1: expected"),
        ("360", "360,5", "line 1: expected"),
        ("360", "0", "cannot be the sample rate"),
        ("rec 2", "rec 3", "states 3 signals and lists 2"),
        ("1000/", "1000,5/", "line 2: '1000,5/mV' is not a gain"),
        ("/mV", "/mmHg", "no channel is a voltage"),
        ("dat 16", "dat 17", "not one of WFDB's"),
        ("dat 16", "dat x", "line 2: 'x' is not a format"),
        ("360 4", "360 5", r"rec\.dat: the signal file is cut short"),
        ("rec.dat", "gone.dat", r"gone\.dat: .* is missing"),
        ("MLII", "x" * 1_000_000, "larger than 1 MB"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_records_are_refused_by_name(header, old, new, reason):
    edit(header, old, new)
    with pytest.raises(InputError, match=reason) as refusal:
        open_source(header)
    assert str(header.parent) in str(refusal.value)


def test_what_is_no_record(header):
    header.write_bytes(b"rec\0\1\2")
    cases = {header: "binary", header.parent: "folder", header.with_name("x"): "no such file"}
    for path, reason in cases.items():
        with pytest.raises(InputError, match=reason):
            open_source(path)


@given(at=st.integers(0, 90), cut=st.integers(0, 12), junk=st.text("0129 x/.(~-\né", max_size=3))
def test_a_damaged_header_opens_or_is_refused(tmp_path_factory, at, cut, junk):
    header = write_record(tmp_path_factory.mktemp("damaged"), CHANNELS)
    text = header.read_text(encoding="utf-8")
    header.write_text(text[:at] + junk + text[at + cut :], encoding="utf-8")
    try:
        source = open_source(header)
        assert source.read(0, source.length).shape == (len(source.names), source.length)
    except InputError as error:
        assert str(header.parent) in str(error)


def test_a_signal_file_finds_a_header_that_names_it_with_a_folder(header):
    edit(header, "rec.dat", "beats/rec.dat")
    assert open_source(header.with_suffix(".dat")).path == header


@pytest.mark.parametrize(("label", "encoding"), [("O\u0308so 1", "utf-8"), ("Öso 1", "cp1252")])
def test_labels_are_whole(header, label, encoding):
    edit(header, "c2", label, encoding)
    assert open_source(header).labels == ("MLII", "Öso 1")


def test_a_missing_gain_is_told(header):
    edit(header, "1000/mV", "0")
    source = open_source(header)
    assert source.read(0, 4) == pytest.approx(MILLIVOLTS * 5)
    assert "no gain for MLII, c2" in source.notes[0]


def matlab_record(folder, offset, values, **options):
    savemat(folder / "m.mat", {"val": values}, **options)
    lines = [f"m.mat 16+{offset} 1000/mV 16 0 0 0 0 {lead}" for lead in ("I", "II")]
    (folder / "m.hea").write_text("\n".join(["m.mat 2 500 4", *lines]), encoding="utf-8")
    return folder / "m.mat"


CODES = np.array([codes for _, codes in CHANNELS], np.int16)


@pytest.mark.parametrize(("version", "offset"), [("4", 24), ("5", 184)])
def test_a_matlab_signal_file(tmp_path, version, offset):
    source = open_source(matlab_record(tmp_path, offset, CODES, format=version))
    assert source.read(0, 4) == pytest.approx(MILLIVOLTS)


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (CODES, {"format": "5"}),
        (CODES, {"do_compression": True}),
        (CODES.T, {"format": "4"}),
        (CODES.astype(float), {"format": "4"}),
    ],
)
def test_a_matrix_that_was_saved_another_way_is_refused(tmp_path, values, options):
    with pytest.raises(InputError, match=r"not stored as m\.hea states"):
        open_source(matlab_record(tmp_path, 24, values, **options))


def test_segments_go_by_label_and_keep_their_own_units(tmp_path):
    files = {
        "all": "all/4 2 100 5\nlayout 0\na 2\n~ 1\nb 2",
        "layout": "layout 2 100 0\n~ 0 1/mV 16 0 0 0 0 I\n~ 0 1/mV 16 0 0 0 0 II",
        "a": "a 1 100 2 2024\ns.dat 16 1/mV 16 0 0 0 0 II",
        "b": "b 1 100 2\ns.dat 16 1/uV 16 0 0 0 0 I",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.hea").write_text(text, encoding="utf-8")
    np.array([3, -32768], "<i2").tofile(tmp_path / "s.dat")
    expected = np.full((2, 5), np.nan)
    expected[1, 0], expected[0, 3] = 3, 0.003
    np.testing.assert_allclose(open_source(tmp_path / "all").read(0, 5), expected)


def test_repeated_labels_are_numbered():
    assert open_source(real_data("wfdb/vfdb/422.hea")).names == ("ECG#1", "ECG#2")


def test_first_samples_are_those_that_the_header_states():
    source = open_source(real_data("wfdb/mitdb/100.hea"))
    assert source.read(0, 1)[:, 0] == pytest.approx([(995 - 1024) / 200, (1011 - 1024) / 200])


@pytest.mark.parametrize(
    ("name", "rate", "channels"),
    [
        ("formats/binformats", 200, 10),
        ("formats/flacformats", 200, 3),
        ("formats/test01_00s_frame", 1000, 3),
        ("formats/test01_00s_skew", 500, 4),
        ("formats/v102s", 250, 2),
        ("multi-segment/041s", 500, 5),
        ("multi-segment/s25047-2704-05-04-10-44", 125, 2),
        ("ptbxl/HR06000", 500, 12),
    ],
)
def test_a_piece_is_the_same_as_in_the_whole(name, rate, channels):
    source = open_source(real_data(f"wfdb/{name}.hea"))
    whole = source.read(0, source.length)
    assert (source.rate, whole.shape) == (rate, (channels, source.length))
    start, stop = source.length // 3 | 1, source.length - 7
    np.testing.assert_array_equal(source.read(start, stop), whole[:, start:stop])
