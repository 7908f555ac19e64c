"""One playing of the calibration ECGs for the two steps that judge the EUT's measurements."""

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.runs import run

SIGNALS = "with: {signals: [CAL20000, CAL10000]}"
AMPLITUDES = (
    f"item: measured-amplitudes, {SIGNALS}, "
    "limits: {outliers: 0, small: 25 uV, up_to: 500 uV, large: 5 %, large_floor: 40 uV}"
)
INTERVALS = (
    f"item: measured-intervals, {SIGNALS}, limits: {{outliers: 0, qrs: {{mean: 6 ms, sd: 5 ms}}}}"
)
OTHER = "item: impulse, with: {amplitude: 3 mV, width: 0.1 s}, limits: {shift: 1 mV, slope: 1 mV/s}"


def planned(folder, steps, *overrides):
    lines = [f"  - {{id: step-{number}, {step}}}" for number, step in enumerate(steps)]
    path = folder / "sequence.yaml"
    text = "\n".join(["format: 1", "title: Twice", "eut: cardiograph", "steps:", *lines])
    path.write_text(text, encoding="utf-8")
    return prepare(path, overrides=overrides)


@pytest.mark.parametrize(
    ("steps", "played"),
    [
        ([AMPLITUDES, INTERVALS], [True, False]),
        ([INTERVALS, INTERVALS], [True, True]),
        ([AMPLITUDES, OTHER, INTERVALS], [True, True, True]),
        ([AMPLITUDES, f"{INTERVALS}, prompt: Turn the filter on"], [True, True]),
        ([AMPLITUDES, INTERVALS, OTHER, AMPLITUDES, INTERVALS], [True, False, True, True, False]),
    ],
)
def test_only_a_neighbour_with_another_item_is_spared_its_playing(tmp_path, steps, played):
    assert [step.bench_seconds > 0 for step in planned(tmp_path, steps).steps] == played


@pytest.mark.slow
def test_the_second_step_finds_its_own_fault_and_is_judged_again(tmp_path):
    plan = planned(tmp_path, [AMPLITUDES, INTERVALS], "eut.interval_bias={qrs: 12 ms}")
    result = run(plan, out=tmp_path / "runs")
    assert [step.verdict for step in result.steps] == ["pass", "fail"]
    assert result.steps[1].bench_seconds < 0.1
    (folder,) = (path.parent for path in tmp_path.rglob("result.json"))
    again = judge(folder, out=tmp_path / "again")
    assert again.steps[1].measurements == result.steps[1].measurements
