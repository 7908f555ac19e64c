"""Compares the EUT's own amplitudes and intervals with reference values."""

import math
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Gap, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import CSE_RECORDS, usual_name
from ecgtester.signals.lead_signal import EIGHT_LEADS
from ecgtester.signals.schema import Duration, FilePath, Model, PositiveVoltage, Tolerance
from ecgtester.signals.scoring import measurements as scoring
from ecgtester.signals.scoring.measurements import Difference, Table, record_key

from ..amplifier.calibration_ecg import calibration_signal
from ..item import Item
from .built_in import (
    chosen_records,
    genuine_terms,
    is_whole_set,
    reference_gaps,
    supplied_reference,
)
from .ecg_trials import (
    Measured,
    database_folder,
    follow_up,
    measured_table,
    measuring_trials,
    records_by_name,
)

# How many of the largest errors are set aside before the rest are judged.
Outliers = Annotated[int, Field(ge=0, le=1000)]

_MOST_TYPED = 2e4  # µV either way that the operator may give as an amplitude
_TIMES = scoring.INTERVALS + scoring.DURATIONS


class Parameters(Measured):
    """These add to the records the table of their true values."""

    # The values of the built-in records, or of the database, whose default is its reference.csv.
    reference: FilePath | None = None


class AmplitudeLimits(Model):
    """These bound the error of each small and each large wave, once outliers are set aside."""

    outliers: Outliers
    outliers_of: Literal["all", "each-wave", "each-record"] = "all"
    small: PositiveVoltage  # the error allowed where the reference is no larger than `up_to`
    up_to: PositiveVoltage
    large: Tolerance  # otherwise, or the floor if that is greater
    large_floor: PositiveVoltage


class Band(Model):
    """These bound the mean of an interval's errors, either way, and their standard deviation."""

    mean: Duration
    sd: Duration


class IntervalLimits(Model):
    """These give a band to each interval that is judged, once outliers are set aside."""

    outliers: Outliers  # of each quantity
    sd_over: Literal["n-1", "n"] = "n-1"
    p: Band | None = None
    pr: Band | None = None
    qrs: Band | None = None
    qt: Band | None = None
    waves: Band | None = None  # each of Q, R and S


def _reference(p: Parameters, quantities: Sequence[str]) -> Table:
    if p.built_in:
        return supplied_reference(p.reference, chosen_records(p, CSE_RECORDS), quantities)
    if p.database:
        return scoring.read_table(p.reference or database_folder(p.database) / "reference.csv")
    return scoring.calibration_table([calibration_signal(name).name for name in p.signals])


def differences(
    p: Parameters, observations: Sequence[Observation], quantity: str
) -> list[Difference]:
    """Return every error of one quantity, such as `qrs`, with the outliers still among them."""
    reference = _reference(p, _TIMES if quantity in _TIMES else scoring.AMPLITUDES)
    return list(scoring.differences(reference, measured_table(observations), (quantity,)))


def _plan_records(p: Parameters, eut: Eut, quantities: Sequence[str]) -> Iterator[Trial]:
    if p.built_in:
        records = {name: genuine_terms(usual_name(name)) for name in _reference(p, quantities)}
        whole = is_whole_set([usual_name(name) for name in records], CSE_RECORDS)
        return measuring_trials(records, p, eut, stand_in=not whole)
    by_key = {record_key(name): terms for name, terms in records_by_name(p).items()}
    reference = _reference(p, quantities)
    missing = [name for name in reference if record_key(name) not in by_key]
    if missing:
        raise InputError(f"{p.database} lacks {missing[0]}, which has reference values.")
    return measuring_trials({name: by_key[record_key(name)] for name in reference}, p, eut)


def _plan_intervals(p: Parameters, eut: Eut) -> Iterator[Trial]:
    return _plan_records(p, eut, _TIMES)


def _plan_amplitudes(p: Parameters, eut: Eut) -> Iterator[Trial]:
    typed_by_operator = not p.table and "waves" not in eut.reports
    for trial in _plan_records(p, eut, scoring.AMPLITUDES):
        yield trial
        if typed_by_operator:
            yield from _amplitude_questions(trial, eut)


def _amplitude_questions(played: Trial, eut: Eut) -> Iterator[Trial]:
    for lead in EIGHT_LEADS:
        if lead in eut.leads:
            text = f"Which amplitudes did it measure in {lead}? Type 0 for an absent wave."
            fields = tuple(f"{lead}.{wave}" for wave in scoring.AMPLITUDES)
            question = Question(text, fields, "µV", -_MOST_TYPED, _MOST_TYPED)
            yield follow_up(played, "lead", Wanted("waves", question))


def judge_amplitudes(limits: AmplitudeLimits, reference: Table, measured: Table) -> list[Finding]:
    """Return for each wave the worst error that is left, and the outliers as disclosures.

    Both tables give amplitudes in µV, by record and then by figure. The errors are in µV too.
    """
    groups: dict[str, list[Difference]] = {}
    for difference in scoring.differences(reference, measured, scoring.AMPLITUDES):
        groups.setdefault(_outlier_group(difference, limits), []).append(difference)
    errors: dict[str, list[Measurement]] = {}
    outliers = []
    for group in groups.values():
        group.sort(key=lambda difference: -abs(difference.value))
        outliers += [_outlier(difference) for difference in group[: limits.outliers]]
        for difference in group[limits.outliers :]:
            errors.setdefault(difference.quantity, []).append(amplitude_error(difference, limits))
    if not errors:
        raise CannotJudgeError("The EUT gave no amplitudes that have a reference value.")
    return [
        *(worst(errors[wave]) for wave in scoring.AMPLITUDES if wave in errors),
        *outliers,
        *_gaps(reference, measured, scoring.AMPLITUDES),
    ]


def _outlier_group(difference: Difference, limits: AmplitudeLimits) -> str:
    """Return the name of the group within which this difference may be among the outliers."""
    if limits.outliers_of == "each-wave":
        return difference.quantity
    if limits.outliers_of == "each-record":
        return difference.record
    return "all"


def amplitude_error(difference: Difference, limits: AmplitudeLimits) -> Measurement:
    """Return an error in µV, with the limits that the size of its reference gives it."""
    size = abs(difference.reference)
    if size > 1e3 * limits.up_to:
        most = max(limits.large / 100 * size, 1e3 * limits.large_floor)
    else:
        most = 1e3 * limits.small
    flaw = "" if math.isfinite(difference.value) else "the EUT gave no value"
    where = _where(difference)
    return Measurement(difference.quantity, difference.value, "µV", -most, most, where, flaw)


def _outlier(difference: Difference) -> Measurement:
    where = {**_where(difference), "wave": difference.quantity}
    return Measurement("outlier", difference.value, "µV", where=where)


def judge_intervals(limits: IntervalLimits, reference: Table, measured: Table) -> list[Finding]:
    """Return the mean and the standard deviation of the errors of each interval that has a band.

    Both tables give intervals in ms, by record and then by figure. The results are in ms too.
    """
    bands = _bands(limits)
    limited = list(bands)
    judged: list[Finding] = []
    for name in limited:
        found = list(scoring.differences(reference, measured, (name,)))
        if found:
            judged += spread_of(name, found, limits.outliers, bands[name], limits.sd_over == "n")
    if not judged:
        raise CannotJudgeError("The EUT gave no intervals that have a reference value.")
    return judged + _gaps(reference, measured, limited)


def _bands(limits: IntervalLimits) -> dict[str, Band]:
    """Return the band of each interval and duration that has one."""
    bands = {name: getattr(limits, name) for name in scoring.INTERVALS}
    bands |= dict.fromkeys(scoring.DURATIONS, limits.waves)
    return {name: band for name, band in bands.items() if band}


def _quantities_in(table: Table) -> set[str]:
    return {figure.rpartition(".")[2] for row in table.values() for figure in row}


def _gaps(reference: Table, measured: Table, quantities: Sequence[str]) -> list[Finding]:
    """Name those of the quantities that have reference values, but that the EUT never gave."""
    never_given = _quantities_in(reference) - _quantities_in(measured)
    missing = ", ".join(name for name in quantities if name in never_given)
    return [Gap(f"The EUT gave no {missing}, so that is not tested.")] if missing else []


def spread_of(
    name: str, found: list[Difference], outliers: int, band: Band | None, over_n: bool = False
) -> Iterator[Measurement]:
    """Yield the mean and the standard deviation in ms of the differences, less the outliers.

    With no band they are disclosed. With `over_n` the variance is over n rather than n - 1.
    """
    spread = scoring.spread(found, outliers)
    sd = spread.sd
    if over_n:
        sd *= math.sqrt(1 - 1 / max(spread.count, 1))
    flaw = "" if math.isfinite(sd) else _why_no_spread(found)
    removed = ", ".join(" ".join(_where(outlier).values()) for outlier in spread.removed)
    kept: dict[str, str | float] = {"count": spread.count, "removed": removed or "none"}
    low = high = widest = None
    if band:
        high = 1e3 * band.mean
        low = -high
        widest = 1e3 * band.sd
    name = name.replace("_", "-")
    over = {"over": "n" if over_n else "n-1"}
    yield Measurement(f"{name}-mean", spread.mean, "ms", low, high, kept, flaw)
    yield Measurement(f"{name}-sd", sd, "ms", high=widest, where=over, flaw=flaw)


def _why_no_spread(found: list[Difference]) -> str:
    missing = [difference.record for difference in found if not math.isfinite(difference.value)]
    if missing:
        return f"{len(missing)} values are missing, as for {missing[0]}"
    return "too few are left"


def _where(difference: Difference) -> dict[str, str]:
    where = {"record": difference.record}
    lead = difference.figure.rpartition(".")[0]
    if lead:
        where["lead"] = lead
    return where


def _judge(
    p: Parameters,
    limits: AmplitudeLimits | IntervalLimits,
    eut: Eut,
    observations: Sequence[Observation],
) -> list[Finding]:
    measured = measured_table(observations)
    judged: Sequence[str]
    if isinstance(limits, AmplitudeLimits):
        judged = scoring.AMPLITUDES
        reference = _reference(p, judged)
        findings = judge_amplitudes(limits, reference, measured)
    else:
        judged = list(_bands(limits))
        reference = _reference(p, _TIMES)
        findings = judge_intervals(limits, reference, measured)
    if p.built_in:
        findings += reference_gaps(reference, judged, eut)
    return findings


_AMPLITUDES_SENTENCE = (
    "[{built_in=false}[The ECGs {signals} were played.][The records in {database} were "
    "played.]][{built_in}The tester's own records [{signals} ]were played.] The amplitudes "
    "that the EUT measured were compared with the reference values."
)
AMPLITUDES = Item(
    Parameters, AmplitudeLimits, _plan_amplitudes, _judge, sentence=_AMPLITUDES_SENTENCE
)
_INTERVALS_SENTENCE = (
    "[{built_in=false}[The ECGs {signals} were played.][The records in {database} were "
    "played.]][{built_in}The tester's own records [{signals} ]were played.] The intervals "
    "that the EUT measured were compared with the reference values."
)
INTERVALS = Item(Parameters, IntervalLimits, _plan_intervals, _judge, sentence=_INTERVALS_SENTENCE)
