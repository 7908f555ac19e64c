"""Yield, failures and capability, from each unit's first attempt."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import sqlalchemy as sa

from .control import FEWEST, ControlLimits, Drift, control_limits
from .database import READINGS, RUNS, SERIES, Row
from .search import Filter
from .unit_trends import (
    Point,
    drift_of,
    is_first_attempt,
    is_quantity,
    is_sound,
    latest_points,
    of_good_units,
)

By = Literal["lot", "station", "date"]
_Key = tuple[Any, ...]  # a sequence, its hash, whether it is simulated, and any group
_Conditions = list[sa.ColumnElement[bool]]
_Columns = list[sa.ColumnElement[Any]]

_NO_CAUSE = "not on record"  # of a run whose folder was gone when it was indexed
_ROUNDING = 1e-12  # of the mean square; a variance below it is taken for none


@dataclass(frozen=True)
class Capability:
    """How one measurement is spread over the units, in its own unit.

    Each sound unit counts with its worst value, towards the limit that gives the lower Cpk.
    """

    step: str
    name: str
    unit: str
    low: float | None
    high: float | None
    count: int
    mean: float
    sd: float | None
    cpk: float | None  # None with too few units, or no spread
    trend: dict[str, float]  # the mean, by day
    side: str = "high"  # or "low": the limit towards which the values are the worst
    latest: tuple[Point, ...] = ()  # unit by unit, the oldest first
    control: ControlLimits | None = None
    drift: Drift | None = None


@dataclass
class Statistics:
    """The yield and capability of one sequence, from real or from simulated runs alone."""

    sequence: str
    simulated: bool
    group: str | None
    runs: int = 0
    units: int = 0
    first_pass: int = 0
    first_pass_yield: float | None = None
    errors: int = 0  # runs that ended as error or aborted
    pareto: dict[str, int] = field(default_factory=dict)  # failed units, by leading cause
    measurements: list[Capability] = field(default_factory=list)
    sequence_hash: str | None = None  # sequences that differ under one name are counted apart
    failures: dict[str, int] = field(default_factory=dict)  # units that failed `step: measurement`


class _Sums(NamedTuple):
    """The sums over one day's units, of one measurement's least and most value in each."""

    units: int
    least: float
    least_squared: float
    most: float
    most_squared: float


def statistics(connection: sa.Connection, wanted: Filter, by: By | None = None) -> list[Statistics]:
    """Return the statistics of the wanted runs, for each sequence and each group of `by`."""
    keys: _Columns = [RUNS.c.sequence, RUNS.c.sequence_hash, RUNS.c.simulated]
    if by:
        keys.append(RUNS.c["day" if by == "date" else by])
    found = _yields(connection, wanted, keys)
    daily_sums = _daily_sums(connection, wanted, keys)
    all_series = {row["id"]: dict(row) for row in connection.execute(SERIES.select()).mappings()}
    for key, each in found.items():
        conditions = wanted.conditions()
        conditions += [column == value for column, value in zip(keys, key, strict=True)]
        if each.first_pass < each.units:
            each.pareto = _pareto(connection, conditions)
            each.failures = _failures(connection, conditions)
        points = latest_points(connection, conditions)
        for series_id, days in daily_sums.get(key, {}).items():
            series = all_series[series_id]
            if capability := _capability(series, dict(sorted(days.items()))):
                latest = tuple(points.get((series_id, capability.side), ()))
                control = control_limits(of_good_units(latest))
                drift = drift_of(series, points)
                each.measurements.append(
                    replace(capability, latest=latest, control=control, drift=drift)
                )
        each.measurements.sort(key=lambda c: (_cpk_rank(c), c.step, c.name))
    return sorted(
        found.values(),
        key=lambda s: (s.simulated, s.sequence, s.group or "", s.sequence_hash or ""),
    )


def _pareto(connection: sa.Connection, conditions: _Conditions) -> dict[str, int]:
    """Return the count of failed units by leading cause, the commonest first."""
    query = sa.select(RUNS.c.cause, sa.func.count()).where(*conditions, *_failed_units())
    counts = connection.execute(query.group_by(RUNS.c.cause))
    return _commonest_first({cause or _NO_CAUSE: count for cause, count in counts})


def _failures(connection: sa.Connection, conditions: _Conditions) -> dict[str, int]:
    """Return the count of units that failed each measurement, the commonest first."""
    query = (
        sa.select(SERIES.c.step, SERIES.c.name, sa.func.count(RUNS.c.id.distinct()))
        .join_from(RUNS, READINGS, READINGS.c.run == RUNS.c.id)
        .join(SERIES, SERIES.c.id == READINGS.c.series)
        .where(*conditions, *_failed_units(), READINGS.c.failed == 1)
        .group_by(SERIES.c.step, SERIES.c.name)
    )
    counts = connection.execute(query)
    return _commonest_first({f"{step}: {name}": count for step, name, count in counts})


def _failed_units() -> _Conditions:
    return [RUNS.c.outcome == "fail", is_first_attempt()]


def _commonest_first(counts: dict[str, int]) -> dict[str, int]:
    return dict(sorted(counts.items(), key=lambda pair: (-pair[1], pair[0])))


def _count_where(condition: sa.ColumnElement[bool]) -> sa.ColumnElement[int]:
    return sa.func.count(sa.case((condition, 1)))


def _yields(connection: sa.Connection, wanted: Filter, keys: _Columns) -> dict[_Key, Statistics]:
    """Return the counts of runs and units for each value of the keys, with no measurements yet."""
    first = is_first_attempt()
    query = sa.select(
        sa.func.count(),
        _count_where(first),
        _count_where(first & (RUNS.c.outcome == "pass")),
        _count_where(RUNS.c.verdict.in_(("error", "aborted"))),
        *keys,
    )
    query = query.where(*wanted.conditions()).group_by(*keys)
    found = {}
    for runs, units, passed, errors, *key in connection.execute(query):
        sequence, sequence_hash, simulated, *group = key
        found[tuple(key)] = Statistics(
            sequence=sequence,
            sequence_hash=sequence_hash,
            simulated=bool(simulated),
            group=group[0] if group else None,
            runs=runs,
            units=units,
            first_pass=passed,
            first_pass_yield=100 * passed / units if units else None,
            errors=errors,
        )
    return found


def _daily_sums(
    connection: sa.Connection, wanted: Filter, keys: _Columns
) -> dict[_Key, dict[int, dict[str, _Sums]]]:
    """Return the sums over sound first attempts: by value of the keys, by series and by day."""
    least, most = READINGS.c.least, READINGS.c.most
    summed = (least, least * least, most, most * most)
    groups = [READINGS.c.series, RUNS.c.day.label("on_day"), *keys]
    query = (
        sa.select(*groups, sa.func.count(least), *map(sa.func.sum, summed))
        .join_from(RUNS, READINGS, READINGS.c.run == RUNS.c.id)
        .where(is_first_attempt(), is_sound(), *wanted.conditions())
        .group_by(*groups)
    )
    found: dict[_Key, dict[int, dict[str, _Sums]]] = {}
    for row in connection.execute(query):
        series_id, day, *key = row[: len(groups)]
        sums = _Sums._make(value or 0 for value in row[len(groups) :])
        found.setdefault(tuple(key), {}).setdefault(series_id, {})[day] = sums
    return found


def _capability(series: Row, days: dict[str, _Sums]) -> Capability | None:
    """Return the capability towards the worse limit, or None if there are no numbers to judge."""
    if not is_quantity(series) or not any(day.units for day in days.values()):
        return None
    sides = [_towards(side, series, days) for side in ("low", "high") if series[side] is not None]
    if not sides:
        return None
    # The side is chosen alike whether or not there are units enough for a Cpk.
    capability, _ = min(sides, key=lambda s: (s[1] / s[0].sd if s[0].sd else math.inf, s[1]))
    return capability


def _towards(side: str, series: Row, days: dict[str, _Sums]) -> tuple[Capability, float]:
    """Return the capability towards the "low" or "high" limit, and the mean's margin to it."""
    if side == "low":
        sign = -1
        totals = {name: day.least for name, day in days.items()}
        squares = [day.least_squared for day in days.values()]
    else:
        sign = 1
        totals = {name: day.most for name, day in days.items()}
        squares = [day.most_squared for day in days.values()]
    count = sum(day.units for day in days.values())
    mean = sum(totals.values()) / count
    mean_square = sum(squares) / count
    variance = mean_square - mean**2
    if not variance > _ROUNDING * mean_square:
        variance = 0.0
    sd = math.sqrt(variance * count / (count - 1)) if count > 1 else None
    margin = sign * (series[side] - mean)
    capability = Capability(
        step=series["step"],
        name=series["name"],
        unit=series["unit"],
        low=series["low"],
        high=series["high"],
        count=count,
        mean=mean,
        sd=sd,
        cpk=margin / (3 * sd) if sd and count >= FEWEST else None,
        side=side,
        trend={name: totals[name] / day.units for name, day in days.items() if day.units},
    )
    return capability, margin


def _cpk_rank(capability: Capability) -> float:
    return math.inf if capability.cpk is None else capability.cpk
