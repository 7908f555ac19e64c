"""The SECG 5.0's driver against its stand-in: what it sets, what it refuses, and how it fails."""

import math
import subprocess
import sys
import time

import numpy as np
import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError, DeviceLostError, UnsafeError
from ecgtester.drivers.sections import Context
from ecgtester.drivers.whaleteq import library
from ecgtester.drivers.whaleteq.secg_section import Secg5
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse, pacing
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps
from ecgtester.signals.synth.waves import Level, Pulse, Sine, Square, Triangle, TrianglePulse
from support.rig import FIXTURE
from support.whaleteq.secg import SecgStandIn

LA = (Electrode.LA,)
SINE = Sine(1.0, 10.0)
PACE = PacePulse(200.0, 1e-3, 0.5, 0.46)


class Clock:
    seconds = 0.0

    def now(self):
        return self.seconds


@pytest.fixture
def box(tmp_path):
    return SecgStandIn(tmp_path, offset_sign=1)


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def unopened(box, clock):
    made = Secg5(**box.section).build(Context(FIXTURE, clock, Nobody()))
    yield made
    made.close()


@pytest.fixture
def secg(unopened):
    unopened.open()
    return unopened


def play(secg, signal, circuit=None):
    secg.stop()
    secg.load(circuit or Circuit(), signal, 4.0)
    secg.start()


def test_it_opens_the_named_port_at_rest_and_says_what_it_is(secg, box):
    assert box.state["port"] == 5
    assert box.at_rest
    assert secg.identity() == (
        "WhaleTeq SECG 5.0, serial WSE-STANDIN, firmware 1.2, hardware unknown, library 2.0.8"
    )


def test_each_signal_comes_out_as_asked_even_after_a_loop(secg, box):
    times = (np.arange(12_000) + 1e-3) / 2000
    for signal, function in [
        (Sine(30.0, 400.0, on=LA), 1),
        (Triangle(2.0, 0.5), 2),
        (Square(2.0, 2.0, on=(Electrode.V1, Electrode.V6)), 3),
        (Pulse(-3.0, 0.1, 2.0, 0.5), 13),
        (TrianglePulse(2.0, 0.1, 0.5, 0.5), 13),
        (Sine(1.0, 40.0) + Square(9.0, 2.0), 13),
        (QrsT(1.0, 0.1, Steps((80.0,))), 13),
        (QrsT(1.0, 0.1, Steps((180.0,)), 0.0), 13),
        (Level(5.0), 13),
    ]:
        play(secg, signal)
        assert (box.state["function"], box.driven) == (function, signal.electrodes)
        asked = sum(part.at(times) for part in signal.parts)
        assert box.signal().at(times) == pytest.approx(asked, abs=0.02), signal


def test_pace_pulses_keep_their_rate_and_stop_with_the_wave(secg, box):
    play(secg, Sine(1.0, 40.0) + PacePulse(-200.0, 1e-3, 0.6))
    assert [box.state[key] for key in ("pace", "pace_width", "pace_rate")] == [-200, 1, 100]
    play(secg, TrianglePulse(2.0, 0.1, 0.5) + PACE)
    assert [box.state[key] for key in ("function", "width", "pace_rate")] == [5, 100, 0]
    play(secg, PACE)
    assert [box.state[key] for key in ("amplitude", "pace", "pace_rate")] == [0, 200, 120]
    play(secg, SINE)
    assert box.state["pace"] == 0


def test_each_circuit_is_made_and_an_offset_stays_in_between_signals(secg, box):
    for circuit in [
        Circuit(z620="RA", offsets={"RA": -300}),
        Circuit(offsets={"RL": 300}),
        Circuit(offsets={"RA": 650}),
        Circuit(offsets={"RA": 300}),
    ]:
        play(secg, SINE, circuit)
        assert box.circuit() == circuit
        moves = box.calls.count("SECGSetDCOffset")
        play(secg, SILENCE, circuit)
        assert box.circuit() == circuit
        assert box.calls.count("SECGSetDCOffset") == moves
    secg.make_safe()
    assert box.at_rest


@pytest.mark.parametrize(
    ("circuit", "signal", "reason"),
    [
        (Circuit("cmrr"), SILENCE, "no cmrr circuit"),
        (Circuit(z51="RA"), SINE, "no 51 k"),
        (Circuit(lead_off="RA"), SINE, "not known which"),
        (Circuit(z620="LA"), SINE, "electrodes that it drives"),
        (Circuit(offsets={"LA": 300}), SINE, "and no others"),
        (Circuit(z620=["RA", "LA"]), SILENCE, "one electrode at a time"),
        (Circuit(offsets={"RA": 300, "RL": 300}), SINE, "one offset"),
        (Circuit(offsets={"RL": 500}), SINE, "common offset"),
        (Circuit(offsets={"RA": 1001}), SINE, "whole mV"),
        (Circuit(), Sine(1.0, 10.0, on=(Electrode.RL,)), "cannot drive RL"),
        (Circuit(), SINE + Sine(1.0, 10.0, on=LA), "one source"),
        (Circuit(), Sine(41.0, 10.0), "10 mV"),
        (Circuit(), Sine(1.0, 3000.0), "samples a second"),
        (Circuit(), Overload(Sine(1000.0, 50.0)), "beyond its range"),
        (Circuit(), QrsT(1.0, 0.1, Steps((60.0, 120.0))), "does not repeat"),
        (Circuit(), QrsT(1.0, 0.1, Steps((120.0,))) + PACE, "only to one sine"),
        (Circuit(), pacing(PACE, "a"), "plain pace pulses"),
        (Circuit(), PacePulse(701.0, 1e-3, 1.0), "-700 to 700 mV"),
        (Circuit(), PacePulse(2.0, 1e-3, 0.7), "whole rates"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_it_cannot_make_is_refused_without_the_library(circuit, signal, reason):
    with pytest.raises(InputError, match=reason):
        Secg5(driver="secg-5", library="absent.dll").check(circuit, signal, math.inf)


def test_a_signal_that_ran_out_or_stopped_voids_the_trial(secg, box, clock):
    play(secg, TrianglePulse(2.0, 0.1, 0.5, 0.5))
    clock.seconds = 30.0
    secg.check_signal()
    clock.seconds = 65.0
    with pytest.raises(DeviceError, match="ran out"):
        secg.check_signal()
    play(secg, SINE)
    clock.seconds = 1000.0
    secg.check_signal()
    box.fail("stall")
    with pytest.raises(DeviceError, match="stopped playing"):
        secg.check_signal()


def test_a_refusal_is_never_passed_over(secg, box):
    box.fail("full")
    with pytest.raises(DeviceError, match="too large"):
        play(secg, Level(1.0))
    box.fail("locked", "SECGSetDCOffset")
    with pytest.raises(DeviceError, match=r"SECGSetDCOffset \(locked\)"):
        play(secg, SINE, Circuit(offsets={"RA": 300}))
    with pytest.raises(UnsafeError, match="unknown"):
        secg.make_safe()


@pytest.mark.parametrize(
    ("fault", "words"), [("hang", "hung"), ("crash", "crashed"), ("unplug", "no longer connected")]
)
def test_a_lost_box_is_not_called_safe(secg, box, monkeypatch, fault, words):
    play(secg, SINE)
    monkeypatch.setattr(library, "CALL_SECONDS", 0.5)
    box.fail(fault)
    began = time.monotonic()
    with pytest.raises(DeviceLostError, match=words):
        secg.check_signal()
    with pytest.raises(UnsafeError, match="output is unknown"):
        secg.make_safe()
    assert time.monotonic() - began < 5
    assert not box.at_rest


def test_a_missing_box_or_library_is_named(unopened, box):
    box.fail("absent")
    with pytest.raises(DeviceLostError, match="no box answered"):
        unopened.open()
    assert box.calls[-1] == "SECGFree"
    unopened.make_safe()
    box.path.write_text("not a library", encoding="utf-8")
    with pytest.raises(DeviceLostError, match="cannot use"):
        unopened.open()
    box.path.unlink()
    with pytest.raises(DeviceLostError, match="there is no library"):
        unopened.open()


@pytest.mark.slow
def test_the_box_stops_when_the_program_dies(box):
    script = """
import os, pathlib, sys
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import RealClock
from ecgtester.drivers.whaleteq.secg import Secg
from ecgtester.signals.synth.waves import Sine
secg = Secg(pathlib.Path(sys.argv[1]), 5, 0.5, RealClock())
secg.open()
secg.load(Circuit(offsets={"RA": 300}), Sine(1.0, 10.0), 1.0)
secg.start()
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script, box.path], check=True)
    deadline = time.monotonic() + 5
    while box.calls[-1] != "SECGFree" and time.monotonic() < deadline:
        time.sleep(0.02)
    assert box.state["starts"] == 1
    assert box.at_rest
