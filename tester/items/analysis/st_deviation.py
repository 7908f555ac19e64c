"""Compares the ST deviation that the EUT reports in each lead with the one that was played."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import field_validator

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Gap, Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial, Wanted
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead, lead_matrix
from ecgtester.signals.schema import Duration, LeadName, Model, Several, quantity
from ecgtester.signals.synth.st_levels import StLevels

from ..item import Item
from .claims import claimed, held_to

_CLAIM = "st-accuracy"
_QUESTION = "Which ST deviation does the EUT give now? A depression is negative; 1 mm is 100 µV."
_MOST_TYPED = 1e4  # µV either way
_LEAST_SPAN = 0.1  # mV between the lowest level and the highest
_LEAST_RESPONSE = 50.0  # % of a change of level that a lead's readings must follow


class Parameters(Model):
    """These give the ST levels, and how long each plays before it is read."""

    levels: Several[Annotated[float, quantity(units.VOLTAGE, "-2 mV", "2 mV")]]
    duration: Duration
    leads: Several[LeadName] = ()  # in which the EUT measures ST, if not in all

    @field_validator("levels")
    @classmethod
    def _apart(cls, levels: tuple[float, ...]) -> tuple[float, ...]:
        if not levels or units.tidy(max(levels) - min(levels)) < _LEAST_SPAN:
            raise InputError("give levels at least 0.1 mV apart, or a frozen reading could pass.")
        return levels


class Limits(Model):
    """The only limit is the `st-accuracy` that the profile declares. Without it, none applies."""


def _independent(leads: Sequence[Lead], eut: Eut) -> tuple[Lead, ...]:
    """Return those of the leads that do not follow from the ones before them."""
    kept: list[Lead] = []
    for lead in leads:
        if np.linalg.matrix_rank(lead_matrix([*kept, lead], eut.electrodes)) > len(kept):
            kept.append(lead)
    return tuple(kept)


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial for each level. The leads take the levels in turn, so a mix-up shows."""
    claimed(eut, _CLAIM, units.VOLTAGE)
    leads = tuple(dict.fromkeys(p.leads or eut.leads))
    if absent := [lead for lead in leads if lead not in eut.leads]:
        raise InputError(f"the EUT has no lead {absent[0]}.")
    driven = _independent(leads, eut)
    question = Question(_QUESTION, tuple(map(str, leads)), "µV", -_MOST_TYPED, _MOST_TYPED)
    for turn in range(len(p.levels)):
        levels = tuple(p.levels[(turn + row) % len(p.levels)] for row in range(len(driven)))
        yield Trial(
            "ecg",
            StLevels(levels, leads=driven).only(eut.electrodes),
            p.duration,
            "none",
            leads,
            settings=replace(NORMAL, st_mode="st-mode" in eut.features),
            wanted=Wanted("st", question),
            stand_in=True,  # the standard's ST records are those of patients
        )


def _reported(seen: Observation, lead: Lead) -> float:
    """Return the last deviation in µV that the EUT gave for this lead, or NaN."""
    names = {f"st.{lead}".casefold()}
    if len(seen.trial.leads) == 1:
        names.add("st")
    given = [report.value for report in seen.reports if report.name.casefold() in names]
    return given[-1] if given else math.nan


def _played(seen: Observation, lead: Lead) -> float:
    signal = seen.trial.signal
    assert isinstance(signal, StLevels)
    return round(1e3 * signal.level_in(lead), 3) + 0.0


def _response(true: Sequence[float], given: Sequence[float]) -> float:
    """Return the percentage of a change of level that the readings follow; NaN if one is lost."""
    about_mean = np.array(true) - np.mean(true)
    return float(100 * (about_mean @ given) / (about_mean @ about_mean))


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Gap]:
    """Yield the error in µV of each lead at each level, and fail a lead that does not respond."""
    claim = claimed(eut, _CLAIM, units.VOLTAGE)
    leads = observations[0].trial.leads
    readings = {lead: [_reported(seen, lead) for seen in observations] for lead in leads}
    if not np.nan_to_num(list(readings.values())).any():
        raise CannotJudgeError("The EUT gave no ST deviation in any lead. Is it connected?")
    for lead, given in readings.items():
        true = [_played(seen, lead) for seen in observations]
        for level, reading in zip(true, given, strict=True):
            where = {"lead": str(lead), "true": f"{level:g} µV"}
            flaw = "" if math.isfinite(reading) else "the EUT gave no value"
            yield held_to(
                Measurement("st-error", reading - level, "µV", None, None, where, flaw), claim
            )
        # Only a failure is given, since a response alone must not turn a disclosure into a pass.
        if np.ptp(true) and not (response := _response(true, given)) >= _LEAST_RESPONSE:
            yield Measurement("response", response, "%", _LEAST_RESPONSE, where={"lead": str(lead)})
    if left_out := [str(lead) for lead in eut.leads if lead not in leads]:
        yield Gap(f"The ST deviation of {', '.join(left_out)} is not tested.")


_SENTENCE = (
    "ECGs with ST levels of {levels} were played for {duration} each, and the ST deviation "
    "that the EUT reported in each lead[ of {leads}] was compared with the one played."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
