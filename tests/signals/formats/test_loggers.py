"""TDMS, BIOPAC and AliveCor files, written here from known samples."""

import struct
import zlib

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source

CODES = np.arange(-50, 50, dtype="<i2")
WAVE = CODES / 100
TIMES = np.arange(100) / 250
TIMED = {"unit_string": "mV", "wf_increment": 0.002}


def whole(source):
    return source.read(0, source.length)


def block(name, body):
    data = name + struct.pack("<I", len(body)) + body
    return data + struct.pack("<I", sum(data))


def atc(*blocks):
    coding = block(b"fmt ", struct.pack("<BHH3x", 1, 300, 500))
    return b"ALIVE\0\0\0\5\0\0\0" + block(b"info", b"someone") + coding + b"".join(blocks)


def acq(*channels, packed=None, marker=None, markers=None):
    """Revision 41. A channel is its name, unit, codes and divider; a code is half a unit."""
    head = bytearray(1944)
    struct.pack_into("<2xiih4xd", head, 0, 41, len(head), len(channels), 2.0)
    struct.pack_into("<i", head, 1936, packed is not None)
    for name, unit, codes, divider in channels:
        head += struct.pack("<i2x40s22x20sidd142xh", 252, name, unit, len(codes), 0.5, 0.0, divider)
    head += struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    if packed is None:
        for tick in range(len(CODES)):
            for _, _, codes, divider in channels:
                if tick % divider == 0:
                    head += codes[tick // divider :][:1].tobytes()
    head += struct.pack("<ii", 0, markers or bool(marker)) + (marker or b"")
    head += b"\x44\x33\x22\x11" + bytes(6)  # an empty journal
    if packed is not None:
        head += bytes(38) + struct.pack("<44x4i", 0, 0, 0, len(packed)) + packed
    return bytes(head) + bytes(100)


@pytest.fixture
def saved(tmp_path):
    def save(data, **hints):
        (tmp_path / "record").write_bytes(data)
        return open_source(tmp_path / "record", **hints)

    return save


@pytest.fixture
def tdms(tmp_path):
    def write(*channels, cut=0, **hints):
        path = tmp_path / "log.tdms"
        with TdmsWriter(path) as writer:
            writer.write_segment([ChannelObject(*channel) for channel in channels])
        path.write_bytes(path.read_bytes()[: -cut or None])
        return open_source(path, **hints)

    return write


def test_atc_gives_the_leads_and_not_the_average_beat(saved):
    names = (b"ecg ", b"avg ", b"ecg4", b"ecgc")
    source = saved(atc(*(block(name, CODES.tobytes()) for name in names)))
    assert (source.names, source.rate) == (("I", "aVR", "V6"), 300)
    assert whole(source)[2] == pytest.approx(CODES * 0.0005)


LEAD = block(b"ecg ", CODES.tobytes())
ECG = (b"ECG", b"mV", CODES, 1)
DAMAGED = {
    "checksum": atc(LEAD.replace(b"ecg ", b"ecx ")),
    "ATC file is cut short": atc(LEAD)[:-9],
    "two blocks": atc(LEAD, LEAD),
    "1,000 blocks": atc(block(b"ann ", b"") * 1000),
    "BIOPAC file is cut short": acq(ECG)[:-200],
    "damaged rates": acq((b"ECG", b"mV", CODES, -1)),
    "stated length": acq(ECG, packed=zlib.compress(bytes(10**6))),
    "--unit": acq((b"ECG", b"", CODES, 1)),
    "only an index": b"TDSh" + bytes(40),
}


@pytest.mark.parametrize("cause", DAMAGED)
def test_a_bad_file_is_refused_with_its_cause(saved, cause):
    with pytest.raises(InputError, match=cause):
        saved(DAMAGED[cause])


def test_acq_holds_a_slow_channel_and_keeps_each_unit(saved):
    source = saved(acq(ECG, (b"EDA", b"uS", CODES, 1), (b"Slow", b"\xb5V", CODES[:25], 4)))
    assert (source.rate, source.left_out) == (500, (("EDA", "uS"),))
    assert whole(source) == pytest.approx(np.array([CODES / 2, CODES[:25].repeat(4) / 2000]))


def test_acq_compressed(saved):
    source = saved(acq(ECG, packed=zlib.compress(CODES.tobytes())))
    assert whole(source)[0] == pytest.approx(CODES / 2)


def test_acq_warns_of_a_pause_without_the_markers_text(saved):
    source = saved(acq(ECG, marker=struct.pack("<i6xh", 50, 13) + b"Segment 2 Doe\0"))
    assert "0.1 s" in source.notes[0]
    assert "Doe" not in source.notes[0]


def test_acq_markers_that_run_in_a_circle_end(saved, capfd):
    source = saved(acq(ECG, marker=struct.pack("<i6xh", 0, -13), markers=2**31 - 1))
    assert "markers cannot be read" in source.notes[0]
    assert not capfd.readouterr().err


def test_tdms_applies_the_files_scale(tdms):
    scale = {"Scale_Type": "Linear", "Linear_Slope": 1e-5, "Linear_Y_Intercept": 1e-3}
    properties = {f"NI_Scale[0]_{key}": value for key, value in scale.items()}
    properties |= {"unit_string": "Volts", "wf_increment": 2.0, "wf_xunit_string": "ms"}
    source = tdms(("g", "II", CODES, properties))
    assert source.rate == 500
    assert whole(source)[0] == pytest.approx(WAVE + 1)


@pytest.mark.parametrize(
    "name, times",
    [
        ("Elapsed time (ms)", TIMES * 1000),
        ("Stamp", np.datetime64("2024-03-04") + np.arange(100) * np.timedelta64(4000, "us")),
    ],
)
def test_tdms_time_channel_gives_the_rate_and_is_no_lead(tdms, name, times):
    source = tdms(("g", "II", WAVE), ("g", name, times), unit="mV")
    assert source.names == ("II",)
    assert source.rate == pytest.approx(250, rel=1e-5)


@pytest.mark.parametrize(
    "cause, properties, times",
    [
        ("--unit", {"wf_increment": 0.002}, TIMES),
        ("--rate", TIMED | {"wf_increment": 1.0}, TIMES[::10]),
        ("after sample 51", {"unit_string": "mV"}, TIMES + (TIMES > 0.201)),
        ("cannot be applied", TIMED | {"NI_Scale[0]_Scale_Type": "Odd"}, TIMES),
        ("100 scales", TIMED | {"NI_Number_Of_Scales": 2**30}, TIMES),
    ],
)
def test_tdms_guesses_nothing(tdms, cause, properties, times):
    with pytest.raises(InputError, match=cause):
        tdms(("g", "II", WAVE, properties), ("g", "Time (s)", times))


def test_tdms_joins_only_the_groups_that_were_recorded_together(tdms):
    later = TIMED | {"wf_start_time": np.datetime64("2024-03-04T10:00:00")}
    first = TIMED | {"wf_start_time": np.datetime64("2024-03-04T09:00:00")}
    source = tdms(
        ("a", "I", WAVE, first),
        ("b", "II", WAVE, first),
        ("c", "V1", WAVE, later),
        ("d", "I", WAVE[:5], first | {"DecimationLevel": 1}),
    )
    assert source.names == ("I", "II")
    assert source.notes == ("Group 3 (V1) is another recording, and is left out.",)


def test_tdms_cut_short_ends_in_a_gap(tdms, capfd):
    source = tdms(("g", "I", WAVE, TIMED), ("g", "II", WAVE, TIMED), cut=80)
    assert np.isnan(whole(source)).sum(axis=1).tolist() == [0, 10]
    assert "cut short" in source.notes[0]
    assert not capfd.readouterr().err
