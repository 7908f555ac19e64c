"""Each function generator as a source, against a loopback server that plays what it is sent."""

import math
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.visa.instrument_sections import Source
from ecgtester.signals.errors import InputError
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Burst, Level, Pulse, Sine, Square, Triangle
from support.scpi_generators import MODELS, Keysight, Siglent
from support.scpi_runs import context
from support.world import World

ONCE = Burst(Sine(2, 5), 1, 2)
PACED = Sine(1, 40) + PacePulse(-2, 1e-3, 0.6, 0.1)
each_model = pytest.mark.parametrize("model", MODELS)


@contextmanager
def opened(model, **keys):
    world = World("eut.leads=[I]")
    with model(world) as server:
        section = Source.model_validate(server.section(**keys))
        tester = section.build(replace(context(world), operator=server.box))
        tester.open()
        yield server, tester


def play(tester, signal, seconds=4):
    tester.load(Circuit(), signal, seconds)
    tester.start()


@each_model
def test_the_divider_gets_the_signal(model):
    own = [Sine(19.9, 0.67), Square(1, 2), Triangle(4, 1), Pulse(3, 0.1, 2)]
    with opened(model) as (server, tester):
        for signal in [*own, Pulse(-3, 0.1, 2, 0.5), PACED, ONCE]:
            play(tester, signal)
            tester.check_circuit()
            assert (server.shape != "samples") == (signal in own)
            # Both are read as each sample begins, and the generator's own waves from their start.
            server.phase = -0.75 if server.shape == "triangle" else 0
            times = np.arange(4000) / 1e3
            wanted = sum(part.at(times) for part in signal.parts)
            got = server.volts(times + 1e-8) * 1e3 * 100 / (50 + 100e3 + 100)
            assert got == pytest.approx(wanted, abs=0.003 * np.ptp(wanted)), signal
        assert "nothing checked its switches" in tester.identity()
        tester.close()
        assert not server.is_on
        assert len(server.box.requests) == 1


@pytest.mark.parametrize(
    ("model", "header"),
    [
        *[(model, model.load) for model in MODELS[:2]],
        (Keysight, "SOUR1:VOLT"),
        (Keysight, "SOUR1:FUNC:ARB:FILT"),
        (Siglent, "C1:BSWV"),
        (Siglent, "C1:OUTP"),
        (Siglent, "C1:ARWV"),
    ],
)
def test_a_setting_that_did_not_take_keeps_the_output_off(model, header):
    with opened(model) as (server, tester):
        server.ignored.add(header)
        with pytest.raises(DeviceError, match="answers"):
            play(tester, ONCE)
        assert not server.is_on


@each_model
def test_a_touched_panel_and_a_pulled_cable_are_told(model):
    with opened(model, timeout="200 ms") as (server, tester):
        play(tester, Sine(1, 10))
        server.high_impedance = False
        with pytest.raises(DeviceError, match="answers"):
            tester.check_circuit()
        server.unplug()
        with pytest.raises(DeviceError, match="may still be on"):
            tester.make_safe()
        assert len(server.box.requests) == 1


def test_samples_that_run_out_are_an_error_and_whole_periods_never_do():
    with opened(Siglent) as (server, tester):
        play(tester, ONCE)
        server.world.sleep(16)
        tester.check_signal()
        server.world.sleep(0.5)
        with pytest.raises(DeviceError, match="ran out"):
            tester.check_signal()
        play(tester, PACED, math.inf)
        server.world.rig._time += 1e5
        tester.check_signal()


def test_asking_again_turns_the_output_off_and_finds_a_forgotten_switch():
    with opened(Keysight) as (server, tester):
        server.box.forgotten = {"LA"}
        play(tester, Sine(1, 10))
        assert tester.ask_again()
        assert server.box.switches["LA"] == "P2"
        assert not tester.ask_again()


@pytest.mark.parametrize(
    ("signal", "seconds", "words"),
    [
        (Sine(20, 10), 1, "beyond"),
        (Sine(12, 10) + Sine(12, 1), 1, "beyond"),
        (Sine(0.002, 10), 1, "less than"),
        (Level(1), 1, "less than"),
        (ONCE, 15, "holds 16.4 s"),
        (ONCE, math.inf, "without end"),
        (PacePulse(-2, 0.25e-3, 1), 1, "whole number"),
    ],
)
def test_what_a_model_cannot_play_is_refused(signal, seconds, words):
    section = Source(driver="visa", model="siglent-sdg1000x", resource="unused")
    with pytest.raises(InputError, match=words):
        section.check(Circuit(), signal, seconds)
