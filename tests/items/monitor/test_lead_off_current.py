"""The lead-off current, read back across 51 kΩ. The fault matrix has the inputs' limit."""

import pytest

from ecgtester.planning.plan import prepare
from support.fault_matrix import MONITOR
from support.runs import failures, run_step, values

STEP = "lead-off-current"


def measured(*overrides):
    return run_step(STEP, "eut.leads=[II]", *overrides, small=False, sequence=MONITOR)


@pytest.mark.slow
@pytest.mark.parametrize(("each", "failed"), [(-450, set()), (-550, {"neutral-current"})])
def test_the_right_leg_returns_the_current_of_every_input(each, failed):
    traits = [f"eut.lead_off_current={each} nA", "eut.coupling=0.5 Hz", "eut.drive_gain=40 dB"]
    step = measured(*traits, f"{STEP}.limits.current=1 uA")
    assert failures(step) == failed
    assert values(step, "current") == pytest.approx([each, each], rel=0.01)
    assert values(step, "neutral-current") == pytest.approx([-2 * each], rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        "eut.dead=[RA, LL]",
        "station.simulation.stuck_off=[z51-RA, z51-LL]",
        "station.simulation.contact_open=[sense-RA, sense-LL]",
    ],
)
def test_a_current_that_cannot_show_does_not_pass(fault):
    assert measured("eut.lead_off_current=200 nA", fault).verdict == "error"


def test_a_station_without_a_read_back_skips_it():
    plan = prepare(MONITOR, only=[STEP, "crosstalk"], overrides=["station.readback=null"])
    assert not plan.step(STEP).parts
    assert "no read-back" in plan.step(STEP).skipped
