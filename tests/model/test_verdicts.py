"""What may pass, and how verdicts add up."""

import math

import pytest

from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.result import Attempt, RunResult, StepResult


@pytest.mark.parametrize(
    ("value", "low", "high", "verdict"),
    [
        (5, -5, 5, "pass"),
        (-5, -5, 5, "pass"),
        (0.1 + 0.2, None, 0.3, "pass"),
        (5.000001, -5, 5, "fail"),
        (-5.000001, -5, 5, "fail"),
        (1e-9, None, 0, "fail"),
        (math.nan, -5, 5, "fail"),
        (math.inf, 89, None, "fail"),
        (-math.inf, None, 5, "fail"),
        (0, -5, math.nan, "fail"),
        (1, None, None, "info"),
    ],
)
def test_a_value_against_its_limits(value, low, high, verdict):
    assert Measurement("x", value, "%", low, high).verdict == verdict


def test_a_flawed_value_fails_within_its_limits():
    assert Measurement("x", 0, "%", -5, 5, flaw="clipped").verdict == "fail"


@pytest.mark.parametrize(
    ("steps", "verdict"),
    [
        ("pass skipped info", "pass"),
        ("fail pass", "fail"),
        ("fail error pass", "error"),
        ("error aborted fail", "aborted"),
        ("skipped info", "error"),
        ("", "error"),
    ],
)
def test_a_run_takes_its_gravest_step(steps, verdict):
    results = [StepResult(v, "", "", (), (Attempt(Verdict(v)),), 0) for v in steps.split()]
    assert RunResult("s", "s", "e", None, "", "", steps=tuple(results)).verdict == verdict
