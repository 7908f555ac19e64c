"""Makes endless new beats out of a few patients, so that none can be learnt by heart."""

from dataclasses import replace

import numpy as np
from boundary_examples import RANDOM, RATE, TIMES, Example
from scipy.ndimage import gaussian_filter1d, map_coordinates

u = RANDOM.uniform


def drawn(examples, count):
    """One of the examples, in `count` leads. A pair is now and then one lead twice."""
    example = examples[RANDOM.integers(len(examples))]
    different = 1 if count == 2 and u() < 0.12 else count
    rows = np.resize(RANDOM.permutation(len(example.beat))[:different], count)
    marks = example.marks
    if count == 2 and example.lead_marks is not None:
        # A wave is shorter in one or two leads than from its first onset to its last end in twelve.
        marks = example.lead_marks[rows].mean(axis=0)
    return replace(example, beat=example.beat[rows], marks=marks)


def grafted(own, atria, ventricles):
    """One patient's QRS, often with the P wave of a second and the T wave of a third."""
    beat, marks, interval = own.beat, own.marks.copy(), own.interval
    if u() < 0.7:
        shift = own.marks[3] - ventricles.marks[3] + u(-0.02, 0.02)
        beat = joined(beat, moved(ventricles, shift, 0.4), own.marks[3] + 0.05, 0.08)
        marks[4], interval = ventricles.marks[4] + shift, ventricles.interval + shift
    if u() < 0.6 and np.isfinite([own.marks[1], atria.marks[1]]).all():
        shift = own.marks[2] - atria.marks[2]
        beat = joined(moved(atria, shift, 0.45), beat, own.marks[2] - 0.012, 0.012)
        marks[:2] = atria.marks[:2] + shift
    if u() < 0.5:  # leads from other directions
        beat = beat + RANDOM.normal(0, 0.4 / len(beat) ** 0.5, (len(beat),) * 2) @ beat
    return Example(beat, marks, interval, own.doubt)


def warped(example, marks):
    """The same waves, each stretched so that its edges fall on `marks`."""
    old, new = (knots(each) for each in (example.marks, marks))
    places = np.interp(TIMES, new, old)
    beat = np.array([np.interp(places, TIMES, row) for row in example.beat])
    interval = example.interval + np.ptp(new) - np.ptp(old)
    return replace(example, beat=beat, marks=marks, interval=interval)


def knots(marks):
    known = np.maximum.accumulate(marks[np.isfinite(marks)])
    return np.array([known[0] - 1, *known, known[-1] + 1])


def reproportioned(example):
    """With P, the PR segment, the QRS and the rest each longer or shorter by itself."""
    factors = np.exp(RANDOM.normal(0, [0.1, 0.25, 0.08, 0.1]))
    if u() < 0.12:  # few patients have a wide QRS
        factors[2] = u(1.1, 1.5)
    p, segment, qrs, rest = np.diff(example.marks) * factors
    onset = example.marks[2] * factors[2]
    return warped(example, onset + np.array([-segment - p, -segment, 0, qrs, qrs + rest]))


def blended(own, other):
    """With another patient's waves fitted to the same marks, and mixed into each lead."""
    if (np.isfinite(own.marks) != np.isfinite(other.marks)).any():
        return own
    angles = u(-np.pi / 2, np.pi / 2, (len(own.beat), 1))
    beat = np.cos(angles) * own.beat + np.sin(angles) * warped(other, own.marks).beat
    return replace(own, beat=beat)


def moved(example, shift, spread):
    size = np.exp(RANDOM.normal(0, spread)) * RANDOM.choice([1, -1], p=[0.75, 0.25])
    return size * np.array([np.interp(TIMES - shift, TIMES, row) for row in example.beat])


def joined(early, late, time, width):
    at, share = np.searchsorted(TIMES, time), np.clip((TIMES - time) / width + 0.5, 0, 1)
    level = early[:, [at]] - late[:, [at]]
    return early * (1 - share) + (late + level) * share


def crowded(example):
    """Now and then with a U wave, a shifted ST segment, or the T wave before close to its P."""
    beat, (p_onset, _, onset, end, t_end) = example.beat, example.marks

    def hump(middle, width):
        return np.exp(-0.5 * ((TIMES - middle) / width) ** 2)

    def sizes(spread):
        return RANDOM.normal(0, spread, (len(beat), 1))

    if u() < 0.3:
        t_size = np.ptp(beat[:, (end + 0.06 < TIMES) & (t_end + 0.1 > TIMES)], axis=1)[:, None]
        beat = beat + sizes(0.15) * t_size * hump(t_end + u(0.07, 0.12), u(0.028, 0.045))
    if u() < 0.25:
        level = np.interp(TIMES, [(onset + end) / 2, end - 0.01, t_end - 0.1, t_end], [0, 1, 1, 0])
        beat = beat + sizes(0.1) * gaussian_filter1d(level, 0.006 * RATE)
    if u() < 0.2 and np.isfinite(p_onset):
        beat = beat + sizes(0.2) * hump(p_onset - u(0.04, 0.16), u(0.04, 0.06))
    return replace(example, beat=beat)


def retimed(example, spread, longer_pr):
    """Faster or slower, off its common point, and with `longer_pr` seconds put in after P."""
    stretch, shift = np.exp(RANDOM.normal(0, spread)), u(-0.014, 0.014)
    p_end, onset = example.marks[1:3]
    old = np.array([-2.0, 2.0])
    new = old * stretch + shift
    if longer_pr and onset - p_end > 0.02:
        old = np.array([-2, p_end + 0.004, onset - 0.006, 2])
        new = old * stretch + shift - [longer_pr, longer_pr, 0, 0]
    places = (np.interp(TIMES, new, old) - TIMES[0]) * RATE
    beat = np.array([map_coordinates(row, [places], mode="nearest") for row in example.beat])
    marks = np.interp(example.marks, old, new)
    return replace(example, beat=beat, marks=marks, interval=example.interval * stretch + longer_pr)


def recorded(example, blur):
    """As another machine would record it: gain, noise, drift, and a low-pass of `blur` seconds."""
    beat = example.beat * np.exp(RANDOM.normal(0, 0.25))
    beat = beat + RANDOM.normal(0, u(0, 0.004 if u() < 0.75 else 0.014), beat.shape)
    beat = beat + RANDOM.normal(0, 0.04, (len(beat), 1)) * TIMES
    if blur:
        beat = gaussian_filter1d(beat, blur * RATE, mode="nearest")
    return replace(example, beat=beat)


def patient(databases, count, reshaped):
    """A new patient in `count` leads, whose parts each come from any of the databases."""
    *parts, other = (drawn(databases[RANDOM.integers(len(databases))], count) for _ in range(4))
    example = grafted(*parts)
    if reshaped and u() < 0.4:
        example = blended(example, other)
    if reshaped and u() < 0.6:
        example = reproportioned(example)
    example = crowded(example)
    if u() < 0.1:  # as LUDB's headers scale it
        example = replace(example, beat=example.beat / np.ptp(example.beat, axis=1, keepdims=True))
    example = retimed(example, 0.08, u(0, 0.14) if u() < 0.15 else 0)
    return recorded(example, u(0.001, 0.004) if u() < 0.35 else 0)


def synthetic(examples, count):
    return recorded(retimed(drawn(examples, count), 0.02, 0), 0)
