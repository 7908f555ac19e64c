"""Reads the gain from single sines, since a crowd of tones hides a dead zone or a noise gate."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, Lead

from ..item import with_purpose
from ..shared.reading import expected_amplitude, in_lead, read_sines
from ..shared.silence import electrode_groups, sine_trial
from .looks import played, second_look
from .tones import clock_of, clock_tones

_SECONDS = 1.0
_DOUBTFUL = 1.5  # percentage points by which a lead may fall short of the usual gain

# Gives each lead's gain in percent among the crowd of tones, from a step's observations.
Crowded = Callable[[Sequence[Observation]], Mapping[Lead, float]]


def trials(crowded: Crowded, eut: Eut) -> list[Trial]:
    """Return a second look with one sine for each group of electrodes."""
    return [_look(on, crowded, eut) for on in electrode_groups(eut)]


def _look(on: tuple[Electrode, ...], crowded: Crowded, eut: Eut) -> Trial:
    trial = replace(sine_trial("lone", on, eut), duration=_SECONDS, shared=True)

    def in_doubt(before: Sequence[Observation]) -> bool:
        return not _weak_leads(crowded(before), before).isdisjoint(trial.leads)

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
    for seen in played("lone", observations):
        for lead, reading in read_sines(seen, clock).items():
            deviation = 100 * (reading.value / expected_amplitude(seen.trial, lead) - 1)
            where = in_lead(seen.trial.where, lead)
            yield Measurement("deviation", deviation, "%", -most, most, where, reading.flaw)
