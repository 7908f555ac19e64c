"""The other screens, each driven by keys through a real task."""

import re
from pathlib import Path

import pytest
from textual.events import Paste

from ecgtester.drivers.sim.devices import SimulatedGenerator
from ecgtester.planning.plan import prepare
from ecgtester.running.line import Line
from ecgtester.running.run_writer import Tags
from ecgtester.tui.jobs import Workbench
from support.runs import ONE_LEAD, SHORT_SEQUENCE, run, write
from support.screens import drive, see, shown, snapshot, until


@pytest.fixture
def told(monkeypatch, tmp_path):
    """What the generator is told, in order."""
    calls = []
    for name in ("play", "make_safe"):
        real = getattr(SimulatedGenerator, name)
        monkeypatch.setattr(
            SimulatedGenerator,
            name,
            lambda *a, real=real, name=name: (real(*a), calls.append(name)),
        )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("ecgtester.tui.scope._READ_OVER", 0.5)
    return calls


async def enter(app, pilot, text):
    app.post_message(Paste(text))
    await see(app, text)
    await pilot.press("enter")


async def reads(app, millivolts):
    def captured():
        found = re.search(r"captured ([\d.]+) mVpp at (10|9\.9\d) Hz", shown(app))
        return found and float(found[1]) == pytest.approx(millivolts, rel=0.03)

    await until(captured, lambda: shown(app))


def test_a_change_takes_effect_live_and_the_scope_reads_it(tmp_path, told):
    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be", "drive-RA")
        await snapshot(app, "generator")
        await pilot.press("ctrl+r", "tab")
        await see(app, "OUTPUTS LIVE", "Relays on: drive-RA")
        await enter(app, pilot, "99 mVpp")
        await see(app, "Not taken", "still plays")
        await pilot.press("ctrl+u")
        await enter(app, pilot, "2 mVpp")
        await pilot.press("f3")
        await reads(app, 2)
        await pilot.press("space", "ctrl+z")
        await see(app, "FROZEN", "II: expected", "OUTPUTS AT ZERO")
        assert told[-1] == "make_safe"
        await snapshot(app, "scope")

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_quitting_while_the_generator_plays(tmp_path, told):
    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be")
        await pilot.press("ctrl+r")
        await until(lambda: "play" in told)
        await pilot.press("ctrl+q")
        await until(lambda: app.return_code is not None)
        assert told[-1] == "make_safe"

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_rhythms_cmrr_and_saving_them_as_steps(tmp_path, told):
    write(tmp_path, "# Mine.\n" + SHORT_SEQUENCE, "by-hand.yaml")

    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be")
        await pilot.press("ctrl+n", "ctrl+o")
        await enter(app, pilot, "bigem")
        await see(app, "bigeminy; general circuit")
        await pilot.press("ctrl+s", "enter", "ctrl+n")
        await see(app, "float, s0")
        await pilot.press("enter", "end", "enter")
        await see(app, "2-26, unconfirmed", "amplitude=2 Vrms")
        await pilot.press("ctrl+s", "enter", "ctrl+t")
        await see(app, "Ct: PASS (simulated)")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert Path("by-hand.yaml").read_text(encoding="utf-8").startswith("# Mine.")
    *_, rhythm, mains = (step.trials[0] for step in prepare("by-hand.yaml").steps)
    assert "bigeminy" in str(rhythm).lower() and mains.signal.volts_rms == pytest.approx(2)


def test_the_operators_screen(tmp_path):
    workbench = Workbench()
    short = write(tmp_path, SHORT_SEQUENCE, "short.yaml")
    one = write(tmp_path, ONE_LEAD + r"serial_pattern: A\d", "one.yaml")
    workbench.lines = [
        Line(prepare(short, eut=one, overrides=[f"eut.gain_error={n} %"])) for n in (0, 9)
    ]

    async def script(app, pilot):
        await pilot.press(*"A1", "enter", "f1", "tab", *"2:A2", "enter")
        await see(app, "A1: PASS (simulated)", "A2: FAIL (simulated)", "yield 50.0 % of 2")
        assert "Sequences" not in shown(app) and "█" in shown(app)
        await pilot.press(*"[b]", "enter")
        await see(app, "[b] was NOT tested")
        assert "A1: PASS" not in shown(app)

    drive(tmp_path, SHORT_SEQUENCE, script, workbench=workbench)


def test_the_line_says_that_the_eut_has_faults(tmp_path):
    async def script(app, pilot):
        app.workbench.faults = {"gain_error": "6 %"}
        await pilot.press("f4")
        await see(app, "Scan a serial", "(with faults)")

    drive(tmp_path, SHORT_SEQUENCE, script)


def test_results_are_found_opened_and_reported(tmp_path, told):
    short = write(tmp_path, SHORT_SEQUENCE, "short.yaml")
    for serial, error in (("[red]", 9), ("B", 0)):
        run(
            prepare(
                short,
                eut=write(tmp_path, ONE_LEAD, "one.yaml"),
                overrides=[f"eut.gain_error={error} %"],
            ),
            tags=Tags(serial),
        )

    async def script(app, pilot):
        await pilot.press("f4")
        await see(app, "Scan a serial")
        await snapshot(app, "line")
        await pilot.press("f5")
        await see(app, "2 run(s)")
        await snapshot(app, "results")
        await pilot.press("y")
        await see(app, "first-pass yield 50.0 %", "gain: deviation")
        await pilot.press("escape", "slash")
        await enter(app, pilot, "[red]")
        await see(app, "1 run(s)")
        await pilot.press("enter")
        await see(app, "serial [red]", "deviation")
        await snapshot(app, "run")
        await pilot.press("w")
        await see(app, "Wrote")

    drive(tmp_path, SHORT_SEQUENCE, script)
    assert len([*tmp_path.glob("*red*.pdf"), *tmp_path.glob("*red*.html")]) == 2


@pytest.mark.slow
def test_a_trim_that_cannot_start_says_why(tmp_path, told, monkeypatch):
    def no_meter(*_, **__):
        raise OSError("the meter is gone")

    monkeypatch.setattr("ecgtester.tui.generator.trim_ct", no_meter)

    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be")
        await pilot.press("ctrl+n", "ctrl+n")
        await see(app, "float, s0")
        await pilot.press("ctrl+t")
        await see(app, "Ct was not trimmed: the meter is gone")

    drive(tmp_path, SHORT_SEQUENCE, script)


async def open_the_station(app, pilot):
    await pilot.press("f2")
    await see(app, "They would be")
    await pilot.press("f6")
    await see(app, "Calibration none")
    await snapshot(app, "station")


def test_a_new_station_shows_that_it_has_no_calibration(tmp_path, told):
    drive(tmp_path, SHORT_SEQUENCE, open_the_station)


@pytest.mark.slow
def test_the_station_is_calibrated_and_a_fault_shows(tmp_path, told):
    async def script(app, pilot):
        await open_the_station(app, pilot)
        await pilot.press("ctrl+l")
        await see(app, "PASS (simulated)", ", due on")
        await pilot.press("tab")
        await enter(app, pilot, "50 %")
        await see(app, "faults: gain_error", "OUTPUTS LIVE")
        await pilot.press("ctrl+p", *"to scope")
        await see(app, "Go to Scope")
        await pilot.pause(0.3)
        await pilot.press("enter")
        await reads(app, 1.5)

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_zero_beats_a_pending_start_and_a_new_mode_starts_at_zero(tmp_path, told):
    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be")
        app.screen.action_play()
        app.action_zero()
        await see(app, "stopped before it began")
        assert "play" not in told
        await pilot.press("ctrl+r")
        await see(app, "OUTPUTS LIVE")
        await pilot.press("ctrl+n")
        await see(app, "sinus;", "OUTPUTS AT ZERO")

    drive(tmp_path, SHORT_SEQUENCE, script)
