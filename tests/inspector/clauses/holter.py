"""A Holter's ST deviation and heart-rate variability against its maker's claims, and its gains."""

from dataclasses import replace

import numpy as np

from ecgtester.drivers.sim.analysis import analyse
from ecgtester.signals.recording import Recording

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered
from .heights import sensitivity

_ST_CLAIM = 50.0  # µV
_HRV_CLAIM = 10.0  # ms
_WRONG = 10.0  # the share that a missing answer counts as


def _analysed(powered, family, seconds, signals):
    trace = powered.play(seconds, signals)
    recording = Recording(trace.leads, trace.samples, powered.rate)
    return analyse(family, recording, powered.eut, frozenset())


def _beats_with_st(level):
    """Return a beat each second, of straight lines, whose ST segment is flat at this level."""
    times = [0.08, 0.13, 0.18, 0.25, 0.29, 0.32, 0.34, 0.46, 0.56, 0.66]
    heights = [0, 0.15, 0, 0, 1.5, min(level, 0) - 0.3, level, level, level / 2 + 0.4, 0]
    return lambda t: np.interp(t % 1, times, heights)


def inspect_st(step, machine):
    """The machine's one lead is II, so the signal goes on LL."""
    powered = Powered(machine, fineness=1)
    figures = []
    for level in step["levels"]:
        said = _analysed(powered, "st", step["duration"], {"LL": _beats_with_st(level)})
        error = said[-1].value - 1e3 * level if said else _WRONG * _ST_CLAIM
        figures.append(Figure(abs(error) / _ST_CLAIM, f"{error:+.0f} uV at {level:g} mV"))
    return worst(figures)


def draw_st(random, step, strength):
    machine = sound_machine(random, step, ["II"], rates=(250, 500, 1000))
    machine = machine.having(declares=f"{{st-accuracy: {_ST_CLAIM} uV}}", highpass="0.01 Hz")
    error = pick(random, 1, -1) * strength * _ST_CLAIM
    share = error / (1e3 * max(step["levels"]))
    return pick(
        random,
        machine.having(st_bias=f"{error:.1f} uV"),
        machine.having(gain_error=f"{100 * share:.1f} %"),
        machine.doing(behaviours.gain, factor=1 + share),
    )


def _indices(times):
    intervals = 1e3 * np.diff(times)
    rmssd = np.sqrt(np.mean(np.diff(intervals) ** 2))
    return np.array([intervals.mean(), intervals.std(ddof=1), rmssd])


def inspect_variability(step, machine):
    """Pattern 5 has triangles of 1 mV and 100 ms, at 1500 ± 140 ms with a cycle of an hour."""
    peaks = [0.5]
    while peaks[-1] < step["duration"]:
        peaks.append(peaks[-1] + 1.5 + 0.14 * np.sin(2 * np.pi * 0.000278 * peaks[-1]))
    corners = np.add.outer(peaks, [-0.05, 0, 0.05]).ravel()
    heights = np.tile([0, 1, 0], len(peaks))
    signals = {"LL": lambda t: np.interp(t, corners, heights)}
    said = _analysed(Powered(machine, fineness=1), "beats", peaks[-1] + 1, signals)
    errors = _indices([report.time for report in said]) - _indices(peaks)
    return Figure(np.abs(errors).max() / _HRV_CLAIM, f"mean, SDNN, RMSSD are {errors} ms off")


def draw_variability(random, step, strength):
    """A jitter of the labels gives √6 times as much RMSSD."""
    machine = sound_machine(random, step, ["II"]).having(
        declares=f"{{hrv-accuracy: {_HRV_CLAIM} ms}}"
    )
    return machine.having(beat_jitter=f"{strength * _HRV_CLAIM / 6**0.5:.2f} ms")


def inspect_other_gains(step, machine):
    others = [gain for gain in Powered(machine).profile.gains if gain not in step["besides"]]
    points = tuple(step.points[0] | {"gain": gain} for gain in others)
    return sensitivity(replace(step, points=points), machine)


def draw_other_gains(random, step, strength):
    error = pick(random, 1, -1) * strength * step.limits["deviation"]
    return sound_machine(random, step, pick(random, ["II"], ["I", "V1"])).having(
        gains="[2.5 mm/mV, 10 mm/mV, 15 mm/mV, 40 mm/mV]",
        gain_error_at=f"{{{pick(random, 2.5, 15, 40)} mm/mV: {error:.2f} %}}",
    )


CLAUSES = [
    Clause("iec60601-2-47/st-deviation", inspect_st, draw_st, 12, {"duration": "10 s"}),
    Clause(
        "iec60601-2-47/heart-rate-variability-slow",
        inspect_variability,
        draw_variability,
        8,
        {"duration": "3 min"},
    ),
    Clause("iec60601-2-47/other-gains", inspect_other_gains, draw_other_gains, 8),
]
