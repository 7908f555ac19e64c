"""Faults between the listed frequencies and levels, late after a pulse, or in one beat only."""

import pytest

from support import firmware_stages, real_firmware
from support.runs import failures, firmware, run_step, values
from support.slow import slow_except

DIAGNOSTIC = "iec60601-2-25"
MONITOR = "iec60601-2-27"
HOLTER = "iec60601-2-47"
COARSE = ["rate=128 Hz", "lowpass=55 Hz", "resolution=10 uV", "noise=1 uVrms"]
NO_HIGH_PASS = ["highpass=null", "settling.steady=false", "settling.latency=3 s"]


def run_machine(folder, sequence, step, stage, settings=(), leads="[II]"):
    """Run a step on firmware that is one expression of `firmware_stages` and `real_firmware`."""
    path = folder / "machine.py"
    path.write_text(
        f"import runpy\nglobals().update(runpy.run_path({firmware_stages.__file__!r}))\n"
        f"globals().update(runpy.run_path({real_firmware.__file__!r}))\n"
        f"def make(rate, leads):\n    return {stage or '_chain()'}\n",
        encoding="utf-8",
    )
    latest = dict(setting.split("=") for setting in settings)
    latest |= {"firmware": f"{path}:make", "leads": leads}
    eut = [f"eut.{name}={value}" for name, value in latest.items()]
    return run_step(step, *eut, small=False, sequence=sequence)


def peak(frequency, extra):
    """At its centre, which is 5 % wide, the gain is 1 + extra."""
    return f"_peak(rate, leads, {frequency}, 20, {extra})"


BANDS = {
    "peak at 23 Hz": (MONITOR, peak(23, 0.13), [], 113),
    "small peak": (MONITOR, peak(23, 0.08), [], None),
    "dip at 0.8 Hz": (HOLTER, peak(0.8, -0.34), [], 66),
    "shallow dip": (HOLTER, peak(0.8, -0.26), [], None),
    "dip at 128 Hz": (HOLTER, peak(7.3, -0.4), COARSE, 60),
    "coarse and late": (HOLTER, "", [*COARSE, "delay=1 s", "clock_error=4 %"], None),
    "hum": (HOLTER, "hum(rate, leads)", [], None),
}


@slow_except("peak at 23")
@pytest.mark.parametrize("name", BANDS)
def test_the_band_is_searched(tmp_path, name):
    sequence, stage, settings, ratio = BANDS[name]
    flat = ["lowpass=200 Hz", "highpass=0.05 Hz", *settings]
    step = run_machine(tmp_path, sequence, "frequency-response", stage, flat)
    # In a Holter recorder the triangles excuse the sines, which are then only disclosed.
    out = [m.value for m in step.measurements if m.verdict == "fail" or m.name == "spare-ratio"]
    if ratio is None:
        assert (step.verdict, out) == ("pass", [])
    else:
        assert pytest.approx(ratio, rel=0.025) in out


@pytest.mark.slow
def test_a_canceller_too_slow_for_the_sweep_meets_a_steady_sine(tmp_path):
    step = run_machine(tmp_path, MONITOR, "frequency-response", "_canceller(rate, leads, 16.7, 15)")
    assert 16.7 in {m.where["frequency"] for m in step.measurements if m.verdict == "fail"}


@pytest.mark.slow
def test_a_dip_between_two_tests_is_found_in_one_lead(tmp_path):
    dip = "_only(leads, 'II', _peak(rate, ['II'], 113, 20, -0.5))"
    step = run_machine(tmp_path, DIAGNOSTIC, "frequency-response", dip, leads="[I, II]")
    of_sines = [m for m in step.measurements if m.where.get("test") in ("A", "B", "C")]
    spare = [m.where for m in of_sines if m.value < 70]
    assert {(where["test"], where["lead"]) for where in spare} == {("C", "II")}
    assert spare[0]["frequency"] == pytest.approx(113, rel=0.01)


RANGES = {
    "dip": ("_dip(-2.9, -1.9, 0.935)", [], "fail"),
    "shallow dip": ("_dip(-2.9, -1.9, 0.96)", [], "pass"),
    # It repeats with the wide levels, 4.5 mV / 11. Half way between them the sine is 6 % smaller.
    "ripple": ("lambda x: x + 0.016 * np.sin(2 * np.pi * x * 11 / 4.5)", ["highpass=null"], "fail"),
    "wrap": ("_wrap(3.2)", [], "fail"),
    "hum": ("hum(rate, leads)", [], "pass"),
    "ringing edges": ("fir_lowpass_75(rate, leads)", [], "pass"),
    "slow and coarse": ("", COARSE, "pass"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RANGES)
def test_the_range_is_searched(tmp_path, name):
    stage, settings, verdict = RANGES[name]
    assert run_machine(tmp_path, DIAGNOSTIC, "dynamic-range", stage, settings).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("stage", "closely"), [("", False), ("_dip(1.3, 1.5, 0.9)", True)])
def test_the_close_levels_are_played_only_after_a_bend(tmp_path, stage, closely):
    step = run_machine(tmp_path, DIAGNOSTIC, "dynamic-range", stage)
    passes = {m.where.get("when") for m in step.measurements}
    assert step.verdict == "pass"
    assert "across the range" in passes
    assert ("closely across the range" in passes) == closely


# The echo of the pulse is 0.3 mV times its share high, and rises at 3 mV/s times its share.
IMPULSES = {
    "late shift": ("_echo(rate, leads, 7, 1, 0.4)", [], {"shift", "slope"}),
    "late slope": ("_echo(rate, leads, 4, 1, 0.12)", NO_HIGH_PASS, {"slope"}),
    "gentle slope": ("_echo(rate, leads, 4, 1, 0.085)", NO_HIGH_PASS, set()),
    "noise": ("", ["noise=8 uVrms"], set()),
    "coarse steps": ("", COARSE, set()),
    "compression": ("lossy(rate, leads)", [], set()),
    "hum": ("_tone(rate, 60, 0.2)", [], set()),
    "ringing edges": ("fir_lowpass_75(rate, leads)", [], set()),
}


@slow_except("late shift")
@pytest.mark.parametrize("name", IMPULSES)
def test_all_the_baseline_is_judged(tmp_path, name):
    stage, settings, failed = IMPULSES[name]
    step = run_machine(tmp_path, DIAGNOSTIC, "impulse", stage, settings)
    assert failures(step) == failed
    assert step.verdict == ("fail" if failed else "pass")


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [2, 1000])
def test_a_lead_that_freezes_after_the_pulse_fails(tmp_path, seconds):
    body = f"""
        high = np.abs(block[0]) > 2
        if high.any():
            state["until"] = t[high][-1] + {seconds}
        block[0, ~high & (t < state.get("until", 0)) & (t > state.get("until", 0) - {seconds})] = 0
    """
    step = run_step(
        "impulse", firmware(tmp_path, body), "eut.leads=[aVR]", small=False, sequence=HOLTER
    )
    assert step.verdict == "fail"
    assert any(measurement.flaw for measurement in step.measurements)


def now_and_then(change, seconds, every):
    return f"_timed(rate, lambda x, t: np.where(t % {every} < {seconds}, {change}, x))"


BEATS = {
    "weak beat": (DIAGNOSTIC, "lead-network-cal", now_and_then("0.85 * x", 1, 5), "peak"),
    "overflow": (DIAGNOSTIC, "lead-network-cal", "_wrap(4.8)", "peak"),
    "ringing beat": (
        DIAGNOSTIC,
        "notch-ringing",
        now_and_then("x + 0.04 * np.sin(200 * t)", 1, 5),
        "ringing",
    ),
    "weak second": ("essentials", "playback", now_and_then("0.88 * x", 1.5, 20), "gain-error"),
    "gap": ("essentials", "playback", now_and_then("0", 0.6, 20), "residual"),
    "lost samples": ("essentials", "playback", "_losing(rate, 0.02, 25)", "residual"),
}


@slow_except("weak beat")
@pytest.mark.parametrize("name", BEATS)
def test_one_bad_beat_is_not_averaged_away(tmp_path, name):
    sequence, step, stage, failed = BEATS[name]
    assert failed in failures(run_machine(tmp_path, sequence, step, stage))


@pytest.mark.slow
@pytest.mark.parametrize("settings", [["noise=8 uVrms"], COARSE], ids=["noisy", "coarse"])
def test_noise_and_compression_are_no_bad_beats(tmp_path, settings):
    step = run_machine(tmp_path, "essentials", "playback", "lossy(rate, leads)", settings)
    assert step.verdict == "pass"
    assert abs(values(step, "gain-error")[0]) < 5
