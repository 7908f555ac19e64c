"""Whole standards on good EUTs, under what must not matter, and on EUTs that give nothing."""

import pytest

from ecgtester.files.bundled import bundled, locate
from ecgtester.files.load import load_sequence
from ecgtester.planning.plan import prepare
from support.fault_matrix import DIAGNOSTIC, HOLTER, MONITOR, ROWS
from support.needs import FULL, some
from support.runs import firmware, run, run_step
from support.slow import slow_except

STANDARDS = (DIAGNOSTIC, MONITOR, HOLTER)
HARDSHIPS = ["rate=1 kHz", "rate=2 kHz", "delay=1 s", "clock_error=100 ppm"]
SLOW = {
    "inoperable",
    "cmrr",
    "input-impedance",
    "noise",
    "pacemaker-rejection",
    "pacemaker-overshoot",
    "qrs-detection",
    "gain-stability",
    "heart-rate-variability-slow",
    "alarm-limits",
    "alarm-time",
    "rate-response",
}
LEADS = {
    1: "[II]",
    3: "[I, II, III]",
    5: "[I, II, III, aVR, aVL, aVF, V1]",
    6: "[I, II, III, aVR, aVL, aVF]",
}


def wrong(result):
    bad = [step for step in result.steps if step.verdict in ("fail", "error")]
    return {s.id: s.reason or [m for m in s.measurements if m.verdict == "fail"][:2] for s in bad}


def passes(tmp_path, sequence, *overrides):
    only = [] if FULL else [s.id for s in prepare(sequence).steps if s.id not in SLOW]
    result = run(prepare(sequence, only=only, overrides=overrides), out=tmp_path)
    assert (result.verdict, wrong(result)) == ("pass", {})


@slow_except("iec60601-2-47")
@pytest.mark.parametrize("seed", range(1, 21) if FULL else [1])
@pytest.mark.parametrize("sequence", STANDARDS if FULL else STANDARDS[1:])  # the first is below
def test_the_default_eut_passes(tmp_path, sequence, seed):
    passes(tmp_path, sequence, f"eut.seed={seed}", *([] if FULL else ["eut.leads=[II]"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    "hardships", [[h] for h in HARDSHIPS] if FULL else [HARDSHIPS[1:]], ids=str
)
@pytest.mark.parametrize("sequence", STANDARDS if FULL else STANDARDS[:1])
def test_rate_delay_and_clock_do_not_matter(tmp_path, sequence, hardships):
    passes(
        tmp_path,
        sequence,
        f"eut.leads={'[II, V2]' if FULL else 'II'}",
        *(f"eut.{text}" for text in hardships),
    )


@slow_except("aami-ec13", "periodic")
@pytest.mark.parametrize(
    "name", [n for n in bundled("sequence") if n.startswith(("aami", "yy", "periodic"))]
)
def test_the_derived_sequences_can_be_planned(name):
    assert prepare(name, overrides=["eut.leads=[II, V2]"]).bench_seconds > 0


@slow_except("1", "5")
@pytest.mark.parametrize("count", LEADS)
def test_steps_apply_by_profile(count):
    plan = prepare(MONITOR, overrides=[f"eut.leads={LEADS[count]}", "eut.features=neonatal"])
    skipped = {step.id for step in plan.steps if not step.parts}
    usual = {
        "impulse",
        "sync-pulse",
        "fast-rates",
        "qrs-rejection",
        "irregular-rhythms",
        "tachycardia-alarm",
    }
    assert skipped == usual | ({"crosstalk"} if count == 1 else set())
    assert "250 /min" in str(plan.step("heart-rate").trials[-3])


# One step for each item that reads a trace.
BY_TRACE = {
    step.item_name: row
    for sequence in STANDARDS
    for step in load_sequence(locate("sequence", sequence)).steps
    for row in ROWS
    if (row.sequence, row.step) == (sequence, step.id)
    if row.step
    not in SLOW
    | {
        "sync-pulse",
        "heart-rate",
        "slow-rates",
        "fast-rates",
        "fast-rates-neonatal",
        "qrs-rejection",
        "recovery-time",
        "measured-intervals",  # these come from whichever leads work
        "biological-intervals",
    }
}


@slow_except("crosstalk", "impulse")
@pytest.mark.parametrize(
    ("item", "body"), some(BY_TRACE, ["block[1] = 0.2", "block[1] = np.nan"], one_in=2)
)
def test_a_silent_lead_passes_nothing(tmp_path, item, body):
    row = BY_TRACE[item]
    overrides = ["eut.leads=[II, V2]", *row.overrides(0.9), firmware(tmp_path, body)]
    step = run_step(row.step, *overrides, small=False, sequence=row.sequence)
    assert step.verdict == "fail"


@slow_except("slow-rates")
@pytest.mark.parametrize("step", ["qrs-rejection", "slow-rates", "alarm-time", "sync-pulse"])
def test_a_monitor_that_counts_nothing_passes_nothing(step):
    shorter = ["alarm-time.trials=1"]
    result = run_step(step, "eut.qrs_threshold=100 mV", *shorter, sequence=MONITOR)
    assert result.verdict in ("fail", "error")
