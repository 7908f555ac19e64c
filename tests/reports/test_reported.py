"""A finding that lies in the EUT's reports is drawn from them."""

import numpy as np
import pytest

from ecgtester.drivers.roles import Report
from ecgtester.events import TrialEnded
from ecgtester.items.analysis import measurement_accuracy as accuracy
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NO_RECORDING, Observation, Trial
from ecgtester.reports.reported import beat_intervals, interval_errors, sync_pulses
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.qrs import QrsT
from ecgtester.signals.synth.schedules import Steps

ECG = QrsT(1.0, 0.1, Steps((60.0,)), on=(Electrode.LL,))
TRIAL = Trial("beats", ECG, 5.0, "none", (Lead.II,))


def ended(reports):
    return TrialEnded("step", 1, 0.0, None, {}, reports, "beats", {})


def test_intervals_beside_an_abnormal_label_are_drawn_apart():
    labels = [(0.5, "N"), (1.5, "N"), (2.4, "V"), (3.0, "~"), (3.5, "N")]
    (panel,) = beat_intervals(ended([(at, f"beats.{s}", 1.0) for at, s in labels]), TRIAL)
    normal, other = ([y for _, y in marks.points] for marks in panel.marks)
    assert normal == pytest.approx([1000])
    assert other == pytest.approx([900, 1100])
    assert panel.expected.values == pytest.approx(1000)


def test_the_latest_sync_pulse_is_drawn_beyond_its_limit():
    peaks = [beat.time for beat in ECG.beats(5.0)]
    reports = [(at + (0.05 if n == 3 else 0.02), "sync", 1.0) for n, at in enumerate(peaks)]
    found = Measurement("delay", 50.0, "ms", high=35.0)
    _, near = sync_pulses(found, ended(reports), TRIAL, Lead.II)
    top = near.expected.times[np.argmax(near.expected.values)]
    delays = [marks.points[0][0] - top for marks in near.marks]
    assert delays == pytest.approx([0.05, 0.035], abs=1e-3)


def test_interval_errors_are_drawn_with_the_outlier_apart_from_their_mean(monkeypatch):
    given = {"a": 102.0, "b": 104.0, "c": 140.0}
    monkeypatch.setattr(accuracy, "_reference", lambda *_: {n: {"qrs": 100.0} for n in given})
    reports = tuple(Report(0.0, f"measurements.{n}/qrs", value) for n, value in given.items())
    seen = Observation(TRIAL, NO_RECORDING, reports=reports)
    found = Measurement("qrs-mean", 3.0, "ms", -6.0, 6.0)
    (panel,), _ = interval_errors(found, None, accuracy.IntervalLimits(outliers=1), [seen])
    kept, aside, mean = (marks.points for marks in panel.marks)
    assert (kept, aside, mean) == ([(0, 2), (1, 4)], [(2, 40)], [(0, 3)])
    assert (panel.names, panel.limits) == (["a", "b", "c"], (-6, 6))
