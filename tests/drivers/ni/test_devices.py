"""Each NI device by itself, and the sections that describe them."""

import time
from dataclasses import replace

import numpy as np
import pytest
from nidaqmx.stream_writers import AnalogMultiChannelWriter

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.drivers.ni.card_sections import Capture, Generator
from ecgtester.drivers.roles import Take
from ecgtester.drivers.routing import Drive, route
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim.adapter import Adapter
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Sine
from support.ni_lab import CAN, FIXTURE, LEAD_I, ON_LA, SINE, Lab
from support.ni_server import PACE_TIMER
from support.world import World


@pytest.fixture
def lab():
    with Lab(World("eut.leads=[I]", "eut.highpass=null")) as lab:
        yield lab


@pytest.fixture
def looped():
    with Lab(World(eut=Adapter(FIXTURE, 10e3))) as lab:
        yield lab


@pytest.mark.parametrize(("timebase", "granted"), [(80e6, 10e3), (33e3, 11e3)])
def test_a_sine_keeps_its_size_and_frequency_at_the_granted_rates(looped, timebase, granted):
    for card in ("cDAQ1Mod1", "cDAQ1Mod5"):
        looped.rack.cards[card].timebase = timebase
    looped.play()
    got = looped.take(looped.loopback(), Take(1.0, "loop"))
    assert (got.rate, got.duration) == pytest.approx((granted, 1.0))
    assert 4 * abs(np.fft.rfft(got["LA"])[7]) / got["LA"].size == pytest.approx(2.0, rel=0.005)
    assert abs(got["RA"]).max() < 0.04  # one step of the card


def test_the_counter_times_pace_pulses(looped):
    pace = PacePulse(amplitude=200.0, width=0.5e-3, period=0.5, **ON_LA)
    looped.play(route(Circuit(), pace, CAN))
    got = looped.take(looped.loopback(), Take(2.0, "loop"))
    assert got["LA"].sum() / got.rate == pytest.approx(4 * 200 * 0.5e-3, rel=0.01)


@pytest.mark.slow
def test_arrays_are_c_contiguous_doubles(lab, monkeypatch):
    seen, write = [], AnalogMultiChannelWriter.write_many_sample

    def spy(self, data, **keys):
        seen.append(data.flags.c_contiguous and data.dtype == np.float64 and len(data) == 2)
        return write(self, data, **keys)

    monkeypatch.setattr(AnalogMultiChannelWriter, "write_many_sample", spy)
    both = Sine(amplitude=2.0, frequency=7.0, on=(Electrode.LA, Electrode.RA))
    lab.play(route(Circuit(), both, CAN))
    lab.world.sleep(3)
    assert len(seen) > 2 and all(seen)


@pytest.mark.parametrize("bad", [np.nan, 10.5])
def test_a_sample_that_the_card_cannot_give_is_refused(lab, monkeypatch, bad):
    monkeypatch.setattr(Drive, "reader", lambda *_: lambda count: {"LA": np.full(count, bad)})
    with pytest.raises(DeviceError, match="no number, or beyond"):
        lab.play()
    assert lab.server.at_zero


def test_an_output_holds_after_an_underflow_until_made_safe_and_then_serves_again(lab):
    generator = lab.play()
    lab.server.underflow()
    lab.world.sleep(2.5)
    with pytest.raises(DeviceError, match="underflow") as caught:
        generator.check()
    assert caught.type is DeviceError and not lab.server.at_zero
    generator.make_safe()
    assert lab.server.at_zero
    generator.play(SINE)
    lab.world.sleep(2.5)
    generator.check()


def test_a_new_signal_leaves_no_old_output_standing(lab):
    generator = lab.play()
    lab.world.sleep(0.03)
    generator.play(route(Circuit(), replace(SINE.divided.terms[0], on=(Electrode.RA,)), CAN))
    lab.world.sleep(0.03)
    assert [lab.rack.outputs[pin] for pin, volts in lab.rack.volts.items() if volts] == ["RA"]


@pytest.mark.slow
def test_paced_playing_outlasts_the_buffer():
    with Lab(World("eut.leads=[I]"), paced=True) as lab:
        generator = lab.play()
        while lab.world.now() < 3:
            time.sleep(0.1)
            generator.check()
        assert not lab.rack.underflows


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outputs": {"RA": "Dev2/ao0"}}, "timed by software"),
        ({"outputs": {"RA": "Dev9/ao0"}}, "no device Dev9. It has cDAQ1, "),
        ({"outputs": {"RA": "Dev1/ao2"}}, "not there.*Dev1/ao2"),
        ({"rate": "50 kHz"}, "Check `rate`"),
        ({"range": "20 V"}, "`range`"),
    ],
)
def test_a_card_that_cannot_serve_is_refused_on_opening(lab, keys, words):
    with pytest.raises(DeviceError, match=words):
        lab.generator(**keys)
    assert not lab.rack.tasks


def test_a_rate_too_far_below_the_planned_one_is_refused(lab):
    lab.rack.cards["cDAQ1Mod1"].timebase = 27e3
    with pytest.raises(DeviceLostError, match="Write `rate: 9000 Hz`"):
        lab.generator()


@pytest.mark.parametrize("active", ["high", "low"])
def test_relays_break_and_settle_before_they_make_across_modules(lab, active):
    first, kept, last = FIXTURE.relays[0], FIXTURE.relays[40], FIXTURE.relays[-1]
    relays = lab.relays(active=active, settle="30 ms")
    assert not lab.rack.moves
    relays.switch(frozenset({last, kept}))
    relays.switch(frozenset({first, kept}))
    (broken, between), (made, after) = lab.rack.moves[-2:]
    assert (between, after) == ({kept}, {first, kept})
    assert (made - broken, lab.world.now() - made) == pytest.approx((0.03, 0.03))
    relays.close()
    assert not lab.world.rig.coils


def test_one_lost_module_does_not_keep_the_others_on(lab):
    relays = lab.relays()
    relays.switch(frozenset(FIXTURE.relays[-2:]))
    lab.server.remove("cDAQ1Mod2")
    with pytest.raises(DeviceLostError, match="removed"):
        relays.close()
    assert not lab.world.rig.coils and not lab.rack.tasks


def test_a_chassis_names_the_start_trigger_only_of_a_reserved_task(lab, monkeypatch):
    generator = lab.generator()
    assert generator.start_trigger == "/cDAQ1/ao/StartTrigger"
    assert not lab.rack.tasks
    monkeypatch.setattr("nidaqmx.Task.control", lambda task, action: None)
    with pytest.raises(DeviceError, match="-200983"):
        generator.open()


def test_a_triggered_take_starts_with_the_generator(lab):
    generator, capture = lab.generator(), lab.capture()
    capture.begin(Take(1.0, "trial", trigger=generator.start_trigger))
    lab.world.sleep(0.7)
    generator.play(SINE)
    lab.world.sleep(0.5)
    assert capture.peek().duration == pytest.approx(0.5)


def test_a_trigger_that_never_comes_is_an_error(lab):
    with pytest.raises(DeviceError, match="trigger /cDAQ1/ao/StartTrigger reaches it"):
        lab.take(lab.capture(), Take(1.0, "trial", trigger="/cDAQ1/ao/StartTrigger"))


def test_a_trigger_with_no_route_is_done_without(lab):
    assert (
        lab.take(lab.capture(), Take(1.0, "trial", trigger="/Dev1/ao/StartTrigger")).duration == 1
    )


def test_a_take_that_is_not_read_overruns_and_stays_void(lab):
    capture = lab.capture()
    capture.begin(Take(11.0, "trial"))
    lab.world.sleep(11)
    for ask in (capture.peek, capture.ready, capture.finish):
        with pytest.raises(DeviceError, match="overrun"):
            ask()
    assert lab.take(capture, Take(1e-4)).samples.shape == (1, 0)


def test_clipping_voids_a_judged_take_only(lab):
    lab.play()
    capture = lab.capture(range="200 mV")  # ±0.8 mV
    assert lab.take(capture, Take(1.0))["I"].max() == pytest.approx(0.8, rel=1e-3)
    with pytest.raises(DeviceError, match=r"clipped I at its ±0\.2 V"):
        lab.take(capture, Take(1.0, "trial"))


def test_a_scale_that_follows_the_gain(lab):
    lab.play()
    lab.world.rig.eut.apply(Settings(gain=20.0))
    got = lab.take(lab.capture(follows_gain=True), Take(1.0, "trial", gain=20.0))
    assert np.ptp(got["I"]) == pytest.approx(2.0, rel=0.02)


@pytest.mark.parametrize("keys", [{"range": "2 V"}, {"bits": 24}])
def test_a_card_that_is_coarser_than_planned_is_refused(lab, keys):
    with pytest.raises(DeviceLostError, match="coarser"):
        lab.capture(**keys)


def test_sight_follows_from_the_section():
    keys = {"inputs": {"I": "Dev1/ai0"}, "scale": "500 mV/mV", "range": "5 V"}
    section = Capture(driver="ni", **keys)
    sight = section.sight(LEAD_I, 500)
    assert (sight.rate, sight.range, sight.step) == (2000, 10, 20 / 65536)
    with pytest.raises(InputError, match="no lead II"):
        section.sight((Lead.I, Lead.II), 500)
    with pytest.raises(InputError, match="would miss"):
        section.sight(LEAD_I, 4000)


def test_pace_outputs_count_only_with_a_timer():
    outputs = {"RA": "D/ao0", "pace-level": "D/ao1", "pace-trigger": "D/ao2"}
    assert Generator(driver="ni", outputs=outputs).wired(FIXTURE) == ("RA",)
    timed = Generator(driver="ni", outputs=outputs, pace_timer=PACE_TIMER)
    assert timed.wired(FIXTURE) == tuple(outputs)
    assert Generator.model_validate(timed.model_dump(mode="json")) == timed


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outputs": {"RA": "Dev1/ao0", "LA": "/dev1/AO0"}}, "RA and LA are both on"),
        ({"outputs": {"RA": "Dev1/ao0:3"}}, "not an analog output"),
        ({"outputs": {"RA": "Dev1/ai0"}}, "not an analog output"),
        ({"outputs": {f"n{n}": f"Dev1/ao{n}" for n in range(17)}}, "at most 16"),
        ({"grpc": "localhost"}, "HOST:PORT"),
        ({"pace_timer": PACE_TIMER | {"output": PACE_TIMER["trigger"]}}, "both on"),
    ],
)
def test_a_bad_section_is_refused(keys, words):
    with pytest.raises(ValueError, match=words):
        Generator.model_validate({"driver": "ni", "outputs": {"RA": "Dev1/ao0"}} | keys)
