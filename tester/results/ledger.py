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
from typing import Any, BinaryIO, Literal

from filelock import FileLock

from ..model.storage import home, stored_place, timestamp, write_whole

FORMAT = 1
SEAL, RUNNING = "seal.json", ".running"
_PATIENCE = 30.0  # s
_TAIL = 65_536


@dataclass(frozen=True)
class Entry:
    event: str  # began or sealed
    folder: Path
    seal: str
    previous: str
    digest: str  # of its own line
    end: int  # where the next line starts
    summary: dict[str, Any] | None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _entry(line: bytes, end: int) -> Entry | None:
    """None for what a power cut left of a line."""
    try:
        data = json.loads(line)
        place, digest = home() / data["folder"], _digest(line.strip())
        return Entry(
            data["event"], place, data["seal"], data["previous"], digest, end, data.get("summary")
        )
    except (ValueError, KeyError, TypeError, RecursionError):
        return None


def entries(start: int = 0) -> Iterator[Entry]:
    path = home() / "ledger.jsonl"
    if path.exists():
        with path.open("rb") as file:
            yield from _from(file, start)


def _from(file: BinaryIO, start: int) -> Iterator[Entry]:
    file.seek(start)
    for line in file:
        start += len(line)
        if entry := _entry(line, start):
            yield entry


def append(
    event: Literal["began", "sealed"],
    folder: Path,
    seal: str = "",
    summary: dict[str, Any] | None = None,
) -> None:
    root = home()
    root.mkdir(parents=True, exist_ok=True)
    place = stored_place(folder)
    with (
        FileLock(root / "ledger.lock", _PATIENCE),
        (root / "ledger.jsonl").open("a+b", buffering=0) as file,
    ):
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _TAIL))
        lines = file.read().split(b"\n")
        last = next(filter(None, (_entry(line, 0) for line in reversed(lines))), None)
        data: dict[str, Any] = {
            "format": FORMAT,
            "time": timestamp(),
            "event": event,
            "folder": place,
        }
        data |= {"seal": seal, "previous": last.digest if last else "", "summary": summary}
        line = b"\n" * bool(lines[-1]) + json.dumps(data).encode() + b"\n"
        try:
            if file.write(line) != len(line):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.fsync(file.fileno())
        except OSError:
            file.truncate(size)  # the run will be an error, so this seal must not stand
            raise


def _digests(folder: Path) -> dict[str, str]:
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.name not in (SEAL, RUNNING) and path.suffix != ".part":
            with path.open("rb") as file:
                found[path.relative_to(folder).as_posix()] = hashlib.file_digest(
                    file, "sha256"
                ).hexdigest()
    return found


def seal(folder: Path, summary: dict[str, Any] | None = None) -> None:
    text = json.dumps({"format": FORMAT, "files": _digests(folder)}, indent=1) + "\n"
    write_whole(folder / SEAL, text)
    append("sealed", folder, _digest(text.encode()), summary)


def seal_of(folder: Path) -> str:
    """Its hash; empty if there is none."""
    return _digest((folder / SEAL).read_bytes()) if (folder / SEAL).is_file() else ""


def changes(folder: Path) -> list[str]:
    """How a folder differs from its own seal. Files that were added to it do not count."""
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
    path = home() / "ledger.jsonl"
    return path.stat().st_size if path.exists() else 0


def first_seal(folder: Path) -> str:
    """The one that this computer's ledger has for it; empty if it has none."""
    name = folder.name.encode(errors="replace")
    if size():
        with (home() / "ledger.jsonl").open("rb") as file:
            for entry in (_entry(line, 0) for line in file if name in line):
                if entry and entry.seal and entry.folder.name == folder.name:
                    return entry.seal
    return ""
