"""Limits as a data sheet gives them, and steps that are narrowed to some electrodes."""

import pytest

from ecgtester.files.load import load_sequence
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.errors import InputError
from support.runs import run

MAINS = "id: cmrr, with: {source: 20 Vrms, frequencies: 50 Hz, offsets: [], duration: 2 s"
SINES = "id: input-impedance, with: {amplitude: 3 mVpp, frequencies: [2 Hz, 40 Hz], offsets: 0 mV"


def written(tmp_path, step):
    path = tmp_path / "own.yaml"
    path.write_text(f"steps:\n  - {{{step}}}\n", encoding="utf-8")
    return path


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "fault", "name", "met", "missed"),
    [
        (MAINS, "cmrr=80 dB", "rejection", "79 dB", "81 dB"),
        (SINES, "input_resistance=2 MΩ", "impedance", "1.8 MΩ", "2.1 MΩ"),
    ],
)
def test_a_data_sheet_limit_on_both_sides(tmp_path, step, fault, name, met, missed):
    path = written(tmp_path, f"{step}, electrodes: [RA]}}, limits: {{{name}: {met}}}")
    result = run(prepare(path, overrides=["eut.leads=I", f"eut.{fault}"]), out=tmp_path)
    assert result.verdict == "pass"
    assert "partial" in result.label
    (done,) = result.steps
    found = [m for m in done.measurements if m.name == name]
    assert {m.low for m in found} == {float(met.split()[0])}
    assert {m.where["electrode"] for m in found} - {"balanced"} == {"RA"}
    again = judge(result.folder, overrides=[f"{done.id}.limits.{name}={missed}"], out=tmp_path)
    assert again.verdict == "fail"
    assert "partial" in again.label


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "fault"), [("sensitivity", "gain_error=8 %"), ("dc-offset", "offset_range=250 mV")]
)
def test_a_narrowed_step_finds_a_fault(tmp_path, step, fault):
    given = [f"{step}.electrodes=V2", f"eut.{fault}"]
    (done,) = run(prepare("essentials", only=[step], overrides=given), out=tmp_path).steps
    assert done.verdict == "fail"
    assert "narrowed to V2" in done.reason


def test_two_forms_of_one_limit_are_refused(tmp_path):
    path = written(tmp_path, MAINS + "}, limits: {residual: 1 mVpp, rejection: 60 dB}")
    with pytest.raises(InputError, match="not both"):
        load_sequence(path)


def test_a_later_form_of_a_limit_replaces_the_earlier(tmp_path):
    path = tmp_path / "own.yaml"
    text = "extends: essentials\nsteps: [{id: cmrr, limits: {rejection: 80 dB}}]"
    path.write_text(text, encoding="utf-8")
    sequence = load_sequence(path, ["input-impedance.limits.impedance=10 MΩ"])
    limits = {step.id: step.to_data()["limits"] for step in sequence.steps}
    assert limits["cmrr"] == {"rejection": "80 dB"}
    assert limits["input-impedance"] == {"impedance": "10 Mohm"}


def test_unset_keys_stay_out_of_the_hash():
    step = prepare("essentials", only=["cmrr"]).steps[0].step.to_data()
    assert list(step["limits"]) == ["residual"]
    assert "electrodes" not in step["with"]


def test_a_sweep_is_stored_with_the_electrodes_of_each_point(tmp_path):
    sweep = "sweep: [{electrodes: RA}, {electrodes: null}]"
    path = written(tmp_path, f"{SINES}}}, {sweep}, limits: {{loss: 20 %}}")
    assert load_sequence(path).steps[0].to_data()["sweep"] == [{"electrodes": ["RA"]}, {}]


def test_an_electrode_that_no_lead_uses_is_refused():
    with pytest.raises(InputError, match="no lead of the EUT uses V1"):
        prepare("essentials", only=["cmrr"], overrides=["eut.leads=I", "cmrr.electrodes=V1"])
