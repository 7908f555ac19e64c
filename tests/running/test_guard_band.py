"""The guard band at its edges."""

import pytest

from ecgtester.model.measurement import Measurement, Verdict
from ecgtester.model.result import Attempt
from ecgtester.running.guard_band import guard_banded


@pytest.mark.parametrize(
    ("value", "low", "high", "band", "verdict"),
    [
        (29, None, 30, 1, "pass"),
        (29.01, None, 30, 1, "fail"),
        (0.205, 0.2, None, 0.01, "fail"),
        (0, -5, 5, 7, "error"),
        (6, -5, 5, 7, "fail"),
        (20, None, 30, 50, "error"),
        (0, -5, 5, None, "error"),
        (6, -5, 5, None, "fail"),
    ],
)
def test_verdicts(value, low, high, band, verdict):
    m = Measurement("size", value, "mV", low, high)
    assert guard_banded(Attempt(m.verdict, (m,)), lambda _: band).verdict == verdict


def test_an_error_stays_the_fault_of_the_station():
    attempt = Attempt(Verdict.ERROR, (Measurement("size", 30, "mV", None, 30),))
    assert guard_banded(attempt, lambda _: 1).verdict == "error"
