"""Keeps automatic gain or a limiter from hiding what a network takes from a sine.

A probe shows whether a lead's gain depends on the size of the sine. If it does, the loss is read
again with a small sine, against the direct one that would be recorded just as tall.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial
from ecgtester.signals.leads import Lead

from ..item import with_purpose
from ..shared.reading import Reading, expected_amplitude, find_clock, read_sines, sine_of
from ..shared.silence import electrode_groups, sine_trial

# The sines' sizes, as shares of the clause's.
_SMALL = 1 / 4
_SMALLER = 1 / 8

_LEAST_BEND = 0.6  # %; less hides no more than a tenth of the tightest limit
_LEAST_GROWTH = 0.3  # of the trace in proportion to the sine; with less, the EUT levels it
_RELEASE = 5.0  # s for the gain to come back after a large sine
_ODDS_OF_BEND = 0.01

_Needed = Callable[[Trial, Sequence[Observation]], bool]


def probes(eut: Eut, amplitude: float, frequency: float) -> Iterator[Trial]:
    """Yield a small sine in every lead, to compare with direct ones of `amplitude` mVpp."""
    added = Addition(2, "whether automatic gain hides a loss")
    for on in electrode_groups(eut):
        yield replace(sine_trial("gain", on, eut, _SMALL * amplitude, frequency), added=added)


def small_direct_trials(direct: Sequence[Trial]) -> Iterator[Trial]:
    """Yield two small sines for each direct trial, which are played only if its gain bends."""
    for trial in direct:
        yield _smaller(trial, "small direct", _SMALL, _gain_bends)
        yield _smaller(trial, "smaller direct", _SMALLER, _was_read_small)


def small_loaded_trial(loaded: Trial) -> Trial:
    """Return a trial behind the network with a small sine, played only if the direct one was."""
    return _smaller(loaded, "small loaded", _SMALL, _was_read_small)


def _smaller(trial: Trial, purpose: str, share: float, needed: _Needed) -> Trial:
    sine = sine_of(trial)

    def trial_at(amplitude: float) -> Trial:
        small = replace(sine, amplitude=amplitude)
        return replace(trial, purpose=purpose, signal=small, lead_in=_RELEASE)

    def find(before: Sequence[Observation]) -> float | None:
        return share * sine.amplitude if needed(trial, before) else None

    return replace(
        trial_at(share * sine.amplitude),
        aim=Aim(find, trial_at),
        odds=_ODDS_OF_BEND,
        added=Addition(2, ""),
    )


def _gain_bends(trial: Trial, before: Sequence[Observation]) -> bool:
    own = [seen for seen in before if set(seen.trial.leads) & set(trial.leads)]
    try:
        clock = find_clock(with_purpose("gain", own))
        return bool(bends(own, clock).keys() & set(trial.leads))
    except CannotJudgeError:
        return False  # the judge will say why


def _was_read_small(trial: Trial, before: Sequence[Observation]) -> bool:
    return _alike(trial, "small direct", before) is not None


def _alike(trial: Trial, purpose: str, observations: Sequence[Observation]) -> Observation | None:
    """Return the observation with this purpose of the trial's electrode and frequency, if any."""
    for seen in with_purpose(purpose, observations):
        if all(seen.trial.where[key] == trial.where[key] for key in ("electrode", "frequency")):
            return seen
    return None


def bends(observations: Sequence[Observation], clock: float) -> dict[Lead, float]:
    """Return the leads whose gain differs between the probe and the direct sine, with the percent.

    `clock` is the seconds on the EUT's clock in one true second.
    """
    found: dict[Lead, float] = {}
    for probe in with_purpose("gain", observations):
        sine = sine_of(probe.trial)
        small = _gains(probe, clock)
        for seen in with_purpose("direct", observations):
            direct = sine_of(seen.trial)
            if direct.frequency != sine.frequency or direct.on[0] not in sine.on:
                continue
            for lead, gain in _gains(seen, clock).items():
                bend = 100 * abs(small.get(lead, 0.0) / gain - 1)
                if bend > _LEAST_BEND:
                    found[lead] = max(bend, found.get(lead, 0.0))
    return found


def _gains(seen: Observation, clock: float) -> dict[Lead, float]:
    return {
        lead: reading.usual / expected_amplitude(seen.trial, lead)
        for lead, reading in read_sines(seen, clock).items()
        if not reading.flaw
    }


def small_losses(
    loaded: Observation, observations: Sequence[Observation], clock: float
) -> dict[Lead, Reading]:
    """Return each lead's loss in percent by the small sines of a loaded trial, if it had any."""
    same_circuit = [seen for seen in observations if seen.trial.circuit == loaded.trial.circuit]
    find = partial(_alike, loaded.trial)
    behind = find("small loaded", same_circuit)
    small = find("small direct", observations)
    smaller = find("smaller direct", observations)
    if behind is None or small is None or smaller is None:
        return {}
    readings = [read_sines(seen, clock) for seen in (behind, small, smaller)]
    return {lead: _loss(*(each[lead] for each in readings)) for lead in loaded.trial.leads}


def _loss(behind: Reading, small: Reading, smaller: Reading) -> Reading:
    """Return the percent by which a direct sine must shrink to be recorded as the loaded one is."""
    if flaw := behind.flaw or small.flaw or smaller.flaw:
        return Reading(math.nan, flaw)
    growth = math.log(small.usual / smaller.usual) / math.log(_SMALL / _SMALLER)
    if growth < _LEAST_GROWTH:
        raise CannotJudgeError(
            "The EUT records sines of different sizes about equally tall, so no loss can show. "
            "Switch its automatic gain off."
        )
    return Reading(100 * (1 - (behind.usual / small.usual) ** (1 / growth)))
