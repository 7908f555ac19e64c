"""No false pass and no false fail, a tenth of the limit either side of it."""

import runpy

import pytest

from ecgtester.files.bundled import locate
from ecgtester.files.load import load_sequence
from ecgtester.planning.plan import prepare
from support.fault_matrix import DIAGNOSTIC, HOLTER, INSIDE, MONITOR, OUTSIDE, ROWS
from support.needs import FULL, ROOT
from support.runs import failures, run_step
from support.slow import slow_except

# Repeats that add nothing to the verdict of these EUTs. ECGTESTER_FULL=1 keeps them.
ONE_IS_ENOUGH = (
    "gain-stability",
    "cmrr",
    "input-impedance",
    "sensitivity",
    "time-base",
    "overload-tolerance",
    "inoperable",
    "measured-intervals",
    "biological-intervals",
)
SHORTER = {
    "inoperable": [
        "inoperable.levels=[0.48 V, 0.56 V]",
        "inoperable.resolution=40 mV",
        "inoperable.settle=12 s",
    ],
    "cmrr": ["cmrr.offsets=[]", "cmrr.duration=3 s"],
    "input-impedance": ["input-impedance.offsets=300 mV"],
    "pacemaker-rejection": ["pacemaker-rejection.vary={amplitude: -700 mV, width: 2 ms}"],
    "alarm-limits": ["alarm-limits.low=60 /min", "alarm-limits.sweep=[{high: 100 /min}]"],
    "alarm-time": ["alarm-time.trials=1"],
}


def first_row_of_each_item():
    """The ids of the rows that show each item passing and failing in the default set."""
    items = {
        (sequence, step.id): step.item_name
        for sequence in (DIAGNOSTIC, MONITOR, HOLTER)
        for step in load_sequence(locate("sequence", sequence)).steps
    }
    first = {}
    for row in ROWS:
        first.setdefault(items[row.sequence, row.step], str(row))
    return first.values()


@slow_except(*first_row_of_each_item())
@pytest.mark.parametrize("share", [INSIDE, OUTSIDE])
@pytest.mark.parametrize("row", ROWS, ids=str)
def test_either_side_of_the_limit(row, share):
    shorter = [] if FULL else SHORTER.get(row.step, [])
    leads = "II" if row.step in ONE_IS_ENOUGH and not FULL else "[II, V2]"
    overrides = [f"eut.leads={leads}", *row.overrides(share), *shorter]
    step = run_step(row.step, *overrides, small=False, sequence=row.sequence)
    assert step.verdict == ("pass" if share == INSIDE else "fail"), step.reason
    assert share == INSIDE or row.measurement in failures(step)


@pytest.mark.parametrize("sequence", [DIAGNOSTIC, MONITOR, HOLTER])
def test_the_matrix_has_every_automatic_step(sequence):
    def judges(step):
        limits = step.limits.model_dump(exclude_defaults=True)
        return step.item_name != "inspection" and bool(limits.keys() - {"holds_within", "outliers"})

    judged = {step.id for step in prepare(sequence).sequence.steps if judges(step)}
    assert judged == {row.step for row in ROWS if row.sequence == sequence}


def test_the_page_of_standards_is_current():
    made = runpy.run_path(str(ROOT / "docs" / "generate" / "standards.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"]()
