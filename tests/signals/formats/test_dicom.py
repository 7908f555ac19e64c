"""DICOM files in each transfer syntax, with several groups, and as careless writers make them."""

import subprocess

import numpy as np
import pytest
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import DeflatedExplicitVRLittleEndian, ExplicitVRLittleEndian

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import dicom, open_source, read
from support.needs import program, real_data


@pytest.mark.parametrize("name", ["ge_simulated_normal_80", "eli250_example"])
@pytest.mark.parametrize("syntax", ["+tb", "+ti", "+td"], ids=["big", "implicit", "deflated"])
def test_each_transfer_syntax_gives_the_same_samples(tmp_path, name, syntax):
    original, converted = real_data(f"exports/dicom/{name}.dcm"), tmp_path / "converted.dcm"
    subprocess.run([program("dcmconv"), syntax, original, converted], check=True)
    np.testing.assert_array_equal(read(converted).samples, read(original).samples)


NUMBERS = {"I": 1, "II": 2, "V1": 3, "III": 61}
NAN = np.nan


def item(**fields):
    data = Dataset()
    data.update(fields)
    return data


def code(value, meaning=""):
    return [item(CodeValue=value, CodeMeaning=meaning)]


def group(leads, channel=None, **fields):
    """A group in which each code is 1 mV."""
    codes = np.array(list(leads.values()), "<i2")
    channels = [
        {
            "ChannelSourceSequence": code(f"5.6.3-9-{NUMBERS[lead]}", f"Lead {lead}"),
            "ChannelSensitivity": 1000,
            "ChannelSensitivityUnitsSequence": code("uV"),
        }
        | (channel or {})
        for lead in leads
    ]
    usual = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": len(leads),
        "NumberOfWaveformSamples": codes.shape[1],
        "SamplingFrequency": 500,
        "ChannelDefinitionSequence": [item(**one) for one in channels],
        "WaveformBitsAllocated": 16,
        "WaveformSampleInterpretation": "SS",
    }
    data = item(**usual | fields)
    data.add_new("WaveformData", "OW", codes.T.tobytes())
    return data


@pytest.fixture
def write(tmp_path):
    def write(*groups, syntax=ExplicitVRLittleEndian, **fields):
        file = item(SOPClassUID="1.2.3", SOPInstanceUID="1.2.4", WaveformSequence=groups, **fields)
        path = tmp_path / "ecg"
        if syntax in ("implicit", "explicit"):
            file.save_as(path, implicit_vr=syntax == "implicit", little_endian=True)
        else:
            file.file_meta = FileMetaDataset()
            file.file_meta.TransferSyntaxUID = syntax
            file.save_as(path, enforce_file_format=True)
        return path

    return write


def check(path, leads, note=None, **hints):
    source = open_source(path, **hints)
    assert source.names == tuple(leads)
    np.testing.assert_allclose(source.read(0, source.length), list(leads.values()))
    assert note in " ".join(source.notes) if note else not source.notes


@pytest.mark.parametrize("start", [128, 132, "implicit", "explicit"])
def test_a_file_with_no_preamble(write, start):
    leads = {"I": [1, 2], "II": [3, -4]}
    if isinstance(start, str):
        path = write(group(leads), syntax=start)
    else:
        path = write(group(leads))
        path.write_bytes(path.read_bytes()[start:])
    check(path, leads)


def test_groups_are_joined_without_the_median_beat(write):
    median = group({"I": [9, 9, 9]}, WaveformOriginality="DERIVED", MultiplexGroupLabel="MEDIAN")
    check(write(median, group({"I": [1, 2]}), group({"V1": [3, 4]})), {"I": [1, 2], "V1": [3, 4]})


def test_groups_lie_at_their_own_times(write):
    later = group({"I": [5], "V1": [6]}, MultiplexGroupTimeOffset=6)
    expected = {"I": [1, 2, NAN, 5], "V1": [NAN, NAN, NAN, 6]}
    check(write(group({"I": [1, 2]}), later), expected, "different times")


@pytest.mark.parametrize(
    ("other", "note"),
    [
        (group({"V1": [3, 4]}, SamplingFrequency=1000), "V1 at 1000 Hz"),
        (group({"V1": [3, 4]}, MultiplexGroupTimeOffset=1e12), "Group 2 is left out"),
        (group({"V1": [3, 4]}, WaveformOriginality="DERIVED"), "Group 2 is left out"),
        (group({"I": [3, 4]}), "has I again"),
    ],
)
def test_what_is_left_out_is_told(write, other, note):
    check(write(group({"I": [1, 2]}), other), {"I": [1, 2]}, note)


def test_a_longer_pressure_does_not_hide_the_ecg(write):
    pressure = group({"II": [7] * 9}, {"ChannelSensitivityUnitsSequence": code("mm[Hg]")})
    check(write(pressure, group({"I": [1, 2]})), {"I": [1, 2]})


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        ({"ChannelSensitivityCorrectionFactor": None, "ChannelBaseline": None}, [1, 2]),
        ({"ChannelSensitivityCorrectionFactor": 2, "ChannelBaseline": -500}, [1.5, 3.5]),
        ({"ChannelSourceSequence": [], "ChannelLabel": "Lead_I"}, [1, 2]),
        ({"ChannelSourceSequence": code("X", "Lead I (Einthoven)")}, [1, 2]),
        ({"ChannelSensitivityUnitsSequence": code("X", "microvolt")}, [1, 2]),
    ],
)
def test_other_ways_to_describe_a_channel(write, channel, expected):
    check(write(group({"I": [1, 2]}, channel)), {"I": expected})


def test_a_decimal_comma(write):
    path = write(group({"I": [1, 2]}, {"ChannelSensitivity": "4.88"}))
    path.write_bytes(path.read_bytes().replace(b"4.88", b"4,88"))
    check(path, {"I": [0.00488, 0.00976]})


def test_a_code_that_contradicts_the_name_is_told(write):
    path = write(group({"V1": [1]}, {"ChannelSourceSequence": code("5.6.3-9-3", "Lead III")}))
    check(path, {"III": [1]}, "code of V1")


def test_a_sensitivity_is_never_guessed(write):
    path = write(group({"I": [1, 2]}, {"ChannelSensitivity": None}))
    with pytest.raises(InputError, match="--unit"):
        open_source(path)
    check(path, {"I": [0.005, 0.01]}, unit="5 uV")


@pytest.mark.parametrize(("padding", "expected"), [(0, [0, -32768]), (-32768, [0, NAN])])
def test_padding_is_a_gap_unless_it_is_zero(write, padding, expected):
    data = group({"I": [0, -32768]})
    data.add_new("WaveformPaddingValue", "OW", np.array(padding, "<i2").tobytes())
    check(write(data), {"I": expected})


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"NumberOfWaveformSamples": 3}, "cut short: 2 of 3"),
        ({"NumberOfWaveformChannels": 2}, "states 2 channels and describes 1"),
        ({"SamplingFrequency": None}, "no sample rate"),
        ({"WaveformSampleInterpretation": "MB"}, "coded as MB"),
    ],
)
def test_bad_groups_are_refused(write, fields, reason):
    with pytest.raises(InputError, match=reason):
        open_source(write(group({"I": [1, 2]}, **fields)))


def test_the_limit_holds_after_unpacking(write, monkeypatch):
    path = write(group({"I": [0] * 10_000}), syntax=DeflatedExplicitVRLittleEndian)
    assert open_source(path).length == 10_000
    monkeypatch.setattr(dicom, "_MOST_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to over"):
        open_source(path)


def test_measurements_are_those_of_all_leads_and_defined(write):
    notes = [
        item(
            ConceptNameCodeSequence=code(name),
            NumericValue=value,
            ReferencedWaveformChannels=[1, channel],
        )
        for name, value, channel in [("2:16160", 380, 2), ("2:16160", 400, 0), ("2:16128", 999, 0)]
    ]
    path = write(group({"I": [1]}), WaveformAnnotationSequence=notes)
    assert open_source(path).analysis.measurements == {"qt": 400}
