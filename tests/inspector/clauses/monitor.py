"""A monitor's rate meter, alarms, synchronising pulse and gain indicator."""

import itertools
import re

import numpy as np

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered, sine, triangle
from ..heartbeats import complexes, pulses, together
from ..reading import wave_height
from ..steps import numbers

_FIRST_BEAT = 0.4  # s
_ACCURATE = 9.0  # %; a meter that is further off breaks the clause at ordinary rates
_NO_PULSE = 10.0  # the share that a beat without a synchronising pulse counts as
# Each of a ProSim's paced rhythms has its rate, and the seconds from each pulse to the QRS.
_PROSIM_PACED = {"atrial": (80, [0.19]), "ventricular": (75, [0.04]), "dual": (75, [0.19, 0.04])}


def _terms(source):
    """Yield the name and the parameters of each term of `name(key=value, ...) + ...`."""
    for term in source.split(" + "):
        found = re.findall(r"(\w+)=(\[.*?\]|[^,)]+)", term)
        yield term.strip().partition("(")[0], numbers(dict(found))


def _every(per_minute, seconds, first=_FIRST_BEAT):
    return np.arange(first, seconds, 60 / per_minute) if per_minute else np.array([])


def _rhythm(source, varied, seconds):
    """Return a source's signal in lead II, and its true heart rate."""
    (name, given), *others = _terms(source)
    given |= varied
    if name in ("qrs-t", "prosim-sinus"):
        rate = given.pop("heart_rate", 60)
        parts = [complexes(_every(rate, seconds), **given)]
    elif name == "prosim-paced":
        rate, ahead = _PROSIM_PACED[given["chamber"]]
        beats = _every(rate, seconds)
        parts = [pulses(beats - each, given["pulse"], given["width"]) for each in ahead]
        parts.append(complexes(beats))
    else:
        pulse_rate = given.get("pulse_rate", 60)
        rate = pulse_rate if given.get("synchronous") else given.get("heart_rate", 0)
        onsets = _every(pulse_rate, seconds, _FIRST_BEAT - 0.04)
        if given["atrial"] != "null":
            onsets = np.sort(np.r_[onsets, onsets - given["atrial"]])
        parts = [pulses(onsets, given["amplitude"], given["width"])]
        parts.append(complexes(_every(rate, seconds)))
    for name, given in others:
        wave = {"sine": sine, "triangle": triangle}[name]
        parts.append(wave(-given["amplitude"], given["frequency"]))
    return together(*parts), rate


def _watch(powered, seconds, signal, name):
    """Play a signal into lead II, and return the times and values of the reports of one name."""
    began = powered.eut.time
    powered.play(seconds, {"LL": signal})
    reports = [report for report in powered.eut.reports_since(began) if report.name == name]
    times = np.array([report.time - began for report in reports])
    return times, np.array([report.value for report in reports])


def inspect_rate(step, machine):
    limits = step.limits
    powered = Powered(machine, fineness=1)
    seconds = step["settle"] + step["observe"]
    figures = []
    for point in step.points:
        if point.get("needs") == "neonatal":
            continue
        vary = {k: v if isinstance(v, list) else [v] for k, v in point.get("vary", {}).items()}
        for row in itertools.product(*vary.values()):
            varied = dict(zip(vary, row, strict=True))
            signal, true = _rhythm(point["source"], varied, seconds)
            times, shown = _watch(powered, seconds, signal, "heart_rate")
            for rate in set(shown[times >= step["settle"]]):
                if "at_most" in limits:
                    share = rate / limits["at_most"]
                elif "at_least" in limits:
                    share = limits["at_least"] / max(rate, 1)
                else:
                    whole = rate if limits.get("accuracy_of") == "reading" else true
                    allowed = whole * limits["accuracy"] / 100 + limits.get("accuracy_plus", 0)
                    allowed = max(allowed, limits.get("accuracy_floor", 0))
                    share = abs(rate - true) / allowed
                figures.append(Figure(share, f"it shows {rate:g} for {true:g} /min, {varied}"))
    return worst(figures)


def _monitor(random, step):
    machine = sound_machine(random, step, ["II"])
    return machine.having(delay=f"{pick(random, 0, 20, 60, 150)} ms")


def draw_accuracy(random, step, strength):
    machine = _monitor(random, step)
    error = pick(random, 1, -1) * strength * step.limits["accuracy"]
    lowest = min(step.get("vary", {}).get("heart_rate", [80]))
    allowed = max(lowest * step.limits["accuracy"] / 100, step.limits.get("accuracy_floor", 0))
    return pick(
        random,
        machine.having(rate_error=f"{error:.2f} %"),
        machine.having(rate_error=f"{error:.2f} %", refractory="250 ms"),
        machine.having(clock_error=f"{np.clip(error, -19, 19):.2f} %"),
        machine.having(lowest_rate=f"{lowest + allowed * strength:.1f} /min"),
    )


def draw_detection(random, step, strength):
    machine = _monitor(random, step)
    return pick(
        random,
        draw_accuracy(random, step, strength),
        machine.having(qrs_threshold=f"{0.27 * strength:.3f} mV"),
        machine.having(refractory=f"{0.3 * strength:.3f} s"),
    )


def draw_slow(random, step, strength):
    rate = strength * step.limits["at_most"]
    machine = _monitor(random, step)
    return pick(
        random,
        machine.having(lowest_rate=f"{rate:.1f} /min"),
        machine.having(rate_error=f"{max(100 * (rate / 25 - 1), -_ACCURATE):.1f} %"),
    )


def draw_fast(random, step, strength):
    machine = _monitor(random, step)
    error = min(100 * (step.limits["at_least"] / strength / 250 - 1), _ACCURATE)
    return pick(
        random,
        machine.having(rate_error=f"{error:.1f} %"),
        machine.having(refractory=f"{0.2 * strength:.3f} s"),
    )


def draw_rejection(random, step, strength):
    return _monitor(random, step).having(qrs_threshold=f"{0.145 / strength:.3f} mV")


def draw_paced(random, step, strength):
    machine = _monitor(random, step)
    return pick(
        random,
        machine.having(pace_blanking=strength < 1),
        machine.having(lowest_rate=f"{5 * strength:.1f} /min"),
        machine.having(rate_error=f"{-strength * step.limits['accuracy']:.2f} %"),
    )


def inspect_alarms(step, machine):
    alarms = {name: step[name] for name in ("alarm_low", "alarm_high")}
    powered = Powered(machine, fineness=1, **alarms)
    figures = []
    for point in step.points:
        before, after = map(float, re.findall(r"([\d.]+) /min", point["source"]))
        waits = []
        for trial in range(step["trials"]):
            change = step["change_at"] + trial / 9  # so that it meets other phases of the display
            end = change + step["observe"]
            earlier = change - _every(before, change, first=0)[::-1]
            onsets = np.r_[earlier, _every(after, end, first=change)[1:]]
            times, sounds = _watch(powered, end, complexes(onsets), point["until"])
            waits.append(min(times[(times > change) & (sounds > 0)], default=end) - change)
        for name, limit in step.limits.items():
            wait = {"mean": np.mean, "longest": max}[name](waits)
            words = f"the {name} time to {point['until']} is {wait:.1f} s"
            figures.append(Figure(wait / limit, words))
    return worst(figures)


def draw_alarms(random, step, strength):
    # At 40 /min the mean of eight intervals is under 60 /min after 4.5 s.
    delay = max(0.0, strength * min(step.limits.values()) - 4.5)
    machine = _monitor(random, step).having(alarm_delay=f"{delay:.2f} s")
    return machine.having(rate_error=f"{random.uniform(-4, 4):.1f} %")


def inspect_sync(step, machine):
    onsets = _every(60, step["duration"])
    peaks = onsets + 0.1 * 7 / 16
    times, _ = _watch(Powered(machine), step["duration"] + 0.5, complexes(onsets), "sync")
    if not len(times):
        return Figure(_NO_PULSE, "there is no pulse")
    apart = np.abs(times[:, None] - peaks)
    # Each beat needs a pulse, and each pulse a beat.
    delay = max(apart.min(axis=0).max(), apart.min(axis=1).max())
    words = f"a pulse and its R peak are {1e3 * delay:.1f} ms apart"
    return Figure(min(delay / step.limits["delay"], _NO_PULSE), words)


def draw_sync(random, step, strength):
    machine = sound_machine(random, step, ["II"])
    # The detector places the R peak about 7 ms late.
    late = machine.having(sync_delay=f"{max(0, strength * step.limits['delay'] - 0.007):.4f} s")
    return pick(random, late, late, late, machine.having(refractory=f"{strength:.2f} s"))


def inspect_indicator(step, machine):
    powered = Powered(machine.quiet())
    figures = []
    for gain in powered.profile.gains:
        powered.set(gain=gain)
        trace = powered.play(3, {"RA": sine(1, step["frequency"])}).between(1.5)
        reports = powered.eut.reports_since(powered.eut.time - 1)
        indicator = [report.value for report in reports if report.name == "gain_indicator"][-1]
        for lead in machine.leads:
            off = 100 * (indicator / (gain * wave_height(trace, lead, step["frequency"])) - 1)
            words = f"the indicator is {off:+.1f} % off {lead} at {gain:g} mm/mV"
            figures.append(Figure(abs(off) / step.limits["deviation"], words))
    return worst(figures)


def draw_indicator(random, step, strength):
    machine = sound_machine(random, step, ["I", "II"])
    off = pick(random, 1, -1) * strength * step.limits["deviation"]
    factor = 1 / (1 + off / 100)
    error = f"{100 * (factor - 1):.2f} %"
    return pick(
        random,
        machine.having(indicator_error=f"{off:.2f} %"),
        machine.having(gain_error=error),
        machine.having(gain_error_at=f"{{{pick(random, 5, 10, 20)} mm/mV: {error}}}"),
        machine.doing(behaviours.gain, factor=factor, only=pick(random, "I", "II")),
    )


# Eight intervals at 30 /min take 16 s to push the signal before them out of the mean.
_BRIEF = {"settle": "18 s", "observe": "3 s"}
_CORNERS = {
    "sweep": "[{vary: {heart_rate: [30 /min, 200 /min], amplitude: [0.5 mV, 5 mV], width: 120 ms}}]"
}
_FEW_PULSES = {"vary": "{amplitude: [2 mV, -700 mV], width: 2 ms, atrial: 150 ms}"}
CLAUSES = [
    Clause("iec60601-2-27/heart-rate", inspect_rate, draw_accuracy, 20, _BRIEF),
    Clause("iec60601-2-27/slow-rates", inspect_rate, draw_slow, 8),
    Clause("iec60601-2-27/fast-rates", inspect_rate, draw_fast, 12, _BRIEF),
    Clause("iec60601-2-27/qrs-detection", inspect_rate, draw_detection, 12, _BRIEF | _CORNERS),
    Clause("iec60601-2-27/qrs-rejection", inspect_rate, draw_rejection, 8, _BRIEF, station=()),
    Clause("iec60601-2-27/pacemaker-rejection", inspect_rate, draw_paced, 8, _FEW_PULSES),
    Clause("aami-ec13/drift-tolerance", inspect_rate, draw_accuracy, 12, _BRIEF),
    Clause("aami-ec13/mains-tolerance", inspect_rate, draw_accuracy, 12, _BRIEF),
    Clause("iec60601-2-27/alarm-time", inspect_alarms, draw_alarms, 12, {"trials": 2}),
    Clause("iec60601-2-27/sync-pulse", inspect_sync, draw_sync, 28),
    Clause("iec60601-2-27/gain-indicator", inspect_indicator, draw_indicator, 28),
]
