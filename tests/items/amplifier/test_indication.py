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
