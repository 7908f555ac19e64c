"""Compares a sine shortly after each large pacemaker pulse with the sine shortly before it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis import pulse_train
from ecgtester.signals.analysis.pacing import around_pulses, without_hum
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import (
    BeatRate,
    Duration,
    Frequency,
    Model,
    Several,
    SineAmplitude,
    Span,
    Tolerance,
    Voltage,
)
from ecgtester.signals.synth.pace import PacePulse

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.delay import delay_in, latest_onset
from ..shared.reading import TINY, Reading, find_clock, in_lead, read_sines, sine_of, unreadable
from ..shared.silence import electrode_groups, responses, sine_trial
from .timing import NOT_FOUND, frequency_under_pulses, readable_pulses

_CLEAR = 1.0  # s of sine that are recorded before the first pulse
_STEADY = (0.7, 0.05)  # s before the first pulse, between which the sine runs undisturbed
_SURELY_BEFORE = 0.15  # s before the first pulse, up to which no filter foreshadows it
_ANY_PLACE = 0.02  # s between the places that are read, where no pulse is found
_MOST_CHANGE = 50.0  # %; without a limit of its own, the sine must still be there


class Parameters(OnElectrodes):
    """These set the sine and the pulses, and how long `before` and `after` each it is read."""

    sine: SineAmplitude
    frequency: Frequency
    pulses: Several[Voltage]
    pulse_width: Duration
    pulse_rate: BeatRate
    duration: Duration
    before: Duration
    after: Duration


class Limits(Model):
    """A pulse may move the sine's crest, and change its amplitude, by this much either way."""

    crest: Span
    amplitude: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield on each group of electrodes a probe, the sine alone, and the sine with each pulse."""
    period = 60 / p.pulse_rate
    frequency = frequency_under_pulses(p.frequency, p.pulse_rate, p.duration, eut)
    for on in electrode_groups(eut, p.electrodes):
        yield sine_trial("before", on, eut)
        plain = sine_trial("sine", on, eut, p.sine, frequency)
        yield plain
        for amplitude in p.pulses:
            yield replace(
                plain,
                purpose="paced",
                signal=plain.signal + PacePulse(amplitude, p.pulse_width, period, _CLEAR, on=on),
                duration=_CLEAR + p.duration + period,
                read="waveform",
                where={"electrode": plain.where["electrode"], "pulse": f"{amplitude:+g} mV"},
                from_start=not eut.doubts.pace_phase,  # else the trace shows when they come
            )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    """Yield the responses, and each train's worst step of the crest in mV and change in percent."""
    clock = find_clock(with_purpose("before", observations))
    unpaced: dict[Lead, Reading] = {}
    plain_rows: dict[Lead, Array] = {}
    for seen in with_purpose("sine", observations):
        plain_rows |= {lead: np.nan_to_num(seen.recording[lead]) for lead in seen.trial.leads}
        readings = read_sines(seen, clock)
        unpaced |= readings
        yield from responses(seen.trial, readings)
    most_step = limits.crest
    most_change = _MOST_CHANGE if limits.amplitude is None else limits.amplitude
    for seen in with_purpose("paced", observations):
        p = p.model_copy(update={"frequency": sine_of(seen.trial).frequency})  # as it was played
        crests = []
        changes = []
        for lead in seen.trial.leads:
            row = np.nan_to_num(seen.recording[lead])
            height = unpaced[lead].value
            rate = seen.recording.rate * clock
            latest = latest_onset(eut, seen) if seen.trial.from_start else 0.0
            # Placed pulses keep time with the sine, whose start shows the EUT's delay.
            first = _CLEAR + (delay_in(seen, lead, clock, height) or 0.0)
            if eut.doubts.pace_phase or _came_early(p, row, rate, first):
                row = row[round(latest * rate) :]
                row = pulse_train.without_hum_of(plain_rows[lead], row, rate, p.frequency)
                pulses = _found_pulses(p, row, rate, seen.trial.duration)
                if pulses is None:
                    yield NOT_FOUND
                    pulses = np.arange(_CLEAR, len(row) / rate - _CLEAR, _ANY_PLACE)
            else:
                row = without_hum(row, rate, p.frequency, first - _STEADY[0], first - _STEADY[1])
                pulses = _readable(p, row, rate, first, seen.trial.duration + latest)
            step, change = _disturbance(p, row, rate, pulses, height)
            where = in_lead(seen.trial.where, lead)
            flaw = unpaced[lead].flaw or unreadable(seen, lead)
            crests.append(Measurement("crest", step, "mV", -most_step, most_step, where, flaw))
            changes.append(
                Measurement("amplitude-change", change, "%", -most_change, most_change, where, flaw)
            )
        yield worst(crests)
        yield worst(changes)


def _came_early(p: Parameters, row: Array, rate: float, first: float) -> bool:
    """Tell whether the pulses were running before the first was due, at `first` seconds."""
    period = 60 / p.pulse_rate
    return pulse_train.is_running_at(row, rate, p.frequency, period, first - _SURELY_BEFORE)


def _found_pulses(p: Parameters, row: Array, rate: float, seconds: float) -> Array | None:
    """Return the seconds of the pulses that a steady sine shows, or None if it shows none."""
    period = 60 / p.pulse_rate
    first = pulse_train.train_on_sine(row, rate, p.frequency, period)
    if first is None:
        return None
    cycle = 1 / p.frequency
    if first < p.before + cycle:
        first += period
    pulses = _readable(p, row, rate, first, seconds)
    return pulses[pulses + p.after + cycle < len(row) / rate]


def _readable(p: Parameters, row: Array, rate: float, first: float, seconds: float) -> Array:
    """Return the seconds of the pulses from `first` on, in a row that should last `seconds`."""
    period = 60 / p.pulse_rate
    due = first + period * np.arange(int(p.duration / period))
    return readable_pulses(row, rate, p.frequency, due, period, seconds)


def _disturbance(
    p: Parameters, row: Array, rate: float, pulses: Array, unpaced: float
) -> tuple[float, float]:
    """Return the crest's largest step in mV, and the largest change from `unpaced` in percent.

    The `pulses` show at these seconds into the row. With none, both figures are NaN.
    """
    if not pulses.size:
        return np.nan, np.nan
    # Each has a row for each pulse, with the sine's level and its height.
    before, after = around_pulses(row, rate, p.frequency, pulses, p.before, p.after)
    # The pulses may all meet the sine at one phase, and then spoil only its crests or only its
    # troughs. The lead's polarity decides which, so the one that moves further counts.
    crests = (after - before) @ [1, 0.5]
    troughs = (after - before) @ [1, -0.5]
    steps = np.copysign(np.maximum(np.abs(crests), np.abs(troughs)), crests)
    heights = np.append(before[:, 1], after[:, 1])
    changes = 100 * (heights / max(unpaced, TINY) - 1)
    return float(max(steps, key=abs)), float(max(changes, key=abs))


_SENTENCE = (
    "Pacemaker pulses of {pulses} and {pulse_width} were added at {pulse_rate} to a sine of "
    "{sine} at {frequency} for {duration}. The sine {after} after each pulse was compared "
    "with that {before} before it."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
