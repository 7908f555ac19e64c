"""Input impedance on both sides of its limit, with values worked out from the physics."""

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run, run_step, values


@pytest.mark.slow
def test_two_megohm_inputs_lose_620_over_2620():
    step = run_step("input-impedance", "eut.input_resistance=2 MΩ", small=False)
    assert step.verdict == "fail"
    assert values(step, "loss", frequency=0.67) == pytest.approx([23.7] * 18, abs=0.6)
    assert values(step, "impedance", frequency=0.67) == pytest.approx([2.0] * 18, rel=0.03)


def test_three_nanofarad_inputs_fail_at_40_hz_only():
    step = run_step("input-impedance", "eut.input_resistance=100 MΩ", "eut.input_capacitance=3 nF")
    assert step.verdict == "fail"
    assert values(step, "loss", frequency=40) == pytest.approx([20.8] * 8, abs=0.6)
    assert max(values(step, "loss", frequency=0.67)) < 1


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["input_resistance=2.8 MΩ", "input_capacitance=2.6 nF"])
def test_input_impedance_just_inside(fault):
    step = run_step("input-impedance", f"eut.{fault}")
    assert step.verdict == "pass"
    assert 17 < max(values(step, "loss")) < 19


def test_a_noisy_bench_is_named(tmp_path):
    given = ["eut.leads=I", "input-impedance.offsets=0 mV", "input-impedance.frequencies=2 Hz"]
    labels = [
        run(
            prepare(
                "essentials",
                only=["input-impedance"],
                overrides=[*given, f"station.simulation.mains_pickup={size}"],
            ),
            out=tmp_path,
        ).label
        for size in ("0 pF", "0.01 pF")
    ]
    assert ["noisy" in label for label in labels] == [False, True]
