"""A data folder in one zip file, with the public keys and never the private one."""

import hashlib
import json
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from ecgtester.signals.errors import InputError
from ecgtester.signals.held_files import delete_file, replace_file

from ..model.storage import home, timestamp
from . import keys, ledger
from .recovery import is_running
from .trust import Trust

FORMAT = 1
_MANIFEST = "backup.json"
_LARGEST_MANIFEST = 500_000_000  # bytes
_BLOCK = 1 << 20  # bytes
_KEPT = ("runs", "stations")  # the data folder's folders that a backup holds
# A name that could lead out of its folder, on any system.
_UNSAFE = re.compile(r"[\\:\x00-\x1f]|^[. ]*$")
# What reading a damaged archive may raise.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError),
    *(ValueError, KeyError, TypeError, AttributeError),
)


@dataclass(frozen=True)
class Contents:
    """What a backup holds."""

    runs: int
    files: int
    keys: list[str]  # the station's public keys
    newest: str  # the hash of its ledger's last line


def _contents(files: dict[str, str], note: keys.Note) -> Contents:
    runs = {name.split("/")[1] for name in files if name.startswith("runs/")}
    return Contents(len(runs), len(files), note.keys, note.line)


def _copy(source: IO[bytes], target: IO[bytes], length: float = float("inf")) -> str:
    """Copy no more than `length` bytes, and return their hash."""
    digest = hashlib.sha256()
    while block := source.read(int(min(_BLOCK, length))):
        target.write(block)
        digest.update(block)
        length -= len(block)
    return digest.hexdigest()


def _snapshot() -> tuple[keys.Note, int]:
    """Return the note, and a length of the ledger that holds the line which it names."""
    trust = Trust.here()
    return replace(trust.note, keys=sorted(trust.known)), ledger.size()


def _files(length: int) -> Iterator[tuple[str, Path]]:
    """Give each file but the ledger with its name in the backup, for a ledger of this length."""
    private = keys.folder()
    listed: set[Path] = set()
    later: set[Path] = set()
    sealed: set[Path] = set()
    for entry in ledger.entries():
        (listed if entry.end <= length else later).add(entry.folder)
        if entry.event == "sealed" and entry.end <= length:
            sealed.add(entry.folder)
    runs = {run.name: run for run in sorted((set(home().glob("runs/*")) - later) | listed)}
    folders = {f"runs/{name}": run for name, run in runs.items()} | {
        "stations": home() / "stations"
    }
    for prefix, folder in folders.items():
        # A run that is going on is kept as if the power had failed: its journal so far.
        unfinished = folder in listed and folder not in sealed and is_running(folder)
        for path in sorted(folder.rglob("*")):
            passing = path.name == ledger.RUNNING or path.suffix in (".part", ".lock")
            if not path.is_file() or passing or (unfinished and path.name == ledger.SEAL):
                continue
            if private and path.resolve().is_relative_to(private.resolve()):
                continue  # a link must not carry the private key out
            # Only a file that a user added can have a name that `restore` would refuse.
            parts = (*prefix.split("/"), *path.relative_to(folder).parts)
            yield "/".join(_UNSAFE.sub("_", part) for part in parts), path


def back_up(path: Path) -> Contents:
    """Write the ledger, every run and the stations' care to a new file, whole or not at all."""
    if path.exists():
        raise InputError(f"{path} exists. Give a backup a new name, so that none is lost.")
    if any(path.resolve().is_relative_to((home() / name).resolve()) for name in _KEPT):
        raise InputError(f"{path} is among the records. Keep a backup somewhere else.")
    note, length = _snapshot()
    if not length:
        raise InputError(f"{home()} holds no runs to back up.")
    draft = path.with_name(path.name + ".part")
    try:
        file = draft.open("wb")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from error
    try:
        with file:
            files = _pack(file, note, length)
            file.flush()
            os.fsync(file.fileno())
        replace_file(draft, path)
    finally:
        delete_file(draft)
    return _contents(files, note)


def _pack(file: IO[bytes], note: keys.Note, length: int) -> dict[str, str]:
    files = {}
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, path in [(ledger.LEDGER, home() / ledger.LEDGER), *_files(length)]:
            with path.open("rb") as source, archive.open(name, "w", force_zip64=True) as member:
                files[name] = _copy(
                    source, member, length if name == ledger.LEDGER else float("inf")
                )
        manifest = {"format": FORMAT, "made": timestamp(), "note": note.to_json(), "files": files}
        archive.writestr(_MANIFEST, json.dumps(manifest, indent=1) + "\n")
    return files


def restore(path: Path) -> Contents:
    """Add to the data folder what it lacks of a backup. No file of a run is replaced.

    Raises InputError, with the records as they were, for a backup that is damaged or of another
    ledger.
    """
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            files, note = _read_manifest(archive)
            home().mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(".part", "restore-", home()) as draft:
                _unpack(archive, files, Path(draft))
                _take_over(Path(draft), files, note)
    except InputError as error:
        raise InputError(f"{path}: {error} Nothing was restored.") from None
    except _DAMAGE as error:
        raise InputError(f"{path} is damaged, or is no backup of ecgtester: {error}.") from None
    return _contents(files, note)


def _read_manifest(archive: zipfile.ZipFile) -> tuple[dict[str, str], keys.Note]:
    if archive.getinfo(_MANIFEST).file_size > _LARGEST_MANIFEST:
        raise InputError(f"its {_MANIFEST} is over {_LARGEST_MANIFEST // 10**6} MB.")
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["format"] > FORMAT:
        raise InputError("it has a newer format. Please upgrade ecgtester.")
    files = dict(manifest["files"])
    for name in files.keys() - {ledger.LEDGER}:
        first, *rest = name.split("/")
        if first not in _KEPT or not rest or any(map(_UNSAFE.search, rest)):
            raise InputError(f"it holds {name[:200]!r}, which is no place for a record.")
    if ledger.LEDGER not in files:
        raise InputError("it holds no ledger.")
    return files, keys.Note.from_json(manifest["note"])


def _unpack(archive: zipfile.ZipFile, files: dict[str, str], draft: Path) -> None:
    """Write the manifest's files, each as a plain file and never as a link, and check them."""
    # zipfile reads no more of a member than the size that it states.
    needed = sum(archive.getinfo(name).file_size for name in files)
    if needed > shutil.disk_usage(draft).free:
        raise InputError(f"it needs {needed / 1e6:,.0f} MB, which the disk of {home()} lacks.")
    for name, digest in files.items():
        try:
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            target = (draft / name).open("xb")
        except (FileExistsError, NotADirectoryError):
            raise InputError(f"it holds {name!r} twice.") from None
        with target, archive.open(name) as member:
            if _copy(member, target) != digest:
                raise InputError(f"{name} in it is not as it was backed up.")
            target.flush()
            os.fsync(target.fileno())


def _take_over(draft: Path, files: dict[str, str], note: keys.Note) -> None:
    with ledger.lock():
        own_note = keys.read_note()
        theirs = draft / ledger.LEDGER
        shared = min(ledger.size(), theirs.stat().st_size)
        with theirs.open("rb") as file:
            if hashlib.sha256(file.read(shared)).hexdigest() != ledger.hash_of_start(shared):
                raise InputError(
                    f"{home()} has another ledger. Set ECGTESTER_HOME to a new folder for it."
                )
        for name in files.keys() - {ledger.LEDGER}:
            if not (home() / name).exists():
                (home() / name).parent.mkdir(parents=True, exist_ok=True)
                replace_file(draft / name, home() / name)
        # The ledger comes last, so that a restore which was cut off can be done again.
        if theirs.stat().st_size > shared:
            replace_file(theirs, home() / ledger.LEDGER)
        # A station's own note stands, so that an old backup cannot hide the runs since.
        if not own_note and note.keys:
            keys.write_note(note)
