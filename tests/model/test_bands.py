"""Guard bands narrow the limits, and mark a marginal pass."""

import pytest

from ecgtester.model.measurement import Measurement, banded


@pytest.mark.parametrize(
    ("value", "verdict", "marginal"),
    [(3.4, "pass", False), (-3.6, "pass", True), (4.1, "fail", False)],
)
def test_bands(value, verdict, marginal):
    found = banded(Measurement("deviation", value, "%", -5, 5), 20, 10)
    assert (found.low, found.high, found.verdict, found.marginal) == (-4, 4, verdict, marginal)
