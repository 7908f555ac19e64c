"""Crosstalk: what leads that should be flat show of a signal in the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import LIMB_ELECTRODES
from ecgtester.signals.schema import Frequency, Model, SineAmplitude, Tolerance
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.waves import Sine, Triangle

from ..item import Item, of
from ..shared.reading import NOT_A_NUMBER, expected, find_clock, sines
from ..shared.silence import group_probes, responses, sine_trial


class Parameters(Model):
    wave: Literal["sine", "triangle"]
    amplitude: SineAmplitude
    frequency: Frequency
    # The chest electrodes follow Wilson's terminal while a limb is driven, so their leads are flat.
    chest_follows: bool = False


class Limits(Model):
    crosstalk: Tolerance  # of the amplitude applied


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    chest = tuple(e for e in eut.electrodes if e not in LIMB_ELECTRODES)
    trials, shape = [], Sine if p.wave == "sine" else Triangle
    for electrode in eut.electrodes:
        limb = electrode in LIMB_ELECTRODES
        # IEC 60601-2-25 drives the first chest electrode along with each limb electrode.
        on = (electrode, *chest[:1]) if limb and not p.chest_follows else (electrode,)
        wave: Signal = shape(p.amplitude, p.frequency, on=on)
        if limb and p.chest_follows and chest:
            wave += shape(p.amplitude / 3, p.frequency, on=chest)
        trial = replace(sine_trial("crosstalk", on, eut, p.amplitude, p.frequency), signal=wave)
        driven = tuple(lead for lead in trial.leads if expected(trial, lead))
        flat = tuple(lead for lead in eut.leads if not expected(trial, lead))
        if driven and flat:
            trials.append(replace(trial, leads=(*driven, *flat), resolution=p.amplitude / 250))
    if not trials:
        raise NotApplicableError("The EUT has no lead that stays flat while another is driven.")
    return iter([*group_probes(eut), *trials, *group_probes(eut, purpose="after")])


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock = find_clock(of("before", observations))
    for seen in of("before", observations) + of("after", observations):
        yield from responses(seen.trial, sines(seen, clock))
    for seen in of("crosstalk", observations):
        trial, readings = seen.trial, sines(seen, clock)
        yield from responses(trial, {k: v for k, v in readings.items() if expected(trial, k)})
        yield worst(
            Measurement(
                "crosstalk",
                100 * reading.value / p.amplitude,
                "%",
                high=limits.crosstalk,
                where={**trial.where, "lead": str(lead)},
                flaw=reading.flaw * (reading.flaw == NOT_A_NUMBER),
            )
            for lead, reading in readings.items()
            if not expected(trial, lead)
        )


ITEM = Item(Parameters, Limits, plan, judge)
