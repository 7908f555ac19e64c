"""The tables that hold all of a step's measurements."""

import io
import math
import random
from collections import Counter

import pytest
from reportlab import platypus

from ecgtester.model.measurement import Measurement
from ecgtester.reports.grids import grids
from ecgtester.reports.pdf_grid import grid_flowable
from ecgtester.reports.typesetting import Typesetter


def texts(rows):
    return [[cell.text for cell in row] for row in rows]


def values(tables):
    return [c for table in tables for row in table.rows for c in row if not c.is_label]


def loss(value, **where):
    return Measurement("loss", value, "%", high=20, where=where)


def test_electrodes_run_down_and_frequency_by_offset_across():
    found = {"LA": (1, 2, 3, 24), "RA": (5, 6, 7, 8)}
    places = [(40.0, 300.0), (40.0, -300.0), (0.67, 300.0), (0.67, -300.0)]
    (table,) = grids(
        loss(value, electrode=electrode, frequency=frequency, offset=offset)
        for electrode, row in found.items()
        for value, (frequency, offset) in zip(row, places, strict=True)
    )
    assert table.caption == "Values of loss in %. Limit: ≤ 20 %. ✗ fails: 1 of 8."
    assert texts(table.headings) == [
        ["Frequency", "0.67 Hz", "40 Hz"],
        ["Offset", "+300 mV", "-300 mV", "+300 mV", "-300 mV"],
        ["Electrode", ""],
    ]
    assert texts(table.rows) == [["RA", "7", "8", "5", "6"], ["LA", "3", "24 ✗", "1", "2"]]
    assert [cell.text for cell in values([table]) if cell.failed] == ["24 ✗"]


def test_the_worst_lead_is_named_in_the_cell():
    (table,) = grids([loss(1, electrode="RA", lead="II"), loss(2, electrode="V1", lead="V1")])
    assert texts(table.rows) == [["Value", "1 (II)", "2 (V1)"]]


def test_limits_that_differ_stand_with_their_values():
    (table,) = grids(
        Measurement("ratio", 80, "%", low, 110, {"test": test})
        for test, low in (("A", 90), ("B", 70))
    )
    assert texts(table.headings) == [["Test", "A", "B"], ["Limit", "90 to 110 %", "70 to 110 %"]]
    assert texts(table.rows) == [["Value", "80 ✗", "80"]]


def test_a_flaw_or_a_missing_value_fails_its_cell():
    flawed = Measurement("loss", 0, "%", high=20, where={"lead": "I"}, flaw="clipped")
    tables = list(grids([flawed, loss(math.nan, lead="II"), loss(20, lead="III")]))
    assert [cell.text for cell in values(tables)] == ["0 ✗", "no value ✗", "20"]


@pytest.mark.parametrize(("second", "count"), [(100, 0), (0, 1)])
def test_validity_checks_are_shown_only_if_several_fail(second, count):
    pairs = (("I", 0), ("II", second), ("III", 100))
    checks = [Measurement("response", value, "%", 50, where={"lead": k}) for k, value in pairs]
    assert len(list(grids(checks))) == count


@pytest.mark.parametrize("seed", range(8))
def test_any_places_lose_no_value_and_fit_the_page(seed):
    chance = random.Random(seed)
    labels = {
        "electrode": ["RA", "LA", "V1+V2+V3+V4+V5+V6"],
        "frequency": [float(n) for n in range(1, 30)],
        "record": ["<b>&", "long " * 60, "x" * 200],
        "offset": [300.0, -300.0],
    }
    keys = chance.sample(list(labels), seed % 5)
    measurements = [
        Measurement(
            "loss",
            1000 + n,
            "%",
            high=chance.choice([1010, 1020]),
            where={key: chance.choice(labels[key]) for key in keys if chance.random() < 0.9},
        )
        for n in range(30)
    ]
    tables = list(grids(measurements))
    lines = [line for cell in values(tables) for line in cell.text.split("\n") if line[0].isdigit()]
    assert Counter(line[:4] for line in lines) == Counter(str(m.value) for m in measurements)
    assert sum("✗" in line for line in lines) == sum(m.value > m.high for m in measurements)
    for table in tables:
        assert sum(table.widths) <= 100.001
        for row in (*table.headings, *table.rows):
            assert sum(cell.span for cell in row) == len(table.widths)
    story = [grid_flowable(table, 440, Typesetter()) for table in tables]
    platypus.SimpleDocTemplate(io.BytesIO()).build(story)
