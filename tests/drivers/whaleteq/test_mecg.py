"""The MECG 2.0's driver alone, against the stand-in library."""

import math
import time
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError, DeviceLostError, UnsafeError
from ecgtester.drivers.whaleteq import library, mecg_samples
from ecgtester.drivers.whaleteq.mecg import Mecg
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.sweeps import GrowingSquare
from ecgtester.signals.synth.waves import Burst, Level, Sine
from support.whaleteq.mecg import MecgStandIn

SINE = Sine(3.0, 10.0, on=(Electrode.LA,))


@pytest.fixture
def box(tmp_path):
    return MecgStandIn(tmp_path)


@pytest.fixture
def clock():
    clock = SimpleNamespace(seconds=0.0)
    clock.now = lambda: clock.seconds
    return clock


@pytest.fixture
def mecg(box, clock, tmp_path):
    with closing(Mecg(box.path, 5, tmp_path, 0.5, clock)) as mecg:
        mecg.open()
        yield mecg


def play(mecg, signal, seconds=1.0):
    mecg.stop()
    mecg.load(Circuit(), signal, seconds)
    mecg.start()
    mecg.check_signal()


def test_a_sine_on_one_electrode_goes_as_eight_leads_in_whole_periods(mecg, box):
    play(mecg, SINE, math.inf)
    lead_i = 1.5 * np.sin(2 * np.pi * 10 * np.arange(1000) / 1000)
    expected = [lead_i, 0 * lead_i, *[-lead_i / 3] * 6]
    assert box.leads() == pytest.approx(np.array(expected), abs=0.00051)
    assert (box.state["loop"], box.state["playing"], box.state["port"]) == (1, 1, 5)
    assert "WME2101-240001, library 1.2.3.4" in mecg.identity()
    mecg.close()
    assert not box.state["playing"]


def test_records_and_noises_have_the_librarys_numbers(mecg, box):
    numbers = {
        "record=ANE20000": (0, 14),
        "record=CAL05000, noise=mains-60": (3, 1),
        "record=CAL20502, noise=baseline": (15, 2),
        "record=CAL50000, noise=high-frequency-25": (18, 8),
        "record=1, noise=high-frequency-50": (19, 13),
        "record=MA1_007, noise=mains-50": (24, 0),
        "record=125": (118, 14),
    }
    for text, (record, noise) in numbers.items():
        play(mecg, make_signal(f"genuine({text})"))
        assert (box.state["record"], box.state["noise"]) == (record, noise)
        assert box.state["noisy"] == (noise != 14)
    assert box.state["headers"] == 1


@pytest.mark.parametrize(
    ("circuit", "signal", "reason"),
    [
        (Circuit("cmrr"), SINE, "no cmrr circuit"),
        (Circuit(z620="LA"), SINE, "no network"),
        (Circuit(z51="LA"), SINE, "no network"),
        (Circuit(offsets={"LA": 300}), SINE, "no DC offset"),
        (Circuit(lead_off="LA"), SINE, "lead off"),
        (Circuit(), SINE + PacePulse(2.0, 0.002, 1.0, 0.0), "no pace"),
        (Circuit(), Sine(1.0, 51.0), "1020 samples"),
        (Circuit(), Sine(1.0, 5.0, on=(Electrode.RL,)), "cannot drive RL"),
        (Circuit(), Level(5.01), "5.01 mV in lead I"),
        (Circuit(), Level(3.0, on=(Electrode.LL,)) + Level(-3.0), "6 mV in lead II"),
        (Circuit(), make_signal("genuine + mains-noise"), "adds nothing"),
    ],
)
def test_what_it_cannot_make_is_refused(circuit, signal, reason):
    with pytest.raises(InputError, match=reason):
        mecg_samples.check(circuit, signal, 5.0)


def test_its_whole_range_is_used_and_a_loop_has_no_seam():
    mecg_samples.check(Circuit(), make_signal("CAL50000"), math.inf)
    assert mecg_samples.extent(Sine(1.0, 0.67), 5.0) == mecg_samples.Extent(100_000, loop=True)
    assert not mecg_samples.extent(Sine(1.0, math.pi), 5.0).loop
    assert not mecg_samples.extent(GrowingSquare(8, 2, 8), 5.0).loop
    with pytest.raises(InputError, match="at most 3600 s"):
        mecg_samples.extent(Sine(1.0, math.pi), 86_400.0)


@pytest.mark.parametrize(
    ("fault", "text", "reason"),
    [
        ("short", "sine", "read 500 samples"),
        ("swapped", "sine", r"6, 8\]"),
        ("null", "sine", "could not load"),
        ("other-record", "genuine", "loaded 'CAL40000'"),
        ("gap", "sine", "a gap"),
        ("stall", "genuine", "stopped in the midst"),
    ],
)
def test_a_signal_that_is_not_played_as_asked_is_an_error(mecg, box, fault, text, reason):
    box.fail(fault)
    with pytest.raises(DeviceError, match=reason):
        play(mecg, make_signal(text))
    box.mend()
    play(mecg, SINE)
    assert box.state["playing"]


@pytest.mark.slow
def test_a_signal_that_does_not_repeat_runs_out(mecg, box, clock):
    play(mecg, Burst(SINE, 0.0, 1.0), 10.0)
    assert not box.state["loop"]
    clock.seconds = 100.0
    mecg.check_signal()
    clock.seconds = 130.0
    with pytest.raises(DeviceError, match="ran out"):
        mecg.check_signal()


@pytest.mark.parametrize("fault", ["unplug", "crash", "hang"])
def test_a_lost_box_has_an_unknown_output(mecg, box, fault, monkeypatch):
    play(mecg, SINE)
    monkeypatch.setattr(library, "CALL_SECONDS", 0.3)
    box.fail(fault)
    began = time.monotonic()
    with pytest.raises(DeviceLostError):
        mecg.check_signal()
    with pytest.raises(UnsafeError, match="output is unknown"):
        mecg.make_safe()
    assert time.monotonic() - began < 5


def test_a_box_that_does_not_stop_is_unsafe(mecg, box):
    play(mecg, SINE)
    box.fail("deaf")
    with pytest.raises(UnsafeError, match="did not stop"):
        mecg.make_safe()
