"""The hash chain over a computer's runs. Each line of the ledger holds the hash of the one before.

A finished run's folder has a seal, with the hash of each of its files; the ledger has the seal's.
The station's key signs each seal and each line. Those of format 1 are unsigned.
"""

import errno
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock

from ..model.storage import home, stored_place, timestamp, write_whole
from . import keys

FORMAT = 2
LEDGER = "ledger.jsonl"
SEAL = "seal.json"
RUNNING = ".running"  # a file in a run's folder, which is locked while the run goes on
_PATIENCE = 30.0  # s to wait for another writer
_TAIL = 65_536  # bytes at the ledger's end, in which its last entry is sought


@dataclass(frozen=True)
class Entry:
    """One line of the ledger, which says that a run began, was sealed or was approved."""

    event: str  # began, sealed or approved
    folder: Path
    seal: str  # the hash of the folder's seal
    previous: str  # the hash of the line before
    digest: str  # of its own line
    end: int  # where the next line starts
    summary: dict[str, Any] | None
    data: dict[str, Any] = field(default_factory=dict, compare=False)  # the whole line

    @property
    def key(self) -> str:
        """The public key that it claims to be signed with, or "" if it is unsigned."""
        return str(self.data.get("key", ""))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _entry(line: bytes, end: int) -> Entry | None:
    """Parse a line that ends at the byte `end`. It is None for what a power cut left of one."""
    try:
        data = json.loads(line)
        return Entry(
            event=data["event"],
            folder=_folder(data["folder"]),
            seal=data["seal"],
            previous=data["previous"],
            digest=_digest(line.strip()),
            end=end,
            summary=data.get("summary"),
            data=data,
        )
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return None


def _folder(place: str) -> Path:
    """Return where a run is. A restored backup has in `runs` those that were saved elsewhere."""
    folder = home() / place
    if place.startswith("runs/") or os.access(folder, os.F_OK):
        return folder
    restored = home() / "runs" / folder.name
    return restored if restored.is_dir() else folder


def _path() -> Path:
    return home() / LEDGER


def lock() -> FileLock:
    """Return the lock that whoever writes the ledger, the key or the note holds."""
    home().mkdir(parents=True, exist_ok=True)
    return FileLock(home() / "ledger.lock", _PATIENCE)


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


def entries_of(folder: Path) -> list[Entry]:
    """Return the entries about the run of this folder's name, in order."""
    if not size():
        return []
    name = json.dumps(folder.name)[1:-1].encode()
    found = []
    end = 0
    with _path().open("rb") as file:
        for line in file:
            end += len(line)
            entry = _entry(line, end) if name in line else None  # far quicker than parsing each
            if entry and entry.folder.name == folder.name:
                found.append(entry)
    return found


def append(
    event: Literal["began", "sealed", "approved"],
    folder: Path,
    seal: str = "",
    summary: dict[str, Any] | None = None,
    approval: dict[str, str] | None = None,
) -> None:
    """Add a signed entry for a run's folder, and force it to disk. Raises OSError if it cannot."""
    with lock(), _path().open("a+b", buffering=0) as file:
        key = keys.station_key()
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - _TAIL))
        lines = file.read().split(b"\n")
        last = next(filter(None, (_entry(line, 0) for line in reversed(lines))), None)
        data: dict[str, Any] = {
            "format": FORMAT,
            "time": timestamp(),
            "event": event,
            "folder": stored_place(folder),
            "seal": seal,
            "previous": last.digest if last else "",
            "summary": summary,
        }
        if approval:
            data["approval"] = approval
        if not last or last.key != keys.public(key):
            data["new_key"] = {"replaces": last.key if last else ""}
        note = keys.read_note() or note_as_it_stands()
        if note.line and not has_line(note.line):
            # The note is about to move on, so the loss goes on the record for good.
            data["lost"] = note.run
            note = replace(note, lost=[*note.lost, note.run])
        line = json.dumps(keys.signed(data, key)).encode()
        known = sorted({*note.keys, keys.public(key)})
        note = replace(note, run=folder.name, line=_digest(line), keys=known)
        # A power cut may have left the last line unfinished.
        line = (b"\n" if lines[-1] else b"") + line + b"\n"
        try:
            if file.write(line) != len(line):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.fsync(file.fileno())
            keys.write_note(note)
        except OSError:
            file.truncate(size)  # the run will be an error, so this seal must not stand
            raise


def has_line(digest: str) -> bool:
    """Whether the ledger has the line with this hash. A recent one is found quickly."""
    if not size():
        return False
    with _path().open("rb") as file:
        for start in (max(0, size() - _TAIL), 0):
            file.seek(start)
            if any(_digest(line.strip()) == digest for line in file):
                return True
    return False


def hash_of_start(length: int) -> str:
    """Return the hash of the ledger's first bytes."""
    if not (length and size()):
        return _digest(b"")
    with _path().open("rb") as file:
        return _digest(file.read(min(length, size())))


def note_as_it_stands() -> keys.Note:
    """Return the note that a station makes of a ledger which it meets for the first time."""
    known: set[str] = set()
    lost = []
    unsigned = 0
    run = line = ""
    for entry in entries():
        run, line = entry.folder.name, entry.digest
        if entry.key:
            known.add(entry.key)
        elif not known:
            unsigned = entry.end
        if "lost" in entry.data:
            lost.append(str(entry.data["lost"]))
    return keys.Note(run, line, sorted(known), unsigned, hash_of_start(unsigned), lost)


def _digests(folder: Path) -> dict[str, str]:
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.is_file() and path.name not in (SEAL, RUNNING) and path.suffix != ".part":
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            found[path.relative_to(folder).as_posix()] = digest
    return found


def seal(folder: Path, summary: dict[str, Any] | None = None) -> None:
    """Write a folder's signed seal, and enter it in the ledger with the run's summary."""
    with lock():
        key = keys.station_key()
    data = {"format": FORMAT, "run": folder.name, "files": _digests(folder)}
    text = json.dumps(keys.signed(data, key), indent=1) + "\n"
    write_whole(folder / SEAL, text)
    append("sealed", folder, _digest(text.encode()), summary)


def seal_of(folder: Path) -> str:
    """Return the hash of a folder's seal, or "" if it has none."""
    return _digest((folder / SEAL).read_bytes()) if (folder / SEAL).is_file() else ""


def read_seal(folder: Path) -> dict[str, Any]:
    """Return what a folder's seal holds, which is nothing if it is missing or damaged."""
    try:
        return dict(json.loads((folder / SEAL).read_bytes()))
    except (OSError, ValueError, TypeError, RecursionError):
        return {}


def changes(folder: Path) -> list[str]:
    """Return in words how a folder differs from its own seal. Added files do not count."""
    data = read_seal(folder)
    sealed = data.get("files")
    if not isinstance(sealed, dict):
        return ["its seal is damaged" if (folder / SEAL).exists() else "it has no seal"]
    if (data.get("format") != 1 or "key" in data) and not keys.signature_holds(data):
        return ["its seal was changed, and does not fit its signature"]
    now = _digests(folder)
    changed = [name for name, digest in sealed.items() if now.get(name) != digest]
    return [f"{name} was {'changed' if name in now else 'removed'}" for name in changed]


def size() -> int:
    """Return the ledger's length in bytes."""
    path = _path()
    return path.stat().st_size if path.exists() else 0


def unsigned_runs() -> set[str]:
    """Return the ids of the runs that were begun with no signature."""
    return {entry.folder.name for entry in entries() if not entry.key}
