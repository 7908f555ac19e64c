"""Beats are found through noise, and where there is too much of it, `measure` says so."""

import numpy as np
import pytest

from ecgtester.files.criteria import load_criteria
from ecgtester.items.shared.signal_text import make_signal
from ecgtester.signals.interpreting.interpret import interpret
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import render
from support import noise_stress
from support.slow import slow_except

RATE = 250


def with_burst(size, text="sinus"):
    """A heart for 50 s, with white noise of `size` mV rms from 20 s to 32 s, and its true beats."""
    heart = make_signal(text)
    recording = render(heart, RATE, 50, TWELVE_LEADS[:2])
    noise = np.random.default_rng(0).normal(0, size, (2, 12 * RATE))
    recording.samples[:, 20 * RATE : 32 * RATE] += noise
    return recording, np.array([beat.time for beat in heart.beats(50)])


@slow_except("sinus")
@pytest.mark.parametrize("text", ["sinus", "bigeminy", "atrial-fibrillation", "lbbb"])
def test_a_clean_ecg_is_not_called_noisy(text):
    found = measure(with_burst(0, text)[0])
    assert (found.noisy, found.unreadable) == ((), ())


def test_beats_are_found_in_a_burst_that_hides_their_shape():
    recording, true = with_burst(0.4)
    found = measure(recording)
    assert [beat.time for beat in found.beats] == pytest.approx(true, abs=0.06)
    assert found.noisy == (pytest.approx((20, 32), abs=3),)
    assert {beat.label for beat in found.beats} == {"N", "Q"} and not found.spikes


def test_a_burst_that_hides_the_beats_spoils_neither_the_figures_nor_the_statements():
    recording, true = with_burst(5)
    found, clean = measure(recording), measure(with_burst(0)[0])
    assert found.unreadable == (pytest.approx((20, 32), abs=3),)
    assert {beat.label for beat in found.beats if 22 < beat.time < 30} <= {"Q"}
    assert found.heart_rate == pytest.approx(60 / np.diff(true).mean(), abs=1)
    assert found.intervals == pytest.approx(clean.intervals, abs=8)
    codes = {each.code for each in interpret(recording, found, load_criteria("adult")).statements}
    assert "sinus-rhythm" in codes and "pause" not in codes


@pytest.mark.slow
@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("seconds", [10, 119])
def test_electrode_motion_alone_has_no_heart_rate(leads, seconds):
    noise = noise_stress.noise(noise_stress.TUNING_NOISE)[:leads]
    for start in range(0, 120 - seconds, seconds):
        part = noise[:, 360 * start : 360 * (start + seconds)]
        found = measure(Recording(("I", "II")[:leads], part, 360))
        assert found.heart_rate is None and found.unreadable, start


@pytest.mark.slow
def test_held_out_patients_in_held_out_noise_at_the_worst_level():
    true, missed, extra = noise_stress.held_out_counts(-6)
    paired = true - missed
    assert paired / true > 0.95 and paired / (paired + extra) > 0.88


@pytest.mark.slow
def test_our_noise_stress_records_have_the_level_of_the_databases():
    first = slice(300 * 360 + 10, 420 * 360 - 10)
    ours = noise_stress.stressed("118", 6, stretch=0).samples[:, first]
    theirs = noise_stress.record("118e06", "nstdb")[0][:, first]
    assert ours.std(axis=1) == pytest.approx(theirs.std(axis=1), rel=0.02)
