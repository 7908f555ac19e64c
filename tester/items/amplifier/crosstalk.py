"""Measures crosstalk: what leads that should be flat show of a signal in the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode
from ecgtester.signals.schema import Frequency, Model, SineAmplitude, Tolerance
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.waves import Sine, Triangle

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.reading import (
    expected_amplitude,
    find_clock,
    in_lead,
    read_sines,
    unchecked_spans,
    unreadable,
)
from ..shared.silence import group_probes, probe_responses, responses, sine_trial

_STEPS_IN_WAVE = 250  # the capture must resolve this fraction of the wave
_BASELINE_SHARE = 0.001  # of the wave; what the baseline moves would count as crosstalk


class Parameters(OnElectrodes):
    """These set the wave that drives each electrode in turn."""

    wave: Literal["sine", "triangle"]
    amplitude: SineAmplitude
    frequency: Frequency
    # The chest electrodes follow Wilson's terminal while a limb is driven, so their leads are flat.
    chest_follows: bool = False


class Limits(Model):
    """A lead that should be flat may show this much, as the peak-to-valley of everything."""

    crosstalk: Tolerance  # of the amplitude applied


def plan(p: Parameters, eut: Eut) -> list[Trial]:
    """Return, between probes, a trial for each electrode that leaves some lead flat."""
    trials = []
    for electrode in p.tested(eut):
        trial = _drive(p, eut, electrode)
        driven = tuple(lead for lead in trial.leads if expected_amplitude(trial, lead))
        flat = tuple(lead for lead in eut.leads if not expected_amplitude(trial, lead))
        if driven and flat:
            trials.append(
                replace(
                    trial,
                    leads=(*driven, *flat),
                    resolution=p.amplitude / _STEPS_IN_WAVE,
                    baseline_within=_BASELINE_SHARE * p.amplitude,
                )
            )
    if not trials:
        raise NotApplicableError("The EUT has no lead that stays flat while another is driven.")
    return [*group_probes(eut), *trials, *group_probes(eut, purpose="after")]


def _drive(p: Parameters, eut: Eut, electrode: Electrode) -> Trial:
    """Return a trial of the wave on this electrode, and on the chest as the method has it."""
    shape = Sine if p.wave == "sine" else Triangle
    chest = tuple(e for e in eut.electrodes if e not in LIMB_ELECTRODES)
    is_limb = electrode in LIMB_ELECTRODES
    # IEC 60601-2-25 drives the first chest electrode along with each limb electrode.
    on = (electrode, *chest[:1]) if is_limb and not p.chest_follows else (electrode,)
    wave: Signal = shape(p.amplitude, p.frequency, on=on)
    if is_limb and p.chest_follows and chest:
        wave += shape(p.amplitude / 3, p.frequency, on=chest)  # the mean of the three limbs
    return replace(sine_trial("crosstalk", on, eut, p.amplitude, p.frequency), signal=wave)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the responses of the driven leads, and each trial's worst crosstalk in percent."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "after"))
    for seen in with_purpose("crosstalk", observations):
        trial = seen.trial
        readings = read_sines(seen, clock)
        driven = {lead: r for lead, r in readings.items() if expected_amplitude(trial, lead)}
        yield from responses(trial, driven)
        yield worst(
            Measurement(
                "crosstalk",
                100 * span / p.amplitude,
                "%",
                high=limits.crosstalk,
                where=in_lead(trial.where, lead),
                flaw=unreadable(seen, lead),
            )
            for lead, span in unchecked_spans(seen).items()
            if lead not in driven
        )


_SENTENCE = (
    "A {wave} wave of {amplitude} at {frequency} was applied to each electrode in turn, and "
    "what showed of it in the leads that should stay flat was measured."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
