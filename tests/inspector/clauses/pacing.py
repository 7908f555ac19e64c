"""Pacemaker pulses. Each trace is held against that of a twin that got no pulses."""

import numpy as np
from scipy.ndimage import median_filter

from .. import aftermath, behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, Trace, sine
from ..heartbeats import complexes, pulses, together, triangles
from ..reading import drives
from ..steps import several

_FIRST_PULSE = 1.0  # s
_SLIP = 0.0033  # s added to each period, so that pulses meet every phase of samples and sines
_NO_MARK = 10.0  # the share that a missing mark counts as


def _onsets(per_minute, duration):
    return _FIRST_PULSE + np.arange(0, duration, 60 / per_minute + _SLIP)


def _twins(machine, onsets, height, width, wave, **settings):
    """Yield each lead's name, its trace with the pulses on the wave, and its trace without."""
    for electrode, leads in drives(machine.leads).items():
        traces = []
        for signal in (together(wave, pulses(onsets, height, width)), wave):
            powered = Powered(machine.quiet(), **settings)
            traces.append(powered.play(onsets[-1] + 0.7 + powered.delay, {electrode: signal}))
        for lead in leads:
            yield lead, *(Trace((lead,), each.times, each[lead][None]) for each in traces)


def _part(trace, start, end):
    return trace.between(start, end).samples[0]


def _less(paced, plain):
    return Trace(paced.leads, paced.times, paced.samples - plain.samples)


def _mark(lead, added, onsets, limit):
    """The lowest mark, from the level just before its pulse."""
    least = min(
        np.abs(_part(added, at - 0.01, at + 0.03) - _part(added, at - 0.03, at - 0.01).mean()).max()
        for at in onsets
    )
    return Figure(limit / max(least, limit / _NO_MARK), f"a mark of {least:.3f} mV in {lead}")


def _shift(lead, added, onsets, limit):
    """The furthest that the baseline between pulses gets from where it was without them."""
    shift = max(abs(np.median(_part(added, at + 0.3, at + 0.5))) for at in onsets)
    return Figure(shift / limit, f"the baseline of {lead} moves by {shift:.2f} mV")


def marks_of(machine, height, width, onsets, limits, with_ecg=False):
    """Yield the figures of one kind of pulse in each lead."""
    wave = complexes(onsets + 0.04) if with_ecg else together()
    for lead, paced, plain in _twins(machine, onsets, height, width, wave):
        yield _mark(lead, _less(paced, plain), onsets, limits["mark"])
        if "shift" in limits:
            yield _shift(lead, _less(paced, plain), onsets, limits["shift"])


def inspect_marks(step, machine):
    onsets = _onsets(step["rate"], step["duration"])
    with_ecg = step.get("with_ecg", False)
    return worst(
        figure
        for each in step["pulses"]
        for figure in marks_of(
            machine, each["amplitude"], each["width"], onsets, step.limits, with_ecg
        )
    )


def inspect_tolerance(step, machine):
    onsets = _onsets(step["pulse_rate"], step["duration"])
    wave = sine(step["sine"], step["frequency"])
    half = 0.5 / step["frequency"]
    figures = []
    for height in several(step["pulses"]):
        for lead, paced, plain in _twins(machine, onsets, height, step["pulse_width"], wave):
            for at in onsets:
                # The twin's samples miss each crest by as much, so its reading is taken off.
                crests, sizes = [], []
                for centre in (at - step["before"], at + step["after"]):
                    own, twin = (_part(t, centre - half, centre + half) for t in (paced, plain))
                    crests.append(own.max() - twin.max())
                    sizes.append(np.ptp(own) / np.ptp(twin))
                moved = abs(crests[1] - crests[0])
                words = f"the crest in {lead} moves by {moved:.3f} mV"
                figures.append(Figure(moved / step.limits["crest"], words))
                if "amplitude" in step.limits:
                    change = 100 * abs(sizes[1] - sizes[0]) / max(sizes[0], 0.01)
                    words = f"the sine in {lead} changes by {change:.1f} %"
                    figures.append(Figure(change / step.limits["amplitude"], words))
    return worst(figures)


def _on_sine(step, machine):
    limits = step.limits
    onsets = _onsets(step["sine_pulse_rate"], step["duration"])
    wave = sine(step["sine"], step["sine_frequency"])
    given = (onsets, step["pulse"], step["pulse_width"], wave)
    for lead, paced, plain in _twins(machine, *given, mains_filter=step["mains_filter"]):
        added = _less(paced, plain)
        yield _shift(lead, added, onsets, limits["drift"])
        size = np.ptp(_part(plain, onsets[-1], onsets[-1] + 0.5))
        window = int(0.4 / (added.times[1] - added.times[0])) | 1
        wrong = np.abs(added[lead] - median_filter(added[lead], window))
        lost = added.times[wrong > (1 - limits["recovered_to"] / 100) * size / 2]
        for at in onsets:
            back = max(lost[(lost > at) & (lost < at + 0.5)], default=at) - at
            yield Figure(back / limits["recovery"], f"{lead} is back after {1e3 * back:.0f} ms")
            own, twin = (_part(each, at + 0.45, at + 0.5) for each in (paced, plain))
            change = abs(np.ptp(_level(own)) - np.ptp(_level(twin)))
            words = f"the settled sine in {lead} changes by {change:.3f} mV"
            yield Figure(change / limits["amplitude_change"], words)


def _level(cycles):
    """Return two cycles of a wave without the slope from the first to the second."""
    half = len(cycles) // 2
    slope = (cycles[-half:].mean() - cycles[:half].mean()) / (len(cycles) - half)
    return cycles - slope * np.arange(len(cycles))


def _on_triangles(step, machine):
    onsets = _onsets(step["triangle_pulse_rate"], step["duration"])
    lag = step["pulse_before_triangle"]
    width = step["triangle_width"]
    wave = triangles(onsets + lag, step["triangle"], width)
    given = (onsets, step["pulse"], step["pulse_width"], wave)
    for lead, paced, plain in _twins(machine, *given, mains_filter=step["mains_filter"]):
        yield _mark(lead, _less(paced, plain), onsets, step.limits["mark"])
        for at in onsets:
            own, twin = (_part(t, at + lag, at + lag + width + 0.01) for t in (paced, plain))
            heights = [np.abs(row - (row[0] + row[-1]) / 2).max() for row in (own, twin)]
            change = 100 * abs(heights[0] / heights[1] - 1)
            words = f"a triangle in {lead} changes by {change:.1f} %"
            yield Figure(change / step.limits["triangle_change"], words)


def inspect_distortion(step, machine):
    return worst([*_on_sine(step, machine), *_on_triangles(step, machine)])


def _sound(random, step, rates=(500, 500, 512, 1000)):
    leads = pick(random, ["II"], ["I", "II"], ["II", "V1"])
    return sound_machine(random, step, leads, rates)


def draw_marks(random, step, strength):
    machine = _sound(random, step)
    height = step.limits["mark"] / strength
    low = machine.having(pace_mark=f"{height:.4f} mV")
    kinds = [
        low,
        low.doing(aftermath.wide_marks, seconds=random.uniform(0.004, 0.016)),
        low.doing(behaviours.tone, frequency=50, size=random.uniform(0.02, 0.1)),
        machine.having(pace_mark="0.9 mV").doing(
            aftermath.weak_marks, every=pick(random, 2, 3), height=height
        ),
    ]
    if "shift" in step.limits:
        kinds.append(machine.doing(aftermath.creep, size=strength * step.limits["shift"]))
    return pick(random, *kinds)


def draw_tolerance(random, step, strength):
    machine = _sound(random, step).having(pace_mark="3 mV")
    after = {
        "lasting": random.uniform(0.22, 0.35),
        "every": pick(random, 1, 1, 3),
        "only": pick(random, None, machine.leads[-1]),
    }
    crest = strength * step.limits["crest"]
    loss = strength * step.limits.get("amplitude", 200 * step.limits["crest"] / step["sine"]) / 100
    return pick(
        random,
        machine.doing(aftermath.after_marks, shift=pick(random, crest, -crest), **after),
        machine.doing(aftermath.after_marks, factor=1 - loss, **after),
        machine.having(pace_recovery="200 ms" if strength > 1 else "40 ms"),
    )


def draw_distortion(random, step, strength):
    machine = _sound(random, step)
    limits = {name: strength * limit for name, limit in step.limits.items()}
    only = pick(random, None, machine.leads[-1])
    after = aftermath.after_marks
    return pick(
        random,
        machine.having(pace_recovery=f"{limits['recovery']:.4f} s"),
        machine.doing(after, lasting=limits["recovery"], factor=0.3, every=3, only=only),
        machine.doing(after, lasting=0.2, factor=1 - limits["triangle_change"] / 100, only=only),
        machine.doing(after, lasting=0.7, factor=1 - limits["amplitude_change"], only=only),
        machine.doing(aftermath.creep, size=limits["drift"], only=only),
        machine.having(pace_mark=f"{step.limits['mark'] / strength:.4f} mV"),
    )


_SHORT = {"duration": "4 s"}
CLAUSES = [
    *(
        Clause(f"{sequence}/pacemaker-visibility", inspect_marks, draw_marks, 16, _SHORT)
        for sequence in ("iec60601-2-25", "iec60601-2-27", "iec60601-2-47")
    ),
    *(
        Clause(f"{sequence}/pacemaker-distortion", inspect_tolerance, draw_tolerance, 20, _SHORT)
        for sequence in ("iec60601-2-25", "iec60601-2-47")
    ),
    Clause("essentials/pacemaker-distortion", inspect_distortion, draw_distortion, 28, _SHORT),
]
