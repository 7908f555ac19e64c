"""The list of clauses that a sequence does not test, in a user's file."""

import pytest

from ecgtester.files.load import load_sequence
from ecgtester.signals.errors import InputError
from support.runs import SHORT_SEQUENCE, write

BASE = f"""\
not_tested:
  leakage: {{clause: 8.70, title: Leakage, reason: No analyser.}}
  emc: {{clause: 202, title: EMC}}
{SHORT_SEQUENCE}    clause: 4.2
"""


def listed(folder, text):
    write(folder, BASE, "base.yaml")
    return {each.id: each for each in load_sequence(write(folder, text)).not_tested}


def test_entries_are_inherited_changed_and_withdrawn(tmp_path):
    mine = "{leakage: {reason: See report 7.}, emc: null, battery: {title: Battery}}"
    found = listed(tmp_path, f"extends: base.yaml\nnot_tested: {mine}")
    assert list(found) == ["leakage", "battery"]
    assert (found["leakage"].clause, found["leakage"].reason) == ("8.70", "See report 7.")


def test_a_blank_key_withdraws_nothing(tmp_path):
    assert list(listed(tmp_path, "extends: base.yaml\nnot_tested:\n")) == ["leakage", "emc"]


def test_a_dropped_step_is_listed_until_it_is_put_back(tmp_path):
    shorter = "extends: base.yaml\ndrop: offset"
    assert listed(tmp_path, shorter)["step-offset"].clause == "4.2"
    write(tmp_path, shorter, "shorter.yaml")
    assert "step-offset" not in listed(tmp_path, f"extends: shorter.yaml\n{SHORT_SEQUENCE}")


def test_an_entry_from_the_whole_standard_can_be_reworded(tmp_path):
    mine = "{leakage: {reason: See report 7.}, step-ruling: {reason: No paper.}, emc: null}"
    found = listed(tmp_path, f"extends: essentials\nnot_tested: {mine}")
    assert found["leakage"].title.startswith("Leakage")
    assert (found["leakage"].reason, found["step-ruling"].reason) == ("See report 7.", "No paper.")
    assert "emc" not in found


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("not_tested:\n  battery: {title: B, reasn: C}", r"line 3.*'reason'"),
        ("not_tested: [leakage]", r"line 2.*not_tested"),
        ("part_of: iec60601-2-52", r"line 2.*Did you mean 'iec60601-2-"),
    ],
)
def test_mistakes_name_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=f"sequence.yaml, {message}"):
        listed(tmp_path, f"extends: base.yaml\n{text}")
