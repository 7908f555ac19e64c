"""Scores the EUT's beat and rhythm labels against the true ones, by the rules of AAMI EC57."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ecgtester.drivers.roles import Report
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, Verdict
from ecgtester.model.trial import Eut, Observation, Trial, Wanted, Where
from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.schema import Duration, FilePath, Model, Time, Tolerance
from ecgtester.signals.scoring import ec57
from ecgtester.signals.scoring.beats import Period
from ecgtester.signals.scoring.labels import CLASS_OF, CODES, NORMAL, Labels, read_labels
from ecgtester.signals.scoring.timing import on_reference_clock

from ..item import Item
from ..shared.signal_text import SignalText, Term, build, parse, with_parameters
from .claims import claimed, held_to
from .ecg_trials import Records, analysis_trial, records_by_name

_RATE = 1000.0  # Hz, at which labels are compared
_FEWEST_TO_TRIM = 6  # beats; variability needs four
_SYMBOLS = {code: symbol for symbol, code in CODES.items()}
_WITH_SUBTYPE = "~="  # the symbols whose report has the label's subtype as its value
_DERIVED_LEADS = ("III", "aVR", "aVL", "aVF")  # they follow from I and II
# The totals of runs and episodes that are reported: their group and key, and our name for them.
_EVENTS = (
    ("runs", "v", "v"),
    ("runs", "sv", "sv"),
    ("episodes", "vf", "vf"),
    ("episodes", "af_x", "af"),
)


class Repeated(Model):
    """This is a signal that is played before the records, several times and for its own length."""

    signal: SignalText
    duration: Duration
    times: Annotated[int, Field(ge=1, le=100)]


class Parameters(Records):
    """These add to the records how much is scored, and where both sets of labels come from."""

    duration: Duration = 7200.0  # of each at the most
    learning: Time = 0.0  # not scored
    annotator: str = "atr"  # of the true labels
    # Where the EUT's software saves RECORD.SUFFIX after each, if the capture gives no labels.
    labels: FilePath | None = None
    suffix: str = "csv"
    variability: bool = False  # instead, compare the intervals between normal beats
    repeated: Repeated | None = None


class Limits(Model):
    """These give the least gross rates by name, such as qrs-se. The others are disclosed."""

    least: dict[str, Tolerance] = Field(default_factory=dict)


def _true_labels(p: Parameters, terms: list[Term], seconds: float) -> Labels:
    if p.database:
        source = open_source(terms[0].given["path"])
        labels = read_labels(source.path.with_suffix(f".{p.annotator}"), source.rate)
        return replace(labels, times=np.rint(labels.times * _RATE / source.rate).astype(np.int64))
    beats = build(terms).beats(seconds)
    return Labels.of_beats([beat.time for beat in beats], [beat.label for beat in beats], _RATE)


def _read_saved_labels(path: Path, rate: float) -> Iterator[Report]:
    """Yield the labels in the EUT's own file as reports, named `beats.` + symbol + remark."""
    labels = read_labels(path, rate)
    for index, (time, code) in enumerate(zip(labels.times, labels.codes, strict=True)):
        name = f"beats.{_SYMBOLS.get(code, '=')}{labels.remarks.get(index, '')}"
        yield Report(float(time / rate), name, float(labels.subtypes[index]))


def _reported_labels(seen: Observation) -> Labels:
    beats = [report for report in seen.reports if report.family == "beats"]
    reports = [report for report in beats if report.member[:1] in CODES]
    symbols = []
    subtypes = []
    remarks = {}
    for index, report in enumerate(reports):
        symbol = report.member[0]
        remark = report.member[1:]
        symbols.append(symbol)
        subtypes.append(int(report.value) if symbol in _WITH_SUBTYPE else 0)
        if remark:
            remarks[index] = remark
    labels = Labels.of_beats([report.time for report in reports], symbols, _RATE)
    return replace(labels, subtypes=np.array(subtypes, np.int64), remarks=remarks)


def _plays(p: Parameters) -> list[tuple[str, list[Term], float]]:
    """Return the name, the terms and the most seconds of each record that is played."""
    plays = [(name, terms, p.duration) for name, terms in records_by_name(p, loop=False).items()]
    again = p.repeated
    if not again or p.database:
        return plays
    names = [f"{again.signal}-{count + 1}" for count in range(again.times)]
    return [*((name, parse(again.signal), again.duration) for name in names), *plays]


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a trial of each record, played once from its start, which collects the labels."""
    plays = _plays(p)
    _variability_claim(p, eut)
    if not p.labels and "beats" not in eut.reports:
        raise InputError("give `labels`, the folder into which the EUT's labels will be saved.")
    for name, terms, longest in plays:
        if p.database and not p.map:
            terms = with_parameters(terms[:1], {"map": _map_by_order(terms, eut)})
        signal = build(terms)
        seconds = min(longest, signal.duration or math.inf)
        if not _true_labels(p, terms, seconds).times.size or seconds <= p.learning:
            raise InputError(f"{name} has no true labels, or ends within the time for learning.")
        file = p.labels / f"{name}.{p.suffix}" if p.labels else None
        wanted = Wanted("beats", file=file, read=partial(_read_saved_labels, rate=eut.rate))
        trial = analysis_trial(name, signal, p, eut, wanted)
        yield replace(
            trial, duration=seconds + eut.latency, lead_in=0, from_start=True, stand_in=False
        )


def _map_by_order(terms: list[Term], eut: Eut) -> str:
    """Map the record's channels to the EUT's in order, as a database's leads vary by record."""
    leads = [lead for lead in eut.leads if str(lead) not in _DERIVED_LEADS]
    channels = open_source(terms[0].given["path"]).labels
    pairs = zip(channels, leads or eut.leads[:1], strict=False)
    return ",".join(f"{channel}={lead}" for channel, lead in pairs)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield each record's rates in percent, or its errors of variability, and then the totals.

    Paced records are disclosed, but left out of the totals.
    """
    unpaced = []
    for (_, terms, _), seen in zip(_plays(p), observations, strict=True):
        score = _score(p, terms, seen, eut)
        where = seen.trial.where
        if not score["paced"]:
            unpaced.append(score)
        if p.variability:
            errors = list(_variability_errors(score["hrv"], where, _variability_claim(p, eut)))
            yield from errors
            if any(error.verdict is Verdict.FAIL for error in errors):
                yield from _mislabelled(_true_labels(p, terms, seen.trial.duration), seen)
        elif score["paced"]:
            yield from _disclosures(score["beats"], {**where, "paced": "yes"})
        else:
            yield from _disclosures(score["beats"], where)
    if not any(_has_beats(_reported_labels(seen)) for seen in observations):
        raise CannotJudgeError("The EUT labelled no beats. Is it connected?")
    if limits.least or not p.variability:
        yield from _judge_totals(ec57.totals(unpaced), limits)


def _mislabelled(true: Labels, seen: Observation) -> Iterator[Cause]:
    """Name the beats that the EUT took for abnormal, in a record whose beats are all normal."""
    classes = CLASS_OF[_reported_labels(seen).codes]
    wrong = int((classes > NORMAL).sum())
    if wrong and not (CLASS_OF[true.codes] > NORMAL).any():
        yield Cause(
            f"The EUT labelled {wrong} of {(classes >= NORMAL).sum()} normal beats of "
            f"{seen.trial.where['record']} as abnormal, so their intervals are left out of its "
            "variability. Noise can cause that."
        )


def _score(p: Parameters, terms: list[Term], seen: Observation, eut: Eut) -> dict[str, Any]:
    seconds = seen.trial.duration - eut.latency
    true = _true_labels(p, terms, seconds)
    # A fitted clock would take a part of the error out of the intervals, or put one in.
    given = on_reference_clock(_reported_labels(seen), true, _RATE, own_pace=p.variability)
    period = Period(_RATE, round(p.learning * _RATE), round(seconds * _RATE))
    if p.variability:
        period = _without_end_beats(period, true)
    return ec57.score_record(true, given, period)


def _without_end_beats(period: Period, true: Labels) -> Period:
    """Return the period from midway between its first two beats to midway between its last two.

    A beat at an end may be cut off from the EUT's record, and one more interval moves the mean.
    """
    beats = true.times[CLASS_OF[true.codes] >= 0]
    beats = beats[(beats >= period.start) & (beats <= period.end)]
    if len(beats) < _FEWEST_TO_TRIM:
        return period
    return Period(period.rate, int(beats[:2].mean()), int(beats[-2:].mean()))


def _has_beats(labels: Labels) -> bool:
    return bool((CLASS_OF[labels.codes] >= 0).any())


def _judge_totals(totals: dict[str, Any], limits: Limits) -> Iterator[Measurement]:
    gross = _totals_by_name(totals, "gross")
    average = _totals_by_name(totals, "average")
    yield from (total for name, total in gross.items() if name not in limits.least)
    yield from average.values()
    rates = gross or average
    for name, least in limits.least.items():
        if name in rates:
            value = rates[name].value
            flaw = ""
        else:
            value = math.nan
            flaw = "these records give no such rate"
        yield Measurement(name, value, "%", low=least, where={"total": "gross"}, flaw=flaw)


def _totals_by_name(totals: dict[str, Any], kind: str) -> dict[str, Measurement]:
    """Return the totals of one kind, gross or average, as disclosures."""
    figures = dict(totals["beats"][kind])
    figures["heart_rate_rms"] = totals["heart_rate"][kind]["rms_percent"]
    figures["shutdown_missed"] = totals["shutdown"][kind]["all_missed"]
    for group, key, prefix in _EVENTS:
        for name, value in totals[group][key][kind].items():
            figures[f"{prefix}_{name}"] = value
    return {total.name: total for total in _disclosures(figures, {"total": kind})}


def _disclosures(figures: dict[str, Any], where: Where) -> Iterator[Measurement]:
    """Yield the figures that are numbers. Each is in percent, unless its key ends in _ms or _s."""
    for key, value in figures.items():
        if isinstance(value, float | int):
            unit = next((unit for unit in ("ms", "s") if key.endswith(f"_{unit}")), "%")
            name = key.removesuffix(f"_{unit}").replace("_", "-")
            yield Measurement(name, value, unit, where=where)


def _variability_claim(p: Parameters, eut: Eut) -> float | None:
    """Return the seconds within which the maker claims the indices that are times, if any."""
    return claimed(eut, "hrv-accuracy", units.TIME) if p.variability else None


def _variability_errors(
    variability: dict[str, Any], where: Where, claim: float | None
) -> Iterator[Measurement]:
    reference = variability["reference"] or {}
    given = variability["test"] or {}
    for key, true in reference.items():
        unit = "ms" if key.endswith("_ms") else "%"
        error = given.get(key, math.nan) - true
        place = {**where, "true": f"{true:.1f} {unit}"}
        found = Measurement(f"{key.removesuffix('_ms')}-error", error, unit, where=place)
        yield held_to(found, claim if unit == "ms" else None)


_SENTENCE = (
    "[The station played {signals}.][The records in {database} were played.] "
    "[{variability=false}The EUT's beat and rhythm labels were scored against the true ones "
    "by the rules of AAMI EC57][{variability}The variability of the EUT's intervals between "
    "normal beats was compared with the true one], over at most {duration} of each, with "
    "{learning} left for learning.[ The station also played {repeated.signal} "
    "{repeated.times} times for {repeated.duration}.]"
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
