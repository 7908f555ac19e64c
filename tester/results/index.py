"""This computer's index of its runs. It follows the ledger, and is made anew if it is lost."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

import sqlalchemy as sa
from filelock import FileLock

from ecgtester.signals.errors import InputError

from ..model.storage import home, stored_place
from . import ledger
from .database import STATE, Row, Rows, insert, migrate, rows_of, run_row
from .recovery import is_running, recover
from .stored import read_result

_BATCH, _PATIENCE = 500, 600.0
_Sealed = tuple[Path, str, Row | None]  # a folder, its seal, and what the ledger says of it


@contextmanager
def local_index() -> Iterator[sa.Connection]:
    """Up to date, with any run that was cut off closed as aborted."""
    home().mkdir(parents=True, exist_ok=True)
    path = home() / "index.sqlite"
    try:
        with FileLock(home() / "index.lock", _PATIENCE):
            try:
                engine = _refreshed(path)
            except sa.exc.DatabaseError as error:
                if isinstance(error, sa.exc.OperationalError) and "no such" not in str(error.orig):
                    raise  # the disk's trouble, not the file's
                path.replace(path.with_suffix(".damaged"))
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
            stale.unlink(missing_ok=True)
        with _engine(draft).begin() as connection:
            migrate(connection)
        draft.replace(path)
    engine = _engine(path)
    with engine.begin() as connection:
        migrate(connection)
        _follow(connection)
    return engine


def _follow(connection: sa.Connection) -> None:
    stored = connection.scalar(sa.select(STATE.c.value).where(STATE.c.key == "ledger"))
    state = json.loads(stored or '{"end": 0, "digest": "", "open": []}')
    first, size = next(ledger.entries(state["end"]), None), ledger.size()
    if not stored or size < state["end"] or (first and first.previous != state["digest"]):
        # Folders from before the ledger, or from another computer, are runs too.
        sealed = (home() / "runs").glob(f"*/{ledger.SEAL}")
        strangers = {path.parent for path in sealed} - {entry.folder for entry in ledger.entries()}
        _add(connection, ((folder, ledger.seal_of(folder), None) for folder in strangers))
        state = {"end": 0, "digest": "", "open": []}
    unsealed = {home() / place for place in state["open"]}

    def newly_sealed() -> Iterator[_Sealed]:
        for entry in ledger.entries(state["end"]):
            state.update(end=entry.end, digest=entry.digest)
            (unsealed.add if entry.event == "began" else unsealed.discard)(entry.folder)
            if entry.event == "sealed":
                yield entry.folder, entry.seal, entry.summary

    _add(connection, newly_sealed())
    if dead := {folder for folder in unsealed if not is_running(folder)}:
        _add(connection, newly_sealed())  # one may have ended just now
        for folder in dead & unsealed:
            if folder.is_dir():
                recover(folder)
            unsealed.discard(folder)
        _add(connection, newly_sealed())
    if (text := json.dumps(state | {"open": sorted(map(stored_place, unsealed))})) != stored:
        connection.execute(STATE.delete().where(STATE.c.key == "ledger"))
        connection.execute(STATE.insert().values(key="ledger", value=text))


def _add(connection: sa.Connection, runs: Iterator[_Sealed]) -> None:
    while some := list(islice(runs, _BATCH)):
        insert(connection, [rows for each in some if (rows := _rows(*each))])


def _rows(folder: Path, seal: str, summary: Row | None) -> Rows | None:
    """The ledger's word goes before the folder's, which may be gone or changed by now."""
    rows = None
    with suppress(InputError, ValueError):
        rows = rows_of(read_result(folder), seal)
    if summary and not (rows and rows.run["label"] == summary["label"]):
        return Rows(run_row(summary, folder, seal), [], [])
    return rows
