import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.signal import SILENCE, render
from ecgtester.signals.synth.ecg import SyntheticEcg
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Pulse, Sine, Square, Triangle, TrianglePulse

RA, LA = Electrode.RA, Electrode.LA
SINE, PACE, MAINS = Sine(1, 40), PacePulse(200, 0.001, 0.6, 0.1, on=(RA, LA)), Mains(56_569, 50)
SIGNALS = [
    SINE,
    Triangle(2, 7),
    Square(2, 10),
    Pulse(-3, 0.1, 0.3, 0.05),
    TrianglePulse(2, 0.1, 0.5),
    PACE,
    MAINS,
    Overload(Sine(1000, 50)),
    SINE + PACE + MAINS,
    SILENCE,
    SyntheticEcg(),
]


@pytest.mark.parametrize("signal", SIGNALS, ids=str)
@given(st.lists(st.integers(0, 700), min_size=1, max_size=6), st.sampled_from([333.3, 10_000]))
def test_samples_do_not_depend_on_the_blocks_and_stay_within_the_peak(signal, blocks, rate):
    read, whole = signal.reader(rate), signal.reader(rate)(sum(blocks))
    assert whole.shape == (len(signal.electrodes), sum(blocks))
    np.testing.assert_allclose(np.hstack([read(count) for count in blocks]), whole, atol=1e-12)
    assert np.all(np.abs(whole) <= signal.peak)


@pytest.mark.parametrize(
    ("wave", "eighths"),
    [
        (Sine(2, 1), [0, 0.5**0.5, 1, 0.5**0.5, 0, -(0.5**0.5), -1, -(0.5**0.5)]),
        (Triangle(2, 1), [0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5]),
        (Square(2, 1), [1, 1, 1, 1, -1, -1, -1, -1]),
        (Pulse(2, 0.25, 0.5, 0.375), [0, 0, 0, 2, 2, 0, 0, 2]),
        (TrianglePulse(2, 0.5, 1), [0, 1, 2, 1, 0, 0, 0, 0]),
    ],
    ids=str,
)
def test_shapes(wave, eighths):
    assert wave.reader(8)(8)[0] == pytest.approx(eighths, abs=1e-6)


def test_every_pulse_has_the_same_number_of_samples():
    samples = Pulse(3, 0.1, 0.3).reader(1000)(300_000).reshape(-1, 300)
    assert np.all(samples[:, :100] == 3) and not samples[:, 100:].any()


@pytest.mark.parametrize("rate", [125, 997, 10_000])
@pytest.mark.parametrize("width", [0.0001, 0.002])
def test_a_pace_pulse_keeps_its_area(rate, width):
    samples = PacePulse(-700, width, 0.6, 0.1234).reader(rate)(3 * rate)
    assert samples.sum() / rate == pytest.approx(5 * -700 * width, rel=1e-4)


def test_each_pace_pulse_starts_in_one_block_only():
    edges = np.arange(301) * 0.1
    starts = np.concatenate([PACE.starts(*pair) for pair in pairwise(edges)])
    assert starts == pytest.approx(0.1 + 0.6 * np.arange(50))


def test_a_sum_keeps_its_parts_and_adds_by_electrode():
    total = SILENCE + SINE + (PACE + MAINS)
    assert total.parts == (SINE, PACE, MAINS)
    assert (total.electrodes, total.peak, total.bandwidth) == ((RA, LA), 200.5, 40)
    assert total.duration is None
    recording = render(total, 1000, 1)
    sine = 0.5 * np.sin(2 * np.pi * 40 * np.arange(1000) / 1000)
    assert recording[Lead.I] == pytest.approx(-sine)  # the pulses are common to both arms
    assert np.flatnonzero(recording[Lead.III]).tolist() == [100, 700]


def test_mains_is_in_no_lead():
    assert MAINS.volts_rms == pytest.approx(20, rel=1e-4)
    assert not render(MAINS, 500, 1).samples.any()


@pytest.mark.parametrize(
    "make",
    [
        lambda: Sine(-1, 10),
        lambda: Sine(1, 0),
        lambda: Square(math.nan, 10),
        lambda: Pulse(1, 0.5, 0.5),
        lambda: Pulse(1, 0.1, 1, -1),
        lambda: PacePulse(math.inf, 0.001, 1),
    ],
)
def test_impossible_waves_are_refused(make):
    with pytest.raises(InputError):
        make()
