"""The flags of an EUT that records only a few leads."""

import pytest

from ecgtester.planning.plan import prepare
from support.runs import run


@pytest.mark.slow
def test_exchanged_arms_are_flagged_without_avr_and_v6():
    plan = prepare("interpretation", only=["signal-quality"], overrides=["eut.leads=[I,II,V1]"])
    assert run(plan).verdict == "pass"
