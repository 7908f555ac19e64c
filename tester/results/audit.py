"""Checking each row of the index against the ledger and the run's folder."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from math import inf

import sqlalchemy as sa

from . import ledger
from .database import READINGS, RUNS, SERIES, Row, run_row
from .following import Bookmark, Sealed
from .index import Index
from .recovery import Integrity

_REMEDY = "Delete index.sqlite to have it made anew"
_ZONES = (-12, 0, 14)  # hours from UTC: the ends and the middle of the world's time zones
_CHECKED_APART = ("day", "position")

_RUN = RUNS.select().where(RUNS.c.id == sa.bindparam("run"))
_READINGS = (
    sa.select(READINGS, SERIES)
    .outerjoin_from(READINGS, SERIES, READINGS.c.series == SERIES.c.id)
    .where(READINGS.c.run == sa.bindparam("run"))
)


def check_index(index: Index) -> Iterator[Integrity]:
    """Give a finding for each sealed run whose rows are missing, edited or out of order.

    A damaged file is first made anew. A row of a run that the ledger lacks is left to `verify`.
    """
    if not index.is_sound():
        index.rebuild()
    followed = Bookmark.stored_in(index) or Bookmark()
    reader = Bookmark()
    seen = set()
    positions = []
    for run in reader.read_on():
        if reader.end > followed.end:
            break  # sealed since the index was opened
        name = run.folder.name
        if name in seen:
            continue  # the first seal stands
        row = index.execute(_RUN, {"run": name}).mappings().first()
        if row:
            seen.add(name)
            positions.append((run.position, row["position"], name))
        if trouble := _trouble(index, run, dict(row) if row else None):
            yield Integrity(name, f"{trouble}. {_REMEDY}")
    before = -inf
    for _, position, name in sorted(positions):
        if isinstance(position, int) and position > before:
            before = position
            continue
        yield Integrity(name, f"the index has it out of the ledger's order. {_REMEDY}")
        before = position if isinstance(position, int) else before


def _trouble(index: Index, run: Sealed, row: Row | None) -> str:
    rows = run.rows()
    if not rows:  # it was cut off before it had a result, or is gone and has no summary
        return "the index gives it a result that it lacks" if row and _is_as_sealed(run) else ""
    if not row:
        return "the index lacks it"
    differing = _differing(row, rows.run)
    series = {each["id"]: each for each in rows.series}
    expected = {each["series"]: each | series[each["series"]] for each in rows.readings}
    found = index.execute(_READINGS, {"run": row["id"]}).mappings()
    if {each["series"]: dict(each) for each in found} != expected:
        differing.append("readings")
    if differing and not _is_as_sealed(run):
        # A folder that is gone or changed is no witness, and has its own finding.
        differing = []
        if run.summary:
            known = run_row(run.summary, run.folder, run.seal)
            differing = [key for key in _differing(row, known) if known[key] is not None]
    return f"the index differs from the record in: {', '.join(differing)}" if differing else ""


def _is_as_sealed(run: Sealed) -> bool:
    return ledger.seal_of(run.folder) == run.seal and not ledger.changes(run.folder)


def _differing(row: Row, expected: Row) -> list[str]:
    keys = [key for key in expected if key not in _CHECKED_APART and row[key] != expected[key]]
    # The index may have been made in another time zone.
    started = datetime.fromisoformat(expected["started"])
    utc = started - (started.utcoffset() or timedelta())
    days = {str((utc + timedelta(hours=hours)).date()) for hours in _ZONES}
    return keys if row["day"] in days else [*keys, "day"]
