"""A record's notation, as a report words it."""

from typing import get_args

import pytest

from ecgtester.files.profile import Feature
from ecgtester.files.sequence import Applies
from ecgtester.model.measurement import Measurement
from ecgtester.reports.grids import grids
from ecgtester.reports.parts import Section
from ecgtester.reports.plain import clause_words, in_print, reason_words
from ecgtester.reports.sentences import place_words


@pytest.mark.parametrize("feature", get_args(Feature))
def test_every_feature_has_words(feature):
    words = reason_words(Applies(needs=(feature,)).why_not(set()))
    assert words.startswith("It applies only to an EUT that") and "the feature" not in words


@pytest.mark.parametrize("where", ["", " under the step's `with`"])
def test_a_reason_gives_no_orders(where):
    reason = f"It needs records. Give the folder as `database`{where}."
    words = reason_words(reason + " If the tester holds the records, set `built_in`.")
    assert words == "It needs records. No such records were supplied."


def test_units_and_slow_frequencies():
    section = Section("", "", ["5 uV, 100 us, 0.000277778 Hz, 0.05 Hz, 2 users"])
    assert in_print(section).parts == ["5 µV, 100 µs, one cycle in 3600 s, 0.05 Hz, 2 users"]


def test_only_a_remark_leaves_the_clause():
    assert clause_words("2001 edition; its place is unknown")[0] == "2001 edition"
    assert clause_words("201.1; 201.2") == ("201.1; 201.2", "")


def test_a_mean_says_what_it_is_of():
    assert place_words({"count": 12, "removed": "CAL05000"}) == (
        "mean of 12 differences from the reference; outliers left out: CAL05000"
    )


def test_searched_frequencies_stand_beside_their_values():
    places = [{"electrode": on, "frequency": at} for on in ("RA", "LA") for at in (1.0, 2.0)]
    places += [{"electrode": "RA", "frequency": 98.5}, {"electrode": "LA", "frequency": 99.5}]
    places += [{"electrode": "RA", "frequency": 7.0, "when": "in a sweep"}]
    planned, searched, _ = grids(Measurement("ratio", 100, "%", where=at) for at in places)
    assert all(cell.text != "·" for row in planned.rows for cell in row)
    assert "100 (98.5 Hz)" in [cell.text for row in searched.rows for cell in row]
