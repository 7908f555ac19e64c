"""The EUT's beat and rhythm labels against the true ones, by the rules of AAMI EC57."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ecgtester.drivers.roles import Report
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Wanted, Where
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.schema import Duration, FilePath, Model, Time, Tolerance
from ecgtester.signals.scoring import ec57
from ecgtester.signals.scoring.beats import Period
from ecgtester.signals.scoring.labels import CLASS_OF, CODES, Labels, read_labels
from ecgtester.signals.scoring.timing import on_reference_clock

from ..item import Item
from ..shared.signal_text import Term, build
from .ecg_trials import Records, analysis_trial, named

_RATE = 1000.0  # at which labels are compared
_SYMBOLS = {code: symbol for symbol, code in CODES.items()}


class Parameters(Records):
    duration: Duration = 7200.0  # of each at the most
    learning: Time = 0.0  # not scored
    annotator: str = "atr"  # of the true labels
    # Where the EUT's software saves RECORD.SUFFIX after each, if the capture gives no labels.
    labels: FilePath | None = None
    suffix: str = "csv"
    variability: bool = False  # instead, compare the intervals between normal beats


class Limits(Model):
    """The least gross rates, by name, such as qrs-se. The others are disclosed."""

    least: dict[str, Tolerance] = Field(default_factory=dict)


def _true(p: Parameters, terms: list[Term], seconds: float) -> Labels:
    if p.database:
        source = open_source(terms[0].given["path"])
        labels = read_labels(source.path.with_suffix(f".{p.annotator}"), source.rate)
        return replace(labels, times=np.rint(labels.times * _RATE / source.rate).astype(np.int64))
    beats = build(terms).beats(seconds)
    return Labels.of_beats([beat.time for beat in beats], [beat.label for beat in beats], _RATE)


def _saved(path: Path, rate: float) -> Iterator[Report]:
    labels = read_labels(path, rate)
    for index, (time, code) in enumerate(zip(labels.times, labels.codes, strict=True)):
        name = f"beats.{_SYMBOLS.get(code, '=')}{labels.remarks.get(index, '')}"
        yield Report(float(time / rate), name, float(labels.subtypes[index]))


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    records = named(p, loop=False)
    if not p.labels and "beats" not in eut.reports:
        raise InputError("give `labels`, the folder into which the EUT's labels will be saved.")
    for name, terms in records.items():
        if p.database and not p.map:
            terms = [replace(terms[0], given={**terms[0].given, "map": _by_order(terms, eut)})]
        signal = build(terms)
        seconds = min(p.duration, signal.duration or math.inf)
        if not (_true(p, terms, seconds).times.size and seconds > p.learning):
            raise InputError(f"{name} has no true labels, or ends within the time for learning.")
        file = p.labels / f"{name}.{p.suffix}" if p.labels else None
        wanted = Wanted("beats", file=file, read=partial(_saved, rate=eut.rate))
        trial = analysis_trial(name, signal, p, eut, wanted)
        yield replace(
            trial, duration=seconds + eut.latency, lead_in=0, from_start=True, stand_in=False
        )


def _by_order(terms: list[Term], eut: Eut) -> str:
    """A database's leads vary from record to record, so its channels go to the EUT's in order."""
    leads = [lead for lead in eut.leads if str(lead) not in ("III", "aVR", "aVL", "aVF")]
    labels = open_source(terms[0].given["path"]).labels
    return ",".join(f"{a}={b}" for a, b in zip(labels, leads or eut.leads[:1], strict=False))


def _given(seen: Observation) -> Labels:
    reports = [report for report in seen.reports if report.member[:1] in CODES]
    labels = Labels.of_beats([r.time for r in reports], [r.member[0] for r in reports], _RATE)
    remarks = {index: r.member[1:] for index, r in enumerate(reports) if r.member[1:]}
    subtypes = np.array([int(r.value) * (r.member[0] in "~=") for r in reports], np.int64)
    return replace(labels, subtypes=subtypes, remarks=remarks)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    scored = []
    for terms, seen in zip(named(p, loop=False).values(), observations, strict=True):
        seconds, where = seen.trial.duration - eut.latency, seen.trial.where
        true = _true(p, terms, seconds)
        period = Period(_RATE, round(p.learning * _RATE), round(seconds * _RATE))
        record = ec57.score_record(true, on_reference_clock(_given(seen), true, _RATE), period)
        scored += [] if record["paced"] else [record]
        if p.variability:
            yield from _variability(record["hrv"], where)
        else:
            yield from _rates(
                record["beats"], {**where, "paced": "yes"} if record["paced"] else where
            )
    if not any((CLASS_OF[_given(seen).codes] >= 0).any() for seen in observations):
        raise CannotJudgeError("The EUT labelled no beats. Is it connected?")
    if p.variability and not limits.least:
        return
    totals, gross = ec57.totals(scored), dict[str, Measurement]()
    for kind in ("gross", "average"):
        figures = totals["beats"][kind] | {
            "heart_rate_rms": totals["heart_rate"][kind]["rms_percent"]
        }
        figures["shutdown_missed"] = totals["shutdown"][kind]["all_missed"]
        for group, names in (("runs", ("v", "sv")), ("episodes", ("vf", "af_x"))):
            for name in names:
                figures |= {
                    f"{name.removesuffix('_x')}_{k}": v
                    for k, v in totals[group][name][kind].items()
                }
        found = {m.name: m for m in _rates(figures, {"total": kind})}
        gross = gross or found
        yield from (m for m in found.values() if kind == "average" or m.name not in limits.least)
    for name, least in limits.least.items():
        value = gross[name].value if name in gross else math.nan
        flaw = "" if name in gross else "these records give no such rate"
        yield Measurement(name, value, "%", low=least, where={"total": "gross"}, flaw=flaw)


def _rates(figures: dict[str, Any], where: Where) -> Iterator[Measurement]:
    for key, value in figures.items():
        if isinstance(value, float | int):
            unit = next((u for u in ("ms", "s") if key.endswith(f"_{u}")), "%")
            yield Measurement(
                key.removesuffix(f"_{unit}").replace("_", "-"), value, unit, where=where
            )


def _variability(both: dict[str, Any], where: Where) -> Iterator[Measurement]:
    for key, true in (both["reference"] or {}).items():
        unit, error = (
            "ms" if key.endswith("_ms") else "%",
            (both["test"] or {}).get(key, math.nan) - true,
        )
        place = {**where, "true": f"{true:.1f} {unit}"}
        yield Measurement(f"{key.removesuffix('_ms')}-error", error, unit, where=place)


ITEM = Item(Parameters, Limits, plan, judge)
