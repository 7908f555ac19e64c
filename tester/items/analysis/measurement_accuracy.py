"""The EUT's own amplitudes and intervals, against reference values."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.errors import InputError
from ecgtester.signals.lead_signal import EIGHT_LEADS
from ecgtester.signals.schema import Duration, FilePath, Model, PositiveVoltage, Tolerance
from ecgtester.signals.scoring import measurements as scoring
from ecgtester.signals.scoring.measurements import Difference, Table, record_key

from ..amplifier.calibration_ecg import calibration_signal
from ..item import Item
from .ecg_trials import Measured, asking, measured_table, measuring_trials, named

Outliers = Annotated[int, Field(ge=0, le=1000)]


class Parameters(Measured):
    reference: FilePath | None = None  # the database's values; default: its reference.csv


class AmplitudeLimits(Model):
    outliers: Outliers
    outliers_of: Literal["all", "each-wave", "each-record"] = "all"
    small: PositiveVoltage  # the error allowed where the reference is no larger than `up_to`
    up_to: PositiveVoltage
    large: Tolerance  # otherwise, or the floor if that is greater
    large_floor: PositiveVoltage


class Band(Model):
    mean: Duration
    sd: Duration


class IntervalLimits(Model):
    outliers: Outliers  # of each quantity
    sd_over: Literal["n-1", "n"] = "n-1"
    p: Band | None = None
    pr: Band | None = None
    qrs: Band | None = None
    qt: Band | None = None
    waves: Band | None = None  # each of Q, R and S


def _reference(p: Parameters) -> Table:
    if not p.database:
        return scoring.calibration_table([calibration_signal(name).name for name in p.signals])
    folder = p.database if p.database.is_dir() else p.database.parent
    return scoring.read_table(p.reference or folder / "reference.csv")


def _plan_intervals(p: Parameters, eut: Eut) -> Iterator[Trial]:
    records, reference = named(p), _reference(p)
    by_key = {record_key(name): terms for name, terms in records.items()}
    if missing := [name for name in reference if record_key(name) not in by_key]:
        raise InputError(f"{p.database} lacks {missing[0]}, which has reference values.")
    return measuring_trials({name: by_key[record_key(name)] for name in reference}, p, eut)


def _plan_amplitudes(p: Parameters, eut: Eut) -> Iterator[Trial]:
    if p.table or "waves" in eut.reports:
        yield from _plan_intervals(p, eut)
        return
    for trial in _plan_intervals(p, eut):
        yield trial
        for lead in (lead for lead in EIGHT_LEADS if lead in eut.leads):
            text = f"Which amplitudes did it measure in {lead}? Type 0 for an absent wave."
            fields = tuple(f"{lead}.{wave}" for wave in scoring.AMPLITUDES)
            yield asking(trial, "lead", Wanted("waves", Question(text, fields, "µV", -2e4, 2e4)))


def judge_amplitudes(limits: AmplitudeLimits, reference: Table, measured: Table) -> list[Finding]:
    """For each wave the worst error that is left, and the outliers as disclosures."""
    found = list(scoring.differences(reference, measured, scoring.AMPLITUDES))
    sets: dict[str, list[Difference]] = {}
    for each in found:
        key = {"all": "", "each-wave": each.quantity, "each-record": each.record}
        sets.setdefault(key[limits.outliers_of], []).append(each)
    kept: dict[str, list[Measurement]] = {}
    removed = []
    for group in sets.values():
        group.sort(key=lambda each: -abs(each.value))
        removed += [_outlier(each, "µV") for each in group[: limits.outliers]]
        for each in group[limits.outliers :]:
            size, most = abs(each.reference), 1e3 * limits.small
            if size > 1e3 * limits.up_to:
                most = max(limits.large / 100 * size, 1e3 * limits.large_floor)
            flaw = "" if math.isfinite(each.value) else "the EUT gave no value"
            error = Measurement(each.quantity, each.value, "µV", -most, most, _where(each), flaw)
            kept.setdefault(each.quantity, []).append(error)
    if not kept:
        raise CannotJudgeError("The EUT gave no amplitudes that have a reference value.")
    return [
        *(worst(kept[wave]) for wave in scoring.AMPLITUDES if wave in kept),
        *removed,
        *_gaps(reference, measured, scoring.AMPLITUDES),
    ]


def judge_intervals(limits: IntervalLimits, reference: Table, measured: Table) -> list[Finding]:
    bands = {name: getattr(limits, name) for name in scoring.INTERVALS}
    judged: list[Finding] = []
    for name, band in (bands | dict.fromkeys(scoring.DURATIONS, limits.waves)).items():
        if band and (found := list(scoring.differences(reference, measured, (name,)))):
            judged += spread_of(name, found, limits.outliers, band, limits.sd_over == "n")
    if not judged:
        raise CannotJudgeError("The EUT gave no intervals that have a reference value.")
    limited = [name for name in scoring.INTERVALS if bands[name]]
    return judged + _gaps(reference, measured, (*limited, *scoring.DURATIONS * bool(limits.waves)))


def _gaps(reference: Table, measured: Table, quantities: tuple[str, ...]) -> list[Finding]:
    wanted, given = (
        {figure.rpartition(".")[2] for row in table.values() for figure in row}
        for table in (reference, measured)
    )
    missing = ", ".join(name for name in quantities if name in wanted - given)
    return [Gap(f"The EUT gave no {missing}, so that is not tested.")] if missing else []


def spread_of(
    name: str, found: list[Difference], outliers: int, band: Band | None, over_n: bool = False
) -> Iterator[Measurement]:
    spread, name = scoring.spread(found, outliers), name.replace("_", "-")
    sd = spread.sd * math.sqrt(1 - over_n / max(spread.count, 1))
    missing = [each.record for each in found if not math.isfinite(each.value)]
    few = (
        f"{len(missing)} values are missing, as for {missing[0]}" if missing else "too few are left"
    )
    flaw = "" if math.isfinite(sd) else few
    removed = ", ".join(" ".join(_where(each).values()) for each in spread.removed)
    kept: dict[str, str | float] = {"count": spread.count, "removed": removed or "none"}
    low, high, widest = (-1e3 * band.mean, 1e3 * band.mean, 1e3 * band.sd) if band else (None,) * 3
    yield Measurement(f"{name}-mean", spread.mean, "ms", low, high, kept, flaw)
    yield Measurement(
        f"{name}-sd", sd, "ms", high=widest, where={"over": "n" if over_n else "n-1"}, flaw=flaw
    )


def _where(each: Difference) -> dict[str, str]:
    lead = each.figure.rpartition(".")[0]
    return {"record": each.record} | ({"lead": lead} if lead else {})


def _outlier(each: Difference, unit: str) -> Measurement:
    return Measurement("outlier", each.value, unit, where=_where(each) | {"wave": each.quantity})


def _judge(
    p: Parameters,
    limits: AmplitudeLimits | IntervalLimits,
    eut: Eut,
    observations: Sequence[Observation],
) -> list[Finding]:
    if isinstance(limits, AmplitudeLimits):
        return judge_amplitudes(limits, _reference(p), measured_table(observations))
    return judge_intervals(limits, _reference(p), measured_table(observations))


AMPLITUDES = Item(Parameters, AmplitudeLimits, _plan_amplitudes, _judge)
INTERVALS = Item(Parameters, IntervalLimits, _plan_intervals, _judge)
