"""What a report says that each step did."""

import re
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path

import pytest

from ecgtester.files.load import load_sequence
from ecgtester.items import GROUP, find_item
from ecgtester.reports import sentences
from ecgtester.reports.sentences import method_text
from support.slow import slow_except

SEQUENCES = sorted((Path(__file__).parents[2] / "sequences").glob("*.yaml"))


def said(monkeypatch, sentence, given, points=None):
    item = replace(find_item("sensitivity"), sentence=sentence)
    monkeypatch.setattr(sentences, "find_item", lambda name: item)
    return method_text("mine", given, points or [{}])


@pytest.mark.slow
def test_every_item_has_a_sentence_that_names_only_its_own_parameters():
    for entry in entry_points(group=GROUP):
        item = entry.load()
        outer = re.sub(r":(\{\w+\}|[^{}])*\}", "}", re.sub(r":(?= )", "", item.sentence))
        assert item.sentence, entry.name
        assert set(re.findall(r"\{(\w+)", outer)) <= set(item.parameters.model_fields), entry.name


@slow_except("essentials")
@pytest.mark.parametrize("path", SEQUENCES, ids=lambda path: path.stem)
def test_every_bundled_step_is_said_in_words(path):
    for step in load_sequence(path).steps:
        written = step.to_data()
        text = method_text(written["item"], written["with"], written["sweep"] or [{}])
        assert re.fullmatch(r"(?!The item )[A-Z][^{}]*\.", text), step.id


@pytest.mark.parametrize(
    ("switch", "words"), [(True, "on"), ("true", "on"), (False, "off"), ("false", "off")]
)
def test_a_switch_is_read_as_a_stored_file_gives_it_too(switch, words):
    text = method_text("noise", {"mains_filter": switch, "trials": 1, "duration": "10 s"}, [{}])
    assert f"the mains filter {words}, " in text
    assert text.endswith("in 1 trial of 10 s.")


def test_words_about_what_is_unset_are_left_out(monkeypatch):
    sentence = "At {at}[, under {offsets}]."
    assert said(monkeypatch, sentence, {"at": ["1 Hz", "2 Hz"], "offsets": []}) == "At 1 and 2 Hz."
    given = {"at": "1 Hz", "offsets": ["300 mV", "-300 mV"]}
    assert said(monkeypatch, sentence, given) == "At 1 Hz, under +300 and -300 mV."


def test_a_sweep_keeps_its_pairs(monkeypatch):
    pairs = [{"a": "1 mV", "f": "5 Hz"}, {"a": "2 mV", "f": "9 Hz"}]
    text = said(monkeypatch, "{a} at {f}.", {}, pairs)
    assert text == "1 mV at 5 Hz. This was repeated with a 2 mV and f 9 Hz."
    every = [*pairs, {"a": "1 mV", "f": "9 Hz"}, {"a": "2 mV", "f": "5 Hz"}]
    assert said(monkeypatch, "{a} at {f}.", {}, every) == "1 and 2 mV at 5 and 9 Hz."


@pytest.mark.parametrize("sentence", ["", "{missing}", "{a", "[{a}", "{a.__class__}"])
def test_without_a_usable_sentence_the_parameters_are_listed(monkeypatch, sentence):
    assert said(monkeypatch, sentence, {"a": "1 mV"}) == "The item mine was run with a 1 mV."


def test_an_item_that_is_not_installed_is_still_reported():
    assert method_text("absent", {"a": "[{b}]"}, [{}]) == "The item absent was run with a [{b}]."


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"t_amplitude": "1 mV", "atrial": "null"}, "T amplitude 1 mV, atrial none"),
        (
            {"source": "rate-steps(heart_rates=[80 /min, 40 /min])", "until": "alarm_low"},
            "source rate-steps (heart rates 80 and 40 /min), until alarm low",
        ),
        ({"record": "my_record", "offset": 300.0}, "record my_record, +300 mV"),
    ],
)
def test_a_place_is_said_without_the_notation_of_a_file(where, words):
    assert sentences.place_words(where) == words
