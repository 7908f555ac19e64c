"""The sequences screen, driven by keys."""

import json
import threading
import time

import pytest
from textual.events import Paste

from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.sim.devices import SimulatedGenerator
from ecgtester.model.storage import home
from ecgtester.tui.dialogs import PromptDialog
from support.runs import SHORT_SEQUENCE, write
from support.screens import drive, see, shown, snapshot, until
from support.slow import slow_except

PROMPTING = SHORT_SEQUENCE + '    prompt: "Clip [bold]RA[/] on [/x] \\e[2J"\n'


@pytest.fixture
def slow_bench(monkeypatch):
    """Holds a run in mid-step until it is cancelled, and logs what the generator is told."""
    calls = []

    def log(name):
        real = getattr(SimulatedGenerator, name)

        def logged(self, *arguments):
            if name == "make_safe" and "play" in calls:
                time.sleep(0.2)
            real(self, *arguments)
            calls.append(name)

        monkeypatch.setattr(SimulatedGenerator, name, logged)

    def hold(self):
        deadline = time.monotonic() + 20
        while "play" in calls and time.monotonic() < deadline:
            if threading.current_thread().cancel.reason:
                return
            time.sleep(0.01)

    log("play")
    log("make_safe")
    monkeypatch.setattr(SimulatedGenerator, "check", hold)
    return calls


def record():
    (path,) = home().glob("runs/*/result.json")
    return json.loads(path.read_text(encoding="utf-8"))


def test_a_run_passes_with_its_serial_trace_and_limits(tmp_path):
    async def script(app, pilot):
        await pilot.press(*"s[q", "enter", "r")
        await see(app, "PASS (simulated)", "serial [q", "Record:", "SIMULATED", "±5 %", "II ")
        assert any("\u2800" < cell <= "\u28ff" for cell in shown(app))
        await pilot.press("up")
        await see(app, "deviation")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert (record()["verdict"], record()["serial"]) == ("pass", "[q")


@pytest.mark.slow
def test_a_failure_shows_the_measurement_that_failed(tmp_path):
    async def script(app, pilot):
        await pilot.press("r")
        await see(app, "FAIL (simulated)", "deviation", "±5 %")

    drive(tmp_path, SHORT_SEQUENCE, script, gain_error="8 %")
    assert record()["verdict"] == "fail"


def test_abort_in_mid_step(tmp_path, slow_bench):
    async def script(app, pilot):
        await pilot.press("r")
        await until(lambda: "play" in slow_bench)
        await see(app, "running", "of bench time left", "SIMULATED")
        await pilot.press("p")
        await see(app, "p Go on")
        await pilot.press("p")
        await see(app, "p Pause")
        await pilot.press("r", "a")
        await see(app, "ABORTED (simulated, partial)", "not run", "OUTPUTS AT ZERO")
        await snapshot(app, "aborted")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert slow_bench[-1] == "make_safe"
    assert record()["reason"] == "Aborted by the operator."


@pytest.mark.slow
@pytest.mark.parametrize("way", ["key", "torn down"])
def test_leaving_waits_for_safe_devices_and_the_record(tmp_path, slow_bench, way):
    async def script(app, pilot):
        await pilot.press("r")
        await until(lambda: "play" in slow_bench)
        if way == "key":
            await pilot.press("q")
            await until(lambda: app.return_code is not None)
            assert slow_bench[-1] == "make_safe"

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert slow_bench[-1] == "make_safe"
    assert record()["verdict"] == "aborted"
    assert record()["reason"] == "Aborted by closing the terminal UI."


@slow_except("escape")
@pytest.mark.parametrize(
    ("key", "verdict"),
    [("enter", "pass"), ("escape y", "aborted"), ("ctrl+z", "aborted"), ("ctrl+c", "aborted")],
)
def test_a_prompt_is_shown_as_text_and_answered(tmp_path, key, verdict):
    async def script(app, pilot):
        await pilot.press("r")
        await see(app, "Clip [bold]RA[/] on [/x] \ufffd[2J")
        await pilot.press(*key.split())
        await until(lambda: not app.workbench.running)
        if key != "ctrl+c":
            await until(lambda: not isinstance(app.screen, PromptDialog))

    drive(tmp_path, PROMPTING, script)
    assert record()["verdict"] == verdict


@pytest.mark.slow
def test_a_typed_reading_is_checked_before_it_counts(tmp_path):
    async def script(app, pilot):
        by_eye = "leads: [I]\nrate: 500 Hz\ncapture: {driver: operator}\n"
        write(tmp_path, by_eye + "controls: {driver: simulated}", "eut.yaml")
        await pilot.press("r")
        await see(app, "sine on RA", "I in mm")
        await pilot.press("x", "enter")
        await see(app, "Type a number")
        await pilot.press("backspace", "9", "enter")
        await see(app, "sine on LA", "I in mm")
        await pilot.press("1", "0", "enter")
        await until(lambda: not app.workbench.running)

    drive(tmp_path, SHORT_SEQUENCE.partition("  - id: offset")[0], script)
    assert record()["steps"][0]["measurements"][0]["value"] == -10


def test_a_faulty_file_shows_its_line_and_runs_nothing(tmp_path, monkeypatch):
    write(tmp_path, SHORT_SEQUENCE.replace("limits", "limts", 1), "[b].yml")
    monkeypatch.chdir(tmp_path)

    async def script(app, pilot):
        await pilot.press("o")
        app.post_message(Paste('"[b].yml"'))
        await see(app, "[b].yml")
        await pilot.press("enter")
        await see(app, "[b].yml", "line 5", "limts")
        await pilot.press("r")
        await see(app, "Nothing was run")
        await pilot.press("o", *"essentials", "enter")
        await see(app, "input-impedance", "Press r")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert not (home() / "runs").exists()


def test_ticking_pausing_and_running_the_failed_again(tmp_path, monkeypatch):
    async def script(app, pilot):
        await snapshot(app, "sequences")
        await pilot.press("t", "r")
        await see(app, "No step is ticked")
        await pilot.press("t", "r")
        await see(app, "FAIL (simulated)")
        await snapshot(app, "sequences-failed")
        await pilot.press("v")
        await see(app, "sine on", "limit ±5 %")
        await snapshot(app, "trace")
        gate = threading.Event()
        monkeypatch.setattr(SimulatedGenerator, "check", lambda self: gate.wait(20))
        await pilot.press("escape", "f")
        await see(app, "OUTPUTS LIVE", "running")
        await pilot.press("p")
        gate.set()
        await see(app, "PAUSED", "OUTPUTS AT ZERO")
        await pilot.press("p")
        await see(app, "FAIL (simulated, partial)", "not run")

    drive(tmp_path, SHORT_SEQUENCE, script, gain_error="8 %")


@pytest.mark.slow
def test_a_lost_device(tmp_path, monkeypatch):
    def lose(self, *arguments):
        raise DeviceLostError("The card was unplugged.")

    async def script(app, pilot):
        monkeypatch.setattr(SimulatedGenerator, "make_safe", lose)
        await pilot.press("r")
        await see(app, "ERROR (simulated", "The card was unplugged", "OUTPUTS UNKNOWN")
        await snapshot(app, "lost-device")

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_what_the_bench_cannot_do_is_marked_and_left_out(tmp_path):
    async def script(app, pilot):
        await see(app, "partial", "cannot run all of offset")
        await pilot.press("r")
        await see(app, "PASS (simulated, partial)")

    drive(tmp_path, SHORT_SEQUENCE.replace("300 mV", "[300 mV, 9 V]"), script)
    assert "+9000 mV on LA" in [gap["what"] for gap in record()["steps"][1]["not_tested"]]
