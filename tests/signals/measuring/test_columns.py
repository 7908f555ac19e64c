"""Leads that are shown one column after another are measured as if they were shown together."""

import numpy as np
import pytest

from ecgtester.files.criteria import load_criteria
from ecgtester.signals.interpreting.interpret import interpret
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from support import ludb
from support.needs import FULL, real_data
from support.printouts import known


def whole(leads):
    return Recording(tuple(leads), np.array(list(leads.values()))[:, ::2], known.RATE / 2)


def in_columns(recording, count, strip):
    samples = np.full_like(recording.samples, np.nan)
    width = samples.shape[1] // count
    for row in range(12):
        start = row // (12 // count) * width
        samples[row, start : start + width - 13] = recording.samples[
            row, start : start + width - 13
        ]
    if strip:
        samples[1] = recording["II"]
    return Recording(recording.names, samples, recording.rate)


LAYOUTS = [(4, True), (4, False), (2, False)]


@pytest.mark.parametrize(("count", "strip"), LAYOUTS)
def test_each_lead_keeps_its_height(count, strip):
    ecg = whole(known.beats())
    found = measure(in_columns(ecg, count, strip))
    assert found.heart_rate == pytest.approx(72, abs=4)
    assert {beat.label for beat in found.beats} == {"N"}
    for lead, heights in known.HEIGHTS.items():
        assert found.leads[lead]["r"] == pytest.approx(1e3 * heights[2], abs=45)
    for name in ("pr", "qrs", "qt"):
        assert found.intervals[name] == pytest.approx(measure(ecg).intervals[name], abs=8)


def test_columns_of_the_same_time_beside_a_longer_strip():
    ecg = whole(known.beats())
    samples = ecg.samples.copy()
    samples[np.arange(12) != 1, 1240:] = np.nan
    found = measure(Recording(ecg.names, samples, ecg.rate))
    assert len(found.beats) == 12
    assert found.leads["V4"]["r"] == pytest.approx(1300, abs=45)


@pytest.mark.parametrize("dead", [[], ["V3"], ["V1", "V2", "V3"]], ids=len)
def test_a_lead_is_missing_if_it_is_flat_and_not_for_being_in_a_column(dead):
    leads = known.beats()
    ecg = in_columns(whole(leads | {name: 0 * leads[name] for name in dead}), 4, strip=True)
    said = interpret(ecg, measure(ecg), load_criteria("adult"))
    assert [name for name, lead in said.quality.items() if lead.missing] == dead


@pytest.mark.slow
@pytest.mark.parametrize(("count", "strip"), LAYOUTS)
def test_real_ecgs_give_the_intervals_of_their_whole_records(count, strip):
    real_data("ludb")
    apart = []
    for name in list(ludb.reference())[: 30 if FULL else 6]:
        ecg = ludb.recording(name)
        cut, uncut = measure(in_columns(ecg, count, strip)).intervals, measure(ecg).intervals
        apart.append([abs((cut[key] or 0) - (uncut[key] or 0)) for key in ("pr", "qrs", "qt")])
    assert (np.median(apart, axis=0) < 8).all()
