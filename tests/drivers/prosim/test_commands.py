"""The ProSim 8's driver by itself: what it sends, what it refuses, and how it ends."""

import time
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError, DeviceLostError, UnsafeError
from ecgtester.drivers.prosim.section import ProSim8Section
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.signals.errors import InputError
from support.prosim import ProSim

TO_ASYSTOLE = "prosim-sinus(then=0 /min, change_at=30 s)"


@pytest.fixture(autouse=True)
def no_pause_at_close(monkeypatch):
    monkeypatch.setattr("serial.urlhandler.protocol_socket.time", SimpleNamespace(sleep=bool))


def built(box):
    section = ProSim8Section(driver="prosim-8", port=box.port, timeout="0.5 s")
    return section.build(SimpleNamespace(clock=SimpleNamespace(now=lambda: box.now())))


@contextmanager
def playing(box, text):
    tester = built(box)
    tester.open()
    try:
        tester.load(Circuit(), make_signal(text), 60)
        tester.start()
        yield tester
    finally:
        tester.close()


@pytest.mark.parametrize(
    ("text", "sent"),
    [
        ("prosim-sinus(heart_rate=30 /min, amplitude=150 uV)", "NSRA=030 ECGAMPL=0.15"),
        ("prosim-sinus(heart_rate=360 /min, child=true)", "NSRP=360 ECGAMPL=1.00"),
        ("prosim-sine(frequency=0.5 Hz, amplitude=5 mVpp)", "SINE=0.5 ECGAMPL=5.00"),
        (
            "prosim-paced(pulse=-2 mV, width=2 ms)",
            "TVPPOL=V,N TVPAMPL=V,002 TVPWID=V,2.0 TVPWAVE=ASY ECGAMPL=1.00",
        ),
    ],
)
def test_a_whole_conversation(text, sent):
    with ProSim() as box, playing(box, text) as tester:
        assert tester.identity() == "Fluke ProSim 8, serial 1234567, firmware 2.08.03"
    opening = "IDENT QMODE REMOTE SN ECGRUN=FALSE EART=OFF"
    assert " ".join(box.log) == f"{opening} {sent} ECGRUN=TRUE ECGRUN=FALSE LOCAL"
    assert not box.errors


@pytest.mark.parametrize(
    ("text", "circuit", "reason"),
    [
        ("sine", Circuit(), "only its own waves"),
        ("prosim-sinus + sine", Circuit(), "only its own waves"),
        ("prosim-sinus + pace", Circuit(), "only its own waves"),
        ("prosim-sinus", Circuit(z620="LA"), "only the plain circuit"),
        ("prosim-sinus", Circuit(offsets={"LA": 300}), "only the plain circuit"),
        ("prosim-sinus(heart_rate=60.5 /min)", Circuit(), "no heart rate of 60.5"),
        ("prosim-sinus(then=5 /min)", Circuit(), "no heart rate of 5"),
        ("prosim-sinus(amplitude=0.6 mV)", Circuit(), "no amplitude of 0.6"),
        ("prosim-sine(frequency=20 Hz)", Circuit(), "no sine of 20"),
        ("prosim-paced(width=0.1 ms)", Circuit(), "no pace pulse of 0.1 ms"),
    ],
)
def test_what_the_box_lacks_is_refused(text, circuit, reason):
    with pytest.raises(InputError, match=reason):
        ProSim8Section(driver="prosim-8", port="COM3").check(circuit, make_signal(text), 10)


def test_another_model_gets_no_further_command():
    with ProSim(ident="PROSIM4,1.00") as box, pytest.raises(DeviceLostError, match="PROSIM4"):
        built(box).open()
    assert box.log == ["IDENT"]


def test_the_rhythm_changes_while_the_bench_waits_for_the_operator():
    with ProSim() as box, playing(box, TO_ASYSTOLE) as tester:
        box.now = lambda: 29.9
        tester.check_signal()
        assert box.wave == ("NSRA", "080")
        box.now = lambda: 30.0
        deadline = time.monotonic() + 5
        while box.wave[0] == "NSRA" and time.monotonic() < deadline:
            time.sleep(0.01)
        assert box.wave == ("VNTWAVE", "ASYS")


def test_a_late_change_voids_the_trial():
    with ProSim() as box, playing(box, TO_ASYSTOLE) as tester:
        box.now = lambda: 31.0
        with pytest.raises(DeviceError, match="1 s late"):
            tester.check_signal()


def test_a_restart_voids_the_trial_and_the_wave_is_still_stopped():
    with ProSim() as box, playing(box, "prosim-sinus") as tester:
        box.fault = "restart"
        with pytest.raises(DeviceError, match="left remote control"):
            tester.check_circuit()
        tester.make_safe()
        assert not box.running


def test_a_refused_stop_is_not_called_safe():
    with ProSim() as box, playing(box, "prosim-sinus") as tester:
        box.fault = "refuse"
        box.fault_at = "ECGRUN=FALSE"
        with pytest.raises(UnsafeError, match="may still be playing"):
            tester.make_safe()
