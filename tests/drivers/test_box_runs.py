"""Runs through the switch box, from each function generator and from an NI card."""

from contextlib import contextmanager
from itertools import product

import pytest
import yaml

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.ni.starter import Starter
from ecgtester.signals.errors import InputError
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine
from support.needs import FULL
from support.ni_server import NiServer
from support.scpi_generators import MODELS, Keysight
from support.switch_box import on_card
from support.testers import run_through
from support.world import FAULTS, SHORTENED, World, simulated_verdicts, verdicts

STEPS = ["sensitivity", "input-impedance", "dc-offset", "noise"]
ONE_LEAD = "eut.leads=[I]"


@contextmanager
def bench(kind, folder, *overrides):
    """The server, its box, and a function that runs steps through them."""
    overrides = [ONE_LEAD, *overrides]
    world = World(*overrides)
    with kind(world) as server:
        box, section = on_card(server) if kind is NiServer else (server.box, server.section())
        station = folder / "station.yaml"
        station.write_text(yaml.safe_dump({"sources": {"box": section}}), encoding="utf-8")

        def run(steps, sequence="essentials", changes=SHORTENED):
            return run_through(station, world, sequence, steps, [*overrides, *changes], box, folder)

        yield server, box, run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "fault"),
    product([*MODELS, NiServer], FAULTS)
    if FULL
    else [*zip(MODELS, FAULTS, strict=True), (NiServer, "good"), (NiServer, "gain")],
)
def test_the_verdicts_are_those_of_our_own_station(tmp_path, kind, fault):
    steps = [*STEPS, "pacemaker-distortion"] if kind is NiServer else STEPS
    with bench(kind, tmp_path, *FAULTS[fault]) as (_, _, run):
        result = run(steps)
    expected = simulated_verdicts(fault, "[I]")
    assert verdicts(result) == {step: expected[step] for step in steps}, result.steps
    (record,) = tmp_path.rglob("result.json")
    assert "nothing checked its switches" in record.read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Keysight, NiServer])
def test_a_pulled_cable_is_an_error_and_the_output_is_unknown(tmp_path, kind):
    with bench(kind, tmp_path) as (server, box, run):
        world = server.world
        world.after.append(lambda: server.unplug() if box.live() else None)
        result = run(["sensitivity"])
    assert result.verdict == "error"
    assert "unknown" in result.reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "fault", "switch", "stress"),
    [
        ("input-impedance", "eut.input_resistance=2 Mohm", "620k", "620 kΩ"),
        ("dc-offset", "eut.offset_range=250 mV", "CELL", "offset"),
    ],
)
def test_a_forgotten_stress_leaves_a_pass_unverified(tmp_path, step, fault, switch, stress):
    with bench(Keysight, tmp_path, fault) as (_, box, run):
        box.switches |= {"620k": "OUT", "CELL": "OUT"}
        box.forgotten = {switch}
        result = run([step])
    assert result.verdict == "pass"  # which this EUT does not deserve
    assert any(stress in text for text in result.steps[0].attempts[-1].unverified)
    assert "unverified" in result.label


@pytest.mark.slow
@pytest.mark.parametrize(("error", "verdict"), [("0 %", "pass"), ("7 %", "fail")])
def test_a_wrong_switch_is_asked_about_once(tmp_path, error, verdict):
    with bench(Keysight, tmp_path, f"eut.gain_error={error}") as (_, box, run):
        box.forgotten = {"RA", "LA"}  # both stay on P1, so lead I shows nothing
        result = run(["sensitivity"])
    assert result.verdict == verdict, result.steps[0].reason
    assert len(box.questions) == 1
    assert "reread" in [caveat.kind for caveat in result.caveats]


@pytest.mark.parametrize(
    ("signal", "outputs", "words"),
    [
        (Sine(21, 10), ["signal", "large"], "±9.99 mV"),
        (PacePulse(250, 1e-3, 1), ["signal", "large"], "±208 mV"),
        (PacePulse(200, 1e-3, 1), ["signal"], "`large`"),
        (PacePulse(2, 0.25e-3, 1), ["signal"], "whole number"),
        (Sine(1, 600), ["signal"], "samples a second"),
    ],
)
def test_what_the_card_cannot_play_is_refused(signal, outputs, words):
    section = Starter(driver="ni", outputs={name: f"Dev1/ao{n}" for n, name in enumerate(outputs)})
    with pytest.raises(InputError, match=words):
        section.check(Circuit(), signal, 1)
