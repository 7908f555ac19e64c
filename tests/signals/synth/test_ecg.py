import math

import numpy as np
import pytest
from scipy.signal import find_peaks

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.signal import render
from ecgtester.signals.synth.conduction import RHYTHMS
from ecgtester.signals.synth.ecg import SyntheticEcg
from support.slow import slow_except


@slow_except("72")
@pytest.mark.parametrize("heart_rate", [20, 72, 140, 200])
def test_rate_variation_and_peak(heart_rate):
    ecg = SyntheticEcg(heart_rate)
    intervals = np.diff(find_peaks(render(ecg, 1000, 120)["V6"], height=0.8)[0]) / 1000
    assert 60 / intervals.mean() == pytest.approx(heart_rate, rel=0.005)
    assert 0.01 < intervals.std() / intervals.mean() < 0.04
    assert 0.8 * ecg.peak < np.abs(ecg.reader(2000)(240_000)).max() <= ecg.peak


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
    assert np.ptp(ecg.samples, axis=1).min() > 0.25


def test_it_starts_from_zero_and_is_the_same_at_any_rate():
    slow, fast = SyntheticEcg().reader(250)(1000), SyntheticEcg().reader(10_000)(40_000)
    assert not slow[:, 0].any()
    np.testing.assert_allclose(fast[:, ::40], slow, atol=1e-9)


def test_the_seed_sets_the_variation():
    one, same, other = (SyntheticEcg(seed=seed).reader(250)(2500) for seed in (1, 1, 2))
    assert np.array_equal(one, same) and np.abs(one - other).max() > 0.5


@pytest.mark.parametrize("heart_rate", [0, 251, math.nan])
def test_other_rates_are_refused(heart_rate):
    with pytest.raises(InputError, match="from 20 to 250"):
        SyntheticEcg(heart_rate)


@slow_except("sinus", "pvc", "paced")
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_the_lead_laws_hold_and_the_peak_is_a_bound(rhythm):
    ecg = SyntheticEcg(rhythm=rhythm, seed=3)
    leads = render(ecg, 250, 10)
    np.testing.assert_allclose(leads["III"], leads["II"] - leads["I"], atol=1e-12)
    assert np.abs(ecg.reader(250)(250 * 150)).max() <= ecg.peak


@pytest.mark.parametrize(
    ("rhythm", "labels"),
    [
        ("pac", "NNNNANNNNA"),
        ("bigeminy", "NVNVNVNVNV"),
        ("couplets", "NNNNVVNNNN"),
        ("runs", "NNNNVVVVVN"),
        ("lbbb", "L" * 10),
        ("third-degree-av-block", "E" * 10),
        ("paced", "/" * 10),
        ("ventricular-fibrillation", ""),
    ],
)
def test_beat_labels(rhythm, labels):
    assert "".join(beat.label for beat in SyntheticEcg(rhythm=rhythm).beats(20))[:10] == labels


@pytest.mark.parametrize("rhythm", ["sinus", "pvc", "pac", "rbbb", "lbbb", "paced"])
def test_all_activity_lies_within_the_true_boundaries_and_fills_them(rhythm):
    ecg = SyntheticEcg(60, rhythm=rhythm)
    active = np.abs(render(ecg, 1000, 9).samples).max(axis=0) > 1e-9
    inside = np.zeros(len(active), bool)
    for beat in ecg.beats(11):
        for onset, end in ((beat.p_onset, beat.p_end), (beat.qrs_onset, beat.t_end)):
            if onset:
                inside[round(1000 * onset) : round(1000 * end) + 1] = True
        assert beat.time > 8.5 or active[round(1000 * beat.qrs_onset) + 2]
    assert not (active & ~inside).any()
    assert active[inside].mean() > 0.88


def test_a_ventricular_beat_has_a_full_compensatory_pause_and_an_atrial_one_has_not():
    def around_the_fifth(rhythm):
        beats = SyntheticEcg(60, rhythm=rhythm, variability=0).beats(10)
        return beats[5].time - beats[3].time

    assert around_the_fifth("pvc") == pytest.approx(2)
    assert around_the_fifth("pac") < 1.9


def test_wenckebach_lengthens_pr_and_then_drops_a_beat():
    beats = SyntheticEcg(60, rhythm="mobitz-1", variability=0).beats(5)
    pr = [beat.qrs_onset - beat.p_onset for beat in beats]
    assert pr[0] < pr[1] < pr[2] and pr[3] == pytest.approx(pr[0])
    assert np.diff([beat.p_onset for beat in beats]) == pytest.approx([1, 1, 2])


def test_fibrillation_is_irregularly_irregular():
    intervals = np.diff([b.time for b in SyntheticEcg(90, rhythm="atrial-fibrillation").beats(600)])
    assert 60 / intervals.mean() == pytest.approx(90, rel=0.03)
    assert intervals.std() / intervals.mean() > 0.15
    assert abs(np.corrcoef(intervals[1:], intervals[:-1])[0, 1]) < 0.1


@pytest.mark.parametrize("axis", [-60, 0, 60, 120])
def test_parameters_show_in_the_trace(axis):
    sizes = {"p_amplitude": 0.2, "r_amplitude": 2.0, "t_amplitude": -0.4, "variability": 0}
    ecg = SyntheticEcg(60, p=0.11, pr=0.22, qrs=0.1, qt=0.44, axis=axis, **sizes)
    leads = render(ecg, 1000, 1)
    p, qrs, t = slice(200, 310), slice(420, 520), slice(520, 860)
    x, y = leads["I"][qrs], leads["aVF"][qrs] * 2 / math.sqrt(3)
    assert math.degrees(math.atan2(y.sum(), x.sum())) == pytest.approx(axis, abs=0.5)
    along = x * math.cos(math.radians(axis)) + y * math.sin(math.radians(axis))
    found = (leads["II"][p].max(), along.max(), leads["II"][t].min())
    assert found == pytest.approx((0.2, 2, -0.4), rel=0.01)
    assert not leads.samples[:, np.r_[:200, 311:420, 861:1000]].any()


def test_st_level():
    ecg = SyntheticEcg(60, st_level=-0.15, st_lead=Lead.V5)
    assert render(ecg, 1000, 1)["V5"][round(1000 * ecg.beats(1)[0].qrs_end) + 20] == pytest.approx(
        -0.15
    )
