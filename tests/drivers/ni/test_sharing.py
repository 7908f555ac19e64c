"""The mains source and the read-back, on cards that other devices use too."""

import numpy as np
import pytest

from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.drivers.roles import Take
from ecgtester.signals.synth.interference import Mains
from support.ni_lab import SINE, Lab
from support.world import World

MAINS = Mains(20e3 * 8**0.5, 60)
ON_THE_CAPTURES_CARD = {"sense": "cDAQ1Mod5/ai10", "B": "cDAQ1Mod5/ai11"}


@pytest.fixture
def lab():
    with Lab(World("eut.leads=[I]")) as lab:
        yield lab


def test_the_generator_and_the_mains_source_play_by_turns(lab):
    generator, mains = lab.generator(), lab.mains()
    mains.play(MAINS)
    with pytest.raises(DeviceError, match=r"mains source .* is still playing"):
        generator.play(SINE)
    generator.make_safe()  # as the bench does first, on every exit
    mains.check()
    assert lab.world.rig.mains
    mains.make_safe()
    generator.play(SINE)
    with pytest.raises(DeviceError, match=r"generator .* is still playing"):
        mains.play(MAINS)
    mains.make_safe()
    generator.check()
    generator.make_safe()
    assert lab.server.at_zero and not lab.world.rig.mains


@pytest.mark.slow
def test_the_mains_sine_is_unbroken_from_write_to_write_and_a_gap_is_an_error(lab):
    mains = lab.mains()
    mains.play(Mains(MAINS.amplitude, 50.3))
    lab.world.sleep(1)
    (task,) = lab.rack.running("ao")
    times = 1 + np.arange(15_000) / 10e3
    with lab.rack.changed:
        assert lab.rack.changed.wait_for(lambda: task.waiting >= len(times), 5)
        expected = 5 * 2**0.5 * np.sin(2 * np.pi * 50.3 * times)  # 20 Vrms over a gain of 4
        assert abs(task.buffer[0, : len(times)] - expected).max() < 1e-3
    lab.server.underflow()
    lab.world.sleep(3)
    with pytest.raises(DeviceError, match="underflow"):
        mains.check()
    mains.make_safe()
    assert lab.server.at_zero


@pytest.mark.parametrize(
    ("mains", "words"), [(Mains(1e3, 600), "`rate` of 12000 Hz"), (Mains(90e3, 50), "beyond its")]
)
def test_a_sine_that_the_output_cannot_give_is_refused(lab, mains, words):
    with pytest.raises(DeviceError, match=words):
        lab.mains().play(mains)
    assert lab.server.at_zero and not lab.rack.tasks


def test_the_mains_source_needs_an_output_of_its_own(lab):
    lab.generator()
    with pytest.raises(DeviceLostError, match="also the output `LA`"):
        lab.mains(output="cDAQ1Mod1/ao1")


def test_the_readback_is_refused_on_the_captures_module(lab):
    lab.capture()
    with pytest.raises(DeviceLostError, match="both on cDAQ1Mod5"):
        lab.readback(inputs=ON_THE_CAPTURES_CARD)


def test_the_readback_and_the_loopback_take_one_module_by_turns(lab):
    loopback, readback = lab.loopback(), lab.readback(inputs=ON_THE_CAPTURES_CARD)
    for _ in range(2):
        readback.begin()
        lab.world.sleep(0.1)
        assert readback.finish().duration == pytest.approx(0.1)
        assert lab.take(loopback, Take(0.1, "loop")).duration == pytest.approx(0.1)


def test_a_readback_that_lost_samples_gives_none(lab):
    readback = lab.readback()
    readback.begin()
    lab.server.overrun()
    for ask in (readback.peek, readback.finish):
        with pytest.raises(DeviceError, match=r"read-back .*overrun"):
            ask()
