"""The Pareto, Cpk from sound readings, control limits and drift."""

import random
import statistics as by_hand
from pathlib import Path

import pytest

from ecgtester.model.measurement import Measurement, gravest
from ecgtester.model.result import Attempt, RunResult, StepResult
from ecgtester.results.control import control_limits, drift
from ecgtester.results.database import insert, rows_of
from ecgtester.results.index import local_index
from ecgtester.results.search import Filter
from ecgtester.results.stats import statistics
from ecgtester.results.stats_wording import remarks
from support.needs import FULL

DEAD = ("Nothing comes from V3: an open wire, or a dead input.",)


def counted(values):
    """The statistics of units with these deviations, of which None has a dead V3."""
    batch = []
    for number, value in enumerate(values):
        dead = value is None
        found = (
            Measurement("response", number / 1e3 if dead else 100, "%", 50),
            Measurement("deviation", -99.9 if dead else value, "%", -5, 5),
        )
        attempt = Attempt(gravest(m.verdict for m in found), found, causes=DEAD * dead)
        steps = [StepResult(name, "", "", (), (attempt,), 1) for name in ("sensitivity", "impulse")]
        about = ("s", "A", "eut", str(number), "ecgtester", f"2026-03-01T12:{number:02}:00+00:00")
        batch.append(rows_of(RunResult(*about, folder=Path(f"r{number}"), steps=steps), ""))
    with local_index() as index:
        insert(index, batch)
        return statistics(index, Filter())[0]


def test_a_dead_electrode_is_one_bar_and_no_part_of_cpk():
    sound = [1.0, 2.0] * 10 + [6.0]
    found = counted([None, *sound, None])
    assert list(found.pareto.items()) == [("V3 dead", 2), ("gain", 1)]
    assert found.failures["impulse: deviation"] == 3
    assert {each.name for each in found.measurements} == {"deviation"}
    gain = found.measurements[0]
    assert gain.cpk == pytest.approx((5 - by_hand.mean(sound)) / (3 * by_hand.stdev(sound)))
    assert [point.value for point in gain.latest] == sound
    assert gain.control.upper == pytest.approx(1.5 + 2.66, abs=0.001)  # the tabled constant
    assert remarks(found) == []


def test_too_few_units_give_no_cpk_but_may_show_a_drift():
    found = counted([0.25 * number for number in range(13)])
    assert (found.measurements[0].cpk, found.first_pass_yield) == (None, 100)
    warning, _, withheld = remarks(found)
    assert "to 3 % in the last" in warning and "fewer than 20" in withheld


def test_a_drift_does_not_move_the_control_limits():
    steady = [0.0, 1.0] * 10
    assert control_limits([*steady, 3, 4, 5]) == control_limits(steady)
    assert control_limits(steady[1:]) is None


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("slope", [0.02, 0.2])
def test_a_drift_is_seen_before_a_unit_fails(slope, sign):
    chance = random.Random(1)
    for _ in range(200 if FULL else 1):
        values = [chance.gauss(0, 0.8) for _ in range(40)]
        while not drift(values[-100:], 5 * sign, sign):
            values.append(sign * chance.gauss(slope * (len(values) - 40), 0.8))
            assert sign * values[-1] <= 5


def test_scatter_an_odd_unit_and_a_move_away_are_no_drift():
    chance = random.Random(1)
    values = [chance.gauss(0, 0.8) for _ in range(10_000 if FULL else 100)]
    latest = [values[max(0, end - 100) : end] for end in range(len(values))]
    warned = sum(bool(drift(each, 5, 1) or drift(each, -5, -1)) for each in latest)
    assert warned <= len(values) // 1000
    assert not drift([0, 0.01] * 20 + [4.9], 5, 1)
    assert not drift([-0.2 * number for number in range(20)], 5, 1)
    assert drift([0, 0.1] * 20 + [3, 3.1, 3], 5, 1).units == 3
