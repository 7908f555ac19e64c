"""A value and its limit, as printed, give the verdict that stands beside them."""

import pytest

from ecgtester.model.measurement import Measurement
from ecgtester.model.wording import limit_text, value_text


@pytest.mark.parametrize(
    ("value", "low", "high", "printed"),
    [
        (5.00001, -5, 5, ("5.00001 mV", "±5 mV")),
        (0.030001, None, 0.03, ("0.030001 mV", "≤ 0.03 mV")),
        (-0.050002, -0.05, 0.05, ("-0.050002 mV", "±0.05 mV")),
        (4.99998, None, 4.99996, ("4.99998 mV", "≤ 4.99996 mV")),
        (0.099999, 0.1, None, ("0.099999 mV", "≥ 0.1 mV")),
        (2e-7, None, 0, ("2e-07 mV", "≤ 0 mV")),
        (0.012355, None, 0.01236, ("0.01235 mV", "≤ 0.01236 mV")),
        (4.99999, -5, 5, ("5 mV", "±5 mV")),
        (1e-9, -5, 5, ("0 mV", "±5 mV")),
    ],
)
def test_there_are_digits_enough(value, low, high, printed):
    measurement = Measurement("shift", value, "mV", low, high)
    assert (value_text(measurement), limit_text(measurement)) == printed
