"""Discloses how far each kind of noise moves the EUT's own intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Annotated

from pydantic import Field

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.genuine import CSE_FOR_NOISE, noise_like
from ecgtester.signals.schema import Model
from ecgtester.signals.scoring.measurements import INTERVALS, Table, differences, record_key

from ..item import Item
from ..shared.signal_text import SignalText, make_signal, parse
from .built_in import chosen_records, genuine_terms
from .ecg_trials import Measured, measured_table, measuring_trials, records_by_name
from .measurement_accuracy import Outliers, spread_of


class Parameters(Measured):
    """These name the noises that are added to each record, and say how many records play."""

    noises: Annotated[dict[str, SignalText], Field(min_length=1)]
    records: Annotated[int, Field(ge=3)] = 10  # the first so many


class Limits(Model):
    """So many of the largest changes are set aside, for each interval and noise."""

    outliers: Outliers


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Return trials of each record clean, and then with each noise, as RECORD+NOISE."""
    if p.built_in:
        return _plan_built_in(p, eut)
    records = {}
    for name, terms in islice(records_by_name(p).items(), p.records):
        records[name] = terms
        for noise, text in p.noises.items():
            records[f"{name}+{noise}"] = terms + parse(text)
    return measuring_trials(records, p, eut)


def _plan_built_in(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Return the same trials of genuine records, to which only their own noises can be added."""
    names = chosen_records(p, CSE_FOR_NOISE)[: p.records]
    own_noises = {noise: noise_like(make_signal(text)) for noise, text in p.noises.items()}
    records = {}
    for name in names:
        records[name] = genuine_terms(name)
        for noise, own_noise in own_noises.items():
            records[f"{name}+{noise}"] = genuine_terms(name, own_noise)
    return measuring_trials(records, p, eut, stand_in=not set(names) >= set(CSE_FOR_NOISE))


def judge_stability(limits: Limits, measured: Table, noises: Sequence[str]) -> list[Measurement]:
    """Return the mean and the standard deviation in ms of each interval's change under each noise.

    `measured` gives the intervals in ms by record. A noisy record is named RECORD+NOISE.
    """
    suffixes = tuple(f"+{noise}".casefold() for noise in noises)
    clean = {name: row for name, row in measured.items() if not name.casefold().endswith(suffixes)}
    found = []
    for noise, suffix in zip(noises, suffixes, strict=True):
        noisy = {
            record_key(name[: -len(suffix)]): row
            for name, row in measured.items()
            if name.casefold().endswith(suffix)
        }
        for interval in INTERVALS:
            changes = list(differences(clean, noisy, (interval,)))
            if changes:
                figures = spread_of(interval, changes, limits.outliers, band=None)
                found += [replace(m, where={"noise": noise, **m.where}) for m in figures]
    if not found:
        raise CannotJudgeError("The EUT gave no intervals both with and without noise.")
    return found


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> list[Measurement]:
    """Return how far each noise moved each interval that the EUT reported, in ms."""
    return judge_stability(limits, measured_table(observations), list(p.noises))


_SENTENCE = (
    "[{built_in=false}[The ECGs {signals} were played.][The records in {database} were "
    "played.]][{built_in}The tester's own records [{signals} ]were played.] Up to {records} "
    "of them were played clean and with each noise ({noises:{value}}), and the change in the "
    "EUT's intervals was noted."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
