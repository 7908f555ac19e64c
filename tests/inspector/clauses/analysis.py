"""What a machine says of an ECG: its measurements, statements and beat labels.

The ECGs, and the figures of their construction, are data from the signal library. The scoring is
the inspector's own.
"""

from functools import cache

import numpy as np

from ecgtester.drivers.sim.analysis import analyse
from ecgtester.signals.recipes import find_recipe
from ecgtester.signals.recording import Recording

from .. import behaviours
from ..clause import Clause, Figure, pick, sound_machine, worst
from ..drive import Powered
from ..steps import several

_EIGHT = ["I", "II", "V1", "V2", "V3", "V4", "V5", "V6"]
_TWELVE = [*_EIGHT[:2], "III", "aVR", "aVL", "aVF", *_EIGHT[2:]]
_LEAD_IN = 1.0  # s before the recording starts
_WRONG = 10.0  # the share that a missing or false answer counts as
_AMPLITUDES = ("p1", "p2", "q", "r", "s", "j", "st20", "st40", "st60", "st80", "t")
_MATCH = 0.15  # s within which a label belongs to a beat, by AAMI EC57


def _ecg(name, **parameters):
    return find_recipe(name)(**parameters).build()


def _switched_on(machine):
    powered = Powered(machine, fineness=1)
    powered.eut.criteria = cache(powered.profile.criteria)
    return powered


def _reports(powered, family, signal, seconds=10.0, exchange=(), lead_off=None):
    """Play an ECG, and return the machine's reports of one family on it."""
    total = _LEAD_IN + seconds + powered.delay
    times = np.arange(round(total * powered.input_rate) + 1) / powered.input_rate
    rows = signal.reader(powered.input_rate)(len(times))
    other = dict(zip(exchange, reversed(exchange), strict=True))
    signals = {
        other.get(str(electrode), str(electrode)): lambda t, row=row: np.interp(t, times, row)
        for electrode, row in zip(signal.electrodes, rows, strict=True)
    }
    trace = powered.play(total, signals).between(_LEAD_IN)
    coils = frozenset([f"lead-off-{lead_off}"] if lead_off else [])
    return analyse(family, Recording(trace.leads, trace.samples, powered.rate), powered.eut, coils)


def _said(*given, **more):
    """Return the values of `_reports` by their names within the family."""
    return {each.name.partition(".")[2]: each.value for each in _reports(*given, **more)}


def _measured(step, machine):
    """Yield each record's reference, and what the machine measured."""
    powered = _switched_on(machine)
    for name in step["signals"]:
        signal = _ecg(name)
        yield signal.reference, _said(powered, "measurements", signal)


def inspect_amplitudes(step, machine):
    limits = step.limits
    errors = []
    for reference, said in _measured(step, machine):
        for lead, figures in reference.leads.items():
            if str(lead) not in machine.leads:
                continue
            for wave in sorted(figures.keys() & _AMPLITUDES):
                true = abs(figures[wave]) / 1e3
                error = abs(said.get(f"{lead}.{wave}", np.inf) - figures[wave]) / 1e3
                allowed = limits["small"]
                if true > limits["up_to"]:
                    allowed = max(true * limits["large"] / 100, limits["large_floor"])
                words = f"{wave} in {lead} is {1e3 * error:.0f} uV off {figures[wave]:g} uV"
                errors.append((error, Figure(min(error / allowed, _WRONG), words)))
    errors.sort(key=lambda pair: -pair[0])
    return worst(figure for _, figure in errors[limits["outliers"] :])


def draw_amplitudes(random, step, strength):
    machine = sound_machine(random, step, ["I", "II", "V2"], rates=(1000,)).having(lowpass="400 Hz")
    error = pick(random, 1, -1) * strength * step.limits["large"]
    return pick(
        random,
        machine.having(amplitude_bias=f"{strength * step.limits['small']:.4f} mV"),
        machine.having(gain_error=f"{error:.2f} %"),
        machine.doing(behaviours.gain, factor=1 + error / 100, only="V2"),
    )


def inspect_intervals(step, machine):
    errors = {}
    for reference, said in _measured(step, machine):
        for name, true in reference.intervals.items():
            errors.setdefault(name, []).append(said.get(name, 0.0) - true)
        for lead, figures in reference.leads.items():
            for name, true in figures.items():
                if (
                    name in ("q_duration", "r_duration", "s_duration")
                    and str(lead) in machine.leads
                ):
                    errors.setdefault(name, []).append(said.get(f"{lead}.{name}", 0.0) - true)
    figures = []
    for name, listed in errors.items():
        every = np.array(listed) / 1e3
        nearest = np.argsort(np.abs(every - every.mean()))
        kept = every[nearest[: len(every) - step.limits["outliers"]]]
        limits = step.limits.get(name, step.limits["waves"])
        for figure, value in (("mean", kept.mean()), ("sd", kept.std(ddof=1))):
            words = f"the {figure} of {name} is {1e3 * value:.1f} ms"
            figures.append(Figure(abs(value) / limits[figure], words))
    return worst(figures)


def draw_intervals(random, step, strength):
    name = pick(random, "p", "pr", "qrs", "qt")
    bias = pick(random, 1, -1) * strength * step.limits[name]["mean"]
    machine = sound_machine(random, step, ["I", "II", "V2"], rates=(500, 1000))
    return machine.having(interval_bias=f"{{{name}: {bias:.4f} s}}")


def inspect_threshold(step, machine):
    """Walk away from the declared threshold until the statement switches."""
    powered = _switched_on(machine)
    unit = "s" if step["parameter"] == "pr" else "/min"
    towards_present = np.sign(step["present_at"] - step["absent_at"]) * step.limits["within"]

    def states(share):
        value = f"{step.limits['declared'] + share * towards_present} {unit}"
        signal = _ecg("sinus", variability="0 %", **{step["parameter"]: value})
        return step["statement"] in _said(powered, "statements", signal)

    at_declared = states(0)
    side = -1 if at_declared else 1
    near = 0.0
    for far in (0.5, 0.9, 1.1, 2):
        if states(side * far) != at_declared:
            return Figure((near + far) / 2, f"it switches {near} to {far} tolerances away")
        near = far
    return Figure(_WRONG, "it switches over two tolerances away")


def draw_threshold(random, step, strength):
    value = step.limits["declared"] + pick(random, 1, -1) * strength * step.limits["within"]
    criterion = {
        "bradycardia": f"bradycardia_rate: {value:.2f} /min",
        "tachycardia": f"tachycardia_rate: {value:.2f} /min",
    }[step["statement"]]
    return _interpreter(random, step).having(thresholds=f"{{{criterion}}}")


def _interpreter(random, step):
    return sound_machine(random, step, _TWELVE, rates=(500,))


def inspect_statements(step, machine):
    """The share is that of the misses, or of the false statements, that the limit leaves."""
    powered = _switched_on(machine)
    truth = {name: several(codes) for name, codes in step["labelled"].items()}
    said = {name: _said(powered, "statements", _ecg(name)) for name in truth}
    figures = []
    for code in sorted({code for codes in truth.values() for code in codes}):
        for measure, present in (("sensitivity", True), ("specificity", False)):
            cases = [name for name in truth if (code in truth[name]) == present]
            wrong = [name for name in cases if (code in said[name]) != present]
            share = 100 * len(wrong) / max(len(cases), 1) / (100 - step.limits[measure])
            figures.append(Figure(share, f"{code} is wrong on {wrong}"))
    return worst(figures)


def draw_statements(random, step, strength):
    machine = _interpreter(random, step)
    if strength < 1:
        return machine.having(unsaid=pick(random, "bradycardia", "low-voltage"))
    return pick(
        random,
        machine.having(unsaid=pick(random, "atrial-flutter", "first-degree-av-block")),
        machine.having(thresholds="{first_degree_pr: 130 ms}"),
    )


def inspect_disturbances(step, machine):
    powered = _switched_on(machine)
    on_clean = _said(powered, "statements", _ecg("sinus"))
    for name, given in step["disturbances"].items():
        signal = _ecg("sinus")
        if "add" in given:
            noise, _, parameter = given["add"].rstrip(")").partition("(")
            signal += _ecg(noise, **dict([parameter.split("=")]))
        wiring = {"exchange": given.get("exchange", ()), "lead_off": given.get("lead_off")}
        if given["statement"] in on_clean:
            return Figure(_WRONG, f"it states {given['statement']} of the clean ECG")
        if given["statement"] not in _said(powered, "statements", signal, **wiring):
            return Figure(_WRONG, f"it does not flag {name}")
    return Figure(0.0, "it flags each disturbance, and nothing else")


def draw_disturbances(random, step, strength):
    machine = _interpreter(random, step)
    flag = "500 uV" if strength > 1 else "200 uV"
    unsaid = pick(random, "lead-off", "arm-reversal") if strength > 1 else "bradycardia"
    return pick(
        random,
        machine.having(thresholds=f"{{mains_flag: {flag}}}"),
        machine.having(unsaid=unsaid),
        machine.doing(behaviours.tone, frequency=50, size=0.3 if strength > 1 else 0.02),
    )


def inspect_late_potentials(step, machine):
    length, size = 1e3 * step["length"], 1e3 * step["amplitude"]
    given = {"length": f"{length} ms", "amplitude": f"{size} uV", "noise": f"{step['noise']} mVrms"}
    signal = _ecg("late-potentials", leads=machine.leads, **given)
    said = _said(_switched_on(machine), "late_potentials", signal, step["duration"])
    times = 1e3 * step.limits["times"]
    wanted = {
        "qrsd": (90 + length, times),  # the QRS itself lasts 90 ms
        "las40": (length, times),
        "rms40": (size, size * step.limits["rms40"] / 100),
    }
    return worst(
        Figure(abs(said.get(name, 0) - true) / allowed, f"{name} is {said.get(name)} for {true:g}")
        for name, (true, allowed) in wanted.items()
    )


def draw_late_potentials(random, step, strength):
    machine = sound_machine(random, step, ["I", "II", "V2"], rates=(1000,))
    machine = machine.having(lowpass="300 Hz", noise="0.5 uVrms", resolution="0.5 uV")
    signed = pick(random, 1, -1) * strength
    return pick(
        random,
        machine.having(interval_bias=f"{{qrs: {signed * step.limits['times']:.4f} s}}"),
        machine.having(gain_error=f"{signed * step.limits['rms40']:.2f} %"),
    )


def inspect_beats(step, machine):
    """The share is that of the missed beats that the claim leaves."""
    signal = _ecg(step["signals"][0])
    reports = _reports(_switched_on(machine), "beats", signal, step["duration"])
    labels = np.array([report.time + _LEAD_IN for report in reports])
    true = np.array([beat.time for beat in signal.beats(_LEAD_IN + step["duration"])])
    true = true[true > _LEAD_IN]
    missed = 100 * np.mean(np.abs(true[:, None] - labels).min(axis=1) > _MATCH)
    return Figure(missed / (100 - step.limits["least"]["qrs-se"]), f"it misses {missed:.1f} %")


def draw_beats(random, step, strength):
    missed = min(90, strength * (100 - step.limits["least"]["qrs-se"]))
    return sound_machine(random, step, ["II"], rates=(500,)).having(missed_beats=f"{missed:.1f} %")


_FEW_RECORDS = {"signals": "[CAL10000, CAL20100, CAL20200, CAL30000]"}
_FEW_LABELLED = {
    "labelled": "{sinus: sinus-rhythm, atrial-flutter: atrial-flutter, "
    "first-degree-av-block: [sinus-rhythm, first-degree-av-block]}"
}
_FEW_DISTURBANCES = {
    "disturbances": "{mains: {statement: mains-interference, "
    "add: mains-noise(amplitude=0.3 mVpp)}, chest-off: {statement: lead-off, lead_off: V3}, "
    "arms: {statement: arm-reversal, exchange: [RA, LA]}}"
}
_ONE_AVERAGE = {
    "duration": "30 s",
    "noise": "1 uVrms",
    "sweep": "[{length: 80 ms, amplitude: 25 uV}]",
}
_A_CLAIM = {
    "signals": "[sinus]",
    "duration": "2 min",
    "learning": "0 s",
    "limits.least": "{qrs-se: 75 %}",
}
_TYPE_TEST = "iec60601-2-25"
CLAUSES = [
    Clause(
        f"{_TYPE_TEST}/measured-amplitudes", inspect_amplitudes, draw_amplitudes, 8, _FEW_RECORDS
    ),
    Clause(
        f"{_TYPE_TEST}/measured-intervals",
        inspect_intervals,
        draw_intervals,
        8,
        _FEW_RECORDS | {"limits.outliers": 1},
    ),
    Clause("interpretation/bradycardia", inspect_threshold, draw_threshold, 4),
    Clause("interpretation/tachycardia", inspect_threshold, draw_threshold, 4),
    Clause("interpretation/statements", inspect_statements, draw_statements, 8, _FEW_LABELLED),
    Clause(
        "interpretation/signal-quality",
        inspect_disturbances,
        draw_disturbances,
        8,
        _FEW_DISTURBANCES,
    ),
    Clause(
        "interpretation/late-potentials",
        inspect_late_potentials,
        draw_late_potentials,
        12,
        _ONE_AVERAGE,
    ),
    Clause("iec60601-2-47/beat-labels", inspect_beats, draw_beats, 8, _A_CLAIM),
]
