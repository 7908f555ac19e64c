"""The items that read sines, on machines with limiters, automatic gain, lost samples and hum."""

import numpy as np
import pytest
from scipy import signal

from ecgtester.items.shared.continuity import find_slips, frequency_between_slips
from ecgtester.items.shared.plain import read_plainly
from ecgtester.signals.analysis.sine import fit_sine
from ecgtester.signals.errors import InputError
from support.runs import failures, firmware, run_step, values
from support.slow import slow_except

HOLTER = "iec60601-2-47"
MONITOR = "iec60601-2-27"
ONE_LEAD = "eut.leads=[II]"


def run(step, sequence, *overrides):
    return run_step(step, ONE_LEAD, *overrides, small=False, sequence=sequence)


def noisy_sine(rate, frequency, seconds):
    times = np.arange(rate * seconds) / rate
    noise = 0.01 * np.random.default_rng(1).normal(size=len(times))
    return times, np.sin(2 * np.pi * frequency * times + 1), noise


@pytest.mark.parametrize(
    ("rate", "frequency", "seconds"), [(128, 10, 2), (500, 10, 2), (500, 0.67, 6)]
)
def test_the_plain_height_is_free_of_noise_mains_and_baseline(rate, frequency, seconds):
    times, sine, noise = noisy_sine(rate, frequency, seconds)
    around = noise + np.sin(2 * np.pi * 60 * times) + 2 * np.exp(-times / 3.2)
    wave = read_plainly(np.clip(sine, -0.92, 0.92) + around, rate, frequency, (50, 60))
    assert wave.heights == pytest.approx(1.84, rel=0.01)


@pytest.mark.parametrize(("rate", "frequency"), [(500, 10), (250, 40)])
def test_lost_samples_are_found_and_leave_the_height_alone(rate, frequency):
    _, sine, noise = noisy_sine(rate, frequency, 2)
    row = np.delete(sine + noise, [rate + 5, rate + 6])
    assert read_plainly(row, rate, frequency, (50, 60)).heights == pytest.approx(2, abs=0.015)
    (slip,) = find_slips(row, rate, [frequency])
    assert slip.seconds == pytest.approx(2 / rate, rel=0.1)
    assert slip.at == pytest.approx(1, abs=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(("gain", "verdict"), [(0.93, "pass"), (0.87, "fail")])
def test_a_brief_dip_of_gain_counts_by_its_depth(tmp_path, gain, verdict):
    dips = firmware(tmp_path, f"block = block * np.where(t % 1.7 < 0.5, {gain}, 1)")
    assert run("sensitivity", HOLTER, dips).verdict == verdict


@slow_except("whole cycles")
@pytest.mark.parametrize(
    ("body", "share", "verdict"),
    [
        pytest.param("block = block[:, t % 70 < 69]", -1 / 75, "fail", id="whole cycles"),
        pytest.param(
            "block = np.repeat(block, 1 + (t % 10 > 9.979), axis=1)", 2e-3, "fail", id="repeats"
        ),
        pytest.param("block = block[:, t % 10 < 9.997]", -2e-4, "pass", id="a sample in 10 s"),
    ],
)
def test_the_time_base_counts_every_sample(tmp_path, body, share, verdict):
    step = run("time-base", HOLTER, firmware(tmp_path, body))
    assert step.verdict == verdict
    assert values(step, "error") == pytest.approx([100 * share], rel=0.1)


@pytest.mark.slow
def test_stability_counts_lost_packets(tmp_path):
    losing = firmware(tmp_path, "block = block[:, t % 20 < 19.96]")
    times = ["gain-stability.at=[10 s, 90 s]", "gain-stability.hourly_until=null"]
    step = run("gain-stability", HOLTER, losing, *times, "gain-stability.limits.clock=347 ppm")
    assert failures(step) == {"clock-error"}


def test_a_time_given_twice_is_refused():
    with pytest.raises(InputError, match="listed twice"):
        run("gain-stability", MONITOR, "gain-stability.at=[60 s, 1 min]")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "failed"),
    [
        ("block = (block + 4.9) % 9.8 - 4.9", "departure"),
        # 5 and 10 mVpp are right, and 7 mVpp is recorded as 5.2.
        (
            "block = np.sign(block) * np.interp(abs(block), [0, 2.5, 3.5, 5], [0, 2.5, 2.6, 5])",
            "error",
        ),
    ],
)
def test_a_fault_inside_the_height_fails(tmp_path, body, failed):
    assert failed in failures(run("signal-reproduction", MONITOR, firmware(tmp_path, body)))


STEP_GAIN = """
    from scipy.ndimage import maximum_filter1d
    recent = np.hstack([state.get('past', np.zeros((1, 100))), abs(block)])
    state['past'] = recent[:, -100:]
    block = block * np.where(maximum_filter1d(recent, 101)[:, 50:-50] > 2.4, 0.9, 1.0)
"""


@pytest.mark.slow
@pytest.mark.parametrize("body", [STEP_GAIN, "block = np.clip(block, -2.1, 2.1)"])
@pytest.mark.parametrize(("ohms", "verdict"), [("6 MΩ", "fail"), ("100 MΩ", "pass")])
def test_a_change_of_gain_hides_no_loss(tmp_path, body, ohms, verdict):
    given = [f"eut.input_resistance={ohms}", "input-impedance.offsets=0 mV"]
    assert run("input-impedance", HOLTER, firmware(tmp_path, body), *given).verdict == verdict


@pytest.mark.slow
def test_the_euts_own_hum_is_not_the_rooms(tmp_path):
    hum = firmware(tmp_path, "block = block + 4 * np.sin(2 * np.pi * 50 * t)")
    step = run("input-impedance", "essentials", hum, "eut.input_resistance=2 MΩ")
    assert step.verdict == "fail"
    assert not any("room" in cause for cause in step.causes)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        (["eut.lead_off_current=200 nA", "eut.lead_off_threshold=380 mV"], "lead-off current"),
        (["eut.input_capacitance=4 nF"], "Capacitance takes more"),
        (["eut.input_resistance=2 MΩ"], "input resistance takes more"),
    ],
)
def test_the_cause_of_a_loss_is_named(faults, cause):
    step = run("input-impedance", "essentials", *faults)
    assert step.verdict == "fail"
    assert any(cause in each for each in step.causes)


@pytest.mark.parametrize(("order", "corner"), [(1, 0.306), (1, 0.67), (2, 0.5), (4, 0.5)])
def test_the_start_up_of_a_high_pass_is_no_part_of_the_height(order, corner):
    sine = np.sin(2 * np.pi * 0.67 * np.arange(3100) / 500)
    row = signal.sosfilt(signal.butter(order, corner, "high", fs=500, output="sos"), sine)[100:]
    steady = 2 / np.hypot(1, (corner / 0.67) ** order)
    assert read_plainly(row, 500, 0.67).heights == pytest.approx(steady, rel=0.007 * order)


def test_a_lost_packet_is_no_clock_error():
    _, sine, noise = noisy_sine(500, 10, 2)
    row = np.delete(sine + noise, range(480, 495))
    fitted = fit_sine(row[None], 500, 10).frequency
    assert fitted != pytest.approx(10, rel=0.01)
    assert frequency_between_slips(row, 500, fitted) == pytest.approx(10, rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "allowed"),
    # A sine of 0.67 Hz has so few cycles that the breaks may leave none to read.
    [("dc-offset", {"pass"}), ("input-impedance", {"pass", "error"})],
    ids=["dc-offset", "input-impedance"],
)
def test_lost_packets_fail_no_test_of_height(tmp_path, step, allowed):
    losing = firmware(tmp_path, "block = block[:, t % 2.7 < 2.57]")
    assert run(step, "essentials", losing).verdict in allowed


@pytest.mark.slow
@pytest.mark.parametrize(("gate", "verdict"), [(0.01, "pass"), (0.016, "fail")])
def test_sensitivity_is_a_share_of_the_whole_test_signal(tmp_path, gate, verdict):
    # The gate takes 4 % or 6.4 % of 0.5 mVpp, and three times that of what LL gives to V2.
    gated = firmware(tmp_path, f"block = block - np.clip(block, -{gate}, {gate})")
    assert run_step("sensitivity", gated, "eut.leads=[I, V2]", small=False).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("gain", "verdict"), [(1.07, "pass"), (1.2, "fail"), (0.85, "fail")])
def test_the_gain_indicator_stands_for_every_lead(tmp_path, gain, verdict):
    uneven = firmware(tmp_path, f"block = block * np.array([[1], [{gain}]])")
    step = run_step("gain-indicator", uneven, "eut.leads=[I, II]", small=False, sequence=MONITOR)
    assert step.verdict == verdict


def test_a_loss_within_the_limit_of_the_time_base_is_measured(tmp_path):
    losing = firmware(tmp_path, "block = block[:, t % 0.5 < 0.48]")
    step = run("time-base", MONITOR, losing)
    assert step.verdict == "pass"
    assert min(values(step, "error")) == pytest.approx(-4, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("every", "lost", "verdict"), [(1, 0.04, "pass"), (2, 0.1, "pass"), (0.5, 0.07, "fail")]
)
def test_frequent_losses_do_not_mislead_the_time_base(tmp_path, every, lost, verdict):
    losing = firmware(tmp_path, f"block = block[:, t % {every} < {every - lost}]")
    step = run("time-base", MONITOR, losing)
    assert step.verdict == verdict
    assert values(step, "error") == pytest.approx([-100 * lost / every], abs=0.5)


def test_a_baseline_that_settles_after_power_on_is_not_taken_for_clipping(tmp_path):
    starting = firmware(tmp_path, "block = np.clip(block + 0.4 * np.exp(-t / 3.2), -1.93, 1.93)")
    step = run("sensitivity", "essentials", starting)
    assert step.verdict == "pass"
    assert min(values(step, "deviation")) == pytest.approx(100 * (1.93 / 2 - 1), abs=0.7)
