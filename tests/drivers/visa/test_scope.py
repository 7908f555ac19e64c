"""Oscilloscope capture, through pyvisa against loopback servers."""

import re

import numpy as np
import pytest

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Take
from ecgtester.drivers.visa.instrument_sections import Scope
from ecgtester.signals.leads import Lead
from support.scpi_runs import build
from support.scpi_scopes import RigolDS1000Z, TektronixTds
from support.world import World


class Tones:
    """An EUT whose leads I and II are 1 mV at 7 Hz and -0.5 mV, at 500 Hz."""

    names, rate = ("I", "II"), 500.0
    probes = ()

    def __init__(self):
        self.count = 0

    def process(self, inputs, common_mode, rate):
        count = round(inputs.count * self.rate / rate)
        times = (self.count + np.arange(count)) / self.rate
        self.count += count
        return np.array([np.sin(2 * np.pi * 7 * times), np.full(count, -0.5)])


@pytest.fixture(params=[TektronixTds, RigolDS1000Z])
def server(request):
    world = World("eut.leads=[I]")
    world.rig.eut = Tones()
    with request.param(world, {"I": 2, "II": 4}) as server:
        world.sleep(1)  # seven whole cycles, so that no sweep sees the output switch on
        yield server


def capture(server, take=None, meanwhile=lambda: None, **keys):
    scope, take = build(Scope, server, **keys), take or Take(2.0)
    scope.open()
    scope.begin(take)
    meanwhile()
    server.world.sleep(take.seconds)
    while not scope.ready():
        server.world.sleep(0.5)
    return scope.finish().recording


@pytest.mark.parametrize("seconds", [0.3, 2.0, 4.4])
def test_a_take_has_its_length_and_its_volts(server, seconds):
    recording = capture(server, Take(seconds))
    assert recording.duration == pytest.approx(seconds, abs=1e-3)
    assert recording.rate >= 500
    times = np.arange(recording.samples.shape[1]) / recording.rate
    np.testing.assert_allclose(recording["I"], np.sin(14 * np.pi * times), atol=0.02)
    np.testing.assert_allclose(recording["II"], -0.5, atol=0.011)


def test_an_output_that_follows_the_gain_is_scaled_back(server):
    server.volts_per_mv = lambda: 0.25
    keys = {"scale": "0.5 V/mV", "follows_gain": True, "range": "1 mV"}
    assert capture(server, Take(1, gain=5), **keys)["II"][-1] == pytest.approx(-0.5, abs=0.02)


def test_a_long_record_comes_in_pieces(server):
    whole = capture(server)
    pieces = capture(server, commands={"piece": 700})
    assert pieces.samples.shape == whole.samples.shape
    assert np.abs(np.diff(pieces["I"])).max() < 0.07  # no jump at a joint
    assert sum(line.endswith(("CURV?", "DATA?")) for line in server.log) >= 8


def test_a_clipped_lead_is_an_error_if_read_and_else_left_out(server):
    with pytest.raises(DeviceError, match="clipped lead I\\."):
        capture(server, range="0.4 mV")
    server.volts_per_mv = lambda: 4
    assert capture(server, Take(1, leads=(Lead.II,))).names == ("II",)


def test_missing_points_are_an_error(server):
    server.missing = 1
    with pytest.raises(DeviceError, match=r"sent \d+ points of the"):
        capture(server)


def test_a_sweep_that_never_ends_is_an_error(server):
    server.never_triggers = True
    with pytest.raises(DeviceError, match="has not ended a sweep"):
        capture(server)


def test_an_old_record_is_never_taken_for_a_new_one(server):
    capture(server)
    server.ignored = {"SING", "ACQ:STATE"}
    with pytest.raises(DeviceError, match="does not start"):
        capture(server, timeout="0.5 s")


def test_a_sweep_stopped_by_hand_is_an_error(server):
    with pytest.raises(DeviceError, match="stopped before"):
        capture(server, meanwhile=lambda: setattr(server, "running", False))


@pytest.mark.parametrize(("knob", "value"), [("2:COUP", "AC"), ("2:SCA", 1.0), ("MAIN?:SCA", 0.5)])
def test_a_knob_turned_during_the_sweep_is_an_error(server, knob, value):
    def turn():
        server.settings[next(key for key in server.settings if re.search(knob, key))] = value

    with pytest.raises(DeviceError, match=r"nobody|has not ended"):
        capture(server, meanwhile=turn)


def test_the_sight_is_that_of_the_instrument(server):
    sight = Scope(**server.section()).sight((Lead.I, Lead.II), 500)
    assert (sight.live, sight.timed, sight.rate, sight.range) == (False, False, 500, 2)
    assert sight.step == pytest.approx(0.5 / 25)
    assert sight.longest == (5 if isinstance(server, TektronixTds) else 600)


RIGOL_ONLY = pytest.mark.parametrize("server", [RigolDS1000Z], indirect=True)


@RIGOL_ONLY
@pytest.mark.parametrize("describes", ["memory", "1200 points", "screen"])
def test_a_rigol_is_read_whatever_its_preamble_describes(server, describes):
    server.raw_step, server.describes = 1.0332, describes  # as in the example of its guide
    recording = capture(server)
    times = np.arange(recording.samples.shape[1]) / recording.rate
    assert recording.duration == pytest.approx(2, abs=1e-3)
    np.testing.assert_allclose(recording["I"], np.sin(14 * np.pi * times), atol=0.02)


@RIGOL_ONLY
def test_a_rigol_that_sends_only_its_screen_is_an_error(server):
    server.describes = "screen"
    server.codes = lambda channel, first, last: np.zeros(1200)[int(first) - 1 : int(last)]
    with pytest.raises(DeviceError, match="sent 1200 points"):
        capture(server, Take(0.1))
