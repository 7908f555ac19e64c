"""Chooses the measurement that tells most of a step, and the trials that show it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode, Lead

from ..events import TrialEnded
from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict, worst
from .stored import read_recording

BY_THE_WAY = ("clock-error",)  # measured alongside what a step is for
_FLAGS = ("yes/no", "1")  # units of measurements that are no size
_PROBES = ("before", "after", "clock", "reference", "delay")
# The purposes of trials that prepare or prove a reading, and are not the reading.
_SUPPORTING = (
    *"quiet gain saturation no-mains weak-mains carrier sign overload count".split(),
    *("small direct", "smaller direct", "small loaded", "offset alone", "wait", "at rest"),
)
# By a measurement's name, the purposes of the trials that it is read from. A measurement that is
# not named here, such as a plug-in's, is matched by its place alone.
_READ_FROM = {
    "response": (*_PROBES, "matrix"),
    "deviation": ("matrix",),
    "weight": ("matrix",),
    "error": ("matrix",),
    "crosstalk": ("crosstalk", "turns"),
    "passband": ("notch", "near", "rung"),
    "loss": ("loaded",),
    "impedance": ("loaded",),
    "noise": ("noise", "span"),
    "residual": ("mains", "span"),
    "rejection": ("mains",),
    "ratio": ("sine", "steady", "aimed", "narrow", "matrix"),
    "ringing": ("ecg True",),
    "change": ("after", "shifted", "offset"),
    "shift": ("pulse", "pulses", "droop"),
    "slope": ("pulse",),
    "overshoot": ("pulse",),
    "clock-error": ("count",),
}
# By a trial's purpose: what to call it, and the purposes and the name of the trial beside it.
_PAIRS = {
    "after": ("Afterwards", ("before",), "Before"),
    "loaded": ("Through the network", ("direct",), "Direct"),
    "narrow": ("Narrow triangle", ("wide",), "Wide triangle"),
    "shifted": ("Shifted", ("centre",), "At the centre"),
    "timed": ("Timed tones", ("before",), "Plain sine"),
    "ecg True": ("Mains filter on", ("ecg False",), "Mains filter off"),
}
_SAME_MICROVOLTS = 0.5
_MOST_READ = 12  # recordings that are opened to settle a tie


@dataclass(frozen=True)
class View:
    """A trial to show, with a few words on its part in the finding. They may be ""."""

    trial: TrialEnded
    role: str = ""


@dataclass(frozen=True)
class Telling:
    """A measurement, the trial that it was read from, and perhaps one to compare that with."""

    measurement: Measurement
    view: View
    beside: View | None
    lead: str  # in which it was measured, or "" if it names none


def telling_measurement(measurements: Sequence[Measurement]) -> Measurement | None:
    """Return the worst of the first kind that failed, or else of the first kind that is a size."""
    if not measurements:
        return None
    first = min(
        measurements,
        key=lambda m: (
            m.verdict is not Verdict.FAIL,
            m.name in VALIDITY_CHECKS,
            any(str(each).startswith("declared") for each in m.where.values()),
            m.unit in _FLAGS,
            m.verdict is Verdict.INFO,
            m.name in BY_THE_WAY,
        ),
    )
    return worst(m for m in measurements if m.name == first.name)


def telling(
    folder: Path, measurements: Sequence[Measurement], trials: Sequence[TrialEnded]
) -> Telling | None:
    """Return what shows a step's finding best, or None if no recording or report does.

    In a step with a sweep, each trial's place must include its point of the sweep.
    """
    chosen = telling_measurement(measurements)
    kept = [trial for trial in trials if trial.recording or trial.reports]
    if chosen is None or not kept:
        return None
    lead = str(chosen.where.get("lead", ""))
    scores = [_likeness(trial, chosen, lead) for trial in kept]
    top = max(scores)
    if top[1] < 0 and any(trial.readback and not trial.recording for trial in trials):
        return None  # the station measured it, and the EUT recorded only the probes
    best = [trial for trial, score in zip(kept, scores, strict=True) if score == top]
    trial = best[-1]
    if chosen.name in ("noise", "residual") and len(best) > 1:
        trial = max(best[:_MOST_READ], key=lambda each: _span(folder, each, lead))
    return Telling(chosen, *_views(trial, chosen, kept), lead)


def _likeness(trial: TrialEnded, measurement: Measurement, lead: str) -> tuple[float, ...]:
    """Return a score that is the higher, the likelier the measurement is from this trial."""
    where = measurement.where
    same = [_agree(key, where[key], value) for key, value in trial.where.items() if key in where]
    purpose = _kind_of(trial)
    if measurement.name == "st-error":
        same.append(_gave_st(trial, measurement, lead))
    words = trial.purpose.split()
    if purpose in _READ_FROM.get(measurement.name, ()) or measurement.name in words:
        kind = 2
    elif purpose in _PROBES:
        kind = -1
    else:
        kind = int(purpose not in _SUPPORTING)
    unnamed = len(trial.where) - len(same)
    # A purpose such as "low 100 quiet-at" may hold the part of a place that the trial lacks.
    named = sum(str(value).partition(" ")[0] in words for value in where.values())
    # A trial on V1 alone comes before one on LA+V1, which also agrees with a place on V1.
    exact = "electrode" in where and where["electrode"] == trial.where.get("electrode")
    agreed = same.count(True) + named
    return (-same.count(False), kind, agreed, exact, _weight(trial, lead), -unnamed)


def _gave_st(trial: TrialEnded, error: Measurement, lead: str) -> bool:
    """Tell whether a trial's last ST reading has this error. Its place names no level."""
    true = float(str(error.where.get("true", "nan")).partition(" ")[0])
    names = ("st", f"st.{lead}".casefold())
    given = [value for _, name, value in trial.reports if name.casefold() in names]
    return bool(given) and abs(given[-1] - true - error.value) < _SAME_MICROVOLTS


def _kind_of(trial: TrialEnded) -> str:
    """Return a trial's purpose without the number that tells its repeats apart."""
    return trial.purpose.rstrip("0123456789. ")


def _agree(key: str, measured: str | float, played: str | float) -> bool:
    if key == "electrode":
        return set(str(measured).split("+")) <= set(str(played).split("+"))
    if isinstance(played, str) and not isinstance(measured, str):
        return played.partition(" ")[0].lstrip("+") == f"{measured:g}"  # a sweep's has its unit
    return measured == played


def _weight(trial: TrialEnded, lead: str) -> float:
    """Return the share of the trial's signal that belongs in this lead, as far as is known."""
    try:
        driven = [Electrode.parse(name) for name in str(trial.where["electrode"]).split("+")]
        return abs(sum(map(Lead.parse(lead).weight, driven)))
    except (KeyError, InputError):
        return 0.0


def _span(folder: Path, trial: TrialEnded, lead: str) -> float:
    if not trial.recording:
        return 0.0
    recording = read_recording(folder, trial.recording)
    samples = recording[lead] if lead in recording.names else recording.samples
    return float(np.ptp(np.nan_to_num(samples), axis=-1).max()) if samples.size else 0.0


def _views(
    trial: TrialEnded, measurement: Measurement, trials: Sequence[TrialEnded]
) -> tuple[View, View | None]:
    """Return the view of a trial, and that of the trial which makes its finding plain."""
    electrode = trial.where.get("electrode")
    others = [
        other
        for other in trials
        if other is not trial
        and other.recording
        and electrode in (None, other.where.get("electrode"))
    ]
    if measurement.name == "unflagged":
        return _at_threshold(trial, others)
    if "after" in trial.where:  # one of a series in time
        first = next((other for other in others if _kind_of(other) == _kind_of(trial)), trial)
        if first.number < trial.number and first.where.get("after") != trial.where["after"]:
            return View(trial, f"After {trial.where['after']}"), View(first, "At first")
    role, purposes, other_role = _PAIRS.get(trial.purpose, ("", (), ""))
    if measurement.name == "ratio" and not purposes:
        role, purposes, other_role = "Under test", ("reference",), "Reference"
    elif any(other.purpose == "sign" for other in others):
        role, purposes, other_role = "Size", ("sign",), "Polarity"
    others = [other for other in others if other.purpose in purposes]
    if not others:
        return View(trial), None
    nearest = max(others, key=lambda other: len(other.where.items() & trial.where.items()))
    return View(trial, role), View(nearest, other_role)


def _at_threshold(trial: TrialEnded, others: Sequence[TrialEnded]) -> tuple[View, View | None]:
    """Pair a level that the EUT did not flag with the least of that polarity that it did."""
    view = View(trial, "No indication")
    flagged = [
        other
        for other in others
        if other.reports and other.reports[-1][2] and _volts(other) * _volts(trial) > 0
    ]
    least = min(flagged, key=lambda other: abs(_volts(other)), default=None)
    return view, View(least, "Shown as inoperable") if least else None


def _volts(trial: TrialEnded) -> float:
    try:
        return float(str(trial.where.get("level", 0)).removesuffix(" V"))
    except ValueError:
        return 0.0
