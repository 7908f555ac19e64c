"""The hash chain over a computer's runs. Each line of the ledger holds the hash of the one before.

A finished run's folder has a seal, with the hash of each of its files; the ledger has the seal's.
"""

import errno
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock

from ..model.storage import home, stored_place, timestamp, write_whole

FORMAT = 1
SEAL = "seal.json"
RUNNING = ".running"  # a file in a run's folder, which is locked while the run goes on
_PATIENCE = 30.0  # s to wait for another writer
_TAIL = 65_536  # bytes at the ledger's end, in which its last entry is sought


@dataclass(frozen=True)
class Entry:
    """One line of the ledger, which says that a run began or was sealed."""

    event: str  # began or sealed
    folder: Path
    seal: str  # the hash of the folder's seal
    previous: str  # the hash of the line before
    digest: str  # of its own line
    end: int  # where the next line starts
    summary: dict[str, Any] | None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _entry(line: bytes, end: int) -> Entry | None:
    """Parse a line that ends at the byte `end`. It is None for what a power cut left of one."""
    try:
        data = json.loads(line)
        return Entry(
            event=data["event"],
            folder=home() / data["folder"],
            seal=data["seal"],
            previous=data["previous"],
            digest=_digest(line.strip()),
            end=end,
            summary=data.get("summary"),
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def _path() -> Path:
    return home() / "ledger.jsonl"


def entries(start: int = 0) -> Iterator[Entry]:
    """Give the ledger's entries in order, from the byte `start`. Damaged lines are passed over."""
    path = _path()
    if not path.exists():
        return
    with path.open("rb") as file:
        file.seek(start)
        end = start
        for line in file:
            end += len(line)
            if entry := _entry(line, end):
                yield entry


def append(
    event: Literal["began", "sealed"],
    folder: Path,
    seal: str = "",
    summary: dict[str, Any] | None = None,
) -> None:
    """Add an entry for a run's folder, and force it to disk. Raises OSError if it cannot."""
    root = home()
    root.mkdir(parents=True, exist_ok=True)
    place = stored_place(folder)
    with (
        FileLock(root / "ledger.lock", _PATIENCE),
        _path().open("a+b", buffering=0) as file,
    ):
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _TAIL))
        lines = file.read().split(b"\n")
        data = {
            "format": FORMAT,
            "time": timestamp(),
            "event": event,
            "folder": place,
            "seal": seal,
            "previous": _last_digest(lines),
            "summary": summary,
        }
        line = json.dumps(data).encode() + b"\n"
        if lines[-1]:  # a power cut left the last line unfinished
            line = b"\n" + line
        try:
            if file.write(line) != len(line):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.fsync(file.fileno())
        except OSError:
            file.truncate(size)  # the run will be an error, so this seal must not stand
            raise


def _last_digest(lines: list[bytes]) -> str:
    for line in reversed(lines):
        if entry := _entry(line, 0):
            return entry.digest
    return ""


def _digests(folder: Path) -> dict[str, str]:
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.name not in (SEAL, RUNNING) and path.suffix != ".part":
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            found[path.relative_to(folder).as_posix()] = digest
    return found


def seal(folder: Path, summary: dict[str, Any] | None = None) -> None:
    """Write a folder's seal, and enter it in the ledger with the run's summary."""
    text = json.dumps({"format": FORMAT, "files": _digests(folder)}, indent=1) + "\n"
    write_whole(folder / SEAL, text)
    append("sealed", folder, _digest(text.encode()), summary)


def seal_of(folder: Path) -> str:
    """Return the hash of a folder's seal, or "" if it has none."""
    return _digest((folder / SEAL).read_bytes()) if (folder / SEAL).is_file() else ""


def changes(folder: Path) -> list[str]:
    """Return in words how a folder differs from its own seal. Added files do not count."""
    try:
        sealed = dict(json.loads((folder / SEAL).read_bytes())["files"])
    except FileNotFoundError:
        return ["it has no seal"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return ["its seal is damaged"]
    now = _digests(folder)
    changed = [name for name, digest in sealed.items() if now.get(name) != digest]
    return [f"{name} was {'changed' if name in now else 'removed'}" for name in changed]


def size() -> int:
    """Return the ledger's length in bytes."""
    path = _path()
    return path.stat().st_size if path.exists() else 0


def first_seal(folder: Path) -> str:
    """Return the hash of the first seal that the ledger has for a folder, or "" if it has none."""
    if not size():
        return ""
    name = folder.name.encode(errors="replace")
    with _path().open("rb") as file:
        for line in file:
            if name not in line:
                continue  # far quicker than parsing it
            entry = _entry(line, 0)
            if entry and entry.seal and entry.folder.name == folder.name:
                return entry.seal
    return ""
