"""Streams of many layouts are worked out, and a run's decoder reads them by the profile."""

import json
import os
import struct

import numpy as np
import pytest

from ecgtester.connecting.writing import as_profile
from ecgtester.drivers.capture.decoding import Damage, Samples
from ecgtester.drivers.capture.lines import LineDecoder, Lines
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from support.eut_link import ADS_COUNT, ADS_LEADS, Pty, counted_ads_frames
from support.senders import Sender, waves

MV = waves(2)
ROWS = [(n, a, b, round(a * 1000), round(b * 1000)) for n, (a, b) in enumerate(MV.T.tolist())]
# A line of {n}umber, {a} and {b} in mV, and {A} and {B} in uV; its heading; the leads; the unit.
TEXTS = {
    "plain": ("{A},{B}", "", None, "uV"),
    "heading": ("{n},{a},{b}", "Board v1.2 ready\r\nn,II (mV),V1 (mV)\r\n", "II V1", None),
    "remark": ("{ms}\t{A}\t{B}", "# time_ms\tI_uV\tV2_uV\r\n", "I V2", None),
    "padded": ("{byte:4d} {A:6d} {B:6d}", "", None, "uV"),
    "trailing": ("{A}, {B}, ", "", None, "uV"),
    "keys": ("t={ms} I={a} aVF={b} hr=60", "", "I aVF", "mV"),
    "plotter": ("V1:{A},V2:{B}", "", "V1 V2", "uV"),
    "units": ("I: {a:.3f} mV II: {b:.3f} mV", "", "I II", None),
    "clinging": ("{a:.3f}mV;{b:.3f}mV", "", None, None),
    "json": ('{{"seq": {n}, "II": {a}, "V5": {b}, "ok": true}}', "", "II V5", "mV"),
    "array": ('{{"t":{seconds:.3f},"ch":[{A},{B}]}}', "", None, "uV"),
    "sentence": ("$ECG,{byte},{A},{B}*{check:02X}", "", None, "uV"),
    "nested": ('{{"leads":{{"I":{A},"aVR":{B}}},"unit":"uV"}}', "", "I aVR", None),
    "summed": ("{A},{B},{sum}", "", None, "uV"),
    "ended": ("{upA},{upB};", "", None, "uV"),
    "letters": ("A{A} B{B}", "", None, "uV"),
    "hex": ("{byte:02X} {hexA:04X} {hexB:04X}", "", None, "uV"),
    "0x": ("0x{byte:02x},0x{hexA:04x},0x{hexB:04x}", "", None, "uV"),
    "clock": ("2026-01-05 10:15:{seconds:06.3f},{a},{b}", "", None, "mV"),
    "arrow": ("10:15:{seconds:06.3f} -> {A} {B}", "", None, "uV"),
    "log": ("[{seconds:9.3f}] ecg: {A} | {B}", "", None, "uV"),
    "exponent": ("{va:.3e},{vb:.3e}", "", None, "V"),
    "commas": ("{n};{ca};{cb}", "Nr;I [mV];III [mV]\r\n", "I III", None),
    "keyed commas": ("I={ca} II={cb}", "", "I II", "mV"),
    "unsigned": ("{upA},{upB},0,0", "", None, "uV"),
}


@pytest.fixture(autouse=True)
def _no_pause_at_closing(monkeypatch):
    monkeypatch.setattr("serial.urlhandler.protocol_socket.time.sleep", lambda seconds: None)


def lines(form):
    return [
        form.format(
            **{"n": n, "a": a, "b": b, "A": ua, "B": ub, "ms": 2 * n, "seconds": n / 500},
            **{"byte": n % 256, "check": ua * 7 % 256, "hexA": ua % 65536, "hexB": ub % 65536},
            **{
                "sum": (ua + ub) % 256,
                "va": a / 1000,
                "vb": b / 1000,
                "upA": ua + 2048,
                "upB": ub + 2048,
            },
            **{"ca": f"{a:.3f}".replace(".", ","), "cb": f"{b:.3f}".replace(".", ",")},
        ).encode()
        + b"\r\n"
        for n, a, b, ua, ub in ROWS
    ]


def decoded(found, data):
    stream = as_profile(found).capture
    pieces = stream._decoder().feed(data)
    assert not [piece for piece in pieces if isinstance(piece, Damage)]
    values = np.hstack([piece.values for piece in pieces if isinstance(piece, Samples)])
    return (values - (stream.zero or 0)) * stream.scale


@pytest.mark.parametrize("name", TEXTS)
def test_the_profile_reads_the_text(name):
    form, head, leads, unit = TEXTS[name]
    sent = lines(form)
    found = Sender(sent, head=head.encode() or sent[-1][3:]).found(unit=unit)
    assert (" ".join(map(str, found.leads)), found.guessed) == (leads or "I II", not leads)
    assert found.rate == 500
    assert ("counter" in found.lines()["columns"]) == ("{n}" in form or "{byte" in form)
    np.testing.assert_allclose(decoded(found, b"".join(sent)), MV, atol=1e-9)


@pytest.mark.parametrize("form", ["{A}", "S{A}", "ECG={A}", "{n} {A}", ">ecg:{A}"])
def test_one_channel(form):
    found = Sender(lines(form)).found(unit="uV")
    np.testing.assert_allclose(decoded(found, b"".join(lines(form))), MV[:1], atol=1e-9)


FRAMES = {
    "little": lambda n, a, b: b"\xaa\x55" + struct.pack("<hh", a, b),
    "counted": lambda n, a, b: b"\xa5\x5a" + struct.pack(">Bhh", n % 256, a, b),
    "summed": lambda n, a, b: (it := b"\xa5" + struct.pack("<hh", a, b)) + bytes([sum(it) % 256]),
    "24 bits": lambda n, *two: b"\xc0\0\0" + b"".join(it.to_bytes(3, signed=True) for it in two),
    "32 bits": lambda n, a, b: b"\xa0" + struct.pack("<iiH", a, b, n),
    "unsigned": lambda n, a, b: b"\xa5\x5a" + struct.pack(">HH", a + 32768, b + 32768),
}


@pytest.mark.parametrize("name", FRAMES)
def test_the_profile_reads_the_frames(name):
    sent = [FRAMES[name](n, a, b) for n, _, _, a, b in ROWS]
    found = Sender(sent, head=b"\x03\x99").found(unit="uV")
    assert (found.rate, found.guessed) == (500, True)
    np.testing.assert_allclose(decoded(found, b"".join(sent)), MV[:, :-1], atol=1e-9)


def test_frames_with_large_steps_and_a_status_word():
    sent = counted_ads_frames(dict(zip(ADS_LEADS, waves(8), strict=True)), 0)
    found = Sender(sent).found(unit=f"{ADS_COUNT:.12f} mV")
    np.testing.assert_allclose(decoded(found, b"".join(sent)), waves(8)[:, :-1], atol=1e-4)


def test_reports_and_remarks_between_the_samples():
    sent = lines("{A},{B}")
    sent[::200] = [line + b"HR=72\r\nBattery 80%\r\n" for line in sent[::200]]
    layout = Sender(sent).found().lines()
    assert (layout["reports"], layout["ignore"]) == ({"heart_rate": "HR="}, ["Battery"])


def test_a_damaged_line_costs_no_column_and_is_not_ignored():
    sent = lines("{a},{b}")
    sent[100], sent[200] = b"0.1.2,0.3\r\n", b"nan,0.3\r\n"
    layout = Sender(sent).found().lines()
    assert (layout["columns"], "ignore" in layout) == (["I", "II"], False)


def test_the_scale_is_never_guessed():
    with pytest.raises(InputError, match="never guessed"):
        as_profile(Sender(lines("{a},{b}")).found())


@pytest.mark.parametrize("pace", [425, 575])
def test_a_wrong_clock_does_not_become_the_nominal_rate(pace):
    with pytest.raises(InputError, match=r"samples came each second\. Give --rate"):
        as_profile(Sender(lines("{A}"), pace).found(unit="uV"))
    stamped = Sender(lines("{ms},{A}"), pace, head=b"ms,II\n").found()
    stated = Sender(lines("{A}"), pace, head=b"Sample rate: 500 Hz\n").found()
    assert (stamped.rate, stated.rate) == (500, 500)


def test_a_dead_channel_stays_in_the_profile():
    assert Sender(lines("{A},0,{B}")).found().leads == (Lead.I, Lead.II, Lead.III)


@pytest.mark.parametrize(
    ("sent", "given", "words"),
    [
        (lines("V1,{A}\nW2;{B}"), {}, "take turns"),
        (lines("no signal"), {}, "too few have numbers"),
        (lines("{n},{ms}"), {}, "no column"),
        (lines("{A}"), {"rate": 1000}, "does not fit a rate of 1000"),
        ([np.random.default_rng(n).bytes(9) for n in range(999)], {}, "neither lines"),
    ],
)
def test_what_cannot_be_captured_is_refused(sent, given, words):
    with pytest.raises(InputError, match=words):
        Sender(sent).found(**given)


def test_a_stream_that_must_be_started():
    with pytest.raises(DeviceError, match="--start"):
        Sender(lines("{A}"), start=b"GO\n").found()
    found = Sender(lines("{A}"), start=b"GO\n").found(start=b"GO\n", unit="uV")
    assert as_profile(found).capture.start == b"GO\n"


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pty")
def test_the_baud_is_found():
    import termios

    class Uart(Pty):
        def write(self, data):
            right = termios.tcgetattr(self._far)[4] == termios.B57600
            super().write(data if right else os.urandom(12))

    found = Sender(lines("{A}"), 250, wire=Uart).found(unit="uV")
    assert (as_profile(found).capture.baud, found.rate) == (57600, 250)


@pytest.mark.parametrize("line", [b'{"I": 1}', b'{"I": 1, "II": }', b'{"II": 1, "I": 2}'])
def test_a_line_that_misses_its_form_is_damage(line):
    decoder = LineDecoder(Lines(columns=["I", "II"], form='{"I": {}, "II": {}}'))
    good, *_, last = decoder.feed(json.dumps({"I": 1, "II": 2}).encode() + b"\n" + line + b"\n")
    assert (good.values.tolist(), type(last)) == ([[1], [2]], Damage)


@pytest.mark.parametrize(
    "form",
    [
        '{{"patient": "Jo Zeugma", "I": {A}, "II": {B}}}',
        '{{"patient":{{"lastName":"Zeugma, Jo","dob":"1970-01-02"}},"ch":[{A},{B}]}}',
        "name=Zeugma I={A} II={B} pid=77031",
        "I={A};II={B};Patient=Jo Zeugma",
    ],
)
def test_a_patient_stays_out_of_the_profile(form):
    found = Sender(lines(form)).found(unit="uV")
    assert "Zeugma" not in str(found.lines())
    np.testing.assert_allclose(decoded(found, b"".join(lines(form))), MV, atol=1e-9)


@pytest.mark.parametrize(
    "form", [">I:{a}\n>II:{b}", "n={n}\r\nI={a}\r\nII={b}", "ch1: {a}\nch2: {b}"]
)
def test_a_line_for_each_lead(form):
    sent = lines(form)
    sent[::300] = [line + b"HR=72\r\n" for line in sent[::300]]
    found = Sender(sent, head=sent[-1].partition(b"\n")[2]).found(unit="mV")
    assert (found.rate, found.leads) == (500, (Lead.I, Lead.II))
    np.testing.assert_allclose(decoded(found, b"".join(sent)), MV[:, :-1], atol=1e-9)
    for kept in (0, 2):  # a sample that has lost lines is damage
        damaged = sent[1] + sent[2].partition(b"\n")[kept] + b"\n" + sent[3] + sent[4]
        pieces = as_profile(found).capture._decoder().feed(damaged)
        assert any(isinstance(piece, Damage) for piece in pieces)
