"""What a resumed run keeps, what it does again, and what it refuses."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from ecgtester.cli.running import commands
from ecgtester.drivers.sim.devices import SimulatedGenerator
from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.running.resume import already_resumed, resumption
from ecgtester.tui.reading import unit_text
from support.runs import SHORT_SEQUENCE, run, write
from support.screens import PROFILE, drive, see

pytestmark = pytest.mark.slow

# With no operator, the first step ends in an error and the second is judged.
ASKING = SHORT_SEQUENCE.replace("  - id: offset", "    prompt: Clip RA on\n  - id: offset")


class Willing:
    def confirm(self, request):
        return True

    def tell(self, message):
        pass


def broken(tmp_path, *overrides):
    eut = write(tmp_path, PROFILE, "first.yaml")
    return run(prepare(write(tmp_path, ASKING, "asking.yaml"), eut=eut, overrides=overrides))


def resumed(folder, **options):
    rest = resumption(folder)
    return run(rest.plan, tags=rest.tags, earlier=rest.earlier, **options)


@pytest.mark.parametrize(
    ("faults", "verdict"), [([], "pass"), (["eut.offset_range=100 mV"], "fail")]
)
def test_a_step_in_error_is_done_again_and_a_later_one_is_kept(tmp_path, faults, verdict):
    first = broken(tmp_path, *faults)
    assert [step.verdict for step in first.steps] == ["error", verdict]
    assert resumed(first.folder).verdict == "error"
    whole = resumed(first.folder, operator=Willing())
    assert [(step.id, step.verdict) for step in whole.steps] == [
        ("gain", "pass"),
        ("offset", verdict),
    ]
    assert whole.label == f"{verdict.upper()} (simulated, resumed)"
    assert "after 1 finished" in json.dumps(whole.to_json())
    assert judge(whole.folder).verdict == verdict


def test_a_run_that_was_resumed_before_says_how_that_ended(tmp_path):
    first = broken(tmp_path, "eut.offset_range=100 mV")
    rest = resumption(first.folder)
    assert (rest.warning, unit_text(rest.plan, "A1")) == ("", "first A1 (with faults)")
    last = resumed(resumed(first.folder).folder, operator=Willing())
    warning = f"already resumed: FAIL (simulated, resumed) in {last.folder.name}; ERROR"
    assert warning in CliRunner().invoke(commands, ["resume", str(first.folder)]).stderr
    assert not already_resumed(replace(first, folder=tmp_path))


def test_another_generator_is_refused(tmp_path, monkeypatch):
    first = broken(tmp_path)
    monkeypatch.setattr(SimulatedGenerator, "identity", lambda self: "another one")
    second = resumed(first.folder, operator=Willing())
    assert (second.verdict, second.steps) == ("error", ())
    assert "now has another one" in second.reason


def test_the_screen_resumes_a_stored_run_with_its_own_files(tmp_path):
    broken(tmp_path, "offset.limits.change=4 %")

    async def script(app, pilot):
        await pilot.press("f5")
        await see(app, "1 run(s)")
        await pilot.press("enter")
        await see(app, "Press g to go on")
        await pilot.press("g")
        await see(app, "Resuming asking on first", "1 step(s) are kept and 1 left")
        await pilot.press(*"bceo", "space", "r")
        await see(app, "Clip RA on")
        await pilot.press("enter")
        await see(app, "PASS (simulated, overridden, resumed)")
        await pilot.press("escape")
        await see(app, "already resumed: PASS")
        await pilot.press("g")
        await see(app, "Resuming asking", "already resumed: PASS", "the same unit as before")
        await pilot.press("f1")
        await see(app, "[F1 Sequences]", "Press r to run")
        await pilot.press("f5")
        await see(app, "2 run(s)")

    drive(tmp_path, SHORT_SEQUENCE, script, gain_error="20 %")  # not the stored run's EUT


def test_the_screen_resumes_the_run_that_was_just_aborted_twice(tmp_path):
    async def script(app, pilot):
        await pilot.press(*"sA1", "enter", "r")
        await see(app, "Clip RA on")
        await pilot.press("escape", "y")
        await see(app, "ABORTED", "Press g to go on")
        await pilot.press("g")
        await see(app, "Make sure that unit A1 is connected", "1 step(s) are kept")
        await pilot.press("r")
        await see(app, "Clip RA on")
        await pilot.press("escape", "y")
        await see(app, "ABORTED (simulated, resumed)", "Press r to go on")
        await pilot.press("r")
        await see(app, "Clip RA on")
        await pilot.press("enter")
        await see(app, "FAIL (simulated, resumed)", "serial A1")
        await pilot.press("escape")
        await see(app, "FAIL (simulated, resumed)", "r Run", "f Failed", "deviation")

    drive(tmp_path, SHORT_SEQUENCE + "    prompt: Clip RA on\n", script, gain_error="8 %")
