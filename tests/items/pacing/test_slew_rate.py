"""The simulated detector trips at `pace_threshold` in 0.5 ms. The profile says 0.9 V/s ± 15 %."""

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from support.fault_matrix import MONITOR
from support.runs import failures, firmware, run, run_step, values
from support.slow import slow_except

STEP = "pace-slew-rate"


def measured(*overrides):
    return run_step(STEP, "eut.leads=[II]", *overrides, small=False, sequence=MONITOR)


@slow_except("0.9-", "1.1-")
@pytest.mark.parametrize(
    ("share", "verdict"), [(0.9, "pass"), (1.1, "fail"), (-0.9, "pass"), (-1.1, "fail")]
)
def test_either_side_of_the_makers_tolerance(share, verdict):
    slew = 0.9 * (1 + 0.15 * share)
    step = measured(f"eut.pace_threshold={slew / 2:.5f} mV")
    assert step.verdict == verdict
    assert values(step, "slew-rate") == pytest.approx([slew], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slew", "trait"),
    [(6, "lowpass=150 Hz"), (2.2, "pace_mark=0 mV"), (0.5, "rate=250 Hz"), (1.5, "noise=5 uVrms")],
)
def test_without_a_tolerance_it_is_disclosed(slew, trait):
    step = measured("eut.declares={}", f"eut.pace_threshold={slew / 2} mV", f"eut.{trait}")
    (found,) = (m for m in step.measurements if m.name == "slew-rate")
    assert (found.verdict, found.value) == ("info", pytest.approx(slew, rel=0.02))


@pytest.mark.slow
def test_a_detector_that_never_trips_fails():
    assert failures(measured("eut.pace_blanking=false")) == {"slew-rate"}


@pytest.mark.slow
@pytest.mark.parametrize("body", ["block = block * 0", "block = np.clip(block, -0.6, 0.6)"])
def test_silence_or_clipping_is_no_detector(tmp_path, body):
    assert measured("eut.pace_blanking=false", firmware(tmp_path, body)).verdict == "error"


@pytest.mark.slow
def test_a_stored_search_is_judged_alike(tmp_path):
    first = run(prepare(MONITOR, only=[STEP], overrides=["eut.leads=[I]"]), out=tmp_path)
    again = judge(first.folder, out=tmp_path)
    assert values(again.steps[0], "slew-rate") == values(first.steps[0], "slew-rate")


def test_a_declaration_without_its_unit_is_refused():
    with pytest.raises(InputError, match="pace-slew-tolerance"):
        prepare(MONITOR, only=[STEP], overrides=["eut.declares.pace-slew-tolerance=15"])
