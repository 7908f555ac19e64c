"""The sequence prosim8-periodic, through a stand-in of the box onto the simulated monitor."""

import time

import pytest

import ecgtester
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from support.prosim import ProSim
from support.runs import run, write
from support.testers import run_through
from support.world import World

SEQUENCE = "prosim8-periodic"
FEW_PACED = "paced-rhythms.vary={chamber: dual, pulse: -10 mV}"
FEW_RATES = "heart-rate.vary={heart_rate: [30 /min, 200 /min]}"


def through(box, tmp_path, steps, *overrides):
    overrides = ["eut.leads=[II]", *overrides]
    profile = load_profile(locate("eut", "monitor"), overrides)
    world = World(eut=Cardiograph(profile.simulation, profile.leads, profile.rate))
    box.feed(world)
    text = f"format: 1\nsources: {{prosim: {{driver: prosim-8, port: '{box.port}'}}}}\n"
    station = write(tmp_path, text, "station.yaml")
    return run_through(station, world, SEQUENCE, steps, overrides, out=tmp_path)


def kinds(result):
    return {caveat.kind for caveat in result.caveats}


@pytest.mark.slow
def test_a_good_monitor_passes(tmp_path):
    with ProSim() as box:
        result = through(box, tmp_path, (), FEW_RATES, FEW_PACED)
    assert [step.verdict for step in result.steps] == ["pass"] * 6
    assert "unconfirmed" in kinds(result) and "look-alike" not in kinds(result)
    assert "serial 1234567, firmware 2.08.03" in result.devices["prosim"]
    assert (box.errors, box.running, box.log[-1]) == ([], False, "LOCAL")
    text = ecgtester.write_report(result, tmp_path / "r.html").read_text(encoding="utf-8")
    assert "prosim: ±(2 % + 0.05 mV)" in text and "as built" not in text
    assert "±3.4 %" in text and "not stated" in text  # 2 % + 0.05 mV in 4 mV, and the fit's 0.1 %


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "fault", "verdict"),
    [
        ("sensitivity", "gain_error=16 %", "fail"),
        ("sensitivity", "gain_error=-16 %", "fail"),
        ("sensitivity", "gain_error=9 %", "error"),  # the box may be 3.25 % low
        ("sensitivity", "dead=[LL]", "error"),
        ("heart-rate", "rate_error=15 %", "fail"),
        ("paced-rhythms", "rate_error=15 %", "fail"),
        ("alarm-high", "alarm_delay=12 s", "fail"),
        ("alarm-low", "alarm_delay=30 s", "fail"),
        ("alarm-asystole", "alarm_delay=10 s", "fail"),
        ("alarm-asystole", "alarm_delay=6.2 s", "error"),  # 10.2 s from a beat of unknown time
    ],
)
def test_a_faulty_monitor_does_not_pass(tmp_path, step, fault, verdict):
    with ProSim() as box:
        one_rate = "heart-rate.vary={heart_rate: 120 /min}"
        result = through(box, tmp_path, [step], f"eut.{fault}", one_rate, FEW_PACED)
    assert result.verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["hang", "unplug", "refuse", "restart"])
def test_trouble_with_the_box_is_an_error_that_tells_the_state_of_the_output(tmp_path, fault):
    with ProSim() as box:
        box.fault = fault
        box.fault_at = "VNTWAVE"
        began = time.monotonic()
        result = through(box, tmp_path, ["alarm-asystole"])
    assert result.verdict == "error" and time.monotonic() - began < 20
    assert bool(result.unsafe) == box.running == (fault in ("hang", "unplug"))


def test_the_simulated_station_plays_a_look_alike(tmp_path):
    result = run(prepare(SEQUENCE, only=["sensitivity"]), out=tmp_path)
    assert result.verdict == "pass" and "look-alike" in kinds(result)


def test_no_other_real_station_plays_its_waves():
    assert len(prepare(SEQUENCE, "prosim8", to_run=False).steps) == 6
    with pytest.raises(InputError, match="only a source with the driver prosim-8"):
        prepare(SEQUENCE, "ni-9264", to_run=False)
