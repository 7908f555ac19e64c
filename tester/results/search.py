"""Finding runs in an index."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from ecgtester.signals.errors import InputError

from ..model.storage import home
from .database import RUNS, Row
from .index import local_index


@dataclass(frozen=True)
class Filter:
    """Days are the station's own, and both ends count."""

    serial: str | None = None
    lot: str | None = None
    station: str | None = None
    sequence: str | None = None
    verdict: str | None = None
    since: date | None = None
    until: date | None = None

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        keys = ("serial", "lot", "station", "sequence", "verdict")
        found = [RUNS.c[key] == value for key in keys if (value := getattr(self, key))]
        found += [RUNS.c.day >= str(self.since)] if self.since else []
        return found + ([RUNS.c.day <= str(self.until)] if self.until else [])


def day(text: str | None) -> date | None:
    try:
        return date.fromisoformat(text.strip()) if text and text.strip() else None
    except ValueError:
        raise InputError(f"'{text}' is not a date. Write it like 2026-03-31.") from None


def find(connection: sa.Connection, wanted: Filter, most: int | None = None) -> list[Row]:
    """The newest first. `attempt` counts the runs of a sequence on a serial that judged it."""
    earlier = RUNS.alias()
    attempt = sa.select(sa.func.count() + 1).where(*before(earlier)).scalar_subquery()
    counted = sa.case((RUNS.c.outcome.is_not(None), attempt)).label("attempt")
    query = sa.select(*(c for c in RUNS.c if c.name != "result"), counted).where(
        *wanted.conditions()
    )
    rows = connection.execute(query.order_by(RUNS.c.started.desc()).limit(most)).mappings()
    return [{**row, "folder": str(home() / row["folder"])} for row in rows]


def before(earlier: sa.FromClause) -> list[sa.ColumnElement[bool]]:
    """The attempts on the same unit before a run."""
    same = [earlier.c[key] == RUNS.c[key] for key in ("serial", "sequence", "simulated")]
    return [*same, earlier.c.outcome.is_not(None), earlier.c.started < RUNS.c.started]


def run_folder(name: str | Path) -> Path:
    """From a folder, a run's id or the end of one, or `last`."""
    path = Path(name).expanduser()
    path = path.parent if path.name == "result.json" else path
    if path.is_dir() and (path / "result.json").exists() and (path / "seal.json").exists():
        return path.absolute()
    with local_index() as index:  # which also closes a run that was cut off
        if path.is_dir() and str(name) != "last":
            return path.absolute()
        query = sa.select(RUNS.c.id, RUNS.c.folder).order_by(RUNS.c.started.desc())
        wanted = RUNS.c.id.endswith(str(name), autoescape=True)
        found = index.execute(
            query.limit(1) if str(name) == "last" else query.where(wanted).limit(2)
        ).all()
    if len(found) != 1:
        trouble = "fits several runs" if found else "is not a run's folder or id"
        raise InputError(f"'{name}' {trouble}. `results list --serial N` finds one.")
    return home() / str(found[0].folder)
