import pytest

from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from support.needs import real_data
from support.runs import failures, firmware, run_step, values
from support.slow import slow_except

RECORDS = {
    "mitdb/100": ["playback.map=MLII=I,V5=V1"],
    "ptbdb/s0010_re": [],
}


def play(record, *overrides):
    source = real_data(f"wfdb/{record}.hea").with_suffix("")
    return run_step("playback", f"playback.source={source}", *overrides, small=False)


@slow_except("mitdb")
@pytest.mark.parametrize("record", RECORDS)
def test_real_record_passes(record):
    step = play(record, *RECORDS[record])
    assert step.verdict == "pass"
    assert len(values(step, "residual")) == 12
    assert min(values(step, "r-squared")) > 0.99


@pytest.mark.slow
@pytest.mark.parametrize("record", RECORDS)
def test_real_record_fails_with_the_arms_swapped(record):
    step = play(record, *RECORDS[record], "eut.swapped=[RA, LA]")
    assert step.verdict == "fail"
    assert values(step, "gain-error", lead="I") == pytest.approx([-200], abs=1)


@pytest.mark.slow
def test_flat_lead_is_judged_on_its_residual_alone():
    step = play("mitdb/100", *RECORDS["mitdb/100"], "eut.crosstalk=25 %")
    of_v2 = [m for m in step.measurements if m.where == {"lead": "V2"}]
    assert [(m.name, m.high, m.verdict) for m in of_v2] == [("residual", 25, "fail")]


@slow_except("gain_error=6")
@pytest.mark.parametrize(
    ("fault", "name", "value", "failed"),
    [
        ("gain_error=4 %", "gain-error", 4, set()),
        ("gain_error=6 %", "gain-error", 6, {"gain-error"}),
        ("clock_error=0.9 %", "time-base", 0.9, set()),
        ("clock_error=-1.1 %", "time-base", -1.1, {"time-base"}),
        ("clock_error=20 %", "time-base", 20, {"time-base"}),
    ],
)
def test_gain_and_time_base(fault, name, value, failed):
    step = run_step("playback", f"eut.{fault}")
    assert failures(step) == failed
    assert values(step, name)[0] == pytest.approx(value, abs=0.2 if name == "gain-error" else 0.02)


@pytest.mark.slow
@pytest.mark.parametrize(("rms", "failed"), [(22, set()), (28, {"residual"})])
def test_residual(tmp_path, rms, failed):
    hum = f"block[0] += {rms / 1e3} * 2**0.5 * np.sin(2 * np.pi * 5 * t) * (t > 14)"
    step = run_step("playback", firmware(tmp_path, hum))
    assert failures(step) == failed
    assert values(step, "residual", lead="I") == pytest.approx([rms], abs=1.5)


@pytest.mark.slow
def test_exchanged_chest_electrodes_fail():
    step = run_step("playback", "eut.swapped=[V4, V5]", small=False)
    assert {m.where["lead"] for m in step.measurements if m.verdict == "fail"} == {"V4", "V5"}


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("source=nowhere/100", "nowhere"),
        ("map=MLII=I", "unknown key 'map'"),
        ("duration=2 s", "too short"),
        ("band=[40 Hz, 1 Hz]", "must rise"),
    ],
)
def test_refused_before_the_run(override, message):
    with pytest.raises(InputError, match=message):
        prepare("essentials", overrides=[f"playback.{override}"])
