"""The mains source, the meter and the switch unit, through pyvisa against loopback servers."""

import math

import pytest

from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.drivers.visa import instrument_sections as sections
from ecgtester.signals.synth.interference import Mains
from support.scpi_bench import Keysight33500, Keysight34461A, Keysight34970A, RigolDG1000Z
from support.scpi_runs import build
from support.world import World

TWENTY_VOLTS = Mains(20e3 * math.sqrt(8), 60.0)
GENERATORS = pytest.mark.parametrize("model", [Keysight33500, RigolDG1000Z])


@pytest.fixture
def world():
    return World("eut.leads=[I]")


def opened(kind, server, **keys):
    device = build(kind, server, **keys)
    device.open()
    return device


@GENERATORS
def test_the_fixture_gets_the_volts_asked_for_and_not_twice_as_many(world, model):
    with model(world) as server:
        server.busy = 2
        source = opened(sections.Mains, server)
        assert source.identity() == server.identity
        source.play(TWENTY_VOLTS)
        source.check()
        assert world.rig.mains.volts_rms == pytest.approx(20)
        assert world.rig.mains.frequency == 60
        source.close()
        assert world.rig.mains is None
        assert sections.Mains(**server.section()).most_volts_rms == pytest.approx(28.28, abs=0.01)


@GENERATORS
@pytest.mark.parametrize("fault", ["clamps", "keeps its load"])
def test_a_sine_that_was_not_set_is_never_switched_on(world, model, fault):
    with model(world, amplifier_gain=1 if fault == "clamps" else 8) as server:
        server.ignored = set() if fault == "clamps" else {server.load}
        source = opened(sections.Mains, server)
        with pytest.raises(DeviceError, match=r"out of range|answers"):
            source.play(TWENTY_VOLTS)
        assert world.rig.mains is None


@pytest.mark.parametrize("change", [{"SOUR1:FREQ": 61.0}, {"SOUR1:FUNC": "DC"}])
def test_a_turned_knob_is_found(world, change):
    with Keysight33500(world) as server:
        source = opened(sections.Mains, server)
        source.play(TWENTY_VOLTS)
        server.settings |= change
        with pytest.raises(DeviceError, match=f"answers {next(iter(change))}"):
            source.check()


@pytest.mark.slow
def test_a_source_that_has_stopped_answering_is_still_told_to_switch_off(world):
    with Keysight33500(world) as server:
        source = opened(sections.Mains, server, timeout="0.4 s")
        source.play(TWENTY_VOLTS)
        server.mute = True
        with pytest.raises(DeviceError, match="did not answer"):
            source.check()
        with pytest.raises(DeviceLostError):
            source.make_safe()
        assert world.rig.mains is None


def test_another_model_gets_no_command(world):
    with RigolDG1000Z(world) as server:
        source = build(sections.Mains, server, model="keysight-33500")
        with pytest.raises(DeviceLostError, match=r"another model.*DG1032Z"):
            source.open()
        source.close()
        assert server.log == ["*IDN?"]


def test_an_endless_error_queue_ends(world):
    with Keysight33500(world) as server:
        server.replies["SYST:ERR?"] = '-350,"Queue \x1b[2Joverflow"'
        with pytest.raises(DeviceError, match="-350") as raised:
            opened(sections.Mains, server)
        assert str(raised.value).isprintable()


def test_the_meter_reads_dc_and_ac(world):
    with Keysight34461A(world, {"dc": -0.0012345, "ac": 20.5}.get) as server:
        meter = opened(sections.Meter, server)
        assert (meter.ac_volts_rms("x"), meter.dc_volts("x")) == (20.5, -0.0012345)
        assert server.settings["VOLT:IMP:AUTO"] == "1"


@pytest.mark.parametrize("reply", ["+9.9E37", "-9.9E+37", "9.91E37", "nan", "", "1,2", "1_0", "µ"])
def test_an_overload_or_nonsense_is_never_a_value(world, reply):
    with Keysight34461A(world, None) as server:
        server.replies["READ?"] = reply
        with pytest.raises(DeviceError, match=r"overloaded|READ\?"):
            opened(sections.Meter, server).dc_volts("x")


@pytest.mark.slow
def test_a_late_reading_never_answers_the_next_question(world):
    readings = iter([1.0, 2.0, 3.0])
    with Keysight34461A(world, lambda kind: next(readings)) as server:
        meter = opened(sections.Meter, server, timeout="0.4 s", commands={"reading_time": "0 s"})
        server.late.add("READ?")
        with pytest.raises(DeviceError, match=r"did not answer READ\? within 0.4 s"):
            meter.dc_volts("x")
        assert meter.dc_volts("x") == 2.0
        assert server.log.count("*IDN?") == 2


def test_relays_left_latched_are_opened_and_break_before_they_make(world):
    with Keysight34970A(world) as server:
        server.closed = {101, 205}
        relays = opened(sections.Relays, server, settle="30 ms")
        assert not server.closed
        relays.switch(frozenset({"s0", "drive-RA"}))
        assert server.moves[-1][0] == pytest.approx(0.03)  # after those that were left had opened
        start = world.now()
        relays.switch(frozenset({"s0", "drive-LA"}))
        assert [(round(time - start, 6), coils) for time, coils in server.moves[-2:]] == [
            (0, {"s0"}),
            (0.03, {"s0", "drive-LA"}),
        ]
        assert world.now() - start == pytest.approx(0.06)
        relays.close()
        assert not world.rig.coils


def test_a_channel_that_does_not_move_is_named(world):
    with Keysight34970A(world, ["s0", "float"]) as server:
        relays = opened(sections.Relays, server)
        server.stuck = {102}
        with pytest.raises(DeviceError, match=r"float \(channel 102\)"):
            relays.switch(frozenset({"s0", "float"}))
        with pytest.raises(DeviceError, match="no channel for drive-RA"):
            relays.switch(frozenset({"drive-RA"}))
        with pytest.raises(DeviceError, match="channel number out of range"):
            opened(sections.Relays, server, channels={"s0": 199})


def test_nothing_closes_after_the_relays_were_made_safe_in_mid_switch(world):
    with Keysight34970A(world) as server:
        relays = opened(sections.Relays, server)
        world.after.append(relays.make_safe)
        with pytest.raises(DeviceError, match="made safe"):
            relays.switch(frozenset({"s0"}))
        assert not server.moves
