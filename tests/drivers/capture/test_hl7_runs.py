"""Whole runs on a monitor that sends HL7: verdicts follow the EUT, and never the network."""

import pytest

from ecgtester.planning.plan import prepare, prepare_stored
from ecgtester.signals.errors import InputError
from support.eut_runs import assert_safe_error
from support.hl7_monitor import RATES, Monitor, message, rate
from support.runs import write
from support.slow import slow_except

ALARM = """format: 1
steps:
  - id: alarm-time
    item: response-time
    with:
      source: "rate-steps(heart_rates=[80 /min, 0 /min], hold=10 s)"
      until: alarm_asystole
      change_at: 10.25 s
      observe: 20 s
      trials: 1
    limits: {mean: 10 s}
"""
BOTH = pytest.mark.parametrize("waveforms", [False, True], ids=["numbers", "waves"])


def once(kind, after, change):
    """A network that changes the first message of a kind after so many seconds."""
    done = []

    def network(its_kind, time, text):
        if its_kind != kind or time < after or done:
            return [(0, text)]
        done.append(text)
        return change(text)

    return network


@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_the_verdict_follows_the_gain(tmp_path, error, verdict):
    result = Monitor(f"eut.gain_error={error}").run(tmp_path, "essentials", ["sensitivity"])
    assert result.verdict == verdict, result.reason
    assert prepare_stored(result.folder, result).steps
    for file in tmp_path.rglob("*"):
        kept = file.name.encode() + (file.read_bytes() if file.is_file() else b"")
        assert b"Zeugma" not in kept and b"P77031" not in kept


@slow_except("15 %-fail-numbers")
@BOTH
@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("15 %", "fail")])
def test_the_verdict_follows_the_heart_rate(tmp_path, waveforms, error, verdict):
    monitor = Monitor(f"eut.rate_error={error}", waveforms=waveforms, interval=5)
    assert monitor.run(tmp_path, write(tmp_path, RATES)).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [(0, "pass"), (15, "fail"), (-15, "fail")])
def test_the_verdict_follows_the_clock(tmp_path, error, verdict):
    monitor = Monitor(f"eut.clock_error={error} %")
    assert monitor.run(tmp_path, "iec60601-2-27", ["time-base"]).verdict == verdict


@pytest.mark.slow
@BOTH
@pytest.mark.parametrize(
    ("own", "held", "verdict", "words"),
    [
        (2, 0, "pass", ""),
        (11, 0, "fail", ""),
        (5, 2, "error", "lies between"),
        (2, 8, "error", "late"),
    ],
)
def test_the_network_is_not_charged_to_an_alarm(tmp_path, waveforms, own, held, verdict, words):
    def network(kind, time, text):
        return [(held if kind == "alarm" else 0, text)]

    monitor = Monitor(f"eut.alarm_delay={own} s", waveforms=waveforms, network=network)
    result = monitor.run(tmp_path, write(tmp_path, ALARM))
    [step] = result.steps
    assert step.verdict == verdict and words in (step.reason or ""), step


@pytest.mark.slow
def test_a_monitor_that_falls_silent_has_not_missed_its_alarm(tmp_path):
    monitor = Monitor(waveforms=False, network=lambda kind, time, text: [(0, text)] * (time < 25))
    result = monitor.run(tmp_path, write(tmp_path, ALARM), timeout="3 s")
    assert_safe_error(result, monitor.world, "No HL7 message came")
    assert monitor.world.now() > 40


TROUBLES = {
    "lost": (lambda text: [], "1 s are missing"),
    "late": (lambda text: [(1.5, text)], "1 s are missing"),
    "invalid": (lambda text: [(0, text.replace("|32767|", "|0^1^-1^2^-2|"))], "invalid"),
    "other bed": (lambda text: [(0, text.replace("^^7", "^^8"))], "two beds"),
    "other patient": (lambda text: [(0, text.replace("P77031", "P2"))], "two patients"),
    "other rate": (lambda text: [(0, text.replace("|500|", "|250|"))], "comes at 250 Hz"),
    "demo": (lambda text: [(0, text.replace("||||||R", "|||DEMO|||R"))], "demonstration"),
}


@slow_except("lost")
@pytest.mark.parametrize("trouble", TROUBLES)
def test_trouble_is_an_error_and_never_a_verdict(tmp_path, trouble):
    change, words = TROUBLES[trouble]
    monitor = Monitor(network=once("wave", 5, change))
    assert_safe_error(monitor.run(tmp_path, "essentials", ["sensitivity"]), monitor.world, words)


@pytest.mark.slow
def test_repeats_and_other_beds_cannot_flatter_or_fail_a_monitor(tmp_path):
    def network(kind, time, text):
        renumbered = text.replace("|P|2.6", "9000|P|2.6")
        stranger = message(f"x{time}", time, *rate(time, 33), bed="ICU^^8")
        return [(0, text), (0.5, text), (20, text), (21, renumbered), (0, stranger)]

    result = Monitor(network=network).run(tmp_path, write(tmp_path, RATES), bed="ICU^^7")
    assert result.verdict == "pass", result.steps


@pytest.mark.slow
def test_rates_that_come_ever_later_reach_no_verdict(tmp_path):
    monitor = Monitor(waveforms=False, network=lambda kind, time, text: [(9 * (time > 5), text)])
    result = monitor.run(tmp_path, write(tmp_path, RATES), timeout="20 s")
    assert_safe_error(result, monitor.world, "late, by the monitor's own clock")


def test_with_no_waveforms_a_step_that_reads_the_trace_is_refused(tmp_path):
    with pytest.raises(InputError, match="gives only rates and alarms"):
        prepare("essentials", eut=Monitor(waveforms=False).profile(tmp_path), only=["sensitivity"])
