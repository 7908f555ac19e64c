"""Trains the network of signals/measuring/boundaries.py. Needs PyTorch and LUDB.

python tests/training/train_boundaries.py [STEPS]
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
import wfdb
from scipy.interpolate import CubicSpline
from torch import nn

sys.path.insert(0, str(Path(__file__).parents[1]))

from ecgtester.signals.lead_signal import EIGHT_LEADS
from ecgtester.signals.measuring import boundaries as net
from ecgtester.signals.measuring.beats import find_beats
from ecgtester.signals.measuring.dominant import BEFORE, median_beat
from ecgtester.signals.signal import render
from ecgtester.signals.synth.ecg import SyntheticEcg
from support import ludb

RANDOM, RATE, LEADS = np.random.default_rng(0), 500, 4
TIMES = np.arange(-240, 341) / RATE


@dataclass
class Example:
    beat: np.ndarray
    marks: np.ndarray  # P onset and end, QRS onset and end, T end; NaN if absent
    interval: float
    doubt: float  # s, of the marks


def real(name, intervals):
    found = find_beats(ludb.recording(name))
    onsets = [[] for _ in found.typical]
    for lead in ludb.NAMES:
        labels = wfdb.rdann(str(ludb.FOLDER / name), lead.lower())
        for at in range(1, len(labels.symbol)):
            nearest = np.abs(found.typical - labels.sample[at]).argmin()
            is_qrs = labels.symbol[at - 1 : at + 1] == ["(", "N"]
            if is_qrs and abs(found.typical[nearest] - labels.sample[at]) < 60:
                onsets[nearest].append(labels.sample[at - 1] - found.typical[nearest])
    onset = np.median([sorted(each)[2] for each in onsets if len(each) > 6]) / RATE
    p, pr, qrs, qt = (intervals.get(key, np.nan) / 1e3 for key in ("p", "pr", "qrs", "qt"))
    marks = onset + np.array([-pr, p - pr, 0, qrs, qt])
    beat = median_beat(found.cleaned.samples, RATE, found.typical)
    return Example(beat, marks, found.usual_interval, 0.004)


def from_heart():
    u = RANDOM.uniform
    rhythm = RANDOM.choice(["sinus"] * 6 + ["rbbb", "lbbb", "atrial-fibrillation", "paced"])
    rate, pr = u(40, 130), u(0.11, 0.22) if u() < 0.7 else u(0.2, 0.34)
    qrs = u(0.07, 0.15) if rhythm == "sinus" else None
    seed, p, pr = int(u(0, 1e6)), min(u(0.08, 0.13), pr - 0.005), min(pr, 25 / rate + 0.03)
    shape = {
        "axis": u(-90, 140),
        "p_amplitude": u(0.08, 0.3),
        "st_level": u(-0.2, 0.3) * (u() < 0.4),
    }
    ecg = SyntheticEcg(rate, seed, rhythm, p, pr, qrs, variability=2, **shape)
    recording = render(ecg, RATE, 6, EIGHT_LEADS)
    beats = ecg.beats(5.3)[1:]
    places = np.array([round(RATE * (b.qrs_onset + b.qrs_end) / 2) for b in beats])
    first = beats[0]
    marks = np.array(
        [first.p_onset, first.p_end, first.qrs_onset, first.qrs_end, first.t_end], float
    )
    return Example(
        median_beat(recording.samples, RATE, places), marks - places[0] / RATE, 60 / rate, 0.0025
    )


def from_lines():
    """Straight-line complexes with half-sine P and T waves, as test signals have them."""
    u = RANDOM.uniform
    interval = u(0.48, 1.5)
    widths = [[u(14, 60)] * 2, [u(40, 90)], [u(10, 22), u(35, 60), u(20, 40)]][RANDOM.integers(3)]
    qrs, p = sum(widths) / 1e3, u(0.07, 0.15) * min(1, interval + 0.3)
    pr, gap = p + u(0.025, 0.09), u(0.06, 0.12)
    qt = min(qrs + gap + u(0.12, 0.33), interval - pr - 0.02)
    gap, onset = min(gap, (qt - qrs) / 2), -qrs * u(0.35, 0.65)
    has_p, has_t, rows = u() < 0.9, u() < 0.93, []
    since = (TIMES - onset + pr + 0.01) % interval - pr - 0.01
    for _ in range(8 if u() < 0.4 else 1):
        size, level = (
            np.exp(u(np.log(0.4), np.log(5))),
            RANDOM.choice([0, 0, 0.2, -0.2, 0.08]) * has_t,
        )
        knots, levels = [0], [0]
        for index, width in enumerate(np.array(widths) / 1e3):
            top = size * (-1) ** index * (u(0.05, 0.3) if len(widths) == 3 and index != 1 else 1)
            knots += [knots[-1] + d for d in (width / 2 - 0.002, width / 2 + 0.002, width)]
            levels += [top, top, 0]
        in_t = np.clip((since - qrs - gap) / (qt - qrs - gap), 0, 1)
        row = np.interp(since, knots, [*levels[:-1], level]) - level * in_t
        row += has_t * RANDOM.choice([1, -1]) * max(0.08, size * u(0.1, 0.4)) * np.sin(np.pi * in_t)
        rows.append(row + has_p * u(0.06, 0.2) * np.sin(np.pi * np.clip((since + pr) / p, 0, 1)))
    marks = onset + np.array([-pr, p - pr, 0, qrs, qt])
    marks[[not has_p, not has_p, False, False, not has_t]] = np.nan
    return Example(np.array(rows * (8 // len(rows))), marks, interval, 0.002)


def grafted(reals):
    """One patient's QRS, with the P and T waves of others, so that none can be learnt by heart."""
    own, atria, ventricles = (reals[RANDOM.integers(len(reals))] for _ in range(3))
    beat, marks, interval = own.beat.copy(), own.marks.copy(), own.interval
    if RANDOM.uniform() < 0.7:
        shift = own.marks[3] - ventricles.marks[3] + RANDOM.uniform(-0.02, 0.02)
        beat = joined(beat, moved(ventricles, shift), own.marks[3] + 0.05, 0.08)
        marks[4], interval = ventricles.marks[4] + shift, ventricles.interval + shift
    if RANDOM.uniform() < 0.5 and np.isfinite([own.marks[1], atria.marks[1]]).all():
        shift = own.marks[2] - atria.marks[2]
        beat = joined(moved(atria, shift), beat, own.marks[2] - 0.012, 0.012)
        marks[:2] = atria.marks[:2] + shift
    if RANDOM.uniform() < 0.5:  # leads from other directions
        beat = beat + RANDOM.normal(0, 0.2, (len(beat), len(beat))) @ beat
    return Example(beat, marks, interval, own.doubt)


def moved(example, shift):
    size = np.exp(RANDOM.normal(0, 0.3))
    return size * np.array([np.interp(TIMES - shift, TIMES, row) for row in example.beat])


def joined(early, late, time, width):
    at, share = np.searchsorted(TIMES, time), np.clip((TIMES - time) / width + 0.5, 0, 1)
    level = early[:, [at]] - late[:, [at]]
    return early * (1 - share) + (late + level) * share


def varied(example, is_real):
    u, beat = RANDOM.uniform, example.beat
    # Mostly several leads; now and then only one or two, each filling its share of the batch.
    count = RANDOM.choice([1, 2, LEADS], p=[0.06, 0.08, 0.86])
    beat = beat[np.resize(RANDOM.permutation(len(beat))[:count], LEADS)]
    if is_real and u() < 0.15:
        beat = beat / np.ptp(beat, axis=1, keepdims=True)
    beat = beat * np.exp(RANDOM.normal(0, 0.25)) * RANDOM.choice([1, -1], (LEADS, 1))
    beat = beat + RANDOM.normal(0, u(0, 0.004 if u() < 0.8 else 0.012), beat.shape)
    beat = beat + RANDOM.normal(0, 0.04, (LEADS, 1)) * TIMES
    stretch, shift = np.exp(RANDOM.normal(0, 0.07 if is_real else 0.02)), u(-0.014, 0.014)
    # Between the P wave and the QRS, time is also put in or taken out.
    p_end, onset = example.marks[1:3]
    extra = u(0, 0.12) if is_real and onset - p_end > 0.02 and u() < 0.15 else 0
    old = np.array([-2, np.nan_to_num(p_end, nan=onset - 0.02) + 0.004, onset - 0.006, 2])
    new = old * stretch + shift - [extra, extra, 0, 0] if old[1] < old[2] else old * stretch + shift
    old, new = np.sort(old), np.sort(new)
    places = np.interp(TIMES, new, old)
    beat = CubicSpline(TIMES, beat, axis=1)(np.clip(places, TIMES[0], TIMES[-1]))
    marks = np.interp(example.marks, old, new)
    spreads = example.doubt * np.array([1.3, 1.3, 1, 1, 1.8])[:, None]
    targets = np.exp(-0.5 * ((net.TIMES - np.nan_to_num(marks)[:, None]) / spreads) ** 2) + 1e-12
    targets *= (np.abs(marks + 0.0) < np.array([BEFORE] * 4 + [0.68]))[:, None] / targets.sum(
        axis=1, keepdims=True
    )
    return (
        *net.features(beat, RATE, example.interval * stretch + extra),
        targets,
        np.isfinite(marks[[0, 4]]),
    )


class Network(nn.Module):
    def __init__(self, narrow=12, wide=32):
        super().__init__()
        self.first = nn.Conv1d(3, narrow, 5, padding=2)
        self.lead = nn.ModuleList(
            nn.Conv1d(narrow, narrow, 3, padding=d, dilation=d) for d in net.LEAD_DILATIONS
        )
        self.join = nn.Conv1d(2 * narrow + 3, wide, 1)
        self.joint = nn.ModuleList(
            nn.Conv1d(wide, wide, 3, padding=d, dilation=d) for d in net.JOINT_DILATIONS
        )
        self.last = nn.Conv1d(wide, 7, 1)

    def forward(self, of_leads, of_time):
        x = self.first(torch.cat([of_leads, -of_leads], 1).flatten(0, 1)).relu()
        for layer in self.lead:
            x = x + layer(x).relu()
        x = x.unflatten(0, (len(of_time), -1))
        x = self.join(torch.cat([x.mean(1), x.amax(1), of_time], 1)).relu()
        for layer in self.joint:
            x = x + layer(x).relu()
        return self.last(x)


def main(steps):
    torch.manual_seed(0)
    torch.set_num_threads(1)
    reference = ludb.reference()
    unseen = ludb.held_out(reference)
    reals = [real(name, intervals) for name, intervals in reference.items() if name not in unseen]
    hearts, lines = [from_heart() for _ in range(300)], [from_lines() for _ in range(1500)]
    network = Network()
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 6e-3, total_steps=steps, pct_start=0.1
    )
    pools = [hearts] * 3 + [lines] * 5
    for step in range(steps):
        batch = [varied(grafted(reals), True) for _ in range(16)]
        batch += [varied(pool[RANDOM.integers(len(pool))], False) for pool in pools]
        of_leads, of_time, targets, present = (
            torch.tensor(np.array(part), dtype=torch.float32) for part in zip(*batch, strict=True)
        )
        scores = network(of_leads, of_time)
        loss = -(targets * scores[:, :5].log_softmax(2)).sum(2).mean()
        loss = loss + 0.5 * nn.functional.binary_cross_entropy_with_logits(
            scores[:, 5:].amax(2), present
        )
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2.0)
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(step, round(loss.item(), 3), flush=True)
    weights = {
        name: value.numpy().astype(np.float16) for name, value in network.state_dict().items()
    }
    np.savez_compressed(net.WEIGHTS, **weights)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4000)
