"""Changing a step's limits and parameters on the sequences screen."""

import json

import pytest
from textual.widgets import Input

from ecgtester.files.bundled import locate
from ecgtester.files.load import load_sequence
from ecgtester.model.storage import home
from ecgtester.signals.errors import InputError
from ecgtester.tui.step_texts import overrides_for, texts_of
from support.runs import SHORT_SEQUENCE
from support.screens import drive, see, shown, until


def step_of(name, *overrides):
    steps = load_sequence(locate("sequence", "essentials"), overrides).steps
    return next(step for step in steps if step.id == name)


def typing(name, before, typed):
    present = step_of(name, *before)
    return overrides_for(step_of(name), present, texts_of(present) | typed)


def test_one_form_of_a_limit_replaces_the_other():
    in_db = typing("cmrr", (), {"limits.rejection": "95 dB"})
    assert in_db == ("cmrr.limits.rejection=95 dB",)
    assert typing("cmrr", in_db, {}) == in_db
    assert typing("cmrr", in_db, {"limits.residual": "1 mVpp"}) == ()
    assert typing("cmrr", in_db, {"limits.residual": "2 mVpp"}) == ("cmrr.limits.residual=2 mVpp",)
    assert typing("cmrr", in_db, {"limits.rejection": ""}) == ()
    with pytest.raises(InputError, match="only one"):
        typing("cmrr", (), {"limits.rejection": "95 dB", "limits.residual": "2 mVpp"})


def test_one_point_of_a_sweep_changes_alone():
    changes = typing("sensitivity", (), {"sweep.3": "{gain: 10 mm/mV, amplitude: 2 mVpp}"})
    points = step_of("sensitivity", *changes).points
    assert [point.parameters.amplitude for point in points] == [4, 2, 2, 0.5]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["essentials", "iec60601-2-27", "end-of-line"])
def test_the_texts_shown_read_back_as_the_same_figures(name):
    path = locate("sequence", name)
    steps = load_sequence(path).steps
    overrides = []
    for step in steps:
        texts = texts_of(step)
        assert overrides_for(step, step, texts) == ()
        spaced = {key: f"{text} " for key, text in texts.items() if text}
        overrides += overrides_for(step, step, spaced)
    assert list(map(texts_of, load_sequence(path, overrides).steps)) == list(map(texts_of, steps))


async def change(app, pilot, key, text):
    await until(lambda: app.screen.query(Input))
    next(field for field in app.screen.query(Input) if field.name == key).value = text
    await pilot.press("enter")


def records():
    found = [json.loads(p.read_text(encoding="utf-8")) for p in home().glob("runs/*/result.json")]
    return {each["label"]: each for each in found}


@pytest.mark.slow
def test_a_changed_limit_decides_is_admitted_and_can_be_undone(tmp_path):
    async def script(app, pilot):
        await pilot.press("c")
        await see(app, "Change gain", "Limit: deviation", "5 %")
        await change(app, pilot, "limits.deviation", "[b]1 Hz")
        await see(app, "limits.deviation=[b]1 Hz")
        await change(app, pilot, "limits.deviation", "2 %")
        await see(app, "* Changed from the file: limits.deviation=2 %", "Changed (*): gain.")
        await pilot.press("r")
        await see(app, "FAIL (simulated, overridden)", "±2 %")
        await pilot.press("u")
        await see(app, "Press r to run")
        assert "*" not in shown(app)
        await pilot.press("r")
        await see(app, "PASS (simulated)")

    drive(tmp_path, SHORT_SEQUENCE, script, gain_error="3 %")
    assert records()["FAIL (simulated, overridden)"]["overrides"] == ["gain.limits.deviation=2 %"]
    assert records()["PASS (simulated)"]["overrides"] == []
    assert [p.read_text(encoding="utf-8") for p in tmp_path.glob("*.yaml")].count(SHORT_SEQUENCE)


def test_what_the_bench_cannot_play_is_refused_in_the_dialog(tmp_path):
    async def script(app, pilot):
        await pilot.press("c")
        await change(app, pilot, "with.amplitude", "900 mVpp")
        await see(app, "Change gain", "no step can run")

    drive(tmp_path, SHORT_SEQUENCE, script)
