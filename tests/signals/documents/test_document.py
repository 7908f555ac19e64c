from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BeforeValidator, Field

from ecgtester.signals.documents.document import Document, dump
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import FilePath, Frequency, Model, Several, SineAmplitude, beside_file


class Settings(Model):
    amplitude: SineAmplitude = 1.0
    frequency: Several[Frequency] = ()
    source: FilePath | None = None
    code: Annotated[Path, BeforeValidator(lambda t, info: beside_file(t.split(":")[0], info))] = (
        Path()
    )


class Measure(Model):
    kind: Literal["measure"]
    settings: Settings | None = Field(None, alias="with")
    retries: int = Field(0, ge=0)
    stop: bool = False


class Prompt(Model):
    kind: Literal["prompt"]
    prompt: str


class Plan(Model):
    title: str = ""
    mode: Literal["single", "parallel"] = "single"
    steps: tuple[Annotated[Measure | Prompt, Field(discriminator="kind")], ...] = ()
    named: Mapping[str, Settings] = {}
    either: str | Prompt | Settings = ""


PLAN = """\
title: 0042
steps:
  - kind: prompt
    prompt: no
  - kind: measure
    retries: 2
    stop: yes
    with:
      amplitude: 3 mVpp
      frequency: 40 Hz
"""
WITH = ("steps", 1, "with")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(text, name="seq.yaml", encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding=encoding)
    return Document.load(Path(name))


def message(action, *arguments):
    with pytest.raises(InputError) as caught:
        action(*arguments)
    return str(caught.value)


def test_models_convert_the_text():
    plan = load(PLAN, encoding="utf-16").validate(Plan)
    prompt, measure = plan.steps
    assert (plan.title, prompt.prompt, measure.retries, measure.stop) == ("0042", "no", 2, True)
    assert (measure.settings.amplitude, measure.settings.frequency) == (3, (40,))


def test_scalars_stay_as_typed():
    data = load("on: [010, 1:30, 1e3, 1.10, no, 2025-01-31, 'null', null, ~]\n1:\n---\n").data
    typed = ["010", "1:30", "1e3", "1.10", "no", "2025-01-31", "null"]
    assert data == {"on": [*typed, None, None], "1": None}


def test_anchors_and_merges():
    data = load("a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc: {x: 0, <<: [*a, *b]}\nd: *a").data
    assert data["c"] == {"x": "0", "y": "2", "z": "4"}
    assert data["d"] == data["a"] and data["d"] is not data["a"]


def chain(body, length):
    links = (f"a{n + 1}: &a{n + 1} {body.replace('*', f'*a{n}')}\n" for n in range(length))
    return "a0: &a0 {x: y}\n" + "".join(links)


UNREADABLE = [
    ("a: 1\nb: 2\na: 3", "line 3: the key 'a' is already on line 1."),
    ("a:\n\tb: 1", "line 2: this is not valid YAML. Indent with spaces"),
    ("a: 1\nb:2\nc: 3", "line 2: this is not valid YAML. Put a space after the colon"),
    ("a:\n  b:2\n\n  c: 3", "line 2: this is not valid YAML. Put a space after the colon"),
    ("a: 1\nb:\xa02\nc: 3", "line 2: this is not valid YAML. Put a plain space after"),
    ("```yaml\na: 1\n```", "line 1: this is not valid YAML. Remove the ``` lines"),
    ("a:1", "line 1: expected 'key: value' lines. Put a space after the colon"),
    ("a: 1\nb：2\nc: 3", "line 2: this is not valid YAML. Write a plain colon"),
    ("a: 1\nb: Test: noise", "line 2: this is not valid YAML. Put text that holds a colon"),
    ('a: "C:\\data\\100"', "line 1: this is not valid YAML. Put text with a backslash"),
    ("a: 'open\nb: 1\nc: 2", "line 1: this is not valid YAML. Close the quote"),
    ("a: [1, 2\nb: 1", "line 1: this is not valid YAML. Check the brackets"),
    ("a:\n    b: 1\n  c: 2", "line 3: this is not valid YAML. Check the indentation"),
    ("a: 1\nb: \x1b", "line 2: remove the control character U+001B"),
    ("a: !!python/name:os.getcwd", "line 1: tags are not allowed"),
    ("a: 1\n---\nb: 2", "line 2: a second document"),
    ("[a]: 1", "line 1: a key must be a name"),
    ("<<: a", "'<<' takes a mapping"),
    ("- a", "line 1: expected 'key: value' lines."),
    ("# nothing", "is empty"),
    ("a: &a [*a]", "'*a' needs an anchor"),
    ("a: " + "[" * 100_000, "more than 30 levels"),
    (chain("[*]", 40), "more than 30 levels"),
    (chain("[*, *, *, *, *, *]", 20), "too large"),
    (chain("{<<: [*, *, *, *, *, *]}", 12), "too large"),
    ("a: &a " + "x" * 400_000 + "\nb: [*a, *a]", "too large"),
    ("a: " + "x" * 1_000_000, "too large. The most is 1 MB"),
]


@pytest.mark.parametrize(("text", "expected"), UNREADABLE, ids=range(len(UNREADABLE)))
def test_unreadable(text, expected):
    said = message(load, text)
    assert said.startswith("seq.yaml") and expected in said


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("3 mVpp", "3", "9: steps[1].with.amplitude: '3' has no unit. Write it in mVpp,"),
        ("40 Hz", "40", "10: steps[1].with.frequency: '40' has no unit."),
        ("40 Hz", "\n       - 1 Hz\n       - 2", "12: steps[1].with.frequency[1]: '2' has no"),
        ("frequency", "frequncy", "10: unknown key 'frequncy'. Did you mean 'frequency'?"),
        ("with", "wth", "8: unknown key 'wth'. Did you mean 'with'?"),
        ("prompt: no", "promt: no", "4: unknown key 'promt'. Did you mean 'prompt'?"),
        ("prompt: no", "", "3: steps[0]: the key 'prompt' is missing."),
        ("prompt: no", "prompt: [a]", "4: steps[0].prompt: expected text, but found a list."),
        ("kind: prompt", "Kind: prompt", "3: unknown key 'Kind'. Did you mean 'kind'?"),
        ("kind: prompt", "", "4: steps[0]: the key 'kind' is missing."),
        ("measure", "mesure", "5: steps[1].kind: 'mesure' is not a choice. Did you mean 'measure'"),
        ("retries: 2", "retries: 1.5", "6: steps[1].retries: expected a whole number, but found"),
        ("retries: 2", "retries: -1", "6: steps[1].retries: '-1' is too small. The least is 0."),
        ("yes", "", "7: steps[1].stop: expected true or false, but found nothing."),
        ("title: 0042", "mode: x", "1: mode: 'x' is not a choice. Choose from: single, parallel."),
        ("title: 0042", "named: {a: {sorce: b}}", "1: unknown key 'sorce'. Did you mean 'source'?"),
        ("title: 0042", "named: {a: {source: []}}", "1: named.a.source: expected a path"),
        ("title: 0042", "named: {a: {source:b}}", "1: unknown key 'source:b'. Put a space after"),
        ("title: 0042", "named: {a: {frequency: 0,67 Hz}}", "1: unknown key '67 Hz'. Between {"),
        ("title: 0042", "named: {a: b}", "1: named.a: expected 'key: value' pairs, but found 'b'."),
        ("title: 0042", "either: {amplitude: 3}", "1: either.amplitude: '3' has no unit."),
        ("title: 0042", "either: {sorce: b}", "1: unknown key 'sorce'. Did you mean 'source'?"),
    ],
)
def test_invalid(old, new, expected):
    said = message(load(PLAN.replace(old, new)).validate, Plan)
    assert said.startswith(f"seq.yaml, line {expected}")


def test_parts_and_cross_checks():
    document = load(PLAN)
    assert document.validate(Settings, WITH).amplitude == 3
    assert document.validate(Settings, ("steps", 0, "with")) == Settings()
    assert message(document.validate, Prompt, ("a",)).endswith("a: the key 'kind' is missing.")
    assert str(document.error((*WITH, "x"), "no.")) == "seq.yaml, line 8: steps[1].with.x: no."


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, text) for text in ("6 %", "MLII=I,V5=V1", r"C:\data\100", "a#b", "f.py:make", "")),
        ("[RA, LA]", ["RA", "LA"]),
        ("{a: 010}", {"a": "010"}),
        ("null", None),
        ("false", False),
    ],
)
def test_override_values(text, value):
    document = load("a: {b: 1}")
    changed = document.override(("a", "c", "d"), text, "flag")
    assert changed.data == {"a": {"b": "1", "c": {"d": value}}}
    assert document.data == {"a": {"b": "1"}}


@pytest.mark.parametrize(
    ("place", "text", "expected"),
    [
        ((*WITH, "amplitude"), "6", "'6' has no unit."),
        (WITH, "{amplitude: 6}", "steps[1].with.amplitude: '6' has no unit."),
        (("nmed", "a", "source"), "b", "unknown key 'nmed'. Did you mean 'named'?"),
        (("title",), "[a", "this is not valid YAML."),
        (("title", "a"), "b", "title in seq.yaml has no part 'a'."),
        (("steps", 2, "stop"), "true", "steps in seq.yaml has no part '2'."),
    ],
)
def test_errors_name_the_flag(place, text, expected):
    said = message(lambda: load(PLAN).override(place, text, "--set x").validate(Plan))
    assert said.startswith(f"--set x: {expected}")


def test_paths_start_where_they_were_written():
    document = load("named: {a: {source: 100, code: f.py:make}}", "sub/seq.yaml")
    document = document.override(("named", "b"), "{source: ./101, code: g.py:make}", "flag")
    a, b = document.validate(Plan).named.values()
    assert (a.source, a.code) == (Path.cwd() / "sub/100", Path.cwd() / "sub/f.py")
    assert (b.source, b.code) == (Path.cwd() / "101", Path.cwd() / "g.py")
    same = document.override(("named", "b", "source"), "100", "flag")
    assert same.validate(Settings, ("named", "b")).source == Path.cwd() / "100"
    assert "Give the flag a full path" in message(same.validate, Plan)


def test_format():
    load("a: 1").check_format(1)
    load("format: 2").check_format(2)
    assert "upgrade ecgtester" in message(load("format: 2").check_format, 1)
    assert "line 1: format: expected a whole number" in message(load("format: x").check_format, 1)


def test_dump_is_tidy():
    data = {"z": "2 MΩ", "steps": [{"leads": ("I", "II"), "retries": 2}]}
    assert dump(data) == "z: 2 MΩ\nsteps:\n- leads: [I, II]\n  retries: 2\n"
    plan = load(PLAN).validate(Plan)
    written = dump(plan.model_dump(mode="json", by_alias=True, exclude_unset=True))
    assert load(written).validate(Plan) == plan


TEXTS = st.text() | st.sampled_from(["null", "", "~", "<<", "a: b", "a\n b\n\n", "010", "\ta\nb"])
TREES = st.recursive(st.none() | TEXTS, lambda tree: st.lists(tree) | st.dictionaries(TEXTS, tree))


@pytest.mark.slow
@given(TREES)
def test_dump_reads_back(tree):
    assert load(dump({"a": tree})).data == {"a": tree}
