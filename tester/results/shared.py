"""A PostgreSQL that many stations send their runs to. No message ever holds its password."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError

from ..model.storage import home
from . import ledger
from .database import RUNS, Rows, clock_position, insert, migrate, rows_of
from .index import local_index
from .stored import read_result
from .trust import TAKEN_BACK, Trust

_BATCH = 200  # runs in one transaction
_TIMEOUTS = {"connect_timeout": 10, "keepalives_idle": 20, "keepalives_interval": 5}  # s


@dataclass
class Synced:
    """How many runs were sent or were on the server already, and which were refused."""

    sent: int = 0
    already_there: int = 0
    refused: dict[str, str] = field(default_factory=dict)  # why, by run


def _url(text: str) -> sa.URL:
    try:
        url = sa.make_url(text.strip().replace("postgres://", "postgresql://", 1))
    except (sa.exc.ArgumentError, ValueError):
        url = None
    # A bare @ or / in a password would end up in the host's or the database's name.
    if not url or url.get_backend_name() != "postgresql" or "@" in f"{url.host}{url.database}":
        raise InputError(
            "write the database like postgresql://USER@HOST/NAME. Give a password in PGPASSWORD, "
            "or percent-encoded after USER:."
        )
    return url.set(drivername="postgresql+psycopg")


@contextmanager
def shared_database(text: str) -> Iterator[sa.Connection]:
    """Give a connection to the PostgreSQL at this URL, with its tables up to date.

    Raises InputError for a bad URL, and DeviceError for trouble with the server.
    """
    url = _url(text)
    timeouts = {key: value for key, value in _TIMEOUTS.items() if key not in url.query}
    try:
        engine = sa.create_engine(url, poolclass=sa.NullPool, connect_args=timeouts)
    except ImportError:
        raise InputError('PostgreSQL needs an extra: pip install ".[postgresql]"') from None
    try:
        with engine.connect() as connection:
            migrate(connection)
            connection.commit()
            yield connection
    except sa.exc.SQLAlchemyError as error:
        cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        for secret in filter(None, (url.password, *url.normalized_query.get("password", ()))):
            cause = cause.replace(secret, "***").replace(quote(secret), "***")
        raise DeviceError(f"The shared database: {cause}. Nothing is lost; try again.") from None


def sync(text: str) -> Synced:
    """Send to the database at this URL the sealed runs that it lacks, each whole or not at all."""
    with shared_database(text) as server:
        with local_index() as index:
            columns = (RUNS.c[key] for key in ("id", "folder", "seal", "serial", "started"))
            ours = index.execute(sa.select(*columns).order_by(RUNS.c.position)).all()
        positions = _shared_positions(ours)
        trust = Trust.here()
        done = Synced(refused={run: TAKEN_BACK for run in trust.lost if run not in positions})
        for start in range(0, len(ours), _BATCH):
            some = ours[start : start + _BATCH]
            batch = []
            query = sa.select(RUNS.c.id, RUNS.c.seal, RUNS.c.position)
            query = query.where(RUNS.c.id.in_([run.id for run in some]))
            theirs = {row.id: row for row in server.execute(query)}
            for run in some:
                try:
                    if run.id not in theirs:
                        batch.append(_rows_if_intact(home() / run.folder, run.seal, trust))
                        batch[-1].run["position"] = positions[run.id]
                    elif theirs[run.id].seal != run.seal:
                        raise InputError("the server holds it with another seal")
                    else:
                        done.already_there += 1
                        if theirs[run.id].position < positions[run.id]:  # placed by a migration
                            moved = RUNS.update().values(position=positions[run.id])
                            server.execute(moved.where(RUNS.c.id == run.id))
                except InputError as error:
                    done.refused[run.id] = str(error)
            insert(server, batch)
            server.commit()
            done.sent += len(batch)
        return done


def _shared_positions(runs: Sequence[sa.Row[Any]]) -> dict[str, int]:
    """Return by id the positions on the server of a station's runs, given in the ledger's order.

    Stations have only the clock in common. So a run stands at its time, but never before an
    earlier run of this station on the same serial.
    """
    positions = {}
    latest: dict[str, int] = {}
    for run in runs:
        position = clock_position(run.started)
        if run.serial:
            position = latest[run.serial] = max(position, latest.get(run.serial, 0) + 1)
        positions[run.id] = position
    return positions


def _rows_if_intact(folder: Path, seal: str, trust: Trust) -> Rows:
    result = read_result(folder)
    changed = trust.doubts(folder, vouching=True)
    if ledger.seal_of(folder) != seal:
        changed.append("its seal was changed")
    if changed:
        raise InputError(changed[0])
    rows = rows_of(result, seal)
    rows.run["result"] = (folder / "result.json").read_text(encoding="utf-8")
    return rows
