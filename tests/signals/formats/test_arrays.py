"""MATLAB and NumPy files, WAV and workbooks, written by other libraries than those that read."""

import struct
import wave
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read

ECG = np.round(np.random.default_rng(0).normal(size=(2, 60)), 3)
TIMES = np.arange(60) / 250


def mat(folder, variables, **options):
    scipy.io.savemat(folder / "a.mat", variables, **options)
    return folder / "a.mat"


def check(path, names, samples=ECG, expected_rate=250, **hints):
    source = open_source(path, **hints)
    assert source.names == names
    assert source.rate == pytest.approx(expected_rate)
    np.testing.assert_allclose(source.read(0, source.length), samples)
    return source


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize("matrix", [ECG, ECG.T])
def test_the_longer_side_is_time(tmp_path, options, matrix):
    path = mat(tmp_path, {"ecg": matrix, "Fs": 250.0, "units": "mV"}, **options)
    check(path, ("CH1", "CH2"))
    assert "own unit" in check(path, ("CH1", "CH2"), unit="uV").notes[0]


def test_a_struct_gives_its_labels_and_no_patient(tmp_path):
    leads = np.array(["I", "avf"], object)
    record = {"name": "Doe", "age": 61, "data": ECG, "header": {"fs": 250, "leads": leads}}
    source = check(mat(tmp_path, {"ECG": record, "qrs": [3, 40]}), ("I", "aVF"), unit="mV")
    assert source.notes == ("These variables are not read: qrs.",)


def test_a_variable_for_each_lead_and_times_with_a_unit(tmp_path):
    path = mat(tmp_path, {"time_ms": TIMES * 1e3, "I_uV": ECG[0] * 1e3, "V1_mV": ECG[1]})
    check(path, ("I", "V1"))


def test_each_signal_has_its_own_rate(tmp_path):
    path = mat(tmp_path, {"ppg": np.ones(240), "fs_ppg": 1000, "ecg": ECG[0], "fs_ecg": 250})
    assert "ppg" in check(path, ("ecg",), ECG[:1], unit="mV").notes[0]


def test_biopac(tmp_path):
    variables = {"data": np.vstack([ECG, ECG[0]]).T, "isi": 4, "isi_units": "ms"}
    variables |= {"labels": ["I", "II", "Pressure"], "units": ["mV", "mV", "mmHg"]}
    assert check(mat(tmp_path, variables), ("I", "II")).left_out == (("Pressure", "mmHg"),)


def test_labchart_is_cut_into_its_channels(tmp_path):
    variables = {
        "data": np.concatenate([np.zeros(20), ECG[0] / 1e3, ECG[1]]),
        "datastart": [[1, 21], [-1, -1], [11, 81]],
        "dataend": [[10, 80], [-1, -1], [20, 140]],
        "samplerate": [[100, 250], [0, 0], [100, 250]],
        "titles": ["I", "Off", "II"],
        "unittext": ["V", "mV"],
        "unittextmap": [[1, 1], [-1, -1], [2, 2]],
    }
    assert "2 blocks" in check(mat(tmp_path, variables), ("I", "II")).notes[0]


@pytest.mark.parametrize(
    ("variables", "hints", "words"),
    [
        ({"ecg": ECG, "fs": 250}, {}, "--unit"),
        ({"ecg": ECG, "t": TIMES}, {"unit": "mV"}, "t has no unit. Give --rate"),
        ({"ecg": ECG, "rate": 72}, {"unit": "mV"}, "--rate"),
        ({"ecg": ECG, "fs": 250, "units": "mV", "gain": 200}, {}, "gain"),
        ({"ecg": ECG, "fs": 250, "t": TIMES + (TIMES > 0.1)}, {"unit": "mV"}, "after sample 26"),
        ({"ecg": np.ones((4, 30, 2))}, {}, "4 × 30 × 2"),
        ({"ecg": np.ones((12, 12))}, {}, "12 × 12"),
        ({"ecg": ECG * 1j}, {}, "complex"),
    ],
)
def test_nothing_is_guessed(tmp_path, variables, hints, words):
    with pytest.raises(InputError, match=words):
        read(mat(tmp_path, variables), **hints)


@pytest.mark.slow
def test_a_mat_file_is_limited_after_unpacking(tmp_path):
    packer = zlib.compressobj(1)
    packed = b"".join(packer.compress(bytes(10**6)) for _ in range(251)) + packer.flush()
    path = mat(tmp_path, {})
    path.write_bytes(path.read_bytes() + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="250 MB, unpacked"):
        read(path)


@pytest.mark.slow
def test_version_7_3(tmp_path):
    import h5py

    def put(group, name, kind, values, **options):
        node = group.create_dataset(name, data=values, **options)
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node.ref

    path = tmp_path / "a.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        record, cells = file.create_group("record"), file.create_group("#refs#")
        put(record, "data", "double", ECG.T, compression="gzip")
        put(record, "fs", "double", [[250.0]])
        leads = [put(cells, n, "char", np.uint16([[ord(c)] for c in n])) for n in ("II", "V5")]
        put(record, "labels", "cell", [leads], dtype=h5py.ref_dtype)
    data = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + path.read_bytes()[128:]
    path.write_bytes(data)
    check(path, ("II", "V5"), unit="mV")
    path.write_bytes(data[:1500])
    with pytest.raises(InputError, match="damaged"):
        read(path, unit="mV")


def test_a_column_of_times_is_no_lead(tmp_path):
    np.save(tmp_path / "a.npy", np.vstack([TIMES, ECG]).T.astype(">f8"))
    assert "CH1" in check(tmp_path / "a.npy", ("CH2", "CH3"), unit="mV", rate=250).notes[0]


def test_records_and_archives(tmp_path):
    np.save(tmp_path / "a.npy", np.rec.fromarrays([TIMES, *ECG], names="time_s,I,II"))
    check(tmp_path / "a.npy", ("I", "II"), unit="mV")
    np.savez_compressed(tmp_path / "a.npz", signal=ECG, fs=250, leads=["V1", "V2"], unit="mV")
    check(tmp_path / "a.npz", ("V1", "V2"))


def test_nothing_is_unpickled(tmp_path):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "a.npy", np.array([Marker(), Marker()]))
    with pytest.raises(InputError, match="Objects"):
        read(tmp_path / "a.npy", unit="mV", rate=250)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_a_wav_code_is_one_unit(tmp_path, width):
    codes = np.round(ECG * 30).astype(int)
    stored = (codes.T.ravel() + 128 * (width == 1)).tolist()
    path = tmp_path / "a.wav"
    with wave.open(str(path), "wb") as file:
        file.setparams((2, width, 250, 0, "NONE", ""))
        file.writeframes(b"".join(n.to_bytes(width, "little", signed=width > 1) for n in stored))
    source = check(path, ("CH1", "CH2"), codes * 0.005, unit="5 uV")
    np.testing.assert_allclose(source.read(7, 9), codes[:, 7:9] * 0.005)
    with pytest.raises(InputError, match="--unit"):
        read(path)
    path.write_bytes(path.read_bytes()[: -20 * width])
    assert "cut short" in check(path, ("CH1", "CH2"), codes[:, :50], unit="mV").notes[0]


def workbook(folder, *sheets):
    import openpyxl

    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


@pytest.mark.parametrize("cell", [float, str, lambda number: str(number).replace(".", ",")])
def test_the_longest_sheet_is_read(tmp_path, cell):
    rows = [[None, *map(cell, row)] for row in np.vstack([TIMES, ECG]).T.tolist()]
    table = [["Export"], [], [None, "time (s)", "I (mV)", "II (mV)"], *rows]
    path = workbook(tmp_path, [["Age", 61], ["Weight", 70]], table)
    assert "only sheet 3" in check(path, ("I", "II")).notes[-1]


def test_a_cell_of_numbers_has_no_thousands_mark_and_may_be_empty(tmp_path):
    rows = [[987, 1], [1.234, None], [2.345, 3], [12, 4]]
    path = workbook(tmp_path, [["I (mV)", "II (mV)"], *rows])
    check(path, ("I", "II"), np.array(rows, float).T, rate=250)


def test_formulas_without_values_are_named(tmp_path):
    rows = [[value, f"=A{n}*2"] for n, value in enumerate(ECG[0].tolist(), 2)]
    path = workbook(tmp_path, [["I (mV)", "II (mV)"], *rows])
    assert "formulas" in open_source(path, rate=250).notes[-1]


def test_an_archive_is_limited_after_unpacking(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
        archive.infolist()[0].file_size = 10**9
    with pytest.raises(InputError, match="250 MB, unpacked"):
        read(tmp_path / "a.xlsx")


def test_a_csv_in_one_column_of_a_sheet(tmp_path):
    lines = ["I (mV),II (mV)", *(f"{a},{b}" for a, b in ECG.T)]
    check(workbook(tmp_path, [[line] for line in lines]), ("I", "II"), rate=250)


def test_a_name_that_only_looks_like_a_unit_or_a_mark(tmp_path):
    path = mat(tmp_path, {"lead_V": ECG[0], "channel_s": ECG[1], "fs": 250})
    check(path, ("lead_V", "channel_s"), unit="mV")


def test_shared_stamps_give_the_rate_and_must_agree_with_a_stated_one(tmp_path):
    variables = {"ecg": ECG, "time_ms": np.arange(60) // 5 * 20}
    check(mat(tmp_path, variables), ("CH1", "CH2"), unit="mV")
    with pytest.raises(InputError, match="500 Hz, but time shows 250 Hz"):
        read(mat(tmp_path, variables | {"fs": 500}), unit="mV")
