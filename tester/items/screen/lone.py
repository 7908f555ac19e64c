"""Reads the gain from single sines, since a crowd of tones hides a dead zone or a noise gate."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead

from ..item import with_purpose
from ..shared.reading import expected_amplitude, in_lead, read_sines, weight_in
from ..shared.silence import electrode_groups, sine_trial
from .looks import played, second_look
from .tones import clock_of, clock_tones

_SECONDS = 1.0
_DOUBTFUL = 1.5  # percentage points by which a lead may fall short of the usual gain

# Gives each lead's gain in percent among the crowd of tones, from a step's observations.
Crowded = Callable[[Sequence[Observation]], Mapping[Lead, float]]


def trials(amplitude: float, crowded: Crowded, eut: Eut) -> list[Trial]:
    """Return a second look with one sine of `amplitude` mVpp for each group of electrodes."""
    return [_look(on, amplitude, crowded, eut) for on in electrode_groups(eut)]


def _look(on: tuple[Electrode, ...], amplitude: float, crowded: Crowded, eut: Eut) -> Trial:
    leads = tuple(lead for lead in eut.leads if weight_in(lead, on))
    trial = sine_trial("lone", on, eut, amplitude)
    trial = replace(trial, duration=_SECONDS, leads=leads, shared=True)

    def in_doubt(before: Sequence[Observation]) -> bool:
        return not _weak_leads(crowded(before), before).isdisjoint(leads)

    return second_look(trial, in_doubt)


def _weak_leads(gains: Mapping[Lead, float], observations: Sequence[Observation]) -> set[Lead]:
    """Return the leads that fall short, in the crowd or in their part of the clock's sine.

    A dead zone takes more of such a part than of a whole sine, so it cannot judge the lead.
    """
    least = median(gains.values()) - _DOUBTFUL
    weak = {lead for lead, gain in gains.items() if gain < least}
    alone = clock_tones(observations, clock_of(observations))
    return weak | {tone.lead for tone in alone if tone.share < least}


def deviations(
    observations: Sequence[Observation], clock: float, most: float
) -> Iterator[Measurement]:
    """Yield the deviation in percent of each lead that got a single sine in full."""
    (seen,) = with_purpose("clock", observations)
    for tone in clock_tones(observations, clock):
        if math.isclose(abs(tone.weight), 1):
            where = in_lead(seen.trial.where, tone.lead)
            yield Measurement("deviation", tone.share - 100, "%", -most, most, where, tone.flaw)
    for weight, error in _errors("deviation", observations, clock, most):
        if math.isclose(abs(weight), 1):
            yield error


def weight_errors(
    observations: Sequence[Observation], clock: float, most: float
) -> list[Measurement]:
    """Return the error in percent of each weight, without its sign, that a second look shows."""
    return [error for _, error in _errors("weight", observations, clock, most)]


def _errors(
    name: str, observations: Sequence[Observation], clock: float, most: float
) -> Iterator[tuple[float, Measurement]]:
    """Yield each lead's weight in each second look, with the error of the sine's height there."""
    for seen in played("lone", observations):
        for lead, reading in read_sines(seen, clock).items():
            error = 100 * (reading.value / expected_amplitude(seen.trial, lead) - 1)
            where = in_lead(seen.trial.where, lead)
            weight = weight_in(lead, seen.trial.signal.electrodes)
            yield weight, Measurement(name, error, "%", -most, most, where, reading.flaw)
