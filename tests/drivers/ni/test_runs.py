"""Whole runs through the unmodified nidaqmx client."""

import subprocess
import sys

import pytest
import yaml

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.ni.cards import require_software
from ecgtester.results.stored import read_journal, read_result
from ecgtester.signals.errors import InputError
from support.needs import FULL
from support.ni_runs import plan_on, run_plan
from support.ni_server import NiServer
from support.scpi_bench import Keysight33500
from support.slow import slow_except
from support.world import FAULTS, LEADS, World, simulated_verdicts, verdicts

ONE_GAIN = ["eut.gains=10 mm/mV"]
# These runs have a line for each coil and no read-back; test_stations.py has the others.
PLAIN_FIXTURE = ["station.fixture.witnesses=false", "station.fixture.small_pace=false"]


def world_with(*overrides):
    world = World(f"eut.leads={LEADS}", *PLAIN_FIXTURE, *overrides)
    world.tick = 1.5  # fewer calls, and still within the output's buffer
    return world


def values(result):
    return [m.value for step in result.steps for m in step.attempts[-1].measurements]


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS if FULL else ["good", "front-end"])
def test_essentials_gives_the_simulators_verdicts(fault, tmp_path):
    expected = simulated_verdicts(fault)
    if fault != "good" and not FULL:  # the good EUT shows the passes
        expected = {step: "fail" for step in ("cmrr", "dc-offset") if expected[step] == "fail"}
    world = world_with(*FAULTS[fault])
    with NiServer(world) as server, Keysight33500(world) as mains:
        result = run_plan(
            world, plan_on(server, tmp_path, expected, mains=mains.section()), tmp_path
        )
        assert expected and verdicts(result) == expected
        assert server.at_zero and not world.rig.coils and not server.rack.tasks
    assert "NI 9264 s/n" in result.devices["generator"]


@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_a_two_channel_card_plays_one_signal_through_the_relays(error, verdict, tmp_path):
    world = world_with("station.fixture.shared_output=true", f"eut.gain_error={error}")
    with NiServer(world) as server:
        card = server.generator_section(None, outputs={"signal": "Dev1/ao0"}, rate="5 kHz")
        with pytest.raises(InputError, match="needs an output for each electrode"):
            plan_on(server, tmp_path, ["playback"], leads="[I, II]", generator=card)
        plan = plan_on(server, tmp_path, ["sensitivity"], ONE_GAIN, generator=card)
        assert run_plan(world, plan, tmp_path).verdict == verdict


@pytest.mark.slow
def test_a_coerced_rate_changes_no_result(tmp_path):
    def measured(output_timebase, input_timebase):
        world = world_with()
        with NiServer(world) as server:
            server.rack.cards["cDAQ1Mod1"].timebase = output_timebase
            server.rack.cards["cDAQ1Mod5"].timebase = input_timebase
            result = run_plan(world, plan_on(server, tmp_path, ["playback"]), tmp_path)
        assert result.verdict == "pass"
        return values(result)

    # 10.7 kS/s for 10, and 2.083 for 2: played or read at the nominal rate, it would fail.
    assert measured(32.1e3, 50e3) == pytest.approx(measured(80e6, 80e6), rel=0.1, abs=0.02)


@slow_except("underflow")
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("underflow", "ran out of samples (underflow)"),
        ("overrun", "not read in time (overrun)"),
        ("short_read", "a short read"),
        ("remove", "was removed"),
        ("unplug", "cannot be reached"),
        ("reserve", "reserved by another task or program"),
    ],
)
def test_trouble_gives_error_and_an_intact_record(fault, words, tmp_path):
    world = world_with()
    with NiServer(world) as server:
        plan = plan_on(server, tmp_path, ["sensitivity"], ONE_GAIN)
        if fault == "reserve":
            server.reserve()
        else:
            server.once_playing(getattr(server, fault), 0.5)
        result = run_plan(world, plan, tmp_path)
        lost = fault in ("remove", "unplug")
        assert ("generator" in result.unsafe) == (lost or fault == "reserve")
        assert lost or server.at_zero
        assert fault == "unplug" or not (world.rig.coils or server.rack.tasks)
    assert result.verdict == read_result(result.folder).verdict == "error"
    assert words in (result.folder / "result.json").read_text(encoding="utf-8")
    assert read_journal(result.folder)


@pytest.mark.slow
def test_a_card_that_ni_max_simulates_is_on_the_record(tmp_path):
    world = world_with()
    with NiServer(world) as server:
        server.rack.cards["cDAQ1Mod1"].simulated = True
        result = run_plan(world, plan_on(server, tmp_path, ["sensitivity"], ONE_GAIN), tmp_path)
    assert "Simulated: generator" in str(result.caveats)


@pytest.mark.slow
def test_a_missing_driver_is_reported_before_anything_else(tmp_path):
    try:
        require_software(None)
    except DeviceError:
        pass
    else:
        pytest.skip("NI-DAQmx is installed")
    station = {
        "generator": {"driver": "ni", "outputs": {"RA": "Dev1/ao0"}},
        "relays": {"driver": "ni", "lines": {"drive-RA": "Dev1/port0/line0"}},
    }
    (tmp_path / "ni.yaml").write_text(yaml.safe_dump(station), encoding="utf-8")
    command = ["run", "essentials", "--station", tmp_path / "ni.yaml", "--eut", "no-such-eut"]
    ended = subprocess.run(
        [sys.executable, "-m", "ecgtester", *command], capture_output=True, encoding="utf-8"
    )
    said = " ".join(ended.stderr.split())
    assert (ended.returncode, ended.stdout) == (3, "")
    assert "NI-DAQmx" in said[:40] and "installdriver" in said and "--station simulated" in said
    assert "Traceback" not in said and "no-such-eut" not in said


def test_relays_lost_in_mid_trial_are_not_judged(tmp_path):
    world = world_with()
    with NiServer(world) as server:
        server.once_playing(lambda: server.remove("cDAQ1Mod2"), 0.5)
        result = run_plan(world, plan_on(server, tmp_path, ["dc-offset"]), tmp_path)
    assert result.verdict == "error"
    assert not list((result.folder / "recordings").iterdir())
