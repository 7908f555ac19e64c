"""Yield, failures and capability, from each unit's first attempt."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

import sqlalchemy as sa

from .database import READINGS, RUNS, SERIES, Row
from .search import Filter, before

By = Literal["lot", "station", "date"]


@dataclass(frozen=True)
class Capability:
    """Of each unit's worst value, on the side that gives the lower Cpk."""

    step: str
    name: str
    unit: str
    low: float | None
    high: float | None
    count: int
    mean: float
    sd: float | None
    cpk: float | None
    trend: dict[str, float]  # the mean, by day


@dataclass
class Statistics:
    """Of one sequence, and of real or of simulated runs alone."""

    sequence: str
    simulated: bool
    group: str | None
    runs: int = 0
    units: int = 0
    first_pass: int = 0
    first_pass_yield: float | None = None
    errors: int = 0  # runs that ended as error or aborted
    pareto: dict[str, int] = field(default_factory=dict)  # units that failed `step: measurement`
    measurements: list[Capability] = field(default_factory=list)


def statistics(connection: sa.Connection, wanted: Filter, by: By | None = None) -> list[Statistics]:
    keys = [RUNS.c.sequence, RUNS.c.simulated, *([RUNS.c[by.replace("date", "day")]] if by else [])]
    first = RUNS.c.outcome.is_not(None) & ~sa.exists().where(*before(RUNS.alias()))
    tests = (first, first & (RUNS.c.outcome == "pass"), RUNS.c.verdict.in_(("error", "aborted")))
    counts = [sa.func.count(), *(sa.func.count(sa.case((test, 1))) for test in tests)]
    found: dict[tuple[Any, ...], Statistics] = {}
    for row in connection.execute(
        sa.select(*keys, *counts).where(*wanted.conditions()).group_by(*keys)
    ):
        runs, units, passed, errors = row[-4:]
        share, group = 100 * passed / units if units else None, row[2] if by else None
        found[row[:-4]] = Statistics(
            row[0], bool(row[1]), group, runs, units, passed, share, errors
        )

    low, high = READINGS.c.least, READINGS.c.most
    sums = [sa.func.sum(part) for part in (READINGS.c.failed, low, low * low, high, high * high)]
    places = [READINGS.c.series, RUNS.c.day.label("on_day"), *keys]
    query = sa.select(*places, sa.func.count(low), *sums).join_from(
        RUNS, READINGS, READINGS.c.run == RUNS.c.id
    )
    days: dict[tuple[tuple[Any, ...], int], dict[str, Any]] = {}
    for row in connection.execute(query.where(first, *wanted.conditions()).group_by(*places)):
        days.setdefault((row[2:-6], row[0]), {})[row[1]] = [value or 0 for value in row[-6:]]
    series = {row["id"]: dict(row) for row in connection.execute(SERIES.select()).mappings()}
    failures: dict[tuple[Any, ...], Counter[str]] = {key: Counter() for key in found}
    for (key, number), sums_by_day in days.items():
        if key in found:  # or else it came between the two queries
            name = f"{series[number]['step']}: {series[number]['name']}"
            failed = sum(int(day[1]) for day in sums_by_day.values())
            failures[key][name] = max(failures[key][name], failed)
            found[key].measurements += _capability(
                series[number], dict(sorted(sums_by_day.items()))
            )
    for key, each in found.items():
        each.pareto = dict((+failures[key]).most_common())
        each.measurements.sort(key=lambda c: (math.inf if c.cpk is None else c.cpk, c.step, c.name))
    return sorted(found.values(), key=lambda s: (s.simulated, s.sequence, s.group or ""))


def _capability(series: Row, days: dict[str, list[float]]) -> list[Capability]:
    count, sides = int(sum(day[0] for day in days.values())), []
    for limit, sign, at in ((series["low"], -1, 2), (series["high"], 1, 4)):
        if limit is None or not count or series["unit"] == "yes/no":
            continue
        mean, square = (sum(day[at + k] for day in days.values()) / count for k in (0, 1))
        variance = square - mean**2 if square - mean**2 > 1e-12 * square else 0.0
        sd = math.sqrt(variance * count / (count - 1)) if count > 1 else None
        cpk = sign * (limit - mean) / (3 * sd) if sd else None
        trend = {name: day[at] / day[0] for name, day in days.items() if day[0]}
        names = {key: series[key] for key in ("step", "name", "unit", "low", "high")}
        rank = (math.inf if cpk is None else cpk, sign * (limit - mean))
        sides.append(
            (rank, Capability(**names, count=count, mean=mean, sd=sd, cpk=cpk, trend=trend))
        )
    return [min(sides, key=lambda side: side[0])[1]] if sides else []
