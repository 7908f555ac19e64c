import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgtester.signals.analysis.sine import find_frequency, fit_sine, resolvable

RATE = 500


def measure(samples, nominal):
    samples = np.atleast_2d(samples)
    return fit_sine(samples, RATE, find_frequency(samples, RATE, nominal), (50, 60))


@given(
    nominal=st.sampled_from([0.67, 10, 150, 330]),
    clock=st.floats(0.8, 1.2),
    phase=st.floats(0, 6.3),
    baseline=st.floats(-3, 3),
)
def test_amplitude_despite_clock_baseline_mains_and_aliasing(nominal, clock, phase, baseline):
    duration = max(2, 4 / nominal)
    t = np.arange(round(duration * RATE * clock)) / RATE / clock
    if not resolvable(nominal / clock, RATE, duration):
        return
    hum = 2 * np.sin(2 * np.pi * 50 * t)
    fit = measure(
        0.5 * np.sin(2 * np.pi * nominal * t + phase) + baseline * np.exp(-t / 3.2) + hum, nominal
    )
    assert fit.amplitude == pytest.approx([1], abs=0.004)


def test_stronger_mains_within_the_clock_range_is_not_taken_for_the_sine():
    t = np.arange(1000) / RATE
    fit = measure(0.5 * np.sin(2 * np.pi * 40 * t) + 2 * np.sin(2 * np.pi * 50 * t), 40)
    assert (fit.frequency, fit.amplitude[0]) == pytest.approx((40, 1), abs=0.002)


def test_harmonics_and_change():
    t = np.arange(1000) / RATE
    wave = np.sin(2 * np.pi * 10 * t)
    fit = measure([wave + 0.05 * np.sin(2 * np.pi * 30 * t), wave * (0.9 + 0.1 * t)], 10)
    assert fit.harmonics == pytest.approx([0.1, 0], abs=0.001)
    assert fit.change == pytest.approx([0, 0.4], abs=0.001)


def test_standard_error_matches_the_scatter():
    t = np.arange(1000) / RATE
    noise = np.random.default_rng(1).normal(0, 0.05, (400, 1000))
    fit = measure(np.sin(2 * np.pi * 10 * t) + noise, 10)
    assert fit.noise.mean() == pytest.approx(fit.amplitude.std(), rel=0.1)


@pytest.mark.parametrize(("frequency", "clear"), [(250, False), (500, False), (240, True)])
def test_multiples_of_half_the_rate(frequency, clear):
    assert resolvable(frequency, RATE, 2) == clear


@pytest.mark.parametrize("image", [98.3, 98.5, 98.7])
@pytest.mark.parametrize("change", [0, -0.04])
def test_an_image_neither_makes_nor_hides_a_change(image, change):
    times = np.arange(4000) / 2000 - 1
    for phase in range(6):
        tones = np.sin(2 * np.pi * 101.5 * times) + np.sin(2 * np.pi * image * times + phase)
        row = (1 + change / 2 * times) * tones / 2
        fit = fit_sine(row[np.newaxis], 2000, 101.5, image=98.5)
        assert fit.amplitude == pytest.approx([1], abs=0.002)
        assert fit.change == pytest.approx([change], abs=0.004)
