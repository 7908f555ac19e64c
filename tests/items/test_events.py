"""Times between events, on machines with delays, blanking, hum and lost samples."""

from dataclasses import replace

import pytest

from ecgtester.drivers.sim.devices import SimulatedControls
from ecgtester.items.monitor import sync_pulse
from support import event_firmware, real_firmware
from support.fault_matrix import DIAGNOSTIC, MONITOR
from support.runs import run_step, values
from support.slow import slow_except

LATE = ["eut.delay=4 s", "eut.settling.latency=5 s"]
UNSURE = ["eut.settling.latency=5 s"]
LISTED = ["inoperable.resolution=null", "inoperable.settle=0 s"]
LINEAR = ["eut.offset_range=6 V", "eut.output_range=20 V"]


def firmware(name):
    module = event_firmware if hasattr(event_firmware, name) else real_firmware
    return f"eut.firmware={module.__file__}:{name}"


def step_on(step, sequence, *settings, leads="[II]"):
    return run_step(step, f"eut.leads={leads}", *settings, small=False, sequence=sequence)


SWITCHES = {
    "noisy blank": ([firmware("long_noisy_blank")], "fail", 2.3),
    "short blank": ([firmware("short_blank"), *LATE], "pass", 1.75),
    "late kick": ([firmware("late_kick")], "fail", 4.53),
    "small step": ([firmware("small_late_step")], "pass", 0.3),
    "hum": ([firmware("hum"), "eut.switch_recovery=1.75 s"], "pass", 1.75),
    "slow clock": (
        ["eut.clock_error=-18 %", "eut.switch_recovery=1 s", firmware("short_blank")],
        "fail",
        1.75 / 0.82,
    ),
    "coarse": (["eut.resolution=40 uV", "eut.rate=128 Hz", "eut.delay=0 s"], "pass", 0.3),
}


@slow_except("noisy")
@pytest.mark.parametrize("name", SWITCHES)
def test_recovery_runs_from_the_switch_to_the_last_disturbance(name):
    settings, verdict, seconds = SWITCHES[name]
    selector = ["eut.features=lead-selector", "recovery-time.hold=25 s"]
    step = step_on("recovery-time", DIAGNOSTIC, *selector, *settings)
    assert step.verdict == verdict, step.reason
    assert values(step, "recovery") == [pytest.approx(seconds, abs=0.12)]


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "verdict"), [(1.75, "pass"), (2.25, "fail")])
def test_a_slow_operator_is_neither_charged_nor_credited(monkeypatch, seconds, verdict):
    apply = SimulatedControls.apply

    def slowly(controls, settings):
        controls._rig.sleep(6)
        apply(controls, settings)
        controls._rig.sleep(1.5)

    monkeypatch.setattr(SimulatedControls, "apply", slowly)
    settings = ["eut.features=lead-selector", f"eut.switch_recovery={seconds} s"]
    step = step_on("recovery-time", DIAGNOSTIC, *settings)
    assert step.verdict == verdict, step.reason
    assert values(step, "recovery") == [pytest.approx(seconds, abs=0.12)]


@pytest.mark.slow
def test_a_lead_without_the_offset_can_be_selected():
    settings = ["eut.features=lead-selector", "recovery-time.first=II", "recovery-time.then=[III]"]
    assert step_on("recovery-time", DIAGNOSTIC, *settings, leads="[II, III]").verdict == "pass"


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "verdict"), [(2.7, "pass"), (3.3, "fail")])
@pytest.mark.parametrize(
    "settings",
    [[firmware("blanks_overload"), *LATE], [firmware("hum"), *UNSURE], ["eut.rate=128 Hz"]],
    ids=["blanked and late", "hum", "few samples"],
)
def test_an_overload_is_timed_from_its_end(settings, seconds, verdict):
    step = step_on("baseline-reset", MONITOR, f"eut.overload_recovery={seconds} s", *settings)
    assert step.verdict == verdict, step.reason
    assert max(values(step, "recovery")) == pytest.approx(seconds, abs=0.12)


@pytest.mark.slow
def test_a_slip_of_the_sine_is_no_overload():
    step = step_on("baseline-reset", MONITOR, firmware("loses_short_packets"))
    assert "recovery" not in {m.name for m in step.measurements if m.verdict == "fail"}


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "verdict"), [([], "pass"), ([firmware("avf_mutes")], "fail")])
def test_an_overload_must_be_flagged_before_any_lead_loses_the_sine(settings, verdict):
    one_level = ["inoperable.levels=[1 V]", *LISTED]
    step = step_on("inoperable", DIAGNOSTIC, *one_level, *LINEAR, *settings, leads="[I, aVF]")
    assert step.verdict == verdict, step.reason


@pytest.mark.slow
@pytest.mark.parametrize("name", ["very_wide_marks", "wide_marks_and_hum"])
@pytest.mark.parametrize(("mark", "verdict"), [(2, "pass"), (0.23, "pass"), (0.17, "fail")])
def test_wide_marks_before_triangles_are_read_at_their_height(name, mark, verdict):
    step = step_on("pacemaker-distortion", "essentials", firmware(name), f"eut.pace_mark={mark} mV")
    assert step.verdict == verdict, step.measurements
    assert min(values(step, "mark")) == pytest.approx(mark, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("recovery", "verdict"), [(90, "pass"), (140, "fail")])
def test_hum_does_not_hide_when_the_pulses_show(recovery, verdict):
    settings = [firmware("spur"), "eut.noise=8 uVrms", f"eut.pace_recovery={recovery} ms", *LATE]
    assert step_on("pacemaker-distortion", DIAGNOSTIC, *settings).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alarm_delay", "delay", "verdict"),
    [(2, 2, "pass"), (7, 0.06, "fail"), (4, 3, "error"), (4, 8, "error")],
)
def test_a_late_link_is_neither_charged_nor_credited(alarm_delay, delay, verdict):
    """Standstill is declared 4.4 s after the change, and the alarm sounds `alarm_delay` later."""
    source = "rate-steps(heart_rates=[80 /min, 0 /min], hold=15 s)"
    settings = [
        "alarm-time.trials=1",
        f'alarm-time.sweep=[{{source: "{source}", until: alarm_asystole}}]',
        f"eut.alarm_delay={alarm_delay} s",
        f"eut.delay={delay} s",
        "eut.settling.latency=9 s",
    ]
    step = step_on("alarm-time", MONITOR, *settings)
    assert step.verdict == verdict, step.reason
    assert verdict != "error" or "late" in step.reason or "link" in step.reason


def test_a_sync_pulse_that_is_a_whole_beat_late_fails():
    step = step_on("sync-pulse", MONITOR, "eut.features=sync-pulse", "eut.sync_delay=1.01 s")
    assert step.verdict == "fail"


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [(4, "pass"), (8, "fail")])
def test_an_accuracy_floor_alone_is_a_limit(error, verdict):
    settings = ["mains-tolerance.limits.accuracy=null", f"eut.rate_error={error} %"]
    assert step_on("mains-tolerance", "aami-ec13", *settings).verdict == verdict


@pytest.mark.slow
def test_a_lead_that_gets_a_third_of_an_electrode_is_held_to_a_third():
    step = step_on("pacemaker-distortion", "essentials", leads="[II, V1]")
    assert step.verdict == "pass", step.reason


@pytest.mark.slow
def test_the_sine_is_read_on_the_decay_of_an_overload():
    wide = ["eut.offset_range=6 V", "eut.output_range=6 V", "eut.highpass=null", "eut.delay=400 ms"]
    step = step_on(
        "inoperable",
        DIAGNOSTIC,
        "inoperable.levels=[1 V]",
        *LISTED,
        *wide,
        firmware("fast_highpass"),
    )
    assert values(step, "unflagged") == pytest.approx([1, 1], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequence", "name", "recovery", "verdict"),
    [
        (DIAGNOSTIC, "strong_hum", 40, "pass"),
        (DIAGNOSTIC, "loses_rare_packets", 90, "pass"),
        (DIAGNOSTIC, "loses_rare_packets", 140, "fail"),
        ("essentials", "loses_rare_packets", 30, "pass"),
        ("essentials", "loses_rare_packets", 70, "fail"),
    ],
)
def test_pulses_are_read_through_hum_and_lost_packets(sequence, name, recovery, verdict):
    settings = [firmware(name), f"eut.pace_recovery={recovery} ms"]
    step = step_on("pacemaker-distortion", sequence, *settings)
    on_sine = {"crest", "recovery", "drift", "amplitude-change"}
    verdicts = {m.verdict for m in step.measurements if m.name in on_sine}
    assert verdicts, step.reason
    assert ("fail" in verdicts) == (verdict == "fail"), step.reason


@pytest.mark.slow
def test_a_second_sync_pulse_on_the_t_wave_fails(monkeypatch):
    delays = sync_pulse._delays

    def with_echoes(seen):
        echoes = [replace(r, time=r.time + 0.25) for r in seen.reports if r.name == "sync"]
        return delays(replace(seen, reports=(*seen.reports, *echoes)))

    monkeypatch.setattr(sync_pulse, "_delays", with_echoes)
    step = step_on("sync-pulse", MONITOR, "eut.features=sync-pulse", "eut.sync_delay=20 ms")
    assert step.verdict == "fail"
    assert max(values(step, "delay")) == pytest.approx(270, abs=10)


@pytest.mark.slow
def test_an_overload_is_not_raised_once_it_is_flagged():
    levels = "inoperable.levels=[1 V, 2 V, -1 V, -2 V]"
    step = step_on("inoperable", DIAGNOSTIC, levels, *LISTED, leads="[I]")
    flagged = [m.where for m in step.measurements if m.name == "indicated"]
    assert step.verdict == "pass", step.reason
    assert sorted((at["electrode"], at["level"]) for at in flagged) == [
        ("LA", "+1 V"),
        ("LA", "-1 V"),
        ("RA", "+1 V"),
        ("RA", "-1 V"),
    ]
