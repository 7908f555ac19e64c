"""The screen's verdict on units with the habits and faults of real machines, in both directions."""

import pytest

from ecgtester.planning.plan import prepare
from support import real_firmware
from support.runs import firmware, run, run_step, values

SEQUENCE = "end-of-line"
FEW_LEADS = "eut.leads=[I, II, III, aVR, V2, V3]"
V2, V3 = 4, 5
slow = pytest.mark.slow


def step(name, *overrides):
    return run_step(name, FEW_LEADS, *overrides, small=False, sequence=SEQUENCE)


def real(name):
    return f"eut.firmware={real_firmware.__file__}:{name}"


def filtered(folder, coefficients, line, row=V3):
    """Firmware that runs `line`, in which `y` is one lead through the filter `b, a`."""
    setup = f"b, a = {coefficients}; z = np.zeros(max(len(a), len(b)) - 1)"
    return firmware(folder, f"y, z[:] = signal.lfilter(b, a, block[{row}], zi=z)\n{line}", setup)


@slow
@pytest.mark.parametrize(
    "unit",
    [
        ["eut.output_range=5 mV", "eut.delay=1.1 s", "eut.pace_blanking=false"],
        ["eut.resolution=5 uV", "eut.noise=2.5 uVrms", "eut.clock_error=-3 %", "eut.delay=0.31 s"],
        ["eut.rate=1000 Hz", "eut.highpass=0.04 Hz", real("wide_marks")],
        [real("lopsided")],
    ],
    ids=str,
)
def test_a_sound_unit_passes_every_step(tmp_path, unit):
    result = run(prepare(SEQUENCE, overrides=[FEW_LEADS, *unit]), out=tmp_path)
    assert [(step.id, step.verdict) for step in result.steps if step.verdict != "pass"] == []


@pytest.mark.parametrize(
    ("hertz", "quality", "extra", "verdict"),
    [
        (16.7, 15, -1, "fail"),
        pytest.param(25, 6, 0.12, "fail", marks=slow),
        pytest.param(25, 6, 0.08, "pass", marks=slow),
        pytest.param(5.5, 3, -0.14, "fail", marks=slow),
        pytest.param(33.4, 20, -0.2, "fail", marks=slow),
        pytest.param(100, 20, -0.5, "fail", marks=slow),
        pytest.param(70, 10, -0.2, "pass", marks=slow),
    ],
)
def test_a_dip_or_peak_in_one_lead(tmp_path, hertz, quality, extra, verdict):
    peak = f"signal.iirpeak({hertz}, {quality}, rate)"
    unit = filtered(tmp_path, peak, f"block[{V3}] += {extra} * y")
    assert step("frequency-response", unit).verdict == verdict


@slow
def test_a_spur_on_a_tone_of_the_comb_is_no_peak():
    assert step("frequency-response", real("spur")).verdict == "pass"


@pytest.mark.parametrize(("hertz", "shift"), [(0.03, 0.056), (0.06, 0.111)])
def test_the_shift_is_that_of_the_corner(hertz, shift):
    # 3 mV × (1 - exp(-2π × hertz × 0.1 s))
    found = step("impulse", f"eut.highpass={hertz} Hz")
    assert values(found, "shift") == pytest.approx([shift] * 6, rel=0.05)
    assert found.verdict == ("pass" if shift < 0.1 else "fail")


# A triangle of 30 Hz leaks 120/s × the time constant, of its height. A rectified one leaks half.
@slow
@pytest.mark.parametrize(
    ("coefficients", "leak", "verdict"),
    [
        ("[rate, -rate], [1]", "0.19e-3 * y", "fail"),
        ("[rate, -rate], [1]", "0.13e-3 * y", "pass"),
        ("[1, 0], [1]", "0.055 * np.abs(y)", "fail"),
        ("[1, 0], [1]", "0.034 * np.abs(y)", "pass"),
    ],
)
def test_a_leak_that_is_no_copy_of_the_wave(tmp_path, coefficients, leak, verdict):
    unit = filtered(tmp_path, coefficients, f"block[{V3}] += {leak}", row=V2)
    assert step("crosstalk", unit).verdict == verdict


@slow
@pytest.mark.parametrize(
    ("added", "verdict"),
    [
        ("3 * np.exp(-t / 3.2)", "pass"),
        ("-0.4 * np.exp(-t / 1.5)", "pass"),
        ("0.007 * np.sin(2 * np.pi * 50 * t)", "pass"),
        ("0.013 * np.sin(2 * np.pi * 31.3 * t)", "fail"),
        ("0.02 * np.sin(2 * np.pi * 0.2 * t)", "fail"),
        ("0.006 * t", "fail"),
    ],
)
def test_noise_beside_a_spur_or_a_moving_baseline(tmp_path, added, verdict):
    assert step("noise", firmware(tmp_path, f"block[{V2}] += {added}")).verdict == verdict


@slow
@pytest.mark.parametrize(
    ("name", "unit", "verdict"),
    [
        ("cmrr", [real("limited_canceller"), "eut.cmrr=87.5 dB"], "fail"),
        ("cmrr", [real("slow_canceller"), "eut.cmrr=88 dB"], "fail"),
        ("cmrr", [real("eager_auto_gain"), "eut.cmrr=86 dB"], "fail"),
        (
            "cmrr",
            [real("v3_flat_under_mains"), "eut.cmrr=70 dB", "eut.noise=0.3 uVrms"],
            "fail",
        ),
        ("cmrr", [real("fir_lowpass_40")], "pass"),
        ("cmrr", [real("fir_lowpass_75")], "pass"),
        ("crosstalk", [real("fir_lowpass_40")], "pass"),
        ("input-impedance", [real("holter_auto_gain"), "eut.input_resistance=2 Mohm"], "fail"),
        ("input-impedance", [real("eager_auto_gain"), "eut.input_resistance=2 Mohm"], "fail"),
        ("dc-offset", ["eut.output_range=5 mV", "eut.offset_range=280 mV"], "fail"),
        ("sensitivity", [real("clips_weakly")], "fail"),
        ("sensitivity", [real("lossy")], "pass"),
        ("pacemaker-visibility", [real("weak_marks")], "fail"),
        ("pacemaker-visibility", ["eut.pace_blanking=false", "eut.lowpass=60 Hz"], "fail"),
    ],
    ids=lambda value: str(value).replace(real(""), ""),
)
def test_the_kinds_that_the_type_tests_catch(name, unit, verdict):
    assert step(name, *unit).verdict == verdict


@slow
def test_an_electrode_that_has_no_place_in_a_lead(tmp_path):
    unit = firmware(tmp_path, f"block[2] += 0.15 * block[{V3}]")
    assert step("lead-network", unit).verdict == "fail"


@slow
def test_a_dead_zone_that_takes_7_percent_of_a_single_sine(tmp_path):
    unit = firmware(tmp_path, "block -= np.clip(block, -0.035, 0.035)")
    assert step("sensitivity", unit).verdict == "fail"


# A dead zone of ±d takes 2d from 1 mVpp.
@slow
@pytest.mark.parametrize(
    ("row", "size", "verdict"), [(V3, 0.027, "fail"), (V3, 0.022, "pass"), (2, 0.027, "fail")]
)
def test_a_dead_zone_in_a_lead_that_the_clock_does_not_fill(tmp_path, row, size, verdict):
    unit = firmware(tmp_path, f"block[{row}] -= np.clip(block[{row}], -{size}, {size})")
    assert step("sensitivity", unit).verdict == verdict


# A limb electrode puts a third of its 2 mVpp into a chest lead, so 2d may be 67 µV.
@slow
@pytest.mark.parametrize(("size", "verdict"), [(0.037, "fail"), (0.029, "pass")])
def test_a_dead_zone_in_the_limbs_share_of_a_chest_lead(tmp_path, size, verdict):
    unit = firmware(tmp_path, f"block[{V3}] -= np.clip(block[{V3}], -{size}, {size})")
    assert step("lead-network", unit).verdict == verdict


@slow
def test_a_quiet_lead_that_wakes_only_after_the_silence(tmp_path):
    unit = firmware(tmp_path, f"block[{V3}, t < 3.45] = 0")
    assert step("noise", unit, "eut.noise=0.3 uVrms").verdict == "fail"


@slow
def test_lost_samples_fail_the_clock(tmp_path):
    unit = firmware(tmp_path, "block = block[:, t % 2 > 0.03]")
    assert step("time-base", unit).verdict != "pass"


@slow
def test_the_cause_names_the_input_from_both_offsets():
    found = step("input-impedance", "eut.input_resistance=2 Mohm")
    assert "an input of 2 MΩ in parallel with" in found.causes[0]


@slow
def test_a_loss_under_one_offset_alone_is_not_fitted_to_an_input(tmp_path):
    second_offset = 6.64  # s after power-on
    found = step("input-impedance", firmware(tmp_path, f"block[:, t > {second_offset}] *= 0.7"))
    assert "depends on the offset, and is worst at -300 mV" in found.causes[0]


# 0.01 pF from 230 V drives 0.7 nA, and 200 nA of lead-off current makes 10 mV in 51 kΩ.
@slow
@pytest.mark.parametrize(
    ("name", "unit", "verdict"),
    [
        ("noise", ["station.mains_pickup=0.02 pF"], "error"),
        ("cmrr", ["station.mains_pickup=1 pF"], "error"),
        ("cmrr", ["station.mains_pickup=0.02 pF", "eut.cmrr=85 dB"], "fail"),
        ("cmrr", ["eut.lead_off_current=200 nA", "eut.output_range=6 mV"], "pass"),
        ("cmrr", ["eut.lead_off_current=200 nA", "eut.cmrr=86 dB"], "fail"),
        ("dc-offset", ["eut.output_range=6.9 mV"], "pass"),
        ("dc-offset", ["eut.offset_range=320 mV"], "pass"),
    ],
    ids=str,
)
def test_the_room_and_a_moved_baseline_are_no_faults(name, unit, verdict):
    assert step(name, *unit).verdict == verdict
