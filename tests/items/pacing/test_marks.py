"""Pace marks of known height, drawn on traces as real machines give them."""

import numpy as np
import pytest

from ecgtester.items.pacing.marks import least_mark

PERIOD = 0.6
BEAT = 60 / 71


def trace(rate, heights, width=0.0, hum=0.0, noise=0.003, ecg=False, first=0.31):
    times = np.arange(round(len(heights) * PERIOD * rate)) / rate
    row = hum / 2 * np.sin(2 * np.pi * 50.03 * times) + 0.5 * np.exp(-times / 3)
    row += np.random.default_rng(1).normal(0, noise, len(times))
    if ecg:
        row += np.interp(times % BEAT, [0, 0.05, 0.1, 0.2, 0.29, 0.38], [0, 1, 0, 0, 0.2, 0])
    for index, height in enumerate(heights):
        start = round((first + index * PERIOD) * rate)
        row[start : start + max(1, round(width * rate))] += height
    return row


@pytest.mark.parametrize("rate", [128, 500, 2000])
@pytest.mark.parametrize("width", [0, 0.012, 0.05])
@pytest.mark.parametrize(("hum", "ecg"), [(0, False), (0.5, False), (0, True), (0.5, True)])
def test_the_least_mark_is_read_at_its_height(rate, width, hum, ecg):
    row = trace(rate, [-0.3] * 4 + [-0.17] + [-0.3] * 3, width, hum, ecg=ecg)
    assert least_mark(row, rate, PERIOD, BEAT if ecg else None) == pytest.approx(0.17, abs=0.02)


@pytest.mark.parametrize("missing", range(8))
def test_any_one_missing_mark_counts(missing):
    heights = [0 if index == missing else 2 for index in range(8)]
    assert least_mark(trace(500, heights, ecg=True), 500, PERIOD, BEAT) < 0.05


@pytest.mark.parametrize(("hum", "noise", "buzz"), [(2, 0, 0), (0, 0.3, 0), (0, 0.003, 0.5)])
def test_what_is_there_without_pulses_is_no_mark(hum, noise, buzz):
    row = trace(500, [0] * 8, hum=hum, noise=noise)
    row[::50] += buzz
    assert least_mark(row, 500, PERIOD) < 0.05


def test_a_packet_lost_between_marks_loses_no_mark():
    row = np.delete(trace(500, [1] * 8), slice(1100, 1200))
    assert least_mark(row, 500, PERIOD, lost=0.2) == pytest.approx(1, abs=0.02)
