import math
from dataclasses import astuple, replace

import numpy as np
import pytest
import soxr
from scipy.signal import butter, sosfilt

from ecgtester.signals.analysis.compare import compare, shortest_stretch
from ecgtester.signals.leads import TWELVE_LEADS, Electrode, Lead, lead_matrix
from ecgtester.signals.playback import playback
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.ecg import SyntheticEcg
from ecgtester.signals.synth.waves import Sine
from support.needs import real_data, some
from support.slow import slow_except

BAND = (0.67, 40.0)
ECG = SyntheticEcg()
FINE = 2000


def capture(signal, delay=0.4, clock=0.0, rate=500, seconds=33, leads=TWELVE_LEADS, swap=()):
    """What a sound EUT records, with its clock `clock` % fast."""
    other = dict(zip(swap, reversed(swap), strict=True))
    wired = [other.get(electrode, electrode) for electrode in signal.electrodes]
    fine = lead_matrix(leads, wired) @ signal.reader(FINE)(round(seconds * FINE))
    fine = np.pad(fine, ((0, 0), (round(delay * FINE), 0)))[:, : fine.shape[1]]
    filters = [
        butter(1, 0.05, "highpass", fs=FINE, output="sos"),
        butter(2, 150, fs=FINE, output="sos"),
    ]
    samples = soxr.resample(sosfilt(np.vstack(filters), fine).T, FINE, rate * (1 + clock / 100)).T
    samples = samples + np.random.default_rng(1).normal(0, 0.004, samples.shape)
    return Recording(tuple(map(str, leads)), np.round(samples / 0.0025) * 0.0025, rate)


def changed(recording, lead, change):
    samples = recording.samples.copy()
    samples[recording.names.index(str(lead))] = change(recording[lead].copy())
    return replace(recording, samples=samples)


def assert_timing(result, delay, clock):
    assert result.delay == pytest.approx(delay + 0.0015, abs=0.001)  # the low-pass takes 1.5 ms
    assert result.clock_error == pytest.approx(clock, abs=0.02)


def assert_faithful(result, but=()):
    for lead, figures in result.leads.items():
        if lead not in but:
            assert figures.residual_rms < max(0.05 * figures.expected_rms, 0.006), lead
            assert figures.worst_residual_rms < max(0.1 * figures.expected_rms, 0.012), lead
            if figures.expected_rms > 0.01:
                assert figures.gain == pytest.approx(1, abs=0.01), lead


def assert_not_found(result):
    assert math.isnan(result.delay) and math.isnan(result.clock_error) and result.coverage == 0
    assert all(np.isnan(astuple(figures)[1:]).all() for figures in result.leads.values())


@pytest.fixture(scope="module")
def good():
    return capture(ECG)


SOURCES = ["synthetic", "mitdb", "ptbdb"]


@pytest.fixture(params=SOURCES)
def signal(request):
    if request.param == "mitdb":
        return playback(real_data("wfdb/mitdb/100.hea"), "MLII=I,V5=V1", duration=30)
    if request.param == "ptbdb":
        return playback(real_data("wfdb/ptbdb/s0010_re.hea"), duration=30)
    return ECG


@slow_except("mitdb")
@pytest.mark.parametrize(
    ("signal", "recorder"),
    some(SOURCES, [(0, 0, 500), (3, 20, 125), (1.234, -20, 2000), (0.7, 0.93, 250)], one_in=3),
    indirect=["signal"],
)
def test_delay_and_clock_are_found_and_taken_out(signal, recorder):
    delay, clock, rate = recorder
    result = compare(signal, 30, capture(signal, delay, clock, rate), BAND, 3)
    assert_timing(result, delay, clock)
    assert_faithful(result)
    assert result.coverage > 0.999


@slow_except("synthetic")
def test_exchanged_arms_invert_lead_i_and_keep_the_timing(signal):
    recording = capture(signal, 2.1, -7, swap=(Electrode.RA, Electrode.LA))
    result = compare(signal, 30, recording, BAND, 3)
    assert_timing(result, 2.1, -7)
    assert result.leads[Lead.I].gain == pytest.approx(-1, abs=0.01)
    assert result.leads[Lead.V1].gain == pytest.approx(1, abs=0.01)


def test_one_inverted_lead_is_enough():
    recording = changed(capture(ECG, 1.9, 11, leads=[Lead.II]), Lead.II, np.negative)
    result = compare(ECG, 30, recording, BAND, 3)
    assert_timing(result, 1.9, 11)
    assert list(result.leads) == [Lead.II]
    assert result.leads[Lead.II].gain == pytest.approx(-1, abs=0.01)


@slow_except("5")
@pytest.mark.parametrize("seconds", [5, 150])
def test_short_and_long_stretches(seconds):
    recording = capture(ECG, 1.5, 3, seconds=seconds + 3, leads=[Lead.I, Lead.V2])
    result = compare(ECG, seconds, recording, BAND, 3)
    assert_timing(result, 1.5, 3)
    assert_faithful(result)


@pytest.mark.slow
def test_a_large_level_in_the_record_leaves_no_edge_effect():
    signal = playback(real_data("wfdb/nstdb/118e06.hea"), duration=30)  # 5 mV below zero
    assert_faithful(compare(signal, 30, capture(signal), BAND, 3))


def test_figures_of_a_sine_with_a_gain_error_and_a_second_tone():
    signal = Sine(2, 7, on=(Electrode.LA,))
    times = np.arange(33 * 500) / 500
    tone, wanted = np.sin(2 * np.pi * 23.3 * times), np.sin(2 * np.pi * 7 * times)
    outside = 3 + 0.3 * times + 0.5 * np.sin(2 * np.pi * 100 * times)
    rows = [0.5 * wanted + 0.1 * tone + outside, 0.1 * tone, -0.5 * wanted]
    result = compare(signal, 30, Recording(("I", "II", "III"), np.array(rows), 500), BAND, 0)
    first, flat, halved = result.leads.values()
    assert first.expected_rms == pytest.approx(math.sqrt(0.5), rel=0.002)
    assert first.gain == pytest.approx(0.5, rel=0.002)
    assert first.residual_rms == pytest.approx(0.1 * math.sqrt(0.5), rel=0.01)
    assert first.r_squared == pytest.approx(25 / 26, abs=0.001)
    assert flat.expected_rms == 0 and math.isnan(flat.gain)
    assert flat.captured_rms == flat.residual_rms == pytest.approx(0.1 * math.sqrt(0.5), rel=0.01)
    # A sine spends a third of its time above half its peak.
    assert halved.ks_distance == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("level", [0.0, 4.2])
def test_a_dead_lead_has_no_gain(good, level):
    result = compare(ECG, 30, changed(good, Lead.V3, lambda row: level), BAND, 3)
    assert_faithful(result, but=[Lead.V3])
    assert (result.leads[Lead.V3].gain, result.leads[Lead.V3].r_squared) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("value", [math.nan, math.inf, 1e300])
def test_one_bad_sample_voids_its_lead_alone(good, value):
    recording = changed(good, Lead.II, lambda row: np.where(np.arange(len(row)) == 9, value, row))
    result = compare(ECG, 30, recording, BAND, 3)
    assert_faithful(result, but=[Lead.II])
    assert np.isnan(astuple(result.leads[Lead.II])[1:]).all()


@pytest.mark.slow
def test_a_wild_lead_does_not_disturb_the_others(good):
    noise = np.random.default_rng(2).normal(0, 50, good.samples.shape[1])
    result = compare(ECG, 30, changed(good, Lead.I, lambda row: noise), BAND, 3)
    assert_faithful(result, but=[Lead.I])
    assert result.leads[Lead.I].residual_rms > 10


@slow_except("zero", "empty")
@pytest.mark.parametrize(
    "spoil",
    [
        np.zeros_like,
        lambda samples: np.full_like(samples, 3.3),
        lambda samples: samples * math.nan,
        lambda samples: np.random.default_rng(3).normal(0, 0.2, samples.shape),
        lambda samples: samples[:, :0],
        lambda samples: samples[:, :1500],
    ],
    ids=["zero", "constant", "nan", "noise", "empty", "three seconds"],
)
def test_a_recording_without_the_signal_gives_no_figures(good, spoil):
    result = compare(ECG, 30, replace(good, samples=spoil(good.samples)), BAND, 3)
    assert_not_found(result)
    assert all(figures.expected_rms > 0.03 for figures in result.leads.values())


def test_silence_and_too_short_a_stretch_give_no_figures(good):
    assert_not_found(compare(SILENCE, 30, good, BAND, 3))
    assert_not_found(compare(ECG, shortest_stretch(BAND) - 0.01, good, BAND, 3))
    assert_faithful(compare(ECG, shortest_stretch(BAND), good, BAND, 3))


@slow_except("other beats")
@pytest.mark.parametrize(
    "wrong",
    [
        lambda: capture(SyntheticEcg(seed=1)),
        lambda: capture(ECG, delay=3.7, seconds=34),
        lambda: capture(ECG, clock=30),
        lambda: replace(r := capture(ECG), samples=np.delete(r.samples, range(8000, 8010), 1)),
    ],
    ids=["other beats", "too late", "clock too fast", "20 ms lost"],
)
def test_a_near_miss_is_no_match(wrong):
    for figures in compare(ECG, 30, wrong(), BAND, 3).leads.values():
        assert not figures.residual_rms < 0.15 * figures.expected_rms


@pytest.mark.slow
def test_a_short_freeze_stands_out_in_the_worst_window(good):
    samples = good.samples.copy()
    samples[:, 7000:7450] = samples[:, 7000:7001]
    result = compare(ECG, 30, replace(good, samples=samples), BAND, 3)
    assert_timing(result, 0.4, 0)
    figures = result.leads[Lead.II]
    assert figures.worst_residual_rms > max(3 * figures.residual_rms, 0.4 * figures.expected_rms)


def test_a_short_recording_shows_in_the_coverage():
    result = compare(ECG, 30, capture(ECG, 1, 5, seconds=13), BAND, 3)
    assert_timing(result, 1, 5)
    assert result.coverage == pytest.approx(12 / 30, abs=0.001)
