"""Tables that could be misread in silence: each gives its true values, a warning or a refusal."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.formats.tables import table

MICROVOLTS = np.random.default_rng(1).integers(-900, 900, 300)
BEFORE_MIDNIGHT = datetime(2024, 2, 29, 23, 59, 59, 500000)
ALL = range(len(MICROVOLTS))


def opened(folder, heading, row, rows=ALL, **hints):
    text = "\n".join([heading, *(row(n, MICROVOLTS[n]) for n in rows)])
    (folder / "ecg.csv").write_text(text, encoding="utf-8")
    return open_source(folder / "ecg.csv", **hints)


def stamp(n, form):
    return (BEFORE_MIDNIGHT + timedelta(milliseconds=4 * n)).strftime(form)


def timed(n, v):
    return f"{4 * n},{v}"


BOTH = {"rate": 250, "unit": "uV"}
READ = {
    "ISO": ("when,II (uV)", lambda n, v: f"{stamp(n, '%Y-%m-%dT%H:%M:%S.%f+01:00')},{v}", {}),
    "ISO, spaces": ("time II (uV)", lambda n, v: f"{stamp(n, '%Y-%m-%d %H:%M:%S.%f')} {v}", {}),
    "local date": ("Zeit;II (uV)", lambda n, v: f"{stamp(n, '%d.%m.%Y %H:%M:%S,%f')};{v}", {}),
    "midnight": ("II_uV,clock", lambda n, v: f"{v},{stamp(n, '%H:%M:%S.%f')}", {}),
    "full hour": ("t,II_uV", lambda n, v: f"{stamp(n, '%M:%S.%f')},{v}", {}),
    "camel case": ("elapsedMs,II_uV_raw", timed, {}),
    "any name": ("II,foo", lambda n, v: f"{v},{n / 250}", BOTH),
    "packets": ("t (ms),II (uV)", lambda n, v: f"{n // 20 * 80},{v}", {}),
    "wrapping counter": ("II,seq", lambda n, v: f"{v},{n % 256}", BOTH),
    "interval beside": ("RR (ms),t (ms),II (uV)", lambda n, v: f"{800 + v % 7},{4 * n},{v}", {}),
    "remark": ("# All values are in microvolts\n# Range (mV): 5\nt (ms),II", timed, {}),
    "scaled unit": ("t (ms),II (0.5 uV)", lambda n, v: f"{4 * n},{2 * v}", {}),
    "unit and rate": ("# ECG in µV, 250 Hz\n# 10 mm/mV, 1 mV pulse\nt (ms),II", timed, {}),
    "rdsamp": ("'sample interval','II'\n'0.004 sec','uV'", lambda n, v: f"{n},{v}", {}),
    "spaces and commas": ("t/s II/uV", lambda n, v: f"{n / 250} {v}.0".replace(".", ","), {}),
    "unit of all": ("Unit,uV\nII,sample", lambda n, v: f"{v},{n}", {"rate": 250}),
    "counts": ("t (ms),II (counts)", timed, {"unit": "uV"}),
    "names far up": ("Time,II\n# filtered\nfloat,int\nms,uV\nCAL,CAL", timed, {}),
    "remark below names": ("II\nSample interval: 4 ms\nUnit: uV", lambda n, v: f"{v}", {}),
    "spaces": ("# time (ms)  Lead II (uV)", lambda n, v: f"{4 * n}  {v}", {}),
    "unit after comma": ("II, µV", lambda n, v: f"{v},0", {"rate": 250}),
}


@pytest.mark.parametrize(("heading", "row", "hints"), READ.values(), ids=READ)
def test_the_lead_and_nothing_else_is_read(tmp_path, heading, row, hints):
    source = opened(tmp_path, heading, row, **hints)
    assert (len(source.names), source.names[0][:2], source.rate) == (1, "II", 250)
    np.testing.assert_allclose(source.read(0, source.length)[0], MICROVOLTS / 1000)


@pytest.mark.parametrize("lost", [1, 30])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("t (s)", lambda n: f"{n / 360:.3f}"),
        ("timestamp", lambda n: 1709543700000 + round(n / 0.36)),
        ("sample", lambda n: n % 256),
        ("foo", lambda n: n),
    ],
)
def test_a_gap_stays_open(tmp_path, name, value, lost):
    rows = [n for n in ALL if not 100 <= n < 100 + lost]
    source = opened(tmp_path, f"{name},II (uV)", lambda n, v: f"{value(n)},{v}", rows, rate=360)
    assert "line 102" in source.notes[0]
    if "mean rate" not in source.notes[0]:
        expected = np.where(np.isin(ALL, rows), MICROVOLTS / 1000, np.nan)
        np.testing.assert_allclose(source.read(0, source.length)[0], expected)


WARNED = {
    "unit, uV": ("Amplitudes in uV\nt (ms),II", timed, {"unit": "mV"}),
    "steps of 5 uV": ("Resolution: 5 uV/LSB\nt (ms),II", timed, {"unit": "uV"}),
    "states 500 Hz": ("Sample rate: 500 Hz\nt (ms),II (uV)", timed, {}),
    "do not fit 500 Hz": ("time,II (uV)", timed, {"rate": 500}),
    "V1 holds no values": ("t (ms),II (uV),V1 (uV)", timed, {}),
    "Line 12 is empty": ("II", lambda n, v: "" if n == 10 else f"{v}", BOTH),
    "column seq steps by 6": (
        "t (ms),II (uV),seq",
        lambda n, v: f"{4 * n},{v},{n + 5 * (n > 99)}",
        {},
    ),
    "time repeats": ("t (ms),II", lambda n, v: f"{(n // 20 + (n > 99)) * 80},{v}", BOTH),
}


@pytest.mark.parametrize("words", WARNED)
def test_doubt_draws_a_warning(tmp_path, words):
    heading, row, hints = WARNED[words]
    assert words in " ".join(opened(tmp_path, heading, row, **hints).notes)


REFUSED = {
    "point in '1.001' may mark": ("t;II", lambda n, v: f"{n};{'1.001' if n == 9 else v}"),
    "both uV and mV": ("II in uV\nV1 in mV\nt,II,V1", lambda n, v: f"{n},{v},{v}"),
    "one number or two": ("ECG, filtered", lambda n, v: f"{v},5"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_ambiguity_is_refused(tmp_path, words):
    with pytest.raises(InputError, match=words):
        opened(tmp_path, *REFUSED[words], **BOTH)


def test_leads_that_start_late_or_end_early_are_kept(tmp_path):
    source = opened(
        tmp_path, "I,II", lambda n, v: f"{v if n > 5 else ''},{v if n < 50 else ''}", **BOTH
    )
    assert (source.names, source.length) == (("I", "II"), len(ALL))
    assert np.isnan(source.read(0, source.length)).sum(axis=1).tolist() == [6, 250]


@pytest.mark.parametrize(
    ("heading", "names"),
    [("Name,Erika Muster", ("CH1", "CH2")), ("II,V", ("II", "V")), ("II,Lead V", ("II", "Lead V"))],
)
def test_what_is_no_name_or_no_unit(tmp_path, heading, names):
    source = opened(tmp_path, heading, lambda n, v: f"{v},{-v}", **BOTH)
    assert (source.names, source.read(0, 1)[1, 0]) == (names, -MICROVOLTS[0] * 1e-3)


def test_numbered_columns_are_no_sample(tmp_path):
    assert opened(tmp_path, "0,1,2", lambda n, v: f"{v}.5,{v},{v}", **BOTH).length == len(ALL)


def test_gzip_is_limited_once_unpacked(tmp_path, monkeypatch):
    packed = gzip.compress(b"II (mV)\n" + b"0.5\n" * 1000)
    path = tmp_path / "ecg.csv.gz"
    path.write_bytes(packed)
    assert open_source(path, rate=500).length == 1000
    path.write_bytes(packed[:-12])
    with pytest.raises(InputError, match="gzip file is damaged"):
        open_source(path, rate=500)
    path.write_bytes(packed)
    monkeypatch.setattr(table, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="too large unpacked"):
        open_source(path, rate=500)
