"""Reads each measurement of the latest units, in the order of testing, and finds its drift."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import sqlalchemy as sa

from ..model.measurement import VALIDITY_CHECKS
from .control import Drift, drift
from .database import READINGS, RUNS, SERIES, Row
from .search import earlier_attempts

LATEST = 100  # units that a trend holds
SIGNS = {"low": -1, "high": 1}


@dataclass(frozen=True)
class Point:
    """One unit's worst value of a measurement."""

    serial: str | None
    value: float
    failed: bool  # the unit, on this measurement or any other


def is_first_attempt() -> sa.ColumnElement[bool]:
    """Return the condition that a run is the first to have judged its unit."""
    return RUNS.c.outcome.is_not(None) & ~sa.exists().where(*earlier_attempts(RUNS.alias()))


def is_sound() -> sa.ColumnElement[bool]:
    """Return the condition that a run's readings measure what they are named for.

    They do not once a lead has failed to respond, as with a dead or an exchanged electrode.
    """
    readings = READINGS.alias()
    checks = sa.select(SERIES.c.id).where(SERIES.c.name.in_(VALIDITY_CHECKS)).correlate(None)
    unanswered = sa.exists().where(readings.c.run == RUNS.c.id, readings.c.series.in_(checks))
    return (RUNS.c.outcome == "pass") | ~unanswered  # only failed checks are indexed


def is_quantity(series: Row) -> bool:
    """Whether a series has values that can spread or drift."""
    return series["unit"] != "yes/no" and series["name"] not in VALIDITY_CHECKS


def latest_points(
    connection: sa.Connection, conditions: Iterable[sa.ColumnElement[bool]]
) -> dict[tuple[int, str], list[Point]]:
    """Return the sound readings of the latest units, the oldest first, by series and side."""
    runs = (
        sa.select(RUNS.c.id, RUNS.c.serial, RUNS.c.outcome, RUNS.c.position)
        .where(*conditions, is_first_attempt(), is_sound())
        .order_by(RUNS.c.position.desc())
        .limit(LATEST)
        .subquery()
    )
    query = (
        sa.select(READINGS.c.series, READINGS.c.least, READINGS.c.most)
        .add_columns(runs.c.serial, runs.c.outcome)
        .join_from(runs, READINGS, READINGS.c.run == runs.c.id)
        .where(READINGS.c.least.is_not(None))
        .order_by(runs.c.position)
    )
    found: dict[tuple[int, str], list[Point]] = {}
    for series, least, most, serial, outcome in connection.execute(query):
        for side, value in (("low", least), ("high", most)):
            found.setdefault((series, side), []).append(Point(serial, value, outcome == "fail"))
    return found


def of_good_units(points: Sequence[Point]) -> list[float]:
    """Return the values that show the process. A failed unit has a cause of its own."""
    return [point.value for point in points if not point.failed]


def drift_of(series: Row, points: dict[tuple[int, str], list[Point]]) -> Drift | None:
    """Return a series' drift towards either of its limits, from what `latest_points` gave."""
    for side, sign in SIGNS.items():
        values = of_good_units(points.get((series["id"], side), []))
        if series[side] is not None and (found := drift(values, series[side], sign)):
            return found
    return None


def drift_text(step: str, name: str, unit: str, found: Drift) -> str:
    """Return the warning of a drift."""
    unit = "" if unit == "1" else f" {unit}"
    return (
        f"Drift in {step}: {name} went from {found.start:.3g} to {found.level:.3g}{unit} "
        f"in the last {found.units} units, towards its limit of {found.limit:.4g}{unit}."
    )


def drifts_beside(connection: sa.Connection, run: str) -> tuple[str, ...]:
    """Return the warnings for the station and the sequence of the run with this id."""
    keys = [RUNS.c.station, RUNS.c.sequence, RUNS.c.sequence_hash, RUNS.c.simulated]
    row = connection.execute(sa.select(*keys).where(RUNS.c.id == run)).first()
    if row is None:
        return ()
    points = latest_points(connection, [key == value for key, value in zip(keys, row, strict=True)])
    wanted = SERIES.select().where(SERIES.c.id.in_({series for series, _ in points}))
    return tuple(
        drift_text(series["step"], series["name"], series["unit"], found)
        for series in map(dict, connection.execute(wanted).mappings())
        if is_quantity(series) and (found := drift_of(series, points))
    )
