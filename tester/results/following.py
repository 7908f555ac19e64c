"""Bringing the index up to date with the ledger, whose order is the order of the runs."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import sqlalchemy as sa

from ecgtester.signals.errors import InputError

from ..model.storage import home, stored_place
from . import ledger
from .database import READINGS, REVISION, RUNS, STATE, Row, Rows, insert, rows_of, run_row
from .recovery import is_running, recover
from .stored import read_result

_BATCH = 200  # runs that are inserted together


@dataclass(frozen=True)
class Sealed:
    """A sealed run, and what the ledger says of it. One that it lacks has only folder and seal."""

    folder: Path
    seal: str
    summary: Row | None = None
    position: int | None = None

    def rows(self) -> Rows | None:
        """Return its rows. The ledger counts above the folder, which may be gone or changed."""
        rows = None
        with suppress(InputError, ValueError):
            rows = rows_of(read_result(self.folder), self.seal)
        if self.summary and not (rows and rows.run["label"] == self.summary["label"]):
            rows = Rows(run_row(self.summary, self.folder, self.seal), [], [])
        if rows and self.position is not None:
            rows.run["position"] = self.position
        return rows


@dataclass
class Bookmark:
    """How far the index has followed the ledger."""

    base: int = 0  # a run's position is this plus the byte at which its first entry ends
    end: int = 0  # the byte at which the next entry starts
    digest: str = ""  # of the last entry that was read
    unsealed: dict[Path, int] = field(default_factory=dict)  # the position of each that has begun

    @classmethod
    def stored_in(cls, connection: sa.Connection) -> "Bookmark | None":
        """Return an index's bookmark, if it has one that was made with the present tables."""
        text = connection.scalar(sa.select(STATE.c.value).where(STATE.c.key == "ledger"))
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            state = json.loads(text or "")
            if state["revision"] == REVISION:
                unsealed = {home() / place: int(at) for place, at in state["open"].items()}
                return cls(int(state["base"]), int(state["end"]), state["digest"], unsealed)
        return None

    def to_text(self) -> str:
        """Return it as the index stores it."""
        places = {stored_place(folder): at for folder, at in self.unsealed.items()}
        state = {"base": self.base, "end": self.end, "digest": self.digest, "open": places}
        return json.dumps(state | {"revision": REVISION})

    def fits_ledger(self) -> bool:
        """Whether the ledger still goes on from here, and has not been cut or replaced."""
        following = next(ledger.entries(self.end), None)
        if following and following.previous != self.digest:
            return False
        return ledger.size() >= self.end

    def read_on(self) -> Iterator[Sealed]:
        """Move to the ledger's end, and give the runs that were sealed on the way."""
        for entry in ledger.entries(self.end):
            self.end = entry.end
            self.digest = entry.digest
            here = self.base + entry.end
            if entry.event == "began":
                self.unsealed[entry.folder] = here
            elif entry.event == "sealed":
                # By its beginning, since a run that was cut off may be sealed after its retest.
                position = self.unsealed.pop(entry.folder, here)
                yield Sealed(entry.folder, entry.seal, entry.summary, position)


def follow(connection: sa.Connection, close_cut_off_runs: bool) -> None:
    """Index the runs that the ledger has gained since it was last followed."""
    bookmark = Bookmark.stored_in(connection)
    before = bookmark.to_text() if bookmark else None
    if not bookmark or not bookmark.fits_ledger():
        # The rows that are there stay: they are what shows a ledger that was cut.
        outdated = set() if bookmark else set(connection.scalars(sa.select(RUNS.c.id)))
        _add(connection, _strangers())
        bookmark = Bookmark(connection.scalar(sa.select(sa.func.max(RUNS.c.position))) or 0)
        _add(connection, bookmark.read_on(), outdated)
    _add(connection, bookmark.read_on())
    if close_cut_off_runs:
        _close_cut_off_runs(connection, bookmark)
    if bookmark.to_text() != before:
        connection.execute(STATE.delete().where(STATE.c.key == "ledger"))
        connection.execute(STATE.insert().values(key="ledger", value=bookmark.to_text()))


def _strangers() -> Iterator[Sealed]:
    """Give the sealed folders from before the ledger, or from another computer."""
    sealed = {path.parent for path in (home() / "runs").glob(f"*/{ledger.SEAL}")}
    for folder in sealed - {entry.folder for entry in ledger.entries()}:
        yield Sealed(folder, ledger.seal_of(folder))


def _close_cut_off_runs(connection: sa.Connection, bookmark: Bookmark) -> None:
    dead = [folder for folder in bookmark.unsealed if not is_running(folder)]
    if not dead:
        return
    _add(connection, bookmark.read_on())  # one may have ended just now
    for folder in dead:
        if folder in bookmark.unsealed and folder.is_dir():
            recover(folder)
    _add(connection, bookmark.read_on())
    for folder in dead:
        bookmark.unsealed.pop(folder, None)


def _add(
    connection: sa.Connection, runs: Iterator[Sealed], outdated: set[str] | None = None
) -> None:
    """Insert these runs. Those with the `outdated` ids have rows from older tables, to renew."""
    while some := list(islice(runs, _BATCH)):
        batch = [rows for run in some if (rows := run.rows())]
        for rows in batch:
            if outdated and rows.run["id"] in outdated:
                outdated.remove(rows.run["id"])
                _renew(connection, rows)
        insert(connection, batch)


def _renew(connection: sa.Connection, rows: Rows) -> None:
    """Make way for a run's rows. An archived run keeps its readings, which are nowhere else."""
    same = (RUNS.c.id == rows.run["id"]) & (RUNS.c.seal == rows.run["seal"])
    if connection.execute(RUNS.delete().where(same)).rowcount and rows.readings:
        connection.execute(READINGS.delete().where(READINGS.c.run == rows.run["id"]))
