"""The search for the DC at which an EUT says that it is inoperable."""

import math

import pytest

from ecgtester.items.amplifier.threshold_search import Bracket, most_looks, next_level
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.fault_matrix import DIAGNOSTIC
from support.runs import failures, firmware, run, run_step, values

LADDER = [300, 400, 500, 600, 800, 1000, 1500, 2000, 3000, 4000, 4900]
POSITIVE = "inoperable.levels=[0.3 V, 0.4 V, 0.6 V, 1 V, 4.9 V]"
DC_COUPLED = ["eut.highpass=null", "eut.output_range=6 V", "inoperable.settle=0.5 s"]


def step_on(*settings, leads="[II]"):
    return run_step("inoperable", f"eut.leads={leads}", *settings, small=False, sequence=DIAGNOSTIC)


def volts_played(step):
    return [float(m.where["level"][:-2]) for m in step.measurements if "level" in m.where]


@pytest.mark.parametrize(
    "before", [Bracket(), Bracket(10, 20), Bracket(490, 500), Bracket(2990, 3000), Bracket(4900)]
)
def test_any_threshold_is_found_and_never_passed_by_more_than_a_rung(before):
    for threshold in range(3, 5200, 37):
        found = Bracket()
        played = []
        while (size := next_level(found, before, LADDER, 10)) is not None:
            assert size < found.flagged
            played.append(size)
            found = (
                Bracket(found.clear, size) if size >= threshold else Bracket(size, found.flagged)
            )
        assert len(played) <= most_looks(LADDER, 10)
        assert max(played) <= min(
            [rung for rung in LADDER if rung >= max(threshold, 530)] or [4900]
        )
        if threshold > 4900:
            assert found == Bracket(4900, math.inf)
        else:
            assert found.flagged - 10 <= found.clear < threshold <= found.flagged


@pytest.mark.slow
def test_every_electrode_and_polarity_is_searched_and_can_be_judged_again(tmp_path):
    given = ["eut.leads=[V1]", "eut.offset_range=435 mV", *DC_COUPLED]
    result = run(prepare(DIAGNOSTIC, only=["inoperable"], overrides=given), out=tmp_path)
    (step,) = result.steps
    assert step.verdict == "pass", step.reason
    assert values(step, "threshold") == [440] * 4 + [-440] * 4
    assert max(map(abs, volts_played(step))) == 0.5
    (folder,) = (path.parent for path in tmp_path.rglob("result.json"))
    assert judge(folder, out=tmp_path / "again").steps[0].measurements == step.measurements


@pytest.mark.slow
def test_a_narrow_band_below_the_indication_is_found():
    step = step_on(POSITIVE, "eut.offset_range=552 mV", "eut.indication_threshold=565 mV")
    assert (step.verdict, set(failures(step))) == ("fail", {"unflagged"})


@pytest.mark.slow
def test_an_eut_with_no_indication_is_not_driven_on_once_its_sine_is_gone():
    step = step_on(POSITIVE, "eut.indicates_inoperable=false", *DC_COUPLED)
    assert step.verdict == "fail"
    assert max(volts_played(step)) == 0.6


@pytest.mark.slow
@pytest.mark.parametrize(("left", "verdict"), [(0.55, "pass"), (0.45, "fail")])
def test_one_chest_lead_that_shrinks_before_the_indication(tmp_path, left, verdict):
    body = f"block[1] = np.where(block[1] > 470, 470 + {left} * (block[1] - 470), block[1])"
    given = [POSITIVE, *DC_COUPLED, "eut.offset_range=495 mV", firmware(tmp_path, body)]
    step = step_on(*given, leads="[V1, V2]")
    assert step.verdict == verdict
    assert min(values(step, "unflagged", electrode="V2")) == pytest.approx(left, abs=0.03)


@pytest.mark.slow
def test_an_indication_that_any_level_lights_is_no_pass():
    step = step_on(POSITIVE, "eut.indication_threshold=5 mV", *DC_COUPLED)
    assert step.verdict == "error"
    assert "lit at every level" in step.reason


@pytest.mark.slow
def test_a_dead_electrode_fails():
    assert step_on(POSITIVE, *DC_COUPLED, "eut.dead=[V1]", leads="[II, V1]").verdict == "fail"


# A DC-coupled machine whose indication is firmware. `lit` is an expression of `over`, which says
# for each of V1 to V3 whether it is saturated, and of `since`, which times some events.
INDICATOR = """
import numpy as np

def make(rate, leads):
    now, level = 0.0, 0.0
    last = {{"over": -99.0, "positive": -99.0, "step": -99.0, "V3 sound": 0.0}}

    def indicate(block):
        nonlocal now, level
        now += block.shape[1] / rate
        over = np.abs(block).max(axis=1) > 494.5
        if over[:2].any():
            last["over"] = now
        if block.max() > 494.5:
            last["positive"] = now
        if not over[2]:
            last["V3 sound"] = now
        if abs(block[2].mean() - level) > 2:
            last["step"], level = now, block[2].mean()
        since = {{event: now - then for event, then in last.items()}}
        return [(now, "inoperable", float({lit}))]

    return indicate
"""
INDICATORS = {
    "sound": ("over.any()", "pass"),
    "blind to V3": ("over[:2].any()", "fail"),
    "blind to V3, and lingers from V2": ("since['over'] < 4.5", "fail"),
    "blind to V3, and lingers past a look": ("since['over'] < 11", "fail"),
    "sound, but lingers past a look": ("over.any() or since['over'] < 11", "pass"),
    "goes out by itself on V3": ("over[:2].any() or over[2] and since['V3 sound'] < 6", "fail"),
    "stays lit": ("last['over'] > 0", "error"),
    "blind to V3, but lit by its steps": ("over[:2].any() or since['step'] < 4.5", "fail"),
}


def step_with_indicator(tmp_path, lit, *settings):
    path = tmp_path / "indicator.py"
    path.write_text(INDICATOR.format(lit=lit), encoding="utf-8")
    return step_on(
        *settings,
        *DC_COUPLED[:2],
        "eut.offset_range=495 mV",
        "station.generator.rate=10 kHz",  # for blocks, and so reports, at least once a second
        f"eut.analyser={path}:make",
        leads="[V1, V2, V3]",
    )


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "verdict"), [(10, "fail"), (60, "error")])
def test_a_warning_that_lingers_does_not_serve_the_next_listed_level(tmp_path, seconds, verdict):
    # Its detector sees only positive overloads.
    listed = ["inoperable.levels=[1 V, -1 V]", "inoperable.resolution=null"]
    given = [*listed, "inoperable.electrodes=[V1]", "inoperable.settle=0 s"]
    step = step_with_indicator(tmp_path, f"since['positive'] < {seconds}", *given)
    assert step.verdict == verdict, step.reason


@pytest.mark.slow
@pytest.mark.parametrize("name", INDICATORS)
def test_inputs_that_are_checked_together_must_each_light_the_indication(tmp_path, name):
    lit, verdict = INDICATORS[name]
    step = step_with_indicator(
        tmp_path,
        lit,
        "inoperable.levels=[0.49 V, 0.5 V, 0.6 V]",
        "inoperable.electrodes=[V1, V2, V3]",
        "inoperable.settle=7 s",
    )
    assert step.verdict == verdict, step.reason
    if verdict == "pass":
        assert values(step, "threshold") == [500] * 3
        searched = {m.where["electrode"] for m in step.measurements if m.name == "indicated"}
        assert ("V3" in searched) == (name != "sound")
    elif verdict == "fail":
        assert min(values(step, "unflagged", electrode="V3")) < 0.1
    else:
        assert "lengthen `settle`" in step.reason
