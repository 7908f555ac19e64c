"""Writing a run's report, in the form that each file's name asks for."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ecgtester.signals.errors import InputError

from ..results.export import PIECES, SUFFIXES
from ..results.recovery import require_intact
from ..results.stored import read_result
from .content import content
from .html import as_html
from .issue import Issue
from .pdf import as_pdf

_DOCUMENTS = {".html": as_html, ".htm": as_html, ".pdf": as_pdf}
_RECORD_FILES = ("result.json", "seal.json", "journal.jsonl")  # no report may overwrite these


def default_names(run: Path, folder: Path) -> list[Path]:
    """Return the paths in `folder` of a run's HTML and PDF reports, named after the run."""
    return [folder / f"{run.name}{suffix}" for suffix in (".html", ".pdf")]


def write_report(
    run: Path, paths: Sequence[Path], compare: Path | None = None, issue: Issue | None = None
) -> None:
    """Write the report of the run in the folder `run` to each path, in the form of its suffix.

    `compare` is the folder of a second run to set beside it. Raises InputError if a run is not as
    it was sealed, or a path cannot be used.
    """
    for path in paths:
        if path.suffix.lower() not in _DOCUMENTS | SUFFIXES:
            raise InputError(f"{path}: end a report's name in .html, .pdf, .csv, .json or .xml.")
        if path.resolve() in (run.resolve() / name for name in _RECORD_FILES):
            raise InputError(f"{path} is part of the record.")
    for folder in filter(None, (run, compare)):
        require_intact(folder)
    report = cache(lambda: content(run, compare, issue))  # made once, if a document needs it
    for path in paths:
        suffix = path.suffix.lower()
        if suffix in _DOCUMENTS:
            data = _DOCUMENTS[suffix](report())
        else:
            text = "".join(PIECES[SUFFIXES[suffix]]([read_result(run)]))
            data = text.encode("utf-8-sig" if suffix == ".csv" else "utf-8", "replace")
        try:
            path.write_bytes(data)
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}).") from error
