import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals import units
from ecgtester.signals.errors import InputError

KINDS = [kind for kind in vars(units).values() if isinstance(kind, units.Kind)]


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("30 uV", units.VOLTAGE, 0.03),
        ("30\N{NO-BREAK SPACE}\N{MICRO SIGN}V", units.VOLTAGE, 0.03),
        ("30\N{GREEK SMALL LETTER MU}v", units.VOLTAGE, 0.03),
        ("−0,3 V", units.VOLTAGE, -300),
        ("3 mV p-p", units.AMPLITUDE, 3),
        ("20 Vrms", units.SINE_AMPLITUDE, 20_000 * 2 * math.sqrt(2)),
        ("2.5 M\N{OHM SIGN}", units.RESISTANCE, 2.5e6),
        ("620 KOhm", units.RESISTANCE, 620e3),
        ("4.7 nF", units.CAPACITANCE, 4.7e-9),
        ("1e1 kS/s", units.FREQUENCY, 1e4),
        ("５０ Ｈｚ", units.FREQUENCY, 50),
        ("1.5 min", units.TIME, 90),
        ("100 ppm", units.PERCENT, 0.01),
    ],
)
def test_quantities_as_people_write_them(text, kind, value):
    assert units.parse(text, kind) == pytest.approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    ("text", "kind", "reason"),
    [
        (3, units.VOLTAGE, "no unit"),
        ("3 Hz", units.VOLTAGE, "wrong unit"),
        ("3 mV", units.SINE_AMPLITUDE, "wrong unit"),
        ("2 mohm", units.RESISTANCE, "wrong unit"),
        ("1,000 Hz", units.FREQUENCY, "decimals or thousands"),
        ("1e999 V", units.VOLTAGE, "too large"),
        ("nan mV", units.VOLTAGE, "is not a voltage"),
        ("10² Hz", units.FREQUENCY, "is not a frequency"),
        ("1" * 100 + " mV", units.VOLTAGE, "is not a voltage"),
        (True, units.TIME, "expected a time"),
        (None, units.TIME, "expected a time"),
    ],
)
def test_nothing_is_guessed(text, kind, reason):
    with pytest.raises(InputError, match=reason):
        units.parse(text, kind)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
@given(digits=st.integers(-(10**9), 10**9), exponent=st.integers(-18, 9))
def test_what_is_written_reads_back(kind, digits, exponent):
    value = float(f"{digits}e{exponent}")
    assert units.parse(units.write(value, kind), kind) == pytest.approx(value, rel=2e-11, abs=0)


@given(st.text("0123456789.,eE+- mVµ²", max_size=12))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        assert math.isfinite(units.parse(text, units.VOLTAGE))
    except InputError as error:
        assert text.strip() in str(error)


def test_the_shortest_form_is_written():
    assert units.write(2.5e6, units.RESISTANCE) == "2.5 Mohm"
    assert units.write(0.03, units.VOLTAGE) == "30 uV"
