"""Nothing is cut off without a way to read it, in the smallest terminals and Windows' consoles."""

import os

import pytest
from rich.console import Console
from rich.text import Text
from textual.binding import Binding
from textual.widgets import Static

from ecgtester.drivers.asking import Question
from ecgtester.model.measurement import Measurement
from ecgtester.model.wording import value_text
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.tui.dialogs import PromptDialog
from ecgtester.tui.form import fill
from ecgtester.tui.headlines import Headlines
from ecgtester.tui.jobs import Workbench
from ecgtester.tui.line import Tile
from ecgtester.tui.page import Page
from ecgtester.tui.words import short_paths
from support.fitting import SIZES, cut_off
from support.needs import FULL
from support.runs import ONE_LEAD, SHORT_SEQUENCE, write
from support.screens import drive, see, shown, until

LONG_ID = "gain-at-the-lowest-setting-with-the-long-patient-cable"
LONG_ERROR = "The generator did not answer in time. " * 20 + "Switch it off and on."
every_size = pytest.mark.parametrize("size", SIZES if FULL else SIZES[:1], ids=str)


@pytest.fixture
def deep(tmp_path, monkeypatch):
    folder = tmp_path / "Test lab" / "projects of this year" / "verification" / "bench files"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    return folder


async def fits(app, *texts):
    await see(app, *texts)
    await until(lambda: not cut_off(app), lambda: f"{cut_off(app)}\n{shown(app)}")


def test_a_long_path_keeps_its_last_folder_and_the_prose_around_it(deep):
    text = f"'{deep / 'a b.yaml'}' has 10 mm/mV, as has {deep / 'c.yaml'}, line 5."
    short = f"…{os.sep}bench files{os.sep}"
    wanted = f"'{short}a b.yaml' has 10 mm/mV, as has {short}c.yaml, line 5."
    assert short_paths(Text(text)).plain == wanted


@pytest.mark.parametrize(
    "text",
    ["60 /min or 25 mm/s", "socket://localhost:1/a/b", "/no such/folder/anywhere/on/this/disk/a",
     "/" + "x" * 5000 + "/a"],
    ids=["units", "address", "missing", "too long"],
)  # fmt: skip
def test_what_is_no_folder_stays_whole(text):
    assert short_paths(Text(text)).plain == text


@pytest.mark.slow
def test_the_check_finds_what_is_cut_off_and_many_keys_take_two_rows(tmp_path):
    class Crowded(Page):
        BINDINGS = tuple(Binding(key, key, f"Do the {key} thing") for key in "abcdefgh")

        def body(self):
            clipped = Static(LONG_ERROR)
            clipped.styles.height = 2
            yield clipped

    async def script(app, pilot):
        await app.push_screen(Crowded())
        await see(app, "a Do the a thing", "h Do the h thing", "Zero")
        (fault,) = cut_off(app)
        assert "too few rows" in fault

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
@every_size
def test_a_failed_run_its_record_and_long_messages(deep, size):
    async def script(app, pilot):
        await fits(app, "[x] gain-at")
        await pilot.press("r")
        await fits(app, "FAIL (simulated)", "f Failed")
        app.screen.say(LONG_ERROR)
        await fits(app, "… F9 shows all")
        await pilot.press("f9")
        await fits(app, "In full", "off and on.")
        await pilot.press("escape", "o")
        await fits(app, "Choose the sequence")
        fill(app.focused, f"{deep}{os.sep}")
        await fits(app, "┃  sequence.yaml", f"bench files{os.sep}")
        await pilot.press("escape", "f5")
        await fits(app, "1 run(s)")
        await pilot.press("y")
        await fits(app, "first-pass yield", "By unit")
        await pilot.press("escape", "enter")
        await fits(app, "esc Back", "Record:")

    drive(deep, SHORT_SEQUENCE.replace("id: gain", f"id: {LONG_ID}"), script, "8 %", size=size)


@pytest.mark.slow
@every_size
def test_a_long_prompt_can_be_read_to_its_end(tmp_path, size):
    async def script(app, pilot):
        question = Question("Clip the lead on. " * 70 + "Then read it.", ("I",), "mm")
        await app.push_screen(PromptDialog(question, "Operator"))
        await pilot.pause()  # for the page below to be drawn
        await fits(app, "PgDn Read on", "Done (Enter)", "OUTPUTS AT ZERO")
        await pilot.press("pagedown")
        await fits(app, "read it.")

    drive(tmp_path, SHORT_SEQUENCE, script, size=size)


@pytest.mark.slow
@every_size
def test_six_fixtures_that_have_stopped(tmp_path, size):
    workbench = Workbench()
    plan = prepare(write(tmp_path, SHORT_SEQUENCE), eut=write(tmp_path, ONE_LEAD, "one.yaml"))
    workbench.lines = [Line(plan) for _ in range(6)]

    async def script(app, pilot):
        for tile in app.screen.query(Tile):
            tile.show("STOP", LONG_ERROR)
        await until(lambda: shown(app).count("… F9") == 6, lambda: shown(app))
        await fits(app)
        await pilot.press("f9")
        await see(app, "off and on.")

    drive(tmp_path, SHORT_SEQUENCE, script, workbench=workbench, size=size)


@pytest.mark.slow
@every_size
def test_every_page_and_its_help(deep, size):
    pages = ["Press r", "They would be", "Nothing plays", "Scan a serial", "No run fits"]
    pages += ["Calibration none", "What to do"]

    async def script(app, pilot):
        for number, text in enumerate(pages, 1):
            await pilot.press(f"f{number}")
            await fits(app, text)
            await pilot.press("f8")
            await fits(app, "Help: ")
            await pilot.press("escape")

    drive(deep, SHORT_SEQUENCE, script, size=size)


@pytest.mark.parametrize("width", [42, 78])
def test_a_pane_of_any_width_splits_no_name_or_value(width):
    found = Measurement("insulation-resistance", 1010.0, "Ω", high=25e3, where={"wire": "V1"})
    console = Console(width=width)
    with console.capture() as capture:
        console.print(Headlines([found]))
    text = " ".join(capture.get().split())
    assert all(part in text for part in (found.name, value_text(found), "PASS", "wire V1"))
    assert ("Worst" in text) == (width == 78)
