"""Pace pulses that run from a signal's first moment at any phase, as on another maker's tester."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from ecgtester.drivers.source import FixtureSource
from ecgtester.model.trial import Doubts
from ecgtester.planning.plan import prepare
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.pace import PacePulse
from support.doubts import declare_doubts
from support.runs import failures, run, values

pytestmark = pytest.mark.slow

LINEAR = ["eut.pace_blanking=false", "eut.offset_range=1 V", "eut.output_range=1 V"]


@pytest.fixture
def unplaced(monkeypatch):
    """Run a step with each train moved to start at `phase` of its period, `told` or not."""
    load = FixtureSource.load

    def run_step(step, phase, *overrides, told=True, sequence="essentials"):
        def moved(part):
            return replace(part, delay=phase * part.period) if isinstance(part, PacePulse) else part

        def load_moved(self, circuit, signal, seconds):
            load(self, circuit, Sum(tuple(map(moved, signal.parts))), seconds)

        monkeypatch.setattr(FixtureSource, "load", load_moved)
        declare_doubts(monkeypatch, Doubts(pace_phase=told))
        plan = prepare(sequence, only=[step], overrides=["eut.leads=[I]", *overrides])
        with tempfile.TemporaryDirectory() as out:
            return run(plan, out=Path(out)).steps[0]

    return run_step


@pytest.mark.parametrize(
    ("phase", "milliseconds", "verdict"), [(0, 45, "pass"), (0.05, 55, "fail"), (0.81, 45, "pass")]
)
def test_recovery_counts_from_the_pulse_in_the_trace(unplaced, phase, milliseconds, verdict):
    step = unplaced("pacemaker-distortion", phase, f"eut.pace_recovery={milliseconds} ms")
    assert (step.verdict, step.reason) == (verdict, "")
    assert values(step, "recovery") == pytest.approx([milliseconds] * 2, abs=4.5)
    assert values(step, "triangle-change") == pytest.approx([0, 0], abs=8)


@pytest.mark.parametrize(
    ("fault", "failure"), [("pace_recovery=110 ms", "triangle-change"), ("pace_mark=0 mV", "mark")]
)
def test_walking_pulses_find_the_fault(unplaced, fault, failure):
    assert failure in failures(unplaced("pacemaker-distortion", 0.6, f"eut.{fault}"))


def test_drift_counts_from_the_level_without_pulses(unplaced):
    stimulus = [f"pacemaker-distortion.{p}" for p in ("pulse=700 mV", "mains_filter=false")]
    step = unplaced("pacemaker-distortion", 0.3, *LINEAR, *stimulus)
    # A high-pass takes out the mean of 1 ms in 600 ms, and 7 % more just after a pulse.
    assert values(step, "drift") == pytest.approx([-1.07 * 700 / 600] * 2, rel=0.08)


def test_a_pulse_that_is_never_before_the_triangle_is_a_gap(unplaced):
    step = unplaced("pacemaker-distortion", 0.1, told=False)
    assert step.verdict == "pass"
    assert "Did not check the triangle" in step.reason


@pytest.mark.parametrize("told", [True, False])
@pytest.mark.parametrize(("milliseconds", "verdict"), [(90, "pass"), (150, "fail")])
def test_tolerance_is_read_120_ms_after_the_true_pulse(unplaced, told, milliseconds, verdict):
    step = unplaced(
        "pacemaker-distortion",
        0.8,
        f"eut.pace_recovery={milliseconds} ms",
        told=told,
        sequence="iec60601-2-25",
    )
    assert (step.verdict, step.reason) == (verdict, "")


@pytest.mark.parametrize(("milliseconds", "verdict"), [(60, "pass"), (100, "fail")])
def test_tolerance_is_read_at_every_phase_of_the_sine(unplaced, milliseconds, verdict):
    # Held 37 ms into a cycle of 10 Hz, the trace is close to the sine from 70 to 100 ms later.
    settings = [f"eut.pace_recovery={milliseconds} ms", "pacemaker-distortion.duration=5 s"]
    step = unplaced("pacemaker-distortion", 0.062, *settings, sequence="iec60601-2-47")
    assert (step.verdict, step.reason) == (verdict, "")


def test_pulses_that_leave_no_trace_are_a_gap(unplaced):
    tiny = "pacemaker-distortion.pulses=0.001 mV"
    step = unplaced("pacemaker-distortion", 0.5, tiny, sequence="iec60601-2-25")
    assert "were not found" in step.reason


@pytest.mark.parametrize("sequence", ["iec60601-2-25", "end-of-line"])
@pytest.mark.parametrize(("mark", "verdict"), [("2 mV", "pass"), ("0 mV", "fail")])
def test_marks_are_read_at_any_phase(unplaced, sequence, mark, verdict):
    step = unplaced("pacemaker-visibility", 0.93, f"eut.pace_mark={mark}", sequence=sequence)
    assert step.verdict == verdict
