"""The terminal UI on stations of other makers' testers, whose stand-ins feed the simulated EUT."""

import asyncio
import json
import time

import pytest
import yaml

from ecgtester.files.bundled import locate
from ecgtester.model.storage import home
from ecgtester.tui import app as tui
from ecgtester.tui.dialogs import PromptDialog
from ecgtester.tui.jobs import Workbench
from support.hand_operator import HandOperator
from support.ideal_tester import ideal_station
from support.runs import SHORT_SEQUENCE, write
from support.screens import see, shown, until
from support.testers import hardware_for
from support.whaleteq.mecg import MecgStandIn
from support.whaleteq.secg import SecgStandIn
from support.world import SHORTENED, World

pytestmark = pytest.mark.slow

ONE_LEAD = "eut.leads=[I]"
FIVE_STEPS = ("sensitivity", "input-impedance", "cmrr", "dc-offset", "pacemaker-distortion")
_LONGEST_RUN = 300.0  # s of real time


class ShortWorkbench(Workbench):
    overrides = (ONE_LEAD,)


@pytest.fixture
def world(monkeypatch):
    """The simulated EUT, which every job finds on its real station."""
    made = World(ONE_LEAD)

    def assemble(station, profile, operator, clock):
        return hardware_for(station, profile, made, operator)

    for module in ("running.devices", "running.standalone"):
        monkeypatch.setattr(f"ecgtester.{module}.assemble", assemble)
    for module in ("planning.plan", "running.standalone"):
        monkeypatch.setattr(f"ecgtester.{module}.check_pairing", lambda *_: None)
    monkeypatch.setattr(tui, "FRAME", 0.15)
    return made


def drive(sequence, workbench, script):
    async def go():
        app = tui.TesterApp(str(sequence), workbench)
        app.animation_level = "none"
        async with app.run_test(size=(120, 30)) as pilot:
            await see(app, "Press r to run")
            await script(app, pilot)

    asyncio.run(go())


async def follow_prompts(app, pilot, do):
    """Do what each dialog asks and press Enter, until the run has ended."""
    await until(lambda: app.workbench.jobs, lambda: shown(app))
    (job,) = app.workbench.jobs
    deadline = time.monotonic() + _LONGEST_RUN
    while job.is_alive():
        assert time.monotonic() < deadline, shown(app)
        prompt = job.prompt
        if prompt and isinstance(app.screen, PromptDialog) and not prompt.answered.is_set():
            await see(app, "Done (Enter)")
            do(str(app.screen.query_one("#request").content))
            await pilot.press("enter")
            await until(prompt.answered.is_set, lambda: shown(app))
        await asyncio.sleep(0.05)


def test_the_whaleteq_station_runs_its_five_steps(tmp_path, world, monkeypatch):
    secg = SecgStandIn(tmp_path)
    station = yaml.safe_load(locate("station", "whaleteq").read_text(encoding="utf-8"))
    station["sources"]["secg"] |= secg.section
    station["sources"]["mecg"]["library"] = str(MecgStandIn(tmp_path).path)
    station_file = write(tmp_path, yaml.safe_dump(station, sort_keys=False), "station.yaml")
    sequence = write(tmp_path, "extends: essentials\ndrop: [noise, playback]\n")
    shortened = [each for each in SHORTENED if each.startswith(FIVE_STEPS)]
    monkeypatch.setattr(ShortWorkbench, "overrides", (ONE_LEAD, *shortened))
    person = HandOperator(world)
    moves = []
    secg.feed(world, plugged_in=lambda: moves[-1:] == ["secg"])

    def do(request):
        if "patient cable to the " in request:
            moves.append(request.split("patient cable to the ")[1].split()[0])
        else:
            assert moves[-1] == "cmrr"
            person.confirm(request)

    async def script(app, pilot):
        await pilot.press("r")
        await follow_prompts(app, pilot, do)
        await see(app, "Record:", "OUTPUTS BY HAND")

    drive(sequence, ShortWorkbench(str(station_file), "cardiograph"), script)
    (path,) = home().glob("runs/*/result.json")
    record = json.loads(path.read_text(encoding="utf-8"))
    verdicts = {step["id"]: step["verdict"] for step in record["steps"]}
    assert verdicts == dict.fromkeys(FIVE_STEPS, "pass"), [s.get("reason") for s in record["steps"]]
    # CMRR looks for a notch, with the SECG, between its weak mains and its strong.
    assert moves == ["secg", "cmrr", "secg", "cmrr", "secg"]
    assert secg.at_rest


def test_the_other_pages_work_or_say_why_not(tmp_path, world, monkeypatch):
    station_file = ideal_station(tmp_path, monkeypatch, box={})

    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "The station's testers make")
        await pilot.press(f"f{tui.PAGES.index('station') + 1}")
        await see(app, "ideal, no certificate", "has no certificate date")
        await pilot.press("ctrl+s")
        await see(app, "only other makers' testers")
        await pilot.press("ctrl+r")
        await until(lambda: ("box", "start") in vars(world).get("calls", []), lambda: shown(app))
        await pilot.press("ctrl+z")
        await see(app, "OUTPUTS AT ZERO")
        assert world.rig.outputs is None

    drive(write(tmp_path, SHORT_SEQUENCE), ShortWorkbench(str(station_file), "cardiograph"), script)
