"""LA, LL and the chest are searched at once, and a fault in any one of them is still found."""

import numpy as np
import pytest

from ecgtester.items.shared.reading import expected_amplitude
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import lead_matrix
from support import firmware_stages
from support.runs import run

SEQUENCE = """
format: 1
title: One band
eut: cardiograph
steps:
  - id: band
    item: frequency-response
    with:
      reference: 10 Hz
      electrodes: [LA, LL, V1]
      sines: {A: {amplitude: 1 mVpp, band: [15 Hz, 30 Hz], frequencies: 30 Hz}}
    limits: {bands: {A: {low: 90 %, high: 110 %}}}
"""
LEADS = "eut.leads=[I, II, III, aVL, aVF, V1]"
# Where LL alone is driven, II shows LL. Its dip is given to every lead by LL's weight in it.
FIRMWARE = """
import runpy
import numpy as np
globals().update(runpy.run_path({stages!r}))

def dip_in_ll(rate, leads, depth):
    weights = np.array([[{{"II": 1, "III": 1, "aVL": -0.5, "aVF": 1, "V1": -1 / 3}}.get(lead, 0)]
                        for lead in leads])
    dip = _peak(rate, ["II"], 23, 20, -depth)
    return lambda block: block + weights * (dip(block[1:2].copy()) - block[1:2])

def make(rate, leads):
    return {stage}
"""


def planned(folder, *overrides):
    path = folder / "sequence.yaml"
    path.write_text(SEQUENCE, encoding="utf-8")
    return prepare(path, overrides=[LEADS, *overrides])


def test_the_joint_sine_shows_in_each_lead_at_the_size_that_the_judge_expects(tmp_path):
    (steady,) = (trial for trial in planned(tmp_path).steps[0].trials if trial.purpose == "steady")
    in_leads = lead_matrix(steady.leads, steady.signal.electrodes) @ steady.signal.reader(1e4)(1000)
    sizes = pytest.approx([2 / 3, 2 / 3, 4 / 3, 1, 1, 1], abs=0.001)
    assert np.ptp(in_leads, axis=1).tolist() == sizes
    assert [expected_amplitude(steady, lead) for lead in steady.leads] == sizes


def test_a_station_with_one_output_sweeps_each_group_by_itself(tmp_path):
    def sweeps(plan):
        return [trial for trial in plan.steps[0].trials if trial.purpose == "sweep"]

    assert len(sweeps(planned(tmp_path))) == 1
    assert len(sweeps(planned(tmp_path, "station.fixture.shared_output=true"))) == 3


def dip_in(lead, depth):
    return f"_only(leads, '{lead}', _peak(rate, ['{lead}'], 23, 20, {-depth}))"


FAULTS = {
    "III": (dip_in("III", 0.12), 88),
    "V1": (dip_in("V1", 0.12), 88),
    "electrode LL": ("dip_in_ll(rate, leads, 0.12)", 88),
    "shallow": (dip_in("III", 0.08), None),
    "canceller": ("_only(leads, 'aVL', _canceller(rate, ['aVL'], 16.7, 15))", 0),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_in_one_lead_or_electrode_is_found(tmp_path, name):
    stage, least = FAULTS[name]
    path = tmp_path / "machine.py"
    path.write_text(FIRMWARE.format(stages=firmware_stages.__file__, stage=stage), encoding="utf-8")
    (step,) = run(planned(tmp_path, f"eut.firmware={path}:make"), out=tmp_path / "runs").steps
    assert step.verdict == ("pass" if least is None else "fail")
    if least:
        ratios = [m.value for m in step.measurements if m.name == "ratio"]
        assert min(ratios) == pytest.approx(least, abs=1)
