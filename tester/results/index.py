"""This computer's index of its runs. It follows the ledger, and is made anew if it is lost."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import sqlalchemy as sa
from filelock import FileLock

from ecgtester.signals.held_files import delete_file, replace_file

from ..model.storage import home
from .database import migrate
from .following import follow
from .ledger import LEDGER

_NAME = "index.sqlite"
_PATIENCE = 600.0  # s to wait for another process that is bringing the index up to date
_SIGNS_OF_DAMAGE = ("no such", "already exists", "duplicate column", "decode", "file format")


class Index(sa.Connection):
    """A connection that makes the index anew, and asks again, if a query meets a damaged page.

    Checking every page at each opening would cost the line seconds for each unit.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(_engine(path))
        self.path = path

    def execute(self, statement: Any, *arguments: Any, **options: Any) -> Any:
        """Run a statement. A query's rows are all fetched, since any of them may be damaged."""
        run: Callable[[], Any] = partial(super().execute, statement, *arguments, **options)
        if not isinstance(statement, sa.Select):
            return run()
        try:
            return run().freeze()()
        except sa.exc.DatabaseError as error:
            if not _is_damage(error):
                raise
        self.rebuild()
        return run()

    def scalar(self, statement: Any, *arguments: Any, **options: Any) -> Any:
        """Return the first value that a query gives."""
        return self.execute(statement, *arguments, **options).scalar()

    def is_sound(self) -> bool:
        """Whether SQLite finds every page of the file in order."""
        try:
            return self.exec_driver_sql("PRAGMA integrity_check(1)").scalar() == "ok"
        except sa.exc.DatabaseError as error:
            if not _is_damage(error):
                raise
            return False

    def rebuild(self) -> None:
        """Set the file aside, and make it anew from the ledger and the folders."""
        self.invalidate()  # closes the file; the next query opens the new one
        self.rollback()
        with _lock(self.path):
            _make_anew(self.path)


@contextmanager
def local_index() -> Iterator[Index]:
    """Give a connection to the index, once it is up to date.

    Any run that was cut off is first closed as aborted. A data folder that cannot be written is
    left as it is, and a passing copy of its index serves. Trouble with the database is raised as
    OSError.
    """
    home().mkdir(parents=True, exist_ok=True)
    path = home() / _NAME
    try:
        with ExitStack() as stack:
            if _is_read_only():
                path = _copy_into(Path(stack.enter_context(TemporaryDirectory())))
            with _lock(path):
                try:
                    _refresh(path)
                except sa.exc.DatabaseError as error:
                    if not _is_damage(error):
                        raise
                    _make_anew(path)
            index = Index(path)
            with index:
                yield index
    except sa.exc.DBAPIError as error:
        raise OSError(f"{path}: {error.orig}") from error


def _is_read_only() -> bool:
    paths = (home(), home() / _NAME, home() / LEDGER)
    if any(path.exists() and not os.access(path, os.W_OK) for path in paths):
        return True
    try:  # on Windows, only an attempt shows what a share or an access list allows
        (home() / "index.lock").open("ab").close()
    except PermissionError:
        return True
    return False


def _copy_into(folder: Path) -> Path:
    for name in (_NAME, f"{_NAME}-journal"):
        with suppress(FileNotFoundError, PermissionError):
            shutil.copyfile(home() / name, folder / name)
    return folder / _NAME


def _is_damage(error: sa.exc.DatabaseError) -> bool:
    """Whether the trouble is the file's, and not the disk's or a lock's."""
    if isinstance(error, sa.exc.OperationalError):
        return any(sign in str(error.orig) for sign in _SIGNS_OF_DAMAGE)
    return type(error) in (sa.exc.DatabaseError, sa.exc.IntegrityError, sa.exc.DataError)


def _lock(path: Path) -> FileLock:
    return FileLock(path.with_suffix(".lock"), _PATIENCE)


@lru_cache(maxsize=8)  # each keeps its compiled statements, and no connection
def _engine(path: Path) -> sa.Engine:
    url = sa.URL.create("sqlite", database=str(path))
    return sa.create_engine(url, poolclass=sa.NullPool, connect_args={"timeout": 30})


def _make_anew(path: Path) -> None:
    replace_file(path, path.with_suffix(".damaged"))
    _refresh(path)


def _refresh(path: Path) -> None:
    if not (path.exists() and path.stat().st_size):
        # SQLite commits each table as it is made, so a new file gets its name only when whole.
        draft = path.with_suffix(".part")
        for stale in (draft, *path.parent.glob("index.*-journal")):
            delete_file(stale)
        with _engine(draft).begin() as connection:
            migrate(connection)
        replace_file(draft, path)
    with _engine(path).begin() as connection:
        connection.exec_driver_sql("BEGIN")  # or a power cut could leave half a migration
        migrate(connection)
        follow(connection, close_cut_off_runs=path.parent == home())
