"""What `end-of-line` catches. ECGTESTER_FULL=1 takes every pair and 200 good units."""

import itertools

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from support.fault_matrix import DIAGNOSTIC, INSIDE, OUTSIDE, ROWS, SCREENED
from support.needs import FULL, ROOT
from support.runs import firmware, run, run_step, values
from support.slow import slow_except

SEQUENCE = "end-of-line"
ELECTRODES = "RA LA LL RL V1 V2 V3 V4 V5 V6".split()
PAIRS = list(itertools.combinations(ELECTRODES, 2))


def step(name, *overrides):
    return run_step(name, *overrides, small=False, sequence=SEQUENCE)


def test_good_units_pass_within_24_s(tmp_path):
    with Line(prepare(SEQUENCE, overrides=["eut.spread=true"]), out=tmp_path) as line:
        results = [line.test(f"SN{number}") for number in range(200 if FULL else 3)]
    assert {result.verdict for result in results} == {"pass"}
    assert max(result.bench_seconds - result.proof_seconds for result in results) <= 24
    assert len({values(result.steps[2], "deviation")[0] for result in results}) == len(results)
    assert "screen" in results[0].label


@slow_except("2-25:sensitivity")
@pytest.mark.parametrize(
    "row", [r for r in ROWS if r.sequence == DIAGNOSTIC and r.step in SCREENED], ids=str
)
def test_the_faults_that_it_claims(row):
    assert step(SCREENED[row.step], *row.overrides(OUTSIDE)).verdict == "fail"
    if row.step != "lead-network-cal":  # on this the screen is stricter
        assert step(SCREENED[row.step], *row.overrides(INSIDE)).verdict == "pass"


def test_the_manual_names_what_it_does_not_cover():
    page = (ROOT / "docs" / "line.md").read_text(encoding="utf-8").partition("does not cover")[2]
    others = {row.step for row in ROWS if row.sequence == DIAGNOSTIC} - SCREENED.keys()
    assert [name for name in others if f"`{name}`" not in page] == []


@slow_except("RA", "V3")
@pytest.mark.parametrize("electrode", ELECTRODES)
def test_a_dead_electrode(tmp_path, electrode):
    only = ["cmrr", "lead-network"] if electrode == "RL" else ["lead-network"]
    result = run(prepare(SEQUENCE, only=only, overrides=[f"eut.dead={electrode}"]), out=tmp_path)
    assert result.verdict == "fail"
    assert electrode == "RL" or f"Nothing comes from {electrode}" in result.steps[0].causes[0]


@slow_except("RA-LA")
@pytest.mark.parametrize(("a", "b"), PAIRS if FULL else PAIRS[::4])
def test_a_swapped_pair(a, b):
    found = step("lead-network", f"eut.swapped=[{a}, {b}]")
    assert found.verdict == "fail"
    assert "RL" in (a, b) or f"{a} and {b} are exchanged." in found.causes


@slow_except("dc-offset")
@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("frequency-response", "lowpass=100 Hz"),
        ("input-impedance", "input_capacitance=3 nF"),
        ("input-impedance", "offset_range=250 mV"),
        ("dc-offset", "offset_range=250 mV"),
        ("cmrr", "notch=50 Hz"),
    ],
)
def test_other_faults(name, fault):
    assert step(name, f"eut.{fault}").verdict == "fail"


@slow_except("block[7]")
@pytest.mark.parametrize("body", ["block[7] *= -1", "block *= -1"])
def test_inverted_leads(tmp_path, body):
    assert step("lead-network", firmware(tmp_path, body), "eut.delay=137 ms").verdict == "fail"


@slow_except("block[8] = 0.1")
@pytest.mark.parametrize("body", ["block[8] = 0.1", "block[8] = np.nan", "block[8, t > 3.2] = 0"])
def test_a_silent_lead_passes_no_step(tmp_path, body):
    result = run(prepare(SEQUENCE, overrides=[firmware(tmp_path, body)]), out=tmp_path)
    assert {step.verdict for step in result.steps} == {"fail"}


def test_the_known_loss_of_2_megohms():
    assert max(
        values(step("input-impedance", "eut.input_resistance=2 Mohm"), "loss")
    ) == pytest.approx(23.7, abs=0.6)


def test_a_marginal_pass_says_so(tmp_path):
    plan = prepare(SEQUENCE, only=["sensitivity"], overrides=["eut.gain_error=4.7 %"])
    assert run(plan, out=tmp_path).label.startswith("PASS (simulated, partial, marginal")


@slow_except("pacemaker")
@pytest.mark.parametrize(
    ("name", "row", "sections"),
    [
        ("frequency-response", 8, "signal.butter(1, 0.5, 'highpass', fs=rate, output='sos')"),
        ("pacemaker-visibility", 5, "signal.butter(2, 5, fs=rate, output='sos')"),
    ],
)
def test_a_fault_in_one_lead_alone(tmp_path, name, row, sections):
    body = f"block[{row}], z[:] = signal.sosfilt(sos, block[{row}], zi=z)"
    assert (
        step(name, firmware(tmp_path, body, f"sos = {sections}; z = np.zeros((1, 2))")).verdict
        == "fail"
    )
