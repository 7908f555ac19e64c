"""A step that claims a bundled clause with other figures says so in the verdict."""

import json
from pathlib import Path

import pytest

from ecgtester.files.bundled import bundled
from ecgtester.files.departures import _ONCE_BUNDLED, with_departures
from ecgtester.files.incomplete import bundled_document
from ecgtester.files.load import load_sequence
from ecgtester.files.ticks import basis
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from support.runs import run

STANDARD = "iec60601-2-25"
COPY = bundled("sequence")[STANDARD].read_text(encoding="utf-8")
LOOSE = COPY.replace("{crosstalk: 2 %}", "{crosstalk: 20 %}")
SAID = f"crosstalk (limits.crosstalk 20 % in place of 2 %, against {STANDARD})"
# The `basis` of each step with a clause that a release bundled, by its sequence and its id.
RELEASED = sorted(Path(__file__).parents[1].glob("project/stored/*/bundled/figures.json"))


def saved(folder, text):
    path = folder / "ours.yaml"
    path.write_text(text, encoding="utf-8")
    return path


def departures(folder, text):
    path = saved(folder, text)
    return with_departures(load_sequence(path), path).departures


def extending(more=""):
    step = f"{{id: crosstalk, limits: {{crosstalk: 20 %}}{more}}}"
    return f"extends: {STANDARD}\nconfirmed_by: A\nsteps: [{step}]"


@pytest.mark.slow
def test_the_verdict_says_so_and_still_does_when_judged_again(tmp_path):
    plan = prepare(saved(tmp_path, extending()), only=["crosstalk"])
    result = run(plan, out=tmp_path)
    for each in (result, judge(result.folder, out=tmp_path)):
        assert [SAID in c.text for c in each.caveats if c.kind == "overridden"] == [True]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [LOOSE, LOOSE.replace("title: IEC", "title: Our IEC", 1)], ids=["copy", "retitled"]
)
def test_a_changed_copy(tmp_path, text):
    assert [each.text for each in departures(tmp_path, text)] == [SAID]


@pytest.mark.parametrize(("tick", "confirmed"), [("yes", True), ("no", False)])
def test_a_limit_is_corrected_only_with_every_tick(tmp_path, tick, confirmed):
    (step,) = (s for s in bundled_document(STANDARD).data["steps"] if s["id"] == "crosstalk")
    ticks = f"ticks: {{the stimulus: yes, that 0.5 mm is 2 % of it: {tick}}}"
    (found,) = departures(tmp_path, extending(f", {ticks}, basis: {basis(step)}"))
    assert found.confirmed is confirmed


@pytest.mark.slow
def test_the_same_figures_and_those_of_an_earlier_release_are_no_change(tmp_path):
    text = COPY.replace("{crosstalk: 2 %}", "{crosstalk: 2.0%}")
    for band in ("40 Hz, 100 Hz", "100 Hz, 150 Hz", "150 Hz, 500 Hz"):
        text = text.replace(f" band: [{band}],", "")
    assert departures(tmp_path, text) == ()


@pytest.mark.slow
def test_a_released_step_whose_figures_have_changed_is_listed_as_once_bundled():
    assert RELEASED
    unlisted = {}
    for path in RELEASED:
        for key, released in json.loads(path.read_text(encoding="utf-8")).items():
            name, step = key.split()
            today = bundled_document(name).data
            if today.get("screen") or name in _ONCE_BUNDLED.get(released, ()):
                continue
            if released not in [basis(each) for each in today["steps"] if each["id"] == step]:
                unlisted[key] = released
    assert not unlisted


@pytest.mark.slow
@pytest.mark.parametrize("mains", ["50 Hz", "60 Hz"])
def test_figures_that_another_sequence_once_had_are_a_change(tmp_path, mains):
    text = f"extends: {STANDARD}\nsteps: [{{id: cmrr, with: {{frequencies: {mains}}}}}]"
    assert [each.text for each in departures(tmp_path, text)] == [
        f"cmrr (frequencies, against {STANDARD})"
    ]
