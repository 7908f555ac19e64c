"""`results export`: writes stored runs for other programs, one run at a time."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.held_files import delete_file, replace_file
from ecgtester.signals.text import user_path

from .trouble import DONE, TROUBLE, complain

if TYPE_CHECKING:
    from ..model.result import RunResult
    from ..results.search import Filter


def format_for(form: str | None, as_json: bool, out: Path | None) -> str:
    """Return the name of the format that `--format`, `--json` and `--out` ask for."""
    from ..results.export import SUFFIXES

    if as_json and form not in (None, "json"):
        raise InputError(f"--json and --format {form} ask for different formats. Give one.")
    if as_json or form or not out:
        return "json" if as_json else form or "csv"
    if out.suffix.lower() not in SUFFIXES:
        raise InputError(f"{out}: end its name in .csv, .json or .xml, or give --format.")
    return SUFFIXES[out.suffix.lower()]


def export_runs(names: list[str], wanted: Filter, form: str, out: Path | None) -> int:
    """Write the named runs, or else the wanted ones, and return the exit status.

    A named run must be intact. Of the wanted ones, each that is not is left out and named.
    """
    from ..results.export import PIECES
    from ..results.recovery import require_intact
    from ..results.search import folders_of, run_folder
    from ..results.stored import read_result

    folders = [run_folder(name) for name in names]
    for folder in folders:
        require_intact(folder)
    folders = folders or folders_of(wanted)
    archived: list[Path] = []
    changed: list[Path] = []

    def intact() -> Iterator[RunResult]:
        for folder in folders:
            if not folder.is_dir():
                archived.append(folder)
                complain(f"warning: left out {folder.name}: it is not in {folder.parent}.")
                continue
            try:
                require_intact(folder)
                yield read_result(folder)
            except InputError as error:
                changed.append(folder)
                complain(f"left out {folder.name}: {error}")

    pieces = PIECES[form](intact())
    if out:
        # The byte order mark makes Excel read it as UTF-8.
        _write(user_path(out), pieces, "utf-8-sig" if form == "csv" else "utf-8")
    else:
        sys.stdout.writelines(pieces)
    if left_out := len(archived) + len(changed):
        complain(f"{left_out} of {len(folders)} run(s) are left out.")
    if out:
        print(printable(f"Wrote {len(folders) - left_out} run(s) to {out}."), file=sys.stderr)
    return TROUBLE if changed else DONE


def _write(path: Path, pieces: Iterable[str], encoding: str) -> None:
    """Write a file that gets its name only when whole. A pipe or a device is written directly."""
    direct = path.is_symlink() or (path.exists() and not path.is_file())
    draft = path if direct else path.with_name(path.name + ".part")
    is_sealed = path.exists() and any((each / "seal.json").exists() for each in path.parents[:2])
    is_ledger = path.name == "ledger.jsonl" and path.exists()
    if is_ledger or (is_sealed and path.name in ("result.json", "seal.json", "journal.jsonl")):
        raise InputError(f"{path} is part of the record.")
    try:
        file = draft.open("w", encoding=encoding, errors="replace")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}).") from error
    try:
        with file:
            file.writelines(pieces)
        if not direct:
            replace_file(draft, path)
    finally:
        if not direct:
            delete_file(draft)
