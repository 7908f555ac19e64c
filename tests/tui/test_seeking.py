"""Going to a time in a record. The record is a ramp, so that its level tells the time."""

from contextlib import ExitStack

import numpy as np
import pytest
from textual.events import Paste

from ecgtester.items.shared.signal_text import make_signal
from ecgtester.model.cancel import Cancel
from ecgtester.running.manual_generator import Player, Stimulus
from ecgtester.running.seeking import Position, Stretch, position_in, starting_at
from ecgtester.running.standalone import set_up
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.signal import render
from ecgtester.tui.traces import TraceView
from support.ni_runs import plan_on
from support.ni_server import NiServer
from support.records import write_record
from support.runs import SHORT_SEQUENCE
from support.screens import drive, see, until
from support.slow import slow_except
from support.world import World

RATE = 200
SLOPE = 0.01  # mV/s


def ramp(folder, seconds=100):
    return write_record(folder, [("I", 1000 * SLOPE * np.arange(seconds * RATE) / RATE)], RATE)


def looped(path, more=""):
    return f'record(path="{path}", loop=true{more})'


@slow_except("short")
@pytest.mark.parametrize("seconds", [20, 400], ids=["short", "long"])
def test_a_record_goes_on_from_any_time_as_if_it_had_played_up_to_it(tmp_path, seconds):
    signal = make_signal(looped(ramp(tmp_path, seconds), ", start=2 s"))
    start = position_in(signal, None)
    (played,) = render(signal, RATE, 2 * seconds + 5, [Lead.I]).samples
    for later in (0, 7.5, seconds - 4, seconds - 2.4, seconds - 2 - 1 / RATE):
        moved = starting_at(signal, start.after(later))
        (sought,) = render(moved, RATE, seconds, [Lead.I]).samples
        assert np.abs(sought - played[round(later * RATE) :][: len(sought)]).max() < 1e-3
    assert start.after(seconds - 2 + 5).seconds == 7


def test_typed_times_and_steps():
    stretch = Stretch("", 0.0, 4000.0)
    typed = ["1:30", "90 s", "1.5 min", " 0:01:30 ", "1:30,0"]
    assert {stretch.parse(text) for text in typed} == {90}
    for text, words in [("90", "such as"), ("1:75", "such as"), ("2:00:00", "0:00.0 to 1:06:40.0")]:
        with pytest.raises(InputError, match=words):
            stretch.parse(text)
    assert [Position(stretch, 5).stepped(by).seconds for by in (-10, 10, 4000)] == [0, 15, 0]


@pytest.mark.slow
@pytest.mark.parametrize("station", ["simulated", "ni"])
def test_the_eut_gets_the_record_at_the_position_that_is_shown(tmp_path, monkeypatch, station):
    overrides = ("eut.leads=[I]", "eut.highpass=null", "eut.noise=0 uVrms")
    source = looped(ramp(tmp_path))
    seen = []  # the position, and the time that the level at the EUT stands for
    cancel = Cancel()
    with ExitStack() as stack:
        if station == "ni":
            world = World(*overrides)
            plan_on(stack.enter_context(NiServer(world)), tmp_path, ["sensitivity"], leads="[I]")
            setup = set_up(tmp_path / "station.yaml", tmp_path / "eut.yaml")
        else:
            world = None
            setup = set_up(overrides=overrides)
            monkeypatch.setattr(type(setup), "in_real_time", lambda self: self)
        player = Player(setup, Stimulus(source))
        tick = player._tick
        moves = [60, 20, None, 97]  # None changes the setting, which keeps the position

        def watch(trace):
            tick(trace)
            if player._bench.seconds - player._began < 5.99 or player._must_switch():
                return
            seen.append((player.position.seconds, player.traces.captured["I"][-1] / SLOPE))
            if not moves:
                cancel.request()
            elif seconds := moves.pop(0):
                player.seek(Position(player.position.stretch, seconds))
            else:
                player.wanted = Stimulus(source.replace("loop", "gain=1, loop"))

        player._tick = watch
        player.play(cancel, clock=world)
    shown, arrived = np.array(seen[:5]).T
    assert shown == pytest.approx([6, 66, 26, 32, 3], abs=1.1)
    assert arrived == pytest.approx(shown, abs=0.6)


@pytest.mark.slow
def test_seeking_on_the_screen_while_off_and_while_playing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ramp(tmp_path).name

    async def script(app, pilot):
        await pilot.press("f2")
        await see(app, "They would be")
        await pilot.press("ctrl+n")
        await until(lambda: app.focused and app.focused.name == "source")
        app.post_message(Paste(name))
        await see(app, name)
        await pilot.press("enter")
        await see(app, "Starts at 0:00.0 of 1:40.0")
        await pilot.press("pagedown", "pagedown", "pageup")
        await see(app, "Starts at 0:10.0")
        view = app.screen.query_one(TraceView)
        await until(lambda: view._trace["I"][0] == pytest.approx(10 * SLOPE, abs=0.002))
        assert view._scale.from_start
        await pilot.press("ctrl+r")
        await see(app, "Playing at 0:1")
        await pilot.press("ctrl+g", "1", "enter")
        await see(app, "Go to a time in the record", "such as")
        await pilot.press("end", *":00", "enter")
        await see(app, "Playing at 1:0")
        await pilot.press("ctrl+z")
        await see(app, "Starts at 1:")

    drive(tmp_path, SHORT_SEQUENCE, script)
