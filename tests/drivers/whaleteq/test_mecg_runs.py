"""Whole steps through the stand-in MECG 2.0, on the simulated EUT."""

import pytest
import yaml

from support.runs import failures, values
from support.testers import Willing, run_through
from support.whaleteq.mecg import MecgStandIn, write_reference
from support.world import World, verdicts

pytestmark = pytest.mark.slow

DIAGNOSTIC = "iec60601-2-25"
CTS = {"ANE20000": 0, "CAL10000": 4, "CAL20100": 8}
CSE = {"1": 19, "2": 20, "7": 24}


@pytest.fixture
def box(tmp_path):
    return MecgStandIn(tmp_path)


def run(box, sequence, steps, overrides, midway=None):
    """Run the steps on a station of this box alone. `midway` is a fault that comes as it plays."""
    overrides = ["eut.leads=[I, II, V1]", *overrides]
    world = World("station.generator.rate=2 kHz", *(o for o in overrides if o.startswith("eut.")))
    box.feed(world)
    if midway:
        world.after.append(lambda: box.state.get("playing") and box.fail(midway))
    station = box.path.with_name("station.yaml")
    station.write_text(yaml.safe_dump({"sources": {"mecg": box.section}}), encoding="utf-8")
    return run_through(station, world, sequence, steps, overrides, Willing())


def run_records(box, step, records, *overrides, reference=None):
    signals = ", ".join(f"genuine(record={name})" for name in records)
    given = [f"{step}.built_in=true", f"{step}.signals=[{signals}]", f"{step}.limits.outliers=0"]
    if step != "measurement-stability":
        reference = reference or write_reference(box.path.with_name("reference.csv"), records)
        given.append(f"{step}.reference={reference}")
    return run(box, DIAGNOSTIC, [step], [*given, *overrides])


@pytest.mark.parametrize(("fault", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_our_own_signals_show_a_wrong_gain(box, fault, verdict):
    result = run(box, "essentials", ["sensitivity"], [f"eut.gain_error={fault}"])
    assert verdicts(result) == {"sensitivity": verdict}
    assert not box.state["playing"]


@pytest.mark.parametrize(
    ("step", "records", "fault", "failed"),
    [
        ("measured-amplitudes", CTS, "eut.gain_error=8 %", "r"),
        ("measured-intervals", CTS, "eut.interval_bias={qrs: 16 ms}", "qrs-mean"),
        ("biological-intervals", CSE, "eut.interval_bias={qt: 40 ms}", "qt-mean"),
    ],
)
def test_genuine_records_are_judged_by_the_users_values(box, step, records, fault, failed):
    good = run_records(box, step, records)
    assert verdicts(good) == {step: "pass"}
    assert "look-alike" not in {caveat.kind for caveat in good.caveats}
    assert "MECGLoadDatabaseWhaleTeq" not in box.calls
    assert failed in failures(run_records(box, step, records, fault).steps[0])


def test_what_the_reference_lacks_is_said_to_be_untested(box, tmp_path):
    step = "biological-intervals"
    table = tmp_path / "qrs.csv"
    table.write_text("record,qrs_ms\n1,56\n2,94\n7,94\n", encoding="utf-8")
    result = run_records(box, step, CSE, reference=table)
    assert "The reference gives no p, pr, qt" in result.steps[0].reason
    assert any(c.text.startswith("Partly skipped") for c in result.caveats)


def test_stability_takes_the_boxs_own_noise(box):
    step = "measurement-stability"
    result = run_records(box, step, CSE, f"{step}.noises={{baseline: baseline-noise}}")
    assert (box.state["noise"], box.state["noisy"]) == (2, 1)
    assert abs(values(result.steps[0], "qrs-mean", noise="baseline")[0]) < 6


@pytest.mark.parametrize(
    ("fault", "reason"), [("gap", "a gap"), ("crash", "unknown"), ("unplug", "unknown")]
)
def test_trouble_with_the_box_is_an_error(box, fault, reason):
    result = run(box, "essentials", ["sensitivity"], [], midway=fault)
    assert result.verdict == "error"
    assert reason in f"{result.reason} {result.steps[0].reason}"
