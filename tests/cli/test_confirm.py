"""A lab confirms or corrects the figures of a sequence."""

import json
import re
from pathlib import Path

import pytest

from ecgtester.files.bundled import bundled
from ecgtester.files.checklist import checklist, open_steps
from ecgtester.files.load import load_sequence
from support.runs import write
from support.slow import slow_except

BASE = """\
steps:
  - id: gain
    item: sensitivity
    clause: "1.2"
    unconfirmed: [the stimulus, the limit]
    with: {amplitude: 1 mVpp, frequency: 10 Hz, gain: 10 mm/mV}
    limits: {deviation: 5 %}
"""
NAME = "Zoë <b>, Lab: 3"
BOTH = ("the stimulus", "the limit")


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def step_of(name, *overrides):
    return load_sequence(Path(name), overrides).steps[0]


@pytest.fixture
def listed(cli, tmp_path):
    """What `confirm` lists for `base.yaml`, having written `lab/ours.yaml`."""
    write(tmp_path, BASE, "base.yaml")
    return json.loads(cli(f"confirm base.yaml --out lab/ours.yaml --by '{NAME}' --json").stdout)


@pytest.fixture
def ticked(listed):
    edit("lab/ours.yaml", ": no\n", ": yes\n")


def test_each_figure_is_listed_with_its_clause_and_value(cli, listed):
    assert [(each["clause"], each["figure"], each["value"]) for each in listed["figures"]] == [
        ("1.2", "the stimulus", "with: amplitude 1 mVpp, frequency 10 Hz, gain 10 mm/mV"),
        ("1.2", "the limit", "limits: deviation 5 %"),
    ]
    assert re.search(
        r"1\.2 +gain +the limit +limits: deviation 5 %", cli("confirm base.yaml").stdout
    )


def test_only_a_tick_confirms_a_figure(listed):
    edit("lab/ours.yaml", "# limits: {deviation: 5 %}", "limits: {deviation: 2 %}")
    edit("lab/ours.yaml", "the stimulus: no", "the stimulus: X")
    step = step_of("lab/ours.yaml")
    assert (step.unconfirmed, step.confirmed) == (("the limit",), {"the stimulus": NAME})


@pytest.mark.slow
def test_a_corrected_figure_decides_and_the_verdict_names_who_confirmed_it(cli, ticked):
    edit("lab/ours.yaml", "# limits: {deviation: 5 %}", "limits: {deviation: 2 %}")
    done = cli("run lab/ours.yaml --eut one.yaml --set eut.gain_error=3% --json", status=1)
    result = json.loads(done.stdout)
    named = {"kind": "confirmed", "text": f"Figures confirmed by {NAME}: gain."}
    assert [each for each in result["caveats"] if "confirmed" in each["kind"]] == [named]
    assert result["steps"][0]["confirmed"] == dict.fromkeys(BOTH, NAME)
    assert named["text"] in cli(f"judge '{result['folder']}'", status=1).stdout
    relaxed = cli(f"judge '{result['folder']}' --set gain.limits.deviation=9%").stdout
    assert NAME not in relaxed and "Changed since their figures were ticked: gain" in relaxed


@pytest.mark.slow
def test_the_report_names_who_confirmed(cli, ticked):
    folder = json.loads(cli("run lab/ours.yaml --eut one.yaml --json").stdout)["folder"]
    cli(f"report '{folder}' --out report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "the limit, by Zoë &lt;b&gt;" in page and "Figures confirmed by Zoë &lt;b&gt;" in page


def test_a_tick_lapses_when_the_base_changes_and_can_be_made_again(cli, ticked):
    edit("base.yaml", "5 %", "6 %")
    step = step_of("lab/ours.yaml")
    assert (step.unconfirmed, step.lapsed, step.confirmed) == (BOTH, BOTH, {})
    assert "ticked, so unconfirmed: gain" in cli("check lab/ours.yaml --eut one.yaml").stdout
    assert "has lapsed" in cli("confirm lab/ours.yaml --out more.yaml --by Other").stdout
    edit("more.yaml", ": no\n", ": yes\n")
    step = step_of("more.yaml")
    assert (step.unconfirmed, step.lapsed) == ((), ())
    assert step.confirmed == dict.fromkeys(BOTH, "Other")


@pytest.mark.parametrize(
    ("change", "holds"),
    [("limits: {deviation: 9 %}", False), ("with: {frequency: 5 Hz}", False), ("title: A", True)],
)
def test_a_further_file_cannot_change_a_figure_under_the_name(tmp_path, ticked, change, holds):
    step = step_of(write(tmp_path, f"extends: lab/ours.yaml\nsteps:\n- {{id: gain, {change}}}"))
    assert (bool(step.confirmed), step.unconfirmed) == (holds, () if holds else BOTH)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (f"'{NAME}'", "", r"line 10: confirmed_by: .*who confirmed"),
        ("the limit: yes", "the limit: 4 %", r"line 17: .*the limit: write yes or no"),
        ("basis:", "# basis:", "`basis`"),
    ],
)
def test_a_mistake_in_the_file_is_refused(refusal, ticked, old, new, message):
    edit("lab/ours.yaml", old, new)
    assert re.search(message, refusal("check lab/ours.yaml"))


def test_ticks_are_never_overwritten(refusal, ticked):
    assert "exists" in refusal("confirm base.yaml --out lab/ours.yaml")
    assert step_of("lab/ours.yaml").confirmed


@slow_except("essentials")
@pytest.mark.parametrize("name", bundled("sequence"))
def test_a_bundled_sequence_can_be_ticked_whole_with_its_values_as_shown(tmp_path, name):
    path = bundled("sequence")[name]
    steps = open_steps(path)
    assert all(each.value(figure) for each in steps for figure in each.step.unconfirmed)
    text = checklist(path, steps, tmp_path, NAME).replace(": no\n", ": yes\n")
    ours = load_sequence(write(tmp_path, text.replace("\n    # ", "\n    "))).steps
    for mine, theirs in zip(ours, load_sequence(path).steps, strict=True):
        assert (mine.unconfirmed, tuple(mine.confirmed)) == ((), theirs.unconfirmed)
        assert mine.to_data() | {"confirmed": 0, "unconfirmed": 0} == theirs.to_data() | {
            "confirmed": 0,
            "unconfirmed": 0,
        }
