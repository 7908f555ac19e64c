"""A step that stands in for another."""

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run, write

ONE_LEAD = ["eut.leads=[I, II]"]


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ("unconfirmed: []", "pass"),
        ("unconfirmed: [], limits: null", "fail"),
        ("unconfirmed: [the signals]", "fail"),
    ],
)
def test_an_alternative_excuses_a_failure_only_if_it_passes_confirmed(tmp_path, keys, verdict):
    mine = f"""
        extends: iec60601-2-25
        steps:
          - {{id: impulse, limits: {{shift: 0.05 mV}}}}
          - {{id: calibration-response, with: {{signals: CAL20000}}, {keys}}}
    """
    plan = prepare(
        write(tmp_path, mine), only=["impulse", "calibration-response"], overrides=ONE_LEAD
    )
    result = run(plan, out=tmp_path)
    assert (result.steps[0].verdict, result.verdict) == ("fail", verdict)
    assert ("alternative" in result.label) == (verdict == "pass")
