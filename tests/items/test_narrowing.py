"""Every item that walks over the electrodes can be narrowed to some of them."""

import pytest

from ecgtester.files.examples import example_of
from ecgtester.files.load import load_sequence
from ecgtester.planning.plan import prepare
from ecgtester.reports.sentences import method_text
from ecgtester.signals.documents.document import dump
from ecgtester.signals.errors import InputError
from support.runs import run
from support.slow import slow_except

WALKERS = """amplitude crosstalk frequency-response impulse lead-network lead-off-alarm
lead-off-current linearity other-gains overload-indication overload-recovery overload-tolerance
pacemaker-distortion pacemaker-marks pacemaker-tolerance square-wave stability time-constant"""


def written(tmp_path, text):
    path = tmp_path / "own.yaml"
    path.write_text(text, encoding="utf-8")
    return path


@slow_except("impulse")
@pytest.mark.parametrize("item", WALKERS.split())
def test_only_the_named_electrode_is_tested(tmp_path, item):
    sequence = example_of(item).sequence
    given = ["eut.leads=[I,II,V1,V2]", f"{sequence['steps'][0]['id']}.electrodes=V2"]
    given.append("eut.gains=[2.5 mm/mV, 5 mm/mV, 10 mm/mV, 20 mm/mV]")
    (step,) = prepare(written(tmp_path, dump(sequence)), overrides=given).steps
    tests = [trial for trial in step.trials if trial.purpose not in ("before", "after", "delay")]
    assert {trial.where.get("electrode") for trial in tests} - {None, "RL"} <= {"V2"}
    assert "narrowed to V2" in step.skipped


@pytest.mark.slow
def test_a_narrowed_step_names_the_electrode_that_it_acts_as():
    given = ["lead-network.electrodes=RA", "eut.swapped=[RA,LA]", "eut.leads=[I,II]"]
    (step,) = run(prepare("iec60601-2-25", only=["lead-network"], overrides=given)).steps
    assert step.verdict == "fail"
    assert step.attempts[-1].causes == ("RA shows where LA should.",)


@pytest.mark.slow
def test_a_narrowed_step_excuses_no_failure(tmp_path):
    text = """
alternatives: [{any_of: [[sensitivity], [impulse]]}]
steps: [{id: sensitivity}, {id: impulse, with: {electrodes: RA}}]"""
    result = run(prepare(written(tmp_path, text), overrides=["eut.leads=I", "eut.gain_error=-8 %"]))
    assert [step.verdict for step in result.steps] == ["fail", "pass"]
    assert result.verdict == "fail"
    assert "partial" in result.label


def test_the_method_names_the_electrodes():
    given = {"wave": "sine", "amplitude": "1 mVpp", "frequency": "10 Hz", "electrodes": ["RA"]}
    text = method_text("crosstalk", given, [{}])
    assert "applied to RA," in text
    assert "each electrode" not in text


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("id: noise, with: {electrodes: RA}", "cannot narrow it"),
        ("id: cmrr, with: {rejection: 95 dB}", "Write it under 'limits'"),
        pytest.param(
            "id: heart-rate", "id: heart-rate, from: iec60601-2-27", marks=pytest.mark.slow
        ),
    ],
)
def test_a_mistaken_step_is_told_what_to_write(tmp_path, step, message):
    with pytest.raises(InputError, match=message):
        load_sequence(written(tmp_path, f"steps: [{{{step}}}]"))
