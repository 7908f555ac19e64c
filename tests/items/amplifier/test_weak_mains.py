"""The check for a muted lead on a CMRR 3.0+, which has only a few fixed levels."""

import pytest

from ecgtester.planning.plan import prepare
from support import real_firmware
from support.runs import failures, values
from support.testers import run_through
from support.whaleteq.lab import MVPP_PER_VRMS, Lab
from support.world import World

BRIEF = ["cmrr.frequencies=50 Hz", "cmrr.duration=3 s", "cmrr.offsets=[]"]
# The firmware finds the common mode from I, II and III. V3 is too quiet to flicker by itself.
QUIET = ["eut.leads=[I, II, III, V3]", "eut.noise=0.3 uVrms", "eut.resolution=5 uV"]
GAP = "whether a lead is muted"


def planned(source):
    """Return the step as planned with an offset, and its weaker trials."""
    overrides = ["eut.leads=[I]", f"cmrr.source={source} Vrms", "cmrr.offsets=300 mV"]
    (step,) = prepare(
        "essentials", "whaleteq", only=["cmrr"], overrides=overrides, to_run=False
    ).steps
    trials = [trial for part in step.parts for trial in part.trials]
    return step, [trial for trial in trials if trial.purpose == "weak-mains"]


@pytest.mark.parametrize(
    ("source", "levels"), [(20, {0.5, 2}), (2.828, {0.5, 2}), (2, {0.5}), (0.5, set())]
)
def test_the_fixed_levels_under_the_source_are_played(source, levels):
    step, weak = planned(source)
    assert {round(trial.signal.amplitude / MVPP_PER_VRMS, 3) for trial in weak} == levels
    assert (GAP in step.skipped) == (not levels)
    assert all(bool(trial.only_if) == bool(trial.circuit.offsets) for trial in weak)


def run_on_the_box(folder, *eut):
    lab = Lab(World(*eut), folder)
    result = run_through(lab.station, lab.world, "essentials", ["cmrr"], [*eut, *BRIEF], lab)
    return result.steps[0]


@pytest.mark.slow
def test_a_lead_that_is_muted_under_mains_fails(tmp_path):
    muted = f"eut.firmware={real_firmware.__file__}:v3_flat_under_mains"
    step = run_on_the_box(tmp_path, *QUIET, "eut.cmrr=70 dB", muted)
    assert step.verdict == "fail", step.reason
    assert "residual" in failures(step)
    # 70 dB leaves 8.9 mVpp of the 10 Vrms behind the divider.
    assert values(step, "residual", electrode="balanced") == pytest.approx([8.9], rel=0.1)


@pytest.mark.slow
def test_a_good_machine_passes_with_no_gap(tmp_path):
    step = run_on_the_box(tmp_path, "eut.leads=[I]", "eut.cmrr=90 dB")
    assert step.verdict == "pass", step.reason
    assert GAP not in step.reason
