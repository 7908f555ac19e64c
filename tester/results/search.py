"""Finding runs in an index."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import sqlalchemy as sa

from ecgtester.signals.errors import InputError

from ..model.storage import home
from ..model.wording import serial_text
from .database import RUNS, Row
from .index import local_index
from .ledger import SEAL


@dataclass(frozen=True)
class Filter:
    """Which runs are wanted. Days are the station's own, and `since` and `until` both count."""

    serial: str | None = None
    lot: str | None = None
    station: str | None = None
    sequence: str | None = None
    verdict: str | None = None
    since: date | None = None
    until: date | None = None

    def __post_init__(self) -> None:
        if self.serial:  # which may come straight from a scanner
            object.__setattr__(self, "serial", serial_text(self.serial))

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        """Return an SQL condition on the table of runs for each field that is set."""
        found = []
        for key in ("serial", "lot", "station", "sequence", "verdict"):
            if value := getattr(self, key):
                found.append(RUNS.c[key] == value)
        if self.since:
            found.append(RUNS.c.day >= str(self.since))
        if self.until:
            found.append(RUNS.c.day <= str(self.until))
        return found


def parse_day(text: str | None) -> date | None:
    """Parse a date such as 2026-03-31, or raise InputError. A blank text gives None."""
    if not text or not text.strip():
        return None
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        raise InputError(f"'{text}' is not a date. Write it like 2026-03-31.") from None


def find(connection: sa.Connection, wanted: Filter, most: int | None = None) -> list[Row]:
    """Return the rows of the wanted runs, the newest first, and no more than `most`.

    Each has an `attempt`, which numbers those runs of a sequence on a serial that judged the unit.
    """
    earlier = RUNS.alias()
    attempt = sa.select(sa.func.count() + 1).where(*earlier_attempts(earlier)).scalar_subquery()
    counted = sa.case((RUNS.c.outcome.is_not(None), attempt)).label("attempt")
    columns = [column for column in RUNS.c if column.name not in ("result", "position")]
    query = sa.select(*columns, counted).where(*wanted.conditions())
    rows = connection.execute(query.order_by(RUNS.c.position.desc()).limit(most)).mappings()
    return [{**row, "folder": str(home() / row["folder"])} for row in rows]


def folders_of(wanted: Filter) -> list[Path]:
    """Return the folders of this computer's wanted runs, the oldest first."""
    query = sa.select(RUNS.c.folder).where(*wanted.conditions()).order_by(RUNS.c.position)
    with local_index() as index:
        return [home() / place for place in index.scalars(query)]


def earlier_attempts(earlier: sa.FromClause) -> list[sa.ColumnElement[bool]]:
    """Return the conditions that make `earlier` an earlier attempt on the same unit as a run.

    `earlier` is an alias of the table of runs.
    """
    same = [earlier.c[key] == RUNS.c[key] for key in ("serial", "sequence", "simulated")]
    return [*same, earlier.c.outcome.is_not(None), earlier.c.position < RUNS.c.position]


def run_folder(name: str | Path) -> Path:
    """Return a run's folder, given that folder, the run's id or the end of it, or `last`."""
    path = Path(name).expanduser()
    path = path.parent if path.name == "result.json" else path
    if path.is_dir() and (path / "result.json").exists() and (path / SEAL).exists():
        return path.absolute()
    with local_index() as index:  # which also closes a run that was cut off
        if path.is_dir() and str(name) != "last":
            return path.absolute()
        query = sa.select(RUNS.c.id, RUNS.c.folder).order_by(RUNS.c.position.desc())
        if str(name) == "last":
            query = query.limit(1)
        else:
            query = query.where(RUNS.c.id.endswith(str(name), autoescape=True)).limit(2)
        found = index.execute(query).all()
    if len(found) != 1:
        trouble = "fits several runs" if found else "is not a run's folder or id"
        raise InputError(f"'{name}' {trouble}. `results list --serial N` finds one.")
    return home() / str(found[0].folder)
