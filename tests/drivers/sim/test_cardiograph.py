"""Each property of the simulated EUT, played through the fixture, against a value from physics."""

import math

import numpy as np
import pytest
from pydantic import ValidationError

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Pulse, Sine
from support.rig import record
from support.slow import slow_except

RA, LA, LL, V3 = Electrode.RA, Electrode.LA, Electrode.LL, Electrode.V3
MAINS = Mains(20e3 * math.sqrt(8), 50)


def phasors(samples, frequency, rate=500):
    """Each lead's peak-to-valley sine, fitted to the second half. A sine from zero is real."""
    index = np.arange(samples.shape[1] // 2, samples.shape[1])
    angle = 2 * np.pi * frequency * index / rate
    basis = np.column_stack([np.sin(angle), np.cos(angle), np.ones(len(index))])
    sine, cosine, _ = np.linalg.lstsq(basis, samples[:, index].T)[0]
    return 2 * (sine + 1j * cosine)


def gains(frequency=10, seconds=1.0, on=LA, **options):
    samples = record(Sine(1, frequency, on=(on,)), seconds, **options)
    return phasors(samples, frequency, options.get("rate", 500))


def gain(frequency=10, seconds=1.0, **options):
    """From LA to lead I."""
    return abs(gains(frequency, seconds, **options)[0])


def parallel(ohms, farads, frequency):
    return 1 / (1 / ohms + 2j * np.pi * frequency * farads)


ON_RA = [-1, -1, 0, 1, -1 / 2, -1 / 2, *[-1 / 3] * 6]
ON_LA = [1, 0, -1, -1 / 2, 1, -1 / 2, *[-1 / 3] * 6]
ON_LL = [0, 1, 1, -1 / 2, -1 / 2, 1, *[-1 / 3] * 6]
ON_V3 = list(np.eye(12)[8])


@pytest.mark.parametrize(("on", "weights"), [(RA, ON_RA), (LA, ON_LA), (LL, ON_LL), (V3, ON_V3)])
def test_leads_follow_einthoven_goldberger_and_wilson(on, weights):
    assert gains(on=on).real == pytest.approx(weights, abs=1e-3)


@pytest.mark.parametrize("rate", [128, 360, 500, 8000])
def test_any_sample_rate(rate):
    assert record(SILENCE, rate=rate).shape == (12, rate)
    assert gain(rate=rate) == pytest.approx(1, abs=1e-3)


def test_gain_error_is_in_every_channel():
    assert gains(gain_error="6 %").real == pytest.approx(np.multiply(ON_LA, 1.06), abs=1e-3)


@pytest.mark.parametrize(("setting", "expected"), [(5, 1.01), (10, 1.01), (20, 0.93)])
def test_samples_are_referred_to_the_input_and_one_gain_may_be_off(setting, expected):
    faults = {"gain_error": "1 %", "gain_error_at": {"20 mm/mV": "-8 %"}}
    assert gain(settings=Settings(gain=setting), **faults) == pytest.approx(expected, abs=1e-3)


def test_a_fast_clock_takes_more_samples_so_a_sine_looks_slower():
    samples = record(Sine(1, 10), 2, clock_error="6 %")
    assert samples.shape[1] == 1060
    assert abs(phasors(samples, 10 / 1.06)[0]) == pytest.approx(1, abs=1e-3)


def test_crosstalk_reaches_the_neighbours_only():
    expected = [0] * 7 + [0.06, 1, 0.06, 0, 0]
    assert abs(gains(on=V3, crosstalk="6 %")) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("ohms", "farads", "frequency"), [(2e6, 0, 0.67), (2e6, 0, 40), (100e6, 3e-9, 40)]
)
def test_the_inputs_divide_with_z620(ohms, farads, frequency):
    inputs = {"input_resistance": f"{ohms} ohm", "input_capacitance": f"{farads * 1e9} nF"}
    z, z620 = parallel(ohms, farads, frequency), parallel(620e3, 4.7e-9, frequency)
    # The current returns through RL's network and the eight other inputs, which lift the common.
    back = 1 / (1 / parallel(51e3, 47.1e-9, frequency) + 8 / z)
    expected = abs((z + back) / (z + back + z620))
    loaded = gain(frequency, 2, circuit=Circuit(z620=(LA,)), **inputs)
    assert loaded / gain(frequency, 2, **inputs) == pytest.approx(expected, abs=1e-3)


def test_cmrr_is_against_half_the_source_in_every_lead():
    samples = record(MAINS, circuit=Circuit("cmrr"), cmrr="80 dB")
    assert abs(phasors(samples, 50)) == pytest.approx([2.828] * 12, rel=2e-3)


def test_imbalance_turns_common_mode_into_a_lead_voltage():
    samples = record(MAINS, circuit=Circuit("cmrr", z51=(LA,)), input_resistance="10 Mohm")
    # The common's 100 pF makes B a third of the source, and draws its current through RL.
    z51 = parallel(51e3, 47e-9, 50)
    current = MAINS.amplitude / 3 * 2 * np.pi * 50 * 100e-12
    expected = abs(current / (1 / z51 + 9 / 10e6) * z51 / (z51 + 10e6))
    assert abs(phasors(samples, 50)[:2]) == pytest.approx([expected, 0], abs=0.01 * expected)


def test_ambient_pickup_flows_through_the_electrode_impedance():
    room = {"mains_pickup": "0.01 pF", "mains_frequency": "60 Hz"}
    samples = record(SILENCE, circuit=Circuit(z51=(Electrode.V2,)), room=room)
    # V2's wire has the average coupling.
    current = 230e3 * math.sqrt(8) * 2 * np.pi * 60 * 0.01e-12
    expected = np.eye(12)[7] * abs(current * parallel(51e3, 47e-9, 60))
    assert abs(phasors(samples, 60)) == pytest.approx(expected, rel=5e-3, abs=1e-6)


def test_noise_is_seeded_and_independent_in_each_channel():
    first, again, other = (record(SILENCE, 4, noise="10 uVrms", seed=s) for s in (1, 1, 2))
    assert first.std(axis=1) == pytest.approx([0.01] * 12, rel=0.06)
    assert np.corrcoef(first) == pytest.approx(np.eye(12), abs=0.1)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


def test_the_highpass_is_first_order():
    lead = record(Pulse(3, 0.1, 10, on=(LA,)), 2, highpass="0.05 Hz")[0]
    tau = 1 / (2 * np.pi * 0.05)
    tail = -3 * (1 - math.exp(-0.1 / tau)) * np.exp(-(np.arange(60, 1000) / 500 - 0.1) / tau)
    assert lead[60:] == pytest.approx(tail, rel=2e-3)


@pytest.mark.parametrize("frequency", [10, 40, 80])
def test_the_lowpass_is_a_second_order_butterworth(frequency):
    expected = (1 + (frequency / 40) ** 4) ** -0.5
    assert gain(frequency, lowpass="40 Hz") == pytest.approx(expected, rel=0.015)


def test_a_notch_takes_its_own_frequency_even_with_the_mains_filter_off():
    options = {"notch": "50 Hz", "settings": Settings(mains_filter=False)}
    assert gain(50, 3, **options) < 0.001
    assert gain(60, 3, **options) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(("on", "expected"), [(True, 0), (False, 1)])
def test_the_mains_filter_is_switched(on, expected):
    options = {"mains_filter_frequency": "60 Hz", "settings": Settings(mains_filter=on)}
    assert gain(60, 3, **options) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("offset", [300, -300])
@pytest.mark.parametrize(("limit", "expected"), [("310 mV", 1), ("290 mV", 0)])
def test_an_offset_past_the_range_saturates_the_input(offset, limit, expected):
    options = {"circuit": Circuit(offsets={LA: offset}), "highpass": "5 Hz"}
    ratio = gain(offset_range=limit, **options) / gain(highpass="5 Hz")
    assert ratio == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("setting", "limit"), [(5, 8), (10, 4), (20, 2)])
def test_the_output_clips_at_a_fixed_height_on_paper(setting, limit):
    lead = record(Sine(18, 10), settings=Settings(gain=setting), output_range="4 mV")[0]
    assert (lead.min(), lead.max()) == (-limit, limit)


@pytest.mark.parametrize(("setting", "rail"), [(5, 40), (10, 20), (20, 10)])
def test_a_blocked_trace_sits_at_the_rail_of_the_present_gain(setting, rail):
    eut = Cardiograph(Properties(gain_error="-3 %"), (Lead.I,), 500)
    eut.apply(Settings(gain=setting, lead="I"))
    eut.apply(Settings(lead="II"))
    assert set(eut.process(np.zeros((2, 600)), None, 2000)[0, 40:]) == {rail}


def test_the_rate_meter_and_its_alarms_run_on_the_euts_own_clock():
    eut = Cardiograph(Properties(rate_meter=True, clock_error="25 %"), (Lead.II,), 500)
    eut.skip(1000)
    times = np.arange(0, 20, 1 / 2000)
    # 100 beats a minute, of which the last peaks at 9.9 s.
    beats = np.maximum(0, 1 - np.abs(times % 0.6 - 0.3) / 0.04) * (times < 10)
    for block in np.split(1e-3 * np.array([0 * beats, beats]), 40, axis=1):
        eut.process(block, None, 2000)
    reports = eut.reports_since(1005)
    rates = {r.value for r in reports if r.name == "heart_rate" and r.time < 1010}
    assert rates == {100 / 1.25}
    assert max(r.time for r in reports if r.name == "sync") == pytest.approx(1009.915, abs=0.005)
    alarm = min(r.time for r in reports if r.name == "alarm_asystole" and r.value)
    assert alarm - 1009.9 == pytest.approx((4 + 2) / 1.25, abs=0.25)


def test_overload_arrives_at_full_size():
    samples = record(Overload(Sine(1000, 10)), offset_range="1 V", output_range="1 V")
    assert abs(phasors(samples, 10)[0]) == pytest.approx(1000, rel=2e-4)


def test_samples_are_rounded_to_the_resolution():
    exact, rounded = record(Sine(1, 7)), record(Sine(1, 7), resolution="5 uV")
    assert rounded / 0.005 == pytest.approx(np.rint(rounded / 0.005))
    assert np.abs(rounded - exact).max() == pytest.approx(0.0025, rel=0.05)


def test_a_step_of_a_16_bit_generator_is_a_third_of_a_microvolt():
    step = 20e3 / 2**16 / 1001
    heights = [record(Pulse(x * step, 0.5, 1, on=(LA,)), bits=16)[0, 100] for x in (0.4, 0.6, 1.6)]
    assert heights == pytest.approx([0, step, 2 * step], rel=1e-3)


def test_delay_shifts_the_trace():
    prompt, late = record(Sine(1, 7)), record(Sine(1, 7), delay="250 ms")
    assert not late[:, :125].any()
    assert late[:, 125:] == pytest.approx(prompt[:, :-125])


@pytest.mark.parametrize(("height", "lost"), [(200, 0.08), (-200, 0.08), (5, 0.004)])
def test_a_large_pace_pulse_costs_the_recovery_time(height, lost):
    options = {"pace_blanking": True, "pace_recovery": "80 ms"}
    sine = Sine(1, 10, on=(LA,))
    paced = record(sine + PacePulse(height, 1e-3, 10, 0.5, on=(LA,)), **options)[0]
    change = paced - record(sine, **options)[0]
    spoilt = np.flatnonzero(np.abs(change) > 1e-3) / 500
    assert (spoilt[0], spoilt[-1]) == pytest.approx((0.504, 0.502 + lost), abs=0.0021)
    assert change[np.abs(change).argmax()] == pytest.approx(math.copysign(2, height), abs=0.1)


def test_a_step_is_not_taken_for_a_pace_pulse():
    lead = record(Pulse(3, 0.1, 10, 0.2, on=(LA,)), pace_blanking=True)[0]
    assert lead.sum() / 500 == pytest.approx(0.3, rel=1e-3)
    assert lead.max() == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("width", [0.05e-3, 0.25e-3, 2e-3])
def test_an_unblanked_pace_pulse_keeps_its_area(width):
    lead = record(PacePulse(10, width, 10, 0.2, on=(LA,)), rate=2000)[0]
    assert lead.sum() / 2000 == pytest.approx(10 * width, rel=1e-3)


def test_a_dead_electrode_gives_nothing_and_spares_the_others():
    assert abs(gains(on=V3, dead=["V3"])).max() < 1e-6
    assert gain(dead=["V3"]) == pytest.approx(1, abs=1e-3)


def test_swapped_electrodes_change_places():
    assert gains(on=LA, swapped=["RA", "LA"]).real == pytest.approx(ON_RA, abs=1e-3)
    assert gains(on=RA, swapped=["RA", "LA"]).real == pytest.approx(ON_LA, abs=1e-3)
    with pytest.raises(ValidationError, match="in pairs"):
        Properties(swapped=["RA"])


@slow_except("0.0025")
@pytest.mark.parametrize("block", [0.0003, 0.0025, 0.05])
def test_the_samples_do_not_depend_on_the_block_size(block):
    signal = Sine(1, 40) + PacePulse(200, 0.95e-3, 0.0313, 0.002)
    options = {
        "base": {"resolution": "0 uV", "clock_error": "3 %", "delay": "7 ms"},
        "circuit": Circuit(z620=(RA,)),
        "settings": Settings(mains_filter=True),
        "room": {"mains_pickup": "0.01 pF"},
    }
    whole = record(signal, 0.15, **options)
    assert np.ptp(whole[0]) > 2
    assert record(signal, 0.15, block=block, **options) == pytest.approx(whole, abs=1e-8)
