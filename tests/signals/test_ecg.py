import math

import numpy as np
import pytest
from scipy.signal import find_peaks

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import render
from ecgtester.signals.synth.ecg import SyntheticEcg


@pytest.mark.parametrize("heart_rate", [20, 72, 140, 200])
def test_rate_variation_and_peak(heart_rate):
    ecg = SyntheticEcg(heart_rate)
    intervals = np.diff(find_peaks(render(ecg, 1000, 120)["V6"], height=0.8)[0]) / 1000
    assert 60 / intervals.mean() == pytest.approx(heart_rate, rel=0.005)
    assert 0.01 < intervals.std() / intervals.mean() < 0.04
    assert 0.95 * ecg.peak < np.abs(ecg.reader(2000)(240_000)).max() <= ecg.peak


def test_it_reads_as_a_normal_ecg():
    ecg = render(SyntheticEcg(60), 1000, 1.1)
    r = int(np.argmax(ecg["V5"]))
    p, qrs, t = slice(r - 220, r - 80), slice(r - 60, r + 60), slice(r + 100, r + 450)
    axis = math.atan2(ecg["aVF"][qrs].sum() * 2 / math.sqrt(3), ecg["I"][qrs].sum())
    assert 30 < math.degrees(axis) < 75
    r_over_s = [ecg[f"V{n}"][qrs].max() / -ecg[f"V{n}"][qrs].min() for n in range(1, 6)]
    assert r_over_s == sorted(r_over_s) and r_over_s[1] < 1 < r_over_s[3]
    for wave in (p, t):
        assert ecg["I"][wave].sum() > 0 and ecg["II"][wave].sum() > 0 > ecg["aVR"][wave].sum()
    active = np.abs(ecg.samples).max(axis=0) > 0.02
    p_on, _, qrs_on, qrs_off, _, t_off = np.flatnonzero(np.diff(active))
    assert 120 < qrs_on - p_on < 200 and 70 < qrs_off - qrs_on < 110 and 360 < t_off - qrs_on < 440
    assert np.ptp(ecg.samples, axis=1).min() > 0.5


def test_it_starts_from_zero_and_is_the_same_at_any_rate():
    slow, fast = SyntheticEcg().reader(250)(1000), SyntheticEcg().reader(10_000)(40_000)
    assert not slow[:, 0].any()
    np.testing.assert_allclose(fast[:, ::40], slow, atol=1e-9)


def test_the_seed_sets_the_variation():
    one, same, other = (SyntheticEcg(seed=seed).reader(250)(2500) for seed in (1, 1, 2))
    assert np.array_equal(one, same) and np.abs(one - other).max() > 0.5


@pytest.mark.parametrize("heart_rate", [0, 201, math.nan])
def test_other_rates_are_refused(heart_rate):
    with pytest.raises(InputError, match="from 20 to 200"):
        SyntheticEcg(heart_rate)
