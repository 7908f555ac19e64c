"""Text exports of programs, in the variants that their settings and languages give."""

import gzip
import json

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source

MV = [0.0, -0.180596, 1.2345, 0.012, 0.25, -0.003125]


@pytest.fixture
def opened(tmp_path):
    def open_lines(lines, **hints):
        (tmp_path / "a.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
        source = open_source(tmp_path / "a.txt", **hints)
        return source, source.read(0, source.length)

    return open_lines


def apple(rate, lead, unit, samples):
    keys = ["N,Tess Example", 'B,"3.2.1980"', "D,2024-03-04 09:15:00 +0100", "K,x", "S,", "V,1.90"]
    return [*keys, 'G,"Watch6,2"', f"R,{rate}", "", "", f"L,{lead}", f"U,{unit}", "", *samples]


@pytest.mark.parametrize(
    ("rate", "lead", "unit", "samples"),
    [
        ("511.5 hertz", "Lead I", "µV", "0 -180.596 1234.5 12 250.0 -3.125"),
        ("511.5ヘルツ", "第I誘導", "μV", "0 -180.596 1,234.5 12 250.0 -3.125"),
        ("511,5\xa0Hertz", "Ableitung I", "µV", "0 -180,596 1.234,5 12 250,0 -3,125"),
        ("511,5 герц", "Отведение I", "мкВ", "0 −180,596 1\xa0234,5 12 250,0 −3,125"),
        ("٥١١٫٥ هرتز", "I", "µV", "٠ -١٨٠٫٥٩٦ ١٢٣٤٫٥ ١٢ ٢٥٠٫٠ -٣٫١٢٥"),
    ],
)
def test_apple_watch_in_any_language(opened, rate, lead, unit, samples):
    source, values = opened(apple(rate, lead, unit, samples.split(" ")), unit="V")
    assert (source.names, source.rate) == (("I",), 511.5)
    assert values[0] == pytest.approx(MV)
    assert "own unit" in " ".join(source.notes)
    assert "Tess" not in repr(source)


@pytest.mark.parametrize("sample", ["-180;596", '"-180","596"', "-180,596,"])
def test_apple_watch_that_a_spreadsheet_has_cut_is_refused(opened, sample):
    with pytest.raises(InputError, match="cut in two"):
        opened(apple("511;5 Hertz", "I", "µV", [sample] * 1001), unit="uV", rate=512)


def test_a_damaged_sample_is_not_passed_over(opened):
    with pytest.raises(InputError, match="line 18"):
        opened(apple("512 hertz", "Lead I", "µV", ["1.5", "2.5", "3.5", "4.5", "5.x"]))


LABCHART = ["Interval=\t0,002 s", "ChannelTitle=\tII\tBP", "Range=\t2,000 V\t10,000 V"]
LABCHART += ["UnitName=\t*\tmmHg"]


@pytest.mark.parametrize("before", ["", "0,{:03}\t", "04.03.2024\t0,{:03}\t"])
def test_labchart_reads_its_first_block_and_says_so(opened, before):
    rows = [before.format(2 * n) + f"0,00{n}\t90" for n in range(4)]
    rows[0] += "\t#* 12"
    source, values = opened([*LABCHART, *rows, *LABCHART, *rows[:2]])
    assert (source.rate, source.left_out) == (500, (("BP", "mmHg"),))
    assert values[0] == pytest.approx([0, 1, 2, 3])
    assert "2 blocks" in source.notes[0]


def test_a_gap_in_the_times_stays_a_gap(opened):
    source, values = opened([*LABCHART, *(f"0,{2 * n:03}\t0,001\t9" for n in (0, 1, 2, 5, 6, 7))])
    assert source.rate == 500
    assert np.isnan(values[0]).nonzero()[0].tolist() == [3, 4]
    assert "2 lost samples" in source.notes[0]


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        (["milliSec,CH1,CH2,", ",6 samples,6 samples,"], "{t},{v},7,"),
        (["min\tCH1\tCH2\t", "\t6\t6\t"], "{minutes:.6g}\t{v}\t7\t"),
        (["CH1\tCH2\t", "6\t6\t"], "{v}\t7\t"),
        (["milliSec\tCH1\tCH2"], "{t}\t{v}\t7"),
        (["CH1\tCH2"], "{v:g}\t7"),
        ([], "{v}\t7"),
    ],
)
def test_biopac_with_or_without_times_and_counts(opened, heading, row):
    rows = [row.format(t=2 * n, minutes=n / 30_000, v=v * 1000) for n, v in enumerate(MV)]
    top = ["a.acq", "Recording on: 2024-03-04", "2 msec/sample", "2 channels"]
    source, values = opened([*top, "ECG", "microvolts", "Force", "kg", *heading, *rows])
    assert (source.names, source.rate, source.notes) == (("ECG",), 500, ())
    assert values[0] == pytest.approx(MV)


def lvm(*starts, unit="mV", step="0,004", row="\t{n},500\t9"):
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "Decimal_Separator\t,"]
    lines += ["***End_of_Header***"]
    for start in starts:
        lines += ["\t", "Channels\t2", f"Time\t{start}\t{start}", f"Y_Unit_Label\t{unit}\tg"]
        lines += [f"Delta_X\t{step}\t{step}", "***End_of_Header***", "X_Value\tII\tax\tComment"]
        lines += [row.format(n=n, t=4 * n) + "\t17" * (n == 1) for n in range(3)]
    return lines


def test_labview_joins_only_segments_that_follow_on(opened):
    source, values = opened(lvm("23:59:59,990", "00:00:00,002", "00:00:05"))
    assert (source.names, source.rate) == (("II",), 250)
    assert values[0].tolist() == [0.5, 1.5, 2.5] * 2
    assert "2 of its 3 segments" in source.notes[0]


def test_labview_without_a_unit_or_a_step(opened):
    with pytest.raises(InputError, match="--unit"):
        opened(lvm("0", unit=""))
    with pytest.raises(InputError, match="--rate"):
        opened(lvm("0", step="1,000000"))
    assert opened(lvm("0", step="1,000000"), rate=360)[0].rate == 360
    assert opened(lvm("0", step="1,000000", row="0,{t:03}\t1\t9"))[0].rate == 250


def test_labview_with_a_time_for_each_channel(opened):
    top = ["LabVIEW Measurement,", "Separator,Comma", "X_Columns,Multi", "***End_of_Header***,"]
    top += ["Channels,2,", "Y_Unit_Label,Volts,,mV,", "Delta_X,0.5,,0.5,", "***End_of_Header***"]
    source, values = opened([*top, "X_Value,I,X_Value,II,Comment", "0,1,0,2", "0.5,3,0.5,4"])
    assert (source.names, values.tolist()) == (("I", "II"), [[1000, 3000], [2, 4]])


def test_polar_with_one_stamp_to_a_packet_and_a_packet_lost(opened):
    stamps = [762858900 * 10**9 + round(packet * 73e9 / 130) for packet in (0, 1, 2, 4)]
    rows = [f"2024-03-04T09:15:00.553;{stamp};{n}" for stamp in stamps for n in range(73)]
    source, values = opened(["Phone timestamp;sensor timestamp [ns];ecg [uV]", *rows])
    assert source.rate == pytest.approx(130)
    assert np.isnan(values[0]).nonzero()[0].tolist() == list(range(3 * 73, 4 * 73))


@pytest.mark.parametrize("count", [4, 8, 16])
@pytest.mark.parametrize("tail", ["", ", 09:15:00.000, 1709543700000"])
@pytest.mark.parametrize("mark", ".,")
def test_old_openbci_has_as_many_channels_as_its_board(opened, count, tail, mark):
    row = (", 1500.50" * count + ", 0.020" * 3 + tail).replace(".", mark)
    top = ["%OpenBCI Raw EEG Data", "%", "%Sample Rate = 200.0 Hz"]
    source, values = opened([*top, *(f"{n}{row}" for n in (254, 255, 0, 1, 2, 5, 6))])
    assert values == pytest.approx(np.full((count, 7), 1.5005))
    assert "1 place(s), first at line 9" in source.notes[0]


def opensignals(rows, **changes):
    plux = {"device": "biosignalsplux", "column": ["nSeq", "DI", "CH1"], "resolution": [16]}
    plux |= {"sensor": ["ECG"], "label": ["chest"], "sampling rate": 100, "position": 1} | changes
    bitalino = plux | {"device": "bitalino_rev", "column": ["nSeq", "A1"], "resolution": [4, 10]}
    devices = {"b": plux, "a": bitalino | {"label": ["A1"], "position": 0}}
    return ["# OpenSignals Text File Format", f"# {json.dumps(devices)}", "# EndOfHeader", *rows]


def test_opensignals_of_two_devices(opened):
    source, values = opened(opensignals([f"{n}\t768\t{n}\t0\t49152\t" for n in range(3)]))
    assert source.names == ("A1", "chest")
    assert values[:, 0] == pytest.approx([0.75, 750 / 1019])


def test_opensignals_that_is_converted_is_not_scaled_again(opened):
    rows = [f"{n}\t0.25\t{n}\t0\t-0.5" for n in range(3)]
    assert opened(opensignals(rows, convertedValues=1))[1][:, 0].tolist() == [0.25, -0.5]
    with pytest.raises(InputError, match=r"line 4: 0\.25 is no code"):
        opened(opensignals(rows))


def test_mecg_leads_follow_one_another(opened):
    lines = ["500", "2", "start", "Lead I", "1", "-2", "V1", "1000", "4"]
    source, values = opened(lines)
    assert (source.names, values.tolist()) == (("I", "V1"), [[0.001, -0.002], [1, 0.004]])
    with pytest.raises(InputError, match="states 2 samples, and V1 holds 1"):
        opened(lines[:-1])


def test_an_export_that_is_packed_with_gzip(tmp_path):
    text = "\n".join(apple("512 hertz", "I", "µV", ["-180,596", "2,5"]))
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert open_source(tmp_path / "a.csv.gz").read(0, 2)[0] == pytest.approx([-0.180596, 0.0025])
