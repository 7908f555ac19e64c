import math

import numpy as np
import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.leads import MEASURING_ELECTRODES, Lead
from ecgtester.signals.playback import playback
from ecgtester.signals.signal import render
from support.needs import real_data
from support.records import write_record
from support.slow import slow_except


def sine_record(folder, frequency, seconds):
    wave = 20_000 * np.sin(2 * np.pi * frequency * np.arange(seconds * 360) / 360)
    return write_record(folder, [("II", wave)], gain="20000/mV")


@slow_except("33-360", "140-997.3")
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
        playback(header, start=2).peak_within(8)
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


def test_a_loop_has_no_step(tmp_path):
    ramp = write_record(tmp_path, [("I", np.linspace(0, 2000, 1800))])  # it ends 2 mV up
    played = render(playback(ramp, loop=True), 2000, 16)["I"]
    assert np.abs(np.diff(played)).max() < 0.003
    np.testing.assert_allclose(played[20_500:27_500], played[500:7_500], atol=2e-3)


def test_a_record_that_already_joins_is_looped_unchanged(tmp_path):
    wave = np.sin(2 * np.pi * 10 * np.arange(360) / 360)
    played = render(playback(write_record(tmp_path, [("I", 1000 * wave)]), loop=True), 360, 5)["I"]
    np.testing.assert_allclose(played[360:], np.tile(wave, 4), atol=2e-3)


def test_gain_dc_and_gaps(tmp_path):
    codes = np.full(3600, 5000.0)
    codes[1000:1100], codes[1100:2000] = -32768, 5500
    header = write_record(tmp_path, [("I", codes)])
    played = render(playback(header, gain=2, remove_dc=True, gaps="hold"), 360, 10)["I"]
    assert played[[500, 1040, 1500]] == pytest.approx([0, 0, 1], abs=0.01)


def test_frank_and_extra_chest_leads(tmp_path):
    names = ["I", "II", "V4R", "V7", "vx", "vy", "vz"]
    levels = np.array([0.3, 0.9, -0.4, 0.5, 1.0, -0.7, 0.6])
    signal = playback(
        write_record(tmp_path, list(zip(names, np.outer(levels, [1000] * 360), strict=True)))
    )
    played = render(signal, 360, 1, [*map(Lead.parse, names), Lead.V1])
    assert played.samples[:, 100] == pytest.approx([*levels, 0], abs=1e-6)
    twelve = signal.only(MEASURING_ELECTRODES)
    assert set(twelve.electrodes) < set(MEASURING_ELECTRODES)
