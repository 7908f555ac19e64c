"""A sound file of every binary and XML format that needs no real recording."""

import struct
import zipfile

import h5py
import numpy as np
from scipy.io import savemat

from .needs import ROOT
from .printouts import known, unfit

SAVED = ROOT / "tests" / "signals" / "formats" / "saved"
NOT_SAMPLES = (".csv", ".txt", ".lvm", ".json", ".md", ".dat")


def invented_samples(folder):
    """The saved cases, and what they lack, written in `folder`. A WFDB record goes by header."""
    samples = [
        file
        for file in sorted(SAVED.iterdir())
        if file.suffix not in ("", *NOT_SAMPLES)
        and (file.suffix == ".hea" or not file.with_suffix(".hea").exists())
    ]
    leads = known.beats(10)
    codes = np.round(200 * np.array([leads["I"], leads["II"]])[:, :800:2]).astype("<i2")
    made = folder / "made"
    made.mkdir()
    (made / "strip.pdf").write_bytes(unfit.strip(leads, known.RATE))
    (made / "aha.ecg").write_bytes(b"".join(struct.pack("<2hc", *pair, b".") for pair in codes.T))
    with zipfile.ZipFile(made / "arrays.npz", "w") as packed:  # `savez` would store the time
        for name, array in (("ecg", codes), ("fs", np.array(500))):
            with packed.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.save(member, array)
    savemat(made / "version_4.mat", {"ecg": codes, "fs": 500.0}, format="4")
    savemat(made / "struct.mat", {"record": {"ecg": codes, "fs": 500.0, "unit": "uV"}})
    savemat(made / "packed.mat", {"ecg": codes, "fs": 500.0}, do_compression=True)
    _matlab_7_3(made / "version_7_3.mat", codes)
    _edf_with_a_gap(made / "gap.edf", codes[0])
    return [*samples, *sorted(made.iterdir()), _wfdb_in_segments(made, codes)]


def _matlab_7_3(path, codes):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in (("ecg", codes.T.astype(float)), ("fs", [[500.0]])):
            stored = file.create_dataset(name, data=array, compression="gzip", track_times=False)
            stored.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def _edf_with_a_gap(path, codes):
    fields = [("0", 8), ("X X X X", 80), ("Startdate X X X X", 80), ("04.03.24", 8)]
    fields += [("10.15.00", 8), (768, 8), ("EDF+D", 44), (4, 8), (1, 8), (2, 4)]
    signal = ("ECG II", "", "uV", -32768, 32767, -32768, 32767, "", 100, "")
    notes = ("EDF Annotations", "", "", -1, 1, -32768, 32767, "", 10, "")
    for *pair, width in zip(signal, notes, (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        fields += [(value, width) for value in pair]
    data = "".join(f"{value:<{width}}" for value, width in fields).encode("ascii")
    for onset, record in zip((0, 1, 5, 6), codes.reshape(4, 100), strict=True):
        data += record.tobytes() + (b"+%d\x14\x14" % onset).ljust(20, b"\0")
    path.write_bytes(data)


def _wfdb_in_segments(folder, codes):
    """Two segments around a gap: one in format 16, one in format 212 with a skew."""
    headers = {
        "parts": "parts/4 2 250 700\nparts_0 0\nparts_1 400\n~ 100\nparts_2 200\n",
        "parts_0": "parts_0 2 250 0\n~ 0 200/mV 12 0 0 0 0 I\n~ 0 200/mV 12 0 0 0 0 II\n",
    }
    for name, length, forms in (("parts_1", 400, ("16", "16")), ("parts_2", 200, ("212", "212:1"))):
        headers[name] = f"{name} 2 250 {length}\n" + "".join(
            f"{name}.dat {form} 200/mV 12 0 0 0 0 {lead}\n"
            for form, lead in zip(forms, ("I", "II"), strict=True)
        )
        (folder / f"{name}.dat").write_bytes(codes.T.tobytes())
    for name, text in headers.items():
        (folder / f"{name}.hea").write_bytes(text.encode("ascii"))
    return folder / "parts.hea"
