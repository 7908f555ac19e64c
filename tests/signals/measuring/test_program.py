"""The measurement program, on signals of known construction and on labelled patients."""

import numpy as np
import pytest

from ecgtester.items.shared.signal_text import make_signal
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring import measurements as scoring
from ecgtester.signals.signal import render
from ecgtester.signals.synth.calibration import CALIBRATION_NAMES
from support import ludb, mitdb, qtdb
from support.needs import real_data
from support.slow import slow_except

CTS = {"p": 10, "pr": 10, "qrs": 6, "qt": 12}
CSE = {"p": (10, 15), "pr": (10, 10), "qrs": (10, 10), "qt": (25, 30)}


def recorded(text, rate=500, leads=TWELVE_LEADS):
    return render(make_signal(text), rate, 10, leads)


@slow_except("CAL05000-500", "CAL20002-1000", "ANE20000-500")
@pytest.mark.parametrize("rate", [500, 1000])
@pytest.mark.parametrize("name", CALIBRATION_NAMES)
def test_each_calibration_value_is_within_its_limit(name, rate):
    reference = scoring.calibration_table([name])[name]
    found = measure(recorded(name, rate)).figures()
    for figure, true in reference.items():
        wave = figure.rpartition(".")[2]
        most = CTS.get(wave, 6)
        if wave in scoring.AMPLITUDES:
            most = 25 if abs(true) <= 500 else max(40, 0.05 * abs(true))
        elif wave not in (*CTS, *scoring.DURATIONS):
            continue
        assert found[figure] == pytest.approx(true, abs=most), figure


@pytest.mark.slow
@pytest.mark.parametrize(("database", "outliers"), [(ludb, 2), (qtdb, 1)], ids=["ludb", "qtdb"])
def test_unseen_patients_are_within_the_biological_limits(database, outliers):
    real_data(database.FOLDER.name)
    reference = database.reference()
    names = database.held_out(reference)
    measured = {name: measure(database.recording(name)).figures() for name in names}
    for interval, (mean, sd) in CSE.items():
        found = scoring.differences({n: reference[n] for n in names}, measured, (interval,))
        spread = scoring.spread(list(found), outliers)
        assert abs(spread.mean) <= mean and spread.sd <= sd, interval


@pytest.mark.slow
def test_beats_of_four_mit_bih_records():
    true_count, missed, extra = mitdb.beat_counts()
    assert max(missed, extra) < 0.005 * (true_count - missed)


@slow_except("muse/example1")
@pytest.mark.parametrize(
    "file",
    [
        "aecg/eli250_example.xml",
        "muse/example1.xml",
        "muse/example2.xml",
        "schiller/at10plus.xml",
        "sierra/pagewriter_tc_1_04_01.xml",
        "sierra/pagewriter_touch_1_04.xml",
    ],
)
def test_it_agrees_with_the_machines_as_they_do_with_each_other(file):
    source = open_source(real_data(f"exports/{file}"))
    samples = source.read(0, source.length - source.trailer)
    found, theirs = (
        measure(Recording(source.names, samples, source.rate)),
        source.analysis.measurements,
    )
    for interval, most in (("pr", 10), ("qrs", 20), ("qt", 40)):
        assert found.intervals[interval] == pytest.approx(theirs[interval], abs=most)
    assert found.heart_rate == pytest.approx(theirs.get("heart_rate", 72), abs=3)
    assert found.axes["qrs"] == pytest.approx(theirs["qrs_axis"], abs=12)


def test_absent_waves_are_null():
    assert measure(recorded("atrial-fibrillation")).intervals["pr"] is None
    fast = measure(recorded("ventricular-tachycardia")).intervals  # its T lies where a P would
    assert fast["pr"] is None and fast["qrs"] == pytest.approx(160, abs=15)
    lead = measure(recorded("CAL20100")).leads["II"]
    assert (lead["q"], lead["s"], lead["s_duration"], lead["r2"]) == (None,) * 4


@pytest.mark.parametrize("size", [0, 0.1])
def test_silence_and_noise_have_no_beats(size):
    samples = np.random.default_rng(0).normal(0, size, (2, 5000))
    found = measure(Recording(("I", "II"), samples, 500))
    assert (found.beats, found.heart_rate, found.intervals["qrs"]) == ((), None, None)


def test_qtc_axis_and_sokolow_by_hand():
    found = measure(recorded("CAL20002"))  # 120 /min, QT 328 ms, RS of 2 mV in every lead
    assert found.qtc["bazett"] == pytest.approx(328 / 0.5**0.5, abs=5)
    assert found.qtc["fridericia"] == pytest.approx(328 / 0.5 ** (1 / 3), abs=5)
    assert found.qtc["hodges"] == pytest.approx(328 + 105, abs=4)
    assert found.axes["p"] == pytest.approx(30, abs=1)  # I equals II
    assert found.voltages["rv5_sv1"] == pytest.approx(4000, abs=20)


def test_the_least_wave_rules_differ_on_a_low_broad_wave():
    recording = recorded("CAL20100")
    onset = make_signal("CAL20100").beats(1)[0].qrs_onset
    since = (np.arange(5000) / 500 - onset) % 1
    # In one lead the R wave gives way, for its first 20 ms, to a Q wave of 27 µV.
    recording.samples[6] = np.where(since < 0.056, 0, recording.samples[6])
    recording.samples[6] += np.interp(
        since, [0, 0.004, 0.016, 0.02, 0.038, 0.056], [0, -0.027, -0.027, 0, 1, 0]
    )
    assert measure(recording).leads["V1"]["q"] is None
    assert measure(recording, least_wave="160uVms").leads["V1"]["q"] == pytest.approx(-27, abs=3)


def test_spikes_are_found_and_do_not_count_as_waves():
    found = measure(recorded("paced", 2000))
    assert len(found.spikes) >= len(found.beats) - 1 > 5
    assert {beat.label for beat in found.beats} == {"/"}


@pytest.mark.parametrize("rate", [250, 360, 2000])
def test_one_lead_at_any_rate_with_mains(rate):
    found = measure(recorded("ANE20000 + mains-noise", rate, TWELVE_LEADS[1:2]))
    assert found.heart_rate == pytest.approx(60, abs=0.2)
    assert found.intervals["qt"] == pytest.approx(416, abs=12)


def test_too_short_a_recording_is_refused():
    with pytest.raises(InputError, match="2 s or more"):
        measure(Recording(("I",), np.zeros((1, 100)), 500))
