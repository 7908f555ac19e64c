"""Noise stress records, made as those of the MIT-BIH Noise Stress Test Database are.

The noise is that database's electrode motion: record 118e06 less record 118. It has seven
stretches, of which one serves for tuning and one is held out, as are two patients.
"""

from functools import cache

import numpy as np
import wfdb

from ecgtester.signals.measuring.beats import find_beats
from ecgtester.signals.recording import Recording

from .needs import real_data

RATE = 360
TRAINING_NOISE, TUNING_NOISE, HELD_OUT_NOISE = (0, 2, 3, 5, 6), 1, 4
HELD_OUT = ("118", "208")
_FIRST, _ON = 300 * RATE, 120 * RATE  # noise starts at 5:00, and is on and off for 2 min each


@cache
def record(name, folder="mitdb"):
    """Its samples in mV, and the samples and labels of the cardiologists' beats."""
    path = str(real_data(f"wfdb/{folder}") / name)
    labels = wfdb.rdann(path, "atr")
    is_beat = np.isin(labels.symbol, list("NLRBAaJSVrFejnE/fQ"))
    return wfdb.rdrecord(path).p_signal.T, labels.sample[is_beat], np.array(labels.symbol)[is_beat]


def qrs_sizes(name):
    """Each lead's mean peak-to-valley over the first 300 beats that are not ventricular."""
    samples, places, labels = record(name)
    usual = places[(labels != "V") & (places > 18)][:300]
    return np.ptp(samples[:, usual[:, None] + np.arange(-18, 19)], axis=2).mean(axis=1)


@cache
def noise(stretch):
    """Two leads of noise, at 0 dB for a QRS of 1 mV. The database scales it by the QRS's size."""
    span = slice(_FIRST + 2 * _ON * stretch + 2, _FIRST + 2 * _ON * stretch + _ON - 2)
    added = (record("118e06", "nstdb")[0] - record("118")[0])[:, span]
    return (added - added[:, :1]) * 10 ** (6 / 20) / qrs_sizes("118")[:, None]


def stressed(name, decibels, stretch=HELD_OUT_NOISE):
    """The record with one stretch of noise in every noisy period, each time on other beats."""
    samples = record(name)[0]
    steps = np.zeros_like(samples)
    for start in range(_FIRST, samples.shape[1], 2 * _ON):
        part = np.diff(noise(stretch))[:, : samples.shape[1] - start]
        steps[:, start : start + part.shape[1]] = part
    gains = qrs_sizes(name)[:, None] * 10 ** (-decibels / 20)
    return Recording(("MLII", "V1"), samples + gains * steps.cumsum(axis=1), RATE)


def held_out_counts(decibels):
    """The `counts` of our beats over the held-out patients, with the held-out noise."""
    return sum(
        counts(record(name)[1], find_beats(stressed(name, decibels)).places) for name in HELD_OUT
    )


def counts(true, found, rate=RATE):
    """The true beats, the missed and the extra ones, paired one to one within 150 ms."""
    paired = at = 0
    for place in true:
        while at < len(found) and found[at] < place - 0.15 * rate:
            at += 1
        if at < len(found) and found[at] <= place + 0.15 * rate:
            paired, at = paired + 1, at + 1
    return np.array([len(true), len(true) - paired, len(found) - paired])
