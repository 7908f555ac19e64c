"""Measures calibration ECGs as they were recorded: the peaks of the QRS, ST level and ringing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.analysis.cycles import GRID_RATE, Cycles
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import TWELVE_LEADS, Lead
from ecgtester.signals.schema import Duration, Model, Several, Span, Tolerance, Voltage
from ecgtester.signals.synth.calibration import CALIBRATION_NAMES, CalibrationEcg
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, with_purpose
from ..pacing.marks import least_mark
from ..shared.reading import cycles_of, find_clock, in_lead, unreadable
from ..shared.silence import group_probes, probe_responses
from .recorded_beats import PR_END, PR_START, RecordedBeats, recorded_beats

_BEATS = 5  # that a recording holds whole
_RESOLUTION = 0.01  # mV
_LEAST_PEAK = 0.2  # mV; a smaller wave is not measured
# The ST segment is read so long after the J point.
_ST_START = 0.02  # s
_ST_END = 0.08  # s
_ST_LEVEL_OVER = 0.01  # s; a level within it is the mean of so long, which takes out the noise
# A wave's tip is sought around a place just after where it should be.
_TIP_LAG = 2  # samples of the mean beat
_TIP_SLACK = 0.012  # s either way
_PULSE_BEFORE_QRS = 0.05  # s, which keeps a pacemaker pulse a little clear of the QRS
_FIRST_BEAT_WITHIN = 2  # s


class Pulses(Model):
    """These set a train of pacemaker pulses."""

    amplitude: Voltage
    width: Duration
    period: Duration


class Parameters(Model):
    """These name the calibration ECGs, and say how they are played."""

    signals: Annotated[Several[str], Field(min_length=1)]
    pulses: Pulses | None = None  # pacemaker pulses to add
    mains_filter: bool = False


class Limits(Model):
    """`mark` is the least spike, and the others are the most error. What has none is disclosed."""

    peak: Tolerance | None = None
    st: Span | None = None
    ringing: Span | None = None
    mark: Span | None = None


def calibration_signal(name: str) -> CalibrationEcg:
    """Return the calibration ECG of this name, in either case, or raise InputError."""
    if name.upper() not in CALIBRATION_NAMES:
        raise InputError(
            f"there is no calibration signal '{name}'. {suggest(name, CALIBRATION_NAMES)}"
        )
    return CalibrationEcg(name.upper())


def beat_trial(purpose: str, ecg: CalibrationEcg, eut: Eut, mains_filter: bool) -> Trial:
    """Return a trial that records a few beats of the ECG in the EUT's standard leads."""
    return Trial(
        purpose,
        ecg.only(eut.electrodes),
        (_BEATS + 1) * ecg.period,
        "waveform",
        tuple(lead for lead in eut.leads if lead in TWELVE_LEADS),
        settings=replace(NORMAL, mains_filter=mains_filter),
        where={"signal": ecg.name},
        resolution=_RESOLUTION,
    )


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then a trial of each ECG, with the pacemaker pulses if there are any."""
    yield from group_probes(eut)
    for name in p.signals:
        ecg = calibration_signal(name)
        trial = beat_trial("ecg", ecg, eut, p.mains_filter)
        if p.pulses:
            qrs_onset = ecg.beats(_FIRST_BEAT_WITHIN)[0].qrs_onset or 0
            delay = qrs_onset - _PULSE_BEFORE_QRS
            pulses = PacePulse(
                p.pulses.amplitude, p.pulses.width, p.pulses.period, delay, on=eut.electrodes[:1]
            )
            trial = replace(trial, signal=trial.signal + pulses)
        yield trial


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each ECG's worst peak error in percent, and its worst ST error and ringing in µV.

    With pacemaker pulses, their least mark in mV takes the place of the last two.
    """
    clock = find_clock(with_purpose("before", observations))
    guards = list(probe_responses(observations, clock))
    has_limits = any(limit is not None for _, limit in limits)
    # A step that only discloses must not pass on the strength of its probes.
    yield from (guard for guard in guards if has_limits or guard.margin < 0)
    for name, seen in zip(p.signals, with_purpose("ecg", observations), strict=True):
        ecg = calibration_signal(name)
        cycles = cycles_of(seen, ecg.period, clock, seen.trial.signal.parts[0])
        found = []
        for lead in seen.trial.leads:
            beat = recorded_beats(cycles, lead, ecg)
            figures = list(_peak_errors(limits, cycles, lead, beat))
            if not p.pulses:
                figures += _st_errors(limits, cycles, lead, beat)
            where = in_lead(seen.trial.where, lead)
            flaw = unreadable(seen, lead)
            found += [replace(figure, where=where, flaw=flaw) for figure in figures]
        yield from _worst_of_each_name(found)
        if p.pulses:
            lead = max(seen.trial.leads, key=lambda lead: abs(lead.weight(eut.electrodes[0])))
            mark = least_mark(seen.recording[lead], cycles.rate, p.pulses.period)
            yield Measurement("mark", mark, "mV", low=limits.mark, where={"lead": str(lead)})


def _worst_of_each_name(found: list[Measurement]) -> Iterator[Measurement]:
    for name in dict.fromkeys(m.name for m in found):
        # Where there are no limits all margins are equal, and the first is taken.
        largest_first = sorted((m for m in found if m.name == name), key=lambda m: -abs(m.value))
        yield worst(largest_first)


def _peak_errors(
    limits: Limits, cycles: Cycles, lead: Lead, beat: RecordedBeats
) -> Iterator[Measurement]:
    """Yield the errors of the QRS's highest and deepest wave in each beat, where it has them."""
    ideal = cycles.expected[cycles.leads.index(lead)]
    onset = beat.qrs_onset / GRID_RATE
    start = onset - PR_START
    end = beat.qrs_end / GRID_RATE
    whole = (start, end)
    pr_segments = cycles.pieces(lead, start, onset - PR_END, whole)
    for sign in (1, -1):
        upright = sign * ideal[beat.qrs]
        peak = float(upright.max())
        if peak <= _LEAST_PEAK:
            continue
        # The height comes from the samples themselves, since a mean of beats rounds their tips.
        at = (beat.qrs_onset + int(upright.argmax()) + _TIP_LAG) / GRID_RATE
        tips = cycles.pieces(lead, max(at - _TIP_SLACK, start), min(at + _TIP_SLACK, end), whole)
        flanks = np.flatnonzero(upright > peak / 2)[[0, -1]] + beat.qrs_onset
        tops = cycles.pieces(lead, flanks[0] / GRID_RATE, flanks[1] / GRID_RATE, whole)
        for tip, top, pr_segment in zip(tips, tops, pr_segments, strict=True):
            height = (sign * (tip - pr_segment.mean())).max()
            lowest = (sign * (top - pr_segment.mean())).min()
            if lowest < -peak / 2:  # the tip overflowed, and came back with the other sign
                height = lowest
            error = 100 * (float(height) / peak - 1)
            yield Measurement("peak", error, "%", _negated(limits.peak), limits.peak)


def _st_errors(
    limits: Limits, cycles: Cycles, lead: Lead, beat: RecordedBeats
) -> Iterator[Measurement]:
    """Yield the ST segment's mean error and its ringing about that mean, beat by beat.

    A limit holds all along the segment, so with one the level that is furthest off counts too.
    """
    segment = beat.after_qrs(_ST_START, _ST_END)
    ideal = cycles.expected[cycles.leads.index(lead)][segment]
    most = _in_microvolts(limits.st)
    # A high-pass is still settling from the ECG before, which is no distortion of this one.
    for shape, noise in beat.steadied(cycles.period).shapes(segment):
        errors = shape - ideal
        ringing = float(np.abs(errors - errors.mean()).max()) - noise
        yield Measurement("st", 1e3 * float(errors.mean()), "µV", _negated(most), most)
        if most is not None:
            width = round(_ST_LEVEL_OVER * GRID_RATE)
            levels = np.convolve(errors, np.ones(width) / width, "valid")
            yield Measurement("st", 1e3 * float(max(levels, key=abs)), "µV", -most, most)
        yield Measurement("ringing", 1e3 * ringing, "µV", high=_in_microvolts(limits.ringing))


def _in_microvolts(limit: float | None) -> float | None:
    return None if limit is None else 1e3 * limit


def _negated(limit: float | None) -> float | None:
    return None if limit is None else -limit


_SENTENCE = (
    "The calibration ECGs {signals} were played[, with pacemaker pulses of {pulses.amplitude} "
    "and {pulses.width} every {pulses.period}][{mains_filter}, with the mains filter on], "
    "and the recorded waves were compared with those applied."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
