"""Calibration ECGs as recorded: the peaks of the QRS, the ST level, and ringing."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.analysis.cycles import GRID, Cycles
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.leads import TWELVE_LEADS, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, Several, Span, Tolerance, Voltage
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.calibration import NAMES, CalibrationEcg
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, of
from ..pacing.marks import least_mark
from ..shared.reading import cycles_of, find_clock, sines, unreadable
from ..shared.silence import group_probes, responses

_BEATS = 5
_LEAST_PEAK = 0.2  # mV
_ST = (0.02, 0.08)  # s after the J point


class Pulses(Model):
    amplitude: Voltage
    width: Duration
    period: Duration


class Parameters(Model):
    signals: Annotated[Several[str], Field(min_length=1)]
    pulses: Pulses | None = None  # pacemaker pulses to add
    mains_filter: bool = False


class Limits(Model):
    """What has no limit is disclosed."""

    peak: Tolerance | None = None
    st: Span | None = None
    ringing: Span | None = None
    mark: Span | None = None


def calibration_signal(name: str) -> CalibrationEcg:
    if name.upper() not in NAMES:
        raise InputError(f"there is no calibration signal '{name}'. {suggest(name, NAMES)}")
    return CalibrationEcg(name.upper())


def beat_trial(purpose: str, ecg: CalibrationEcg, eut: Eut, mains_filter: bool) -> Trial:
    return Trial(
        purpose,
        ecg.only(eut.electrodes),
        (_BEATS + 1) * ecg.period,
        "waveform",
        tuple(lead for lead in eut.leads if lead in TWELVE_LEADS),
        settings=replace(NORMAL, mains_filter=mains_filter),
        where={"signal": ecg.name},
        resolution=0.01,
    )


def levelled(cycles: Cycles, lead: Lead, ecg: CalibrationEcg) -> tuple[Array, int, int]:
    """The mean beat above its PR segment, with the places of the QRS's onset and end."""
    beat = ecg.beats(ecg.period)[0]
    onset, end = (round((time or 0) * GRID) for time in (beat.qrs_onset, beat.qrs_end))
    mean = cycles.mean(lead)
    return mean - mean[onset - 30 : onset - 10].mean(), onset, end


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    yield from group_probes(eut)
    for name in p.signals:
        trial = beat_trial("ecg", calibration_signal(name), eut, p.mains_filter)
        if p.pulses:
            # At the QRS's onset, a little clear of it, in every beat.
            delay = (calibration_signal(name).beats(2)[0].qrs_onset or 0) - 0.05
            pulses = PacePulse(
                p.pulses.amplitude, p.pulses.width, p.pulses.period, delay, on=eut.electrodes[:1]
            )
            trial = replace(trial, signal=trial.signal + pulses)
        yield trial


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    guards = [
        m for seen in of("before", observations) for m in responses(seen.trial, sines(seen, clock))
    ]
    # A step that only discloses must not pass on the strength of its probes.
    yield from (m for m in guards if m.margin < 0 or any(v is not None for _, v in limits))
    for name, seen in zip(p.signals, of("ecg", observations), strict=True):
        ecg: Signal = seen.trial.signal.parts[0]
        cycles, found = cycles_of(seen, calibration_signal(name).period, clock, ecg), []
        for lead in seen.trial.leads:
            where, flaw = {**seen.trial.where, "lead": str(lead)}, unreadable(seen, lead)
            found += [
                replace(m, where=where, flaw=flaw)
                for m in _measure(limits, cycles, lead, calibration_signal(name), bool(p.pulses))
            ]
        for kind in dict.fromkeys(m.name for m in found):
            yield worst(sorted((m for m in found if m.name == kind), key=lambda m: -abs(m.value)))
        if p.pulses:
            lead = max(seen.trial.leads, key=lambda lead: abs(lead.weight(eut.electrodes[0])))
            mark = least_mark(seen.recording[lead], cycles.rate, p.pulses.period)
            yield Measurement("mark", mark, "mV", low=limits.mark, where={"lead": str(lead)})


def _measure(
    limits: Limits, cycles: Cycles, lead: Lead, ecg: CalibrationEcg, paced: bool
) -> Iterator[Measurement]:
    beat, onset, end = levelled(cycles, lead, ecg)
    ideal, whole = cycles.expected[cycles.leads.index(lead)], (onset / GRID - 0.03, end / GRID)
    levels = cycles.pieces(lead, onset / GRID - 0.03, onset / GRID - 0.01, whole)
    for sign in (1, -1):
        if (peak := float((sign * ideal[onset:end]).max())) > _LEAST_PEAK:
            # From the samples themselves, since a mean of beats rounds their tips.
            tip = (onset + int((sign * ideal[onset:end]).argmax()) + 2) / GRID
            tips = cycles.pieces(
                lead, max(tip - 0.012, whole[0]), min(tip + 0.012, whole[1]), whole
            )
            height = np.median(
                [(sign * (t - b.mean())).max() for t, b in zip(tips, levels, strict=True)]
            )
            yield Measurement(
                "peak", 100 * (float(height) / peak - 1), "%", *_either_way(limits.peak, 1)
            )
    if paced:
        return
    segment = (beat - ideal)[end + round(_ST[0] * GRID) : end + round(_ST[1] * GRID)]
    yield Measurement("st", 1e3 * float(segment.mean()), "µV", *_either_way(limits.st, 1e3))
    ringing = 1e3 * float(np.abs(segment - segment.mean()).max())
    yield Measurement("ringing", ringing, "µV", high=_either_way(limits.ringing, 1e3)[1])


def _either_way(limit: float | None, scale: float) -> tuple[float | None, float | None]:
    return (None, None) if limit is None else (-scale * limit, scale * limit)


ITEM = Item(Parameters, Limits, plan, judge)
