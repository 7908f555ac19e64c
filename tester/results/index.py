"""This computer's index of its runs. It follows the ledger, and is made anew if it is lost."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock

from ecgtester.signals.errors import InputError
from ecgtester.signals.held_files import delete_file, replace_file

from ..model.storage import home, stored_place
from . import ledger
from .database import STATE, Row, Rows, insert, migrate, rows_of, run_row
from .recovery import is_running, recover
from .stored import read_result

_BATCH = 500  # runs that are inserted together
_PATIENCE = 600.0  # s to wait for another process that is bringing the index up to date
_Sealed = tuple[Path, str, Row | None]  # a folder, its seal, and what the ledger says of it


@contextmanager
def local_index() -> Iterator[sa.Connection]:
    """Give a connection to the index, once it is up to date.

    Any run that was cut off is first closed as aborted. Trouble with the database is raised as
    OSError.
    """
    home().mkdir(parents=True, exist_ok=True)
    path = home() / "index.sqlite"
    try:
        with FileLock(home() / "index.lock", _PATIENCE):
            try:
                engine = _refreshed(path)
            except sa.exc.DatabaseError as error:
                if isinstance(error, sa.exc.OperationalError) and "no such" not in str(error.orig):
                    raise  # the disk's trouble, not the file's
                replace_file(path, path.with_suffix(".damaged"))
                engine = _refreshed(path)
        with engine.connect() as connection:
            yield connection
    except sa.exc.DBAPIError as error:
        raise OSError(f"{path}: {error.orig}") from error


_ENGINES: dict[Path, sa.Engine] = {}  # each keeps its compiled statements, and no connection


def _engine(path: Path) -> sa.Engine:
    url = sa.URL.create("sqlite", database=str(path))
    made = sa.create_engine(url, poolclass=sa.NullPool, connect_args={"timeout": 30})
    return _ENGINES.setdefault(path.absolute(), made)


def _refreshed(path: Path) -> sa.Engine:
    if not (path.exists() and path.stat().st_size):
        # SQLite commits each table as it is made, so a new file gets its name only when whole.
        draft = path.with_suffix(".part")
        for stale in (draft, *home().glob("index.*-journal")):
            delete_file(stale)
        with _engine(draft).begin() as connection:
            migrate(connection)
        replace_file(draft, path)
    engine = _engine(path)
    with engine.begin() as connection:
        migrate(connection)
        _follow(connection)
    return engine


@dataclass
class _Bookmark:
    """How far the index has followed the ledger."""

    end: int = 0  # the byte at which the next entry starts
    digest: str = ""  # of the last entry that was read
    unsealed: set[Path] = field(default_factory=set)  # the runs that had begun but not ended

    @classmethod
    def from_text(cls, text: str) -> "_Bookmark":
        state = json.loads(text)
        return cls(state["end"], state["digest"], {home() / place for place in state["open"]})

    def to_text(self) -> str:
        places = sorted(map(stored_place, self.unsealed))
        return json.dumps({"end": self.end, "digest": self.digest, "open": places})

    def fits_ledger(self) -> bool:
        """Whether the ledger still goes on from here, and has not been cut or replaced."""
        following = next(ledger.entries(self.end), None)
        if following and following.previous != self.digest:
            return False
        return ledger.size() >= self.end

    def read_on(self) -> Iterator[_Sealed]:
        """Move to the ledger's end, and give the runs that were sealed on the way."""
        for entry in ledger.entries(self.end):
            self.end = entry.end
            self.digest = entry.digest
            if entry.event == "began":
                self.unsealed.add(entry.folder)
            else:
                self.unsealed.discard(entry.folder)
            if entry.event == "sealed":
                yield entry.folder, entry.seal, entry.summary


def _follow(connection: sa.Connection) -> None:
    """Index the runs that the ledger has gained since it was last followed."""
    stored = connection.scalar(sa.select(STATE.c.value).where(STATE.c.key == "ledger"))
    bookmark = _Bookmark.from_text(stored) if stored else None
    if not bookmark or not bookmark.fits_ledger():
        _add_strangers(connection)
        bookmark = _Bookmark()
    _add(connection, bookmark.read_on())
    _close_cut_off_runs(connection, bookmark)
    text = bookmark.to_text()
    if text != stored:
        connection.execute(STATE.delete().where(STATE.c.key == "ledger"))
        connection.execute(STATE.insert().values(key="ledger", value=text))


def _add_strangers(connection: sa.Connection) -> None:
    """Index the sealed folders from before the ledger, or from another computer."""
    sealed = {path.parent for path in (home() / "runs").glob(f"*/{ledger.SEAL}")}
    strangers = sealed - {entry.folder for entry in ledger.entries()}
    _add(connection, ((folder, ledger.seal_of(folder), None) for folder in strangers))


def _close_cut_off_runs(connection: sa.Connection, bookmark: _Bookmark) -> None:
    dead = {folder for folder in bookmark.unsealed if not is_running(folder)}
    if not dead:
        return
    _add(connection, bookmark.read_on())  # one may have ended just now
    for folder in dead & bookmark.unsealed:
        if folder.is_dir():
            recover(folder)
        bookmark.unsealed.discard(folder)
    _add(connection, bookmark.read_on())


def _add(connection: sa.Connection, runs: Iterator[_Sealed]) -> None:
    while some := list(islice(runs, _BATCH)):
        batch = [_rows(folder, seal, summary) for folder, seal, summary in some]
        insert(connection, [rows for rows in batch if rows])


def _rows(folder: Path, seal: str, summary: Row | None) -> Rows | None:
    """Return a run's rows. The ledger counts above the folder, which may be gone or changed."""
    rows = None
    with suppress(InputError, ValueError):
        rows = rows_of(read_result(folder), seal)
    if summary and not (rows and rows.run["label"] == summary["label"]):
        return Rows(run_row(summary, folder, seal), [], [])
    return rows
