"""Which relays and volts carry a signal, and what a station refuses."""

import math
from dataclasses import replace

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.ecg import SyntheticEcg
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine

RA, LA, RL, V1 = Electrode.RA, Electrode.LA, Electrode.RL, Electrode.V1
RATE = 10e3
GENERAL, CMRR = Circuit(), Circuit("cmrr")
SINE, PACE = Sine(1, 10), PacePulse(200, 1e-3, 0.5, 0.1)
MAINS, OVERLOAD = Mains(20e3 * math.sqrt(8), 50), Overload(Sine(1000, 50))


def station(fixture=None, **changes):
    fixture = fixture or Fixture()
    return replace(Capabilities(fixture, fixture.outputs, fixture.relays, RATE, 10, 20), **changes)


FULL, SHARED, LIMBS = station(), station(Fixture(shared=True)), station(Fixture(LIMB_ELECTRODES))


def sine(peak, frequency, count=1000):
    return pytest.approx(peak * np.sin(2 * np.pi * frequency * np.arange(count) / RATE), abs=1e-9)


def test_silence_needs_no_coil_and_no_output():
    drive = route(GENERAL, SILENCE, FULL)
    assert (drive.coils, drive.reader(RATE)(10), drive.mains) == (set(), {}, None)


def test_the_divider_is_1001_to_1_and_each_electrode_has_its_own():
    drive = route(GENERAL, Sine(2, 10, on=(V1,)) + Sine(4, 40, on=(LA,)), FULL)
    assert drive.coils == {"drive-V1", "drive-LA"}
    assert drive.reader(RATE)(1000) == {"V1": sine(1.001, 10), "LA": sine(2.002, 40)}


def test_a_shared_output_carries_one_waveform_to_several_electrodes():
    drive = route(GENERAL, Sine(2, 10, on=(RA, V1)), SHARED)
    assert drive.coils == {"drive-RA", "drive-V1"}
    assert drive.reader(RATE)(1000) == {"signal": sine(1.001, 10)}


def test_pace_pulses_are_a_level_and_triggers_beside_the_divided_signal():
    drive = route(GENERAL, SINE + replace(PACE, amplitude=-200), FULL)
    block = drive.reader(RATE)(12000)
    assert (drive.coils, drive.pace_width) == ({"drive-RA", "inject-RA"}, 1e-3)
    assert block["RA"][:1000] == sine(0.5005, 10)
    # The buffer divides by 10, and the divider's foot loses 1 part in 1001.
    assert block["pace-level"] == pytest.approx(np.full(12000, -2.002))
    assert list(np.flatnonzero(block["pace-trigger"])) == [1000, 6000, 11000]


@pytest.mark.parametrize("size", [1, 7, 100])
def test_each_pulse_of_two_trains_is_triggered_once_at_any_block_size(size):
    trains = PacePulse(2, 1e-4, 0.02) + PacePulse(2, 1e-4, 0.02, 0.00996)
    read = route(GENERAL, trains, FULL).reader(RATE)
    triggers = np.hstack([read(size)["pace-trigger"] for _ in range(700 // size)])
    assert list(np.flatnonzero(triggers)) == list(range(0, 700, 100))


def test_overload_goes_past_the_divider():
    drive = route(GENERAL, OVERLOAD, FULL)
    assert drive.coils == {"drive-RA", "inject-RA"}
    assert drive.reader(RATE)(1000) == {"overload": sine(1.001, 50)}  # the buffer halves it


def test_mains_comes_from_its_own_source_with_the_generator_at_zero():
    drive = route(CMRR, MAINS, FULL)
    assert (drive.coils, drive.mains, drive.reader(RATE)(10)) == ({"float", "s0"}, MAINS, {})


@pytest.mark.parametrize(
    ("circuit", "coils"),
    [
        (Circuit("noise", z51=(RA, RL)), {"float", "z51-RA"}),
        (Circuit(z620=(LA,), offsets={LA: 300}), {"z620-LA", "offset-LA"}),
        (Circuit(offsets={RL: -300, RA: 0}), {"offset-RL", "reverse-RL"}),
        (Circuit(lead_off=(V1, RL)), {"lead-off-V1", "lead-off-RL"}),
    ],
)
def test_the_coils_of_a_circuit(circuit, coils):
    assert route(circuit, SILENCE, FULL).coils == coils


@pytest.mark.parametrize(
    "signal",
    [Sine(19.98, 10), Sine(1, 500), PacePulse(999, 10e-6, 1), PacePulse(2, 10e-3, 1)],
    ids=str,
)
def test_the_edges_of_the_range_are_allowed(signal):
    block = route(GENERAL, signal, FULL).reader(RATE)(1000)
    assert 0 < max(np.abs(volts).max() for volts in block.values()) <= 10


REFUSALS = [
    (GENERAL, Sine(1, 10, on=(RL,)), FULL, "RL is the reference"),
    (GENERAL, Sine(1, 10, on=(V1,)), LIMBS, "no electrode V1"),
    (Circuit(z620=(V1,)), SINE, LIMBS, "no electrode V1"),
    (Circuit(lead_off=(V1,)), SINE, LIMBS, "no relay lead-off-V1"),
    (Circuit(z620=(RL,)), SINE, FULL, "no relay z620-RL"),
    (GENERAL, PACE, station(relays=("drive-RA",)), "no relay inject-RA"),
    (GENERAL, PACE, station(outputs=("RA", "pace-level")), "no output 'pace-trigger'"),
    (Circuit(offsets={RA: 150}), SINE, FULL, "±300 mV, not 150 mV"),
    (CMRR, SINE, FULL, "cmrr circuit has no path"),
    (Circuit("noise"), PACE, FULL, "noise circuit has no path"),
    (GENERAL, Sine(20, 10), FULL, "needs ±10.01 V"),
    (GENERAL, Sine(12, 10) + Sine(12, 3), FULL, "needs ±12.01 V"),
    (GENERAL, PacePulse(-1000, 1e-3, 1), FULL, "needs ±10.01 V"),
    (GENERAL, Overload(Sine(10e3, 50)), FULL, "needs ±10.01 V"),
    (GENERAL, Sine(1, 501), FULL, "needs 10020 samples a second"),
    (GENERAL, Overload(Sine(1000, 501)), FULL, "needs 10020 samples a second"),
    (GENERAL, SyntheticEcg(), station(rate=50), "samples a second"),
    (GENERAL, SyntheticEcg(), SHARED, "an output for each electrode"),
    (GENERAL, SINE + Sine(1, 10, on=(LA,)), SHARED, "an output for each electrode"),
    (GENERAL, SINE + replace(PACE, on=(LA,)), SHARED, "an output for each electrode"),
    (GENERAL, OVERLOAD + replace(PACE, on=(LA,)), FULL, "share a buffer"),
    (GENERAL, PACE + replace(PACE, amplitude=2, delay=0), FULL, "one height and width"),
    (GENERAL, PACE + replace(PACE, width=2e-3, delay=0), FULL, "one height and width"),
    (GENERAL, replace(PACE, width=9e-6), FULL, "closes for 0.01 to 10 ms"),
    (GENERAL, replace(PACE, width=11e-3), FULL, "closes for 0.01 to 10 ms"),
    (GENERAL, PACE + PACE, FULL, "too close"),
    (GENERAL, PACE + replace(PACE, delay=0.5995), FULL, "too close"),
    (GENERAL, PACE + replace(PACE, period=0.4, delay=0), FULL, "share one rate"),
    (GENERAL, PacePulse(2, 20e-6, 100e-6), FULL, "too close"),
    (GENERAL, MAINS, FULL, "cmrr circuit only"),
    (Circuit("noise"), MAINS, FULL, "cmrr circuit only"),
    (CMRR, MAINS + Mains(1e3, 60), FULL, "one sine"),
    (CMRR, MAINS, station(mains_volts_rms=None), "no mains source"),
    (CMRR, MAINS, station(mains_volts_rms=7.07), "gives 7.07 Vrms, not 20 Vrms"),
    (CMRR, Mains(-1e6, 50), FULL, "gives 20 Vrms, not -353.6 Vrms"),
    (CMRR, Mains(math.nan, 50), FULL, "gives 20 Vrms, not nan Vrms"),
]


@pytest.mark.parametrize(
    ("circuit", "signal", "capabilities", "why"), REFUSALS, ids=[row[-1] for row in REFUSALS]
)
def test_what_a_station_cannot_make_is_refused(circuit, signal, capabilities, why):
    with pytest.raises(InputError, match=why):
        route(circuit, signal, capabilities)


PROVING = station(Fixture(witnesses=True, small_pace=True))


@pytest.mark.parametrize(
    ("circuit", "relay"),
    [
        (Circuit(loaded=V1), "load-V1"),
        (Circuit(leak=True), "leak"),
        (Circuit(sensed=RL), "sense-RL"),
    ],
)
def test_a_witness_needs_its_relay(circuit, relay):
    assert route(circuit, SILENCE, PROVING).coils == {relay}
    assert str(circuit) != str(GENERAL)
    with pytest.raises(InputError, match=f"no relay {relay}"):
        route(circuit, SILENCE, FULL)


@pytest.mark.parametrize(
    ("millivolts", "more", "can", "attenuated"),
    [
        (2, SILENCE, PROVING, True),
        (-10, SILENCE, PROVING, True),
        (11, SILENCE, PROVING, False),
        (2, OVERLOAD, PROVING, False),
        (8, SILENCE, replace(PROVING, range_volts=5), False),
        (2, SILENCE, FULL, False),
    ],
)
def test_small_pulses_take_the_attenuator_where_they_can(millivolts, more, can, attenuated):
    drive = route(GENERAL, PacePulse(millivolts, 1e-3, 0.5) + more, can)
    assert ("pace-small" in drive.coils) == attenuated
    volts = millivolts if attenuated else millivolts / 100
    assert drive.reader(RATE)(1)["pace-level"] == pytest.approx(volts, rel=2e-3)


def test_the_attenuated_path_has_a_correction_of_its_own():
    def block(millivolts, corrections):
        can = replace(PROVING, corrections=corrections)
        return route(GENERAL, PacePulse(millivolts, 1e-3, 0.5), can).reader(RATE)(1)

    direct = {"pace-level": (0.5, 0.0), "overload": (1.0, 0.01)}
    both = direct | {"pace-small": (2.0, 1.0)}
    assert block(2, direct)["pace-level"] == pytest.approx(4, rel=3e-3)
    assert block(2, both)["pace-level"] == pytest.approx(0.5, rel=3e-3)
    assert block(200, both)["pace-level"] == pytest.approx(4, rel=3e-3)
    assert "overload" not in block(2, both)


def test_slowed_edges_need_a_pulse_of_a_tenth_of_a_millisecond():
    assert route(GENERAL, PacePulse(200, 100 * 1e-6, 0.5), PROVING).pace
    assert route(GENERAL, PacePulse(200, 50e-6, 0.5), FULL).pace
    with pytest.raises(InputError, match=r"0\.1 to 10 ms"):
        route(GENERAL, PacePulse(200, 50e-6, 0.5), PROVING)
