"""The account of what the bundled sequences do not test, and its page."""

import re

import pytest

from ecgtester.files.bundled import bundled
from ecgtester.files.load import load_sequence
from support.needs import ROOT
from support.slow import slow_except


def numbered(prefix, endings):
    return [prefix + ending for ending in endings.split()]


# Written from the public sources on each standard, and not from the sequences.
GENERAL = ["8.7", "202", "201.7.9.2"]
BEDSIDE = ["201.8.5.5", "201.11.8", "202.6.2.101"]
CLAUSES = {
    "IEC 60601-2-25": [
        *GENERAL,
        *BEDSIDE,
        *numbered("201.12.1.101.", "2 3.1 3.2"),
        *numbered("201.12.4.", "101 102.1 102.3.2 102.4 103 104 105.1 105.2 105.3 106.1 106.2"),
        *numbered("201.12.4.", "107.1.1.1 107.1.1.2 107.1.2 107.2 107.3 108 108.3.1 108.3.2 109"),
    ],
    "IEC 60601-2-27": [
        *GENERAL,
        *BEDSIDE,
        *(f"201.12.1.101.{number}" for number in range(1, 18)),
        *(f"201.7.9.2.9.101 b) {number})" for number in range(1, 7)),
        "208",
        "208.6.6.2",
    ],
    "IEC 60601-2-47": [
        *GENERAL,
        *(f"201.12.4.4.{number}" for number in range(101, 113)),
        "201.12.1.101",
        "201.15.4.3",
    ],
}


def sequence(name):
    return load_sequence(bundled("sequence")[name])


def clauses_in(cell):
    """The numbers in a cell, where `1.2.7 and .16` stands for 1.2.7 and 1.2.16."""
    found = set()
    for number, letter, sibling in re.findall(r"(\d[\d.]*)( b\) \d\))?(?: and (\.\d+))?", cell):
        found.add(number + letter)
        if sibling:
            found.add(number.rpartition(".")[0] + sibling)
    return found


@pytest.mark.parametrize("standard", CLAUSES)
def test_the_page_has_a_row_for_every_clause(standard):
    page = (ROOT / "docs" / "standards.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {standard}")[1].split("\n## ")[0]
    rows = [line.split("|")[1:] for line in section.splitlines() if line.startswith("| ")][1:]
    assert {row[2].strip() for row in rows} == {"automatic", "by inspection", "not tested"}
    assert set(CLAUSES[standard]) - set().union(*(clauses_in(row[0]) for row in rows)) == set()


@slow_except("essentials")
@pytest.mark.parametrize("name", bundled("sequence"))
def test_every_bundled_sequence_says_what_it_does_not_test(name):
    clauses = sequence(name).not_tested
    assert clauses
    assert all(each.title and each.reason for each in clauses)


@pytest.mark.parametrize("name", ["essentials", "end-of-line"])
def test_a_part_of_a_standard_accounts_for_all_of_it(name):
    part, whole = sequence(name), sequence("iec60601-2-25")
    assert set(whole.not_tested) < set(part.not_tested)
    listed = {each.id for each in part.not_tested}
    for step in whole.steps:
        assert (f"step-{step.id}" in listed) != any(own.id == step.id for own in part.steps)
