"""The tables that index the runs, alike in SQLite and in a shared PostgreSQL."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from ecgtester.signals.errors import InputError

from ..model.leading_cause import leading_cause
from ..model.measurement import VALIDITY_CHECKS, Measurement, Verdict
from ..model.result import RunResult
from ..model.storage import stored_place

REVISION = "4"
_MIGRATION_LOCK = 60601  # the number of PostgreSQL's advisory lock; any would do
_ID_BYTES = 7  # of a hash, so that a series' id fits a signed 64-bit column

METADATA = sa.MetaData()
RUNS = sa.Table(
    "runs",
    METADATA,
    sa.Column("id", sa.Text, primary_key=True),  # its folder's name
    *(
        sa.Column(name, sa.Text)
        for name in ("started", "day", "serial", "sequence", "station", "eut")
    ),
    *(sa.Column(name, sa.Text) for name in ("operator", "lot", "verdict", "label")),
    sa.Column("outcome", sa.Text),  # pass or fail, where the run counts as an attempt on its unit
    sa.Column("folder", sa.Text),
    sa.Column("seal", sa.Text),
    sa.Column("simulated", sa.Boolean),
    sa.Column("bench_seconds", sa.Double),
    sa.Column("result", sa.Text),  # result.json, in a shared database alone
    sa.Column("sequence_hash", sa.Text),
    # Rises in the order of testing, whatever the clock said. Order by this, never by `started`.
    sa.Column("position", sa.BigInteger),
    sa.Column("cause", sa.Text),  # the name of a failure's leading cause, from the folder
    sa.Index("runs_by_serial", "serial", "position"),
    sa.Index("runs_by_day", "day"),
    sa.Index("runs_by_position", "position"),
)
# One measurement of one step, under one pair of limits.
SERIES = sa.Table(
    "series",
    METADATA,
    sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
    *(sa.Column(name, sa.Text) for name in ("sequence", "step", "name", "unit")),
    sa.Column("low", sa.Double),
    sa.Column("high", sa.Double),
)
# Its extremes in one run, over all leads and places.
READINGS = sa.Table(
    "readings",
    METADATA,
    sa.Column("run", sa.Text, primary_key=True),
    sa.Column("series", sa.BigInteger, primary_key=True),
    sa.Column("least", sa.Double),
    sa.Column("most", sa.Double),
    sa.Column("failed", sa.Integer),
)
STATE = sa.Table(
    "state", METADATA, sa.Column("key", sa.Text, primary_key=True), sa.Column("value", sa.Text)
)

Row = dict[str, Any]


@dataclass(frozen=True)
class Rows:
    """What one run adds to the tables of runs, series and readings."""

    run: Row
    series: list[Row]
    readings: list[Row]


def migrate(connection: sa.Connection) -> None:
    """Bring the tables up to date, within the caller's transaction.

    Raises InputError for a database of a newer version.
    """
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
    if sa.inspect(connection).has_table("alembic_version"):
        found = connection.scalar(sa.text("SELECT version_num FROM alembic_version")) or "0"
        if found == REVISION:
            return
        if not found.isdigit() or int(found) > int(REVISION):
            raise InputError("the database is of a newer ecgtester, or of another program.")
    from alembic import command, config  # slow to import, so only when it has work

    settings = config.Config(attributes={"connection": connection})
    folder = str(Path(__file__).with_name("migrations"))
    settings.set_main_option("script_location", folder.replace("%", "%%"))
    command.upgrade(settings, "head")


def clock_position(started: str) -> int:
    """Return the position of a run that only its time can place: in ms since 1970."""
    return round(datetime.fromisoformat(started).timestamp() * 1000)


def run_row(summary: Row, folder: Path, seal: str) -> Row:
    """Return a run's row in the table of runs, from its summary and the hash of its seal."""
    run = {key: summary.get(key) for key in RUNS.columns.keys()}  # noqa: SIM118
    run |= {"id": folder.name, "folder": stored_place(folder), "seal": seal}
    run["day"] = str(datetime.fromisoformat(summary["started"]).astimezone().date())
    run["position"] = clock_position(summary["started"])
    return {key: _storable(v) if isinstance(v, str) else v for key, v in run.items()}


def rows_of(result: RunResult, seal: str) -> Rows:
    """Return all the rows that index a stored run, whose seal has this hash."""
    assert result.folder
    cause = leading_cause(result)
    run = run_row(result.summary() | {"cause": cause and cause.name}, result.folder, seal)
    groups: dict[tuple[Any, ...], list[Measurement]] = {}
    for step in result.steps:
        for m in step.measurements:
            if m.verdict is Verdict.FAIL or (
                m.verdict is Verdict.PASS and m.name not in VALIDITY_CHECKS
            ):
                key = (run["sequence"], step.id, m.name, m.unit, m.low, m.high)
                groups.setdefault(key, []).append(m)
    series = []
    readings = []
    for key, group in groups.items():
        # The same in every database, so that stations need not agree on numbers.
        series_id = int.from_bytes(hashlib.sha256(ascii(key).encode()).digest()[:_ID_BYTES])
        series.append(dict(zip(SERIES.columns.keys(), (series_id, *key), strict=True)))
        values = [m.value for m in group if math.isfinite(m.value) and not m.flaw]
        reading = {
            "run": run["id"],
            "series": series_id,
            "least": min(values, default=None),
            "most": max(values, default=None),
            "failed": int(any(m.verdict is Verdict.FAIL for m in group)),
        }
        readings.append(reading)
    return Rows(run, series, readings)


def _storable(text: str) -> str:
    return text.encode("utf-8", "replace").decode().replace("\0", "?")


def insert(connection: sa.Connection, batch: Sequence[Rows]) -> None:
    """Add the rows of these runs. A row that is there already stays as it is."""
    from sqlalchemy.dialects import postgresql, sqlite

    dialect: Any = postgresql if connection.dialect.name == "postgresql" else sqlite
    # In one order for all writers, or two of them could wait for each other.
    series = {row["id"]: row for rows in batch for row in rows.series}
    for table, values in (
        (SERIES, [series[series_id] for series_id in sorted(series)]),
        (RUNS, [rows.run for rows in batch]),
        (READINGS, [row for rows in batch for row in rows.readings]),
    ):
        if values:
            connection.execute(dialect.insert(table).on_conflict_do_nothing(), values)
