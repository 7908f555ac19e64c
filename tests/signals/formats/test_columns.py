"""CSV as people really save it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source, read

SAMPLES = np.round(np.random.default_rng(0).normal(size=(2, 40)), 3)


def save(folder, text, encoding="utf-8"):
    (folder / "ecg.csv").write_bytes(text.encode(encoding))
    return folder / "ecg.csv"


def body(delimiter=",", mark=".", times=lambda n: f"{n / 360:.5f}", scale=1):
    rows = ([times(n), *(f"{v * scale:.10g}" for v in pair)] for n, pair in enumerate(SAMPLES.T))
    return "".join(delimiter.join(c.replace(".", mark) for c in row if c) + "\n" for row in rows)


@pytest.mark.slow
@given(
    heading=st.sampled_from(
        [
            ("time_s", "I", "V1"),
            ("Zeit [s]", "i [mV]", "v1 [mV]"),
            ("时间（s）", "I导联(mV)", "C1(mV)"),
        ]
    ),
    delimiter=st.sampled_from(",;\t"),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gbk"]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Export of 2025-01-31\n\n", "Patient,17,,\n"]),
)
def test_every_way_of_saving_gives_the_same(
    tmp_path_factory, heading, delimiter, comma, encoding, ending, title
):
    text = (
        title
        + delimiter.join(heading)
        + "\n"
        + body(delimiter, "," if comma and delimiter != "," else ".")
    )
    recording = read(save(tmp_path_factory.getbasetemp(), text.replace("\n", ending), encoding))
    assert (recording.names, recording.rate) == (("I", "V1"), 360)
    np.testing.assert_array_equal(recording.samples, SAMPLES)


@pytest.mark.parametrize(
    ("text", "hints"),
    [
        ("t,I,V1\ns,uV,µV\n" + body(scale=1000), {}),
        ("Sample rate: 360 Hz\nUnit: V\nindex,I,V1\n" + body(times=str, scale=1e-3), {}),
        (",I_mV,V1_mV\n" + body(times=str), {"rate": 360}),
        ("I V1\n" + body(" ", times=lambda n: ""), {"rate": 360, "unit": "mV"}),
        ("time_s,I,V1\n" + body(scale=1000), {"unit": "uV"}),
        (
            "'Elapsed time','I','V1'\n'hh:mm:ss.mmm','mV','mV'\n"
            + body(times=lambda n: f"'0:{n / 360:08.5f}'"),
            {},
        ),
    ],
    ids=["unit row", "remarks", "pandas", "bare", "our layout in µV", "clock"],
)
def test_units_and_rates(tmp_path, text, hints):
    recording = read(save(tmp_path, text), **hints)
    assert (recording.names, recording.rate) == (("I", "V1"), 360)
    np.testing.assert_allclose(recording.samples, SAMPLES)


CLEAN = "time_s,I,V1\n" + body()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time (s),I,V1\n" + body(), "Give --unit"),
        ("time,I (mV),V1 (mV)\n" + body(), "time has no unit. Give --rate"),
        ("time_s,I,V1\n" + body(scale=1000), "too large for an ECG in mV"),
        ("time_s;I\n" + "".join(f"{n};1,{n + 100}\n" for n in range(9)), "decimals or thousands"),
        ("1,5\n2,25\n3,5\n", "one number or two"),
        (CLEAN.replace("0.00833,", "0.00833,x"), "line 5: 'x"),
        (CLEAN.replace("0.00000,", "0.00000,x"), "line 2: 'x"),
        (CLEAN.replace("0.00833,", "0.00833,1,"), "line 5: it has 4 cells"),
        (CLEAN.replace("0.00000,", "about 0,"), "line 2: 'about 0'"),
        (CLEAN + "0.2,1", "line 42: it has 2 cells"),
        (CLEAN + "0.5,1,1", "line 42: the time steps by"),
        (CLEAN + "0.01,1,1", "line 42: the time is missing or goes back"),
        ("Dear all,\nplease find attached.\n", "no table of numbers"),
    ],
    ids=lambda value: value[:24],
)
def test_what_cannot_be_known_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, text))


def test_gaps_and_other_channels_are_handled_openly(tmp_path):
    source = open_source(
        save(tmp_path, "t (ms),II (mV),SpO2 (%)\n0,1,97\n2,,97\n4,NaN,96\n6,3,96\n")
    )
    assert (source.rate, source.left_out) == (500, (("SpO2", "%"),))
    np.testing.assert_array_equal(source.read(0, 4), [[1, np.nan, np.nan, 3]])


@given(st.text('0123456789.,;-e"\t\n ():ImVst_', max_size=80))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    try:
        recording = read(save(tmp_path_factory.getbasetemp(), text), unit="mV", rate=500)
    except InputError as error:
        assert "ecg.csv" in str(error)
    else:
        assert recording.samples.size
