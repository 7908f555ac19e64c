import math

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.leads import Lead
from ecgtester.signals.playback import playback
from ecgtester.signals.signal import render
from support.needs import real_data
from support.records import write_record


def sine_record(folder, frequency, seconds):
    wave = 20_000 * np.sin(2 * np.pi * frequency * np.arange(seconds * 360) / 360)
    return write_record(folder, [("II", wave)], gain="20000/mV")


@pytest.mark.parametrize(("frequency", "rate"), [(1, 125), (33, 360), (140, 997.3), (140, 10_000)])
def test_a_sine_keeps_its_size_and_time(tmp_path, frequency, rate):
    signal = playback(sine_record(tmp_path, frequency, 200), start=0.25)  # several pieces
    played = render(signal, rate, 199, [Lead.II])["II"]
    times = 0.25 + np.arange(len(played)) / rate
    assert np.abs(played - np.sin(2 * np.pi * frequency * times))[times > 1].max() < 0.001


def test_blocks_do_not_matter_and_zeros_follow_the_end(tmp_path):
    signal = playback(sine_record(tmp_path, 7, 20), duration=60)
    assert (signal.duration, signal.bandwidth) == (20, 180)
    read, whole = signal.reader(10_000), signal.reader(10_000)(210_000)
    blocks = [read(count) for count in (1, 0, 999, 150_000, 48_999, 2, 9_999)]
    assert np.array_equal(np.hstack(blocks), whole)
    assert whole[:, 199_999].all() and not whole[:, 200_000:].any()


def test_a_level_does_not_ring_at_the_ends(tmp_path):
    signal = playback(write_record(tmp_path, [("I", [5000] * 360)]))
    assert render(signal, 10_000, 1)["I"] == pytest.approx(5)


@pytest.mark.parametrize("rate", [360, 1000, 44_100])
def test_the_peak_covers_what_lies_between_the_samples(tmp_path, rate):
    # Samples of 1 mV that straddle the tops of a 90 Hz sine of 1.41 mV.
    signal = playback(write_record(tmp_path, [("I", [1000, 1000, -1000, -1000] * 90)]))
    assert np.abs(signal.reader(rate)(rate)).max() <= signal.peak
    assert math.sqrt(2) <= signal.peak < 1.8


def test_a_gap_is_refused_only_where_it_is_played(tmp_path):
    holed = np.where(np.arange(3600) == 1800, -32768, 0)
    header = write_record(tmp_path, [("I", np.ones(3600)), ("V2", holed)])
    with pytest.raises(InputError, match=r"rec\.hea: channel V2 has a gap at 5\.000 s"):
        playback(header, start=2)
    assert playback(header, duration=5).duration == 5
    assert playback(header, start=6).duration == 4
    assert playback(header, "I=I").duration == 10


@pytest.mark.parametrize(
    ("start", "duration"), [(-1, None), (2, None), (math.nan, None), (0, 0), (0, math.nan)]
)
def test_a_stretch_outside_the_record_is_refused(tmp_path, start, duration):
    with pytest.raises(InputError, match=r"rec\.hea: cannot"):
        playback(sine_record(tmp_path, 1, 2), start=start, duration=duration)


def test_mit_bih_through_a_map():
    header = real_data("wfdb/mitdb/100.hea")
    signal = playback(header, "MLII=I,V5=V1", start=60, duration=10)
    assert str(signal) == "record 100 (MLII as I, V5 as V1) from 60 to 70 s"
    played, (mlii, v5) = render(signal, 360, 10), open_source(header).read(21_600, 25_200)
    for lead, wanted in {"I": mlii, "II": 0, "III": -mlii, "V1": v5, "V5": 0}.items():
        np.testing.assert_allclose(played[lead], wanted, atol=1e-6)


def test_two_limb_leads_of_a_real_ecg_give_the_other_four():
    header = real_data("wfdb/ptbdb/s0010_re.hea")
    played = render(playback(header), 1000, 10)
    np.testing.assert_allclose(played.samples, open_source(header).read(0, 10_000)[:12], atol=0.002)
