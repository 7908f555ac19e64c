"""Measures the time in which a recorded step decays to 37 % of its height."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.analysis.baseline import level_of
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, quantity
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.reading import find_clock, finite, in_lead, unreadable, weight_in
from ..shared.silence import LEAST_RESPONSE, group_probes, probe_responses
from .edges import SETTLING, jump, rises

_BESIDE = 1.0  # s of baseline before the step, and after its end
_BASELINE_SHARE = 0.002  # of the step; what the baseline still moves would add to the decay
_RESOLUTION_SHARE = 0.01  # of the step
_SMOOTHING = 0.1  # s, which holds whole cycles of either mains


class Parameters(OnElectrodes):
    """These set the step, and how long it is held. That must be longer than the limit."""

    amplitude: PositiveVoltage
    hold: Annotated[float, quantity(units.TIME, "1 s", "60 s")]


class Limits(Model):
    """The decay must take at least this long."""

    time_constant: Duration


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then one step on each group of electrodes."""
    probes = list(group_probes(eut, only=p.electrodes))
    yield from probes
    duration = p.hold + 2 * _BESIDE
    for probe in probes:
        yield replace(
            probe,
            purpose="step",
            signal=Pulse(p.amplitude, p.hold, 10 * duration, _BESIDE, on=probe.signal.electrodes),
            duration=duration,
            read="waveform",
            where={"electrode": probe.where["electrode"]},
            baseline_within=_BASELINE_SHARE * p.amplitude,
            resolution=_RESOLUTION_SHARE * p.amplitude,
            from_start=True,
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the responses to the probes and the step, and each lead's time constant in seconds."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock)
    for seen in with_purpose("step", observations):
        for lead in seen.trial.leads:
            yield from _measure(p, limits.time_constant, seen, lead, clock)


def _measure(
    p: Parameters, least: float, seen: Observation, lead: Lead, clock: float
) -> Iterator[Measurement]:
    rate = seen.recording.rate * clock
    row = finite(seen.recording[lead]) / weight_in(lead, seen.trial.signal.electrodes)
    where = in_lead(seen.trial.where, lead)
    flaw = unreadable(seen, lead)
    held = round(p.hold * rate)
    if len(row) <= held:
        raise CannotJudgeError("The recording is shorter than the step.")
    rising = rises(row, rate)
    start = int((rising[:-held] - rising[held:]).argmax())
    height = jump(row, rate, start)
    # A lead that the step has stopped would never decay, so its end must show too.
    shown = float(np.min([height, -jump(row, rate, start + held)]))
    yield Measurement("response", 100 * shown / p.amplitude, "%", LEAST_RESPONSE, None, where, flaw)
    if not shown > 0:
        return

    settling = round(SETTLING * rate)
    width = round(_SMOOTHING * rate)
    top = row[start + settling : start + held - settling] - level_of(row[: start - settling])
    smooth = np.convolve(top, np.ones(width) / width, "valid")
    times = (settling + (width - 1) / 2 + np.arange(len(smooth))) / rate
    decayed = times[smooth <= height / math.e]
    if not len(decayed) and times[-1] < least:
        raise CannotJudgeError(f"The step ends too soon. Hold it for longer than {least:g} s.")
    seconds = float(decayed[0] if len(decayed) else times[-1])
    note = "" if len(decayed) else "at least: the step ended first"
    yield Measurement("time-constant", seconds, "s", least, None, where, flaw, note=note)


_SENTENCE = (
    "A step of {amplitude} was held for {hold}, and the time in which it decayed to 37 % was "
    "measured in each lead."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
