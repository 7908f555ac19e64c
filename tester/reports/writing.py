"""Writing a run's report, in the form that each file's name asks for."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ecgtester.signals.errors import InputError

from ..results.export import FORMATS, SUFFIXES
from ..results.recovery import require_intact
from ..results.stored import read_result
from .content import content
from .html import as_html
from .pdf import as_pdf

_DOCUMENTS = {".html": as_html, ".htm": as_html, ".pdf": as_pdf}


def default_names(run: Path, folder: Path) -> list[Path]:
    return [folder / f"{run.name}{suffix}" for suffix in (".html", ".pdf")]


def write_report(run: Path, paths: Sequence[Path], compare: Path | None = None) -> None:
    for path in paths:
        if path.suffix.lower() not in _DOCUMENTS | SUFFIXES:
            raise InputError(f"{path}: end a report's name in .html, .pdf, .csv, .json or .xml.")
        if path.resolve() in (
            run.resolve() / name for name in ("result.json", "seal.json", "journal.jsonl")
        ):
            raise InputError(f"{path} is part of the record.")
    for folder in filter(None, (run, compare)):
        require_intact(folder)
    said = cache(lambda: content(run, compare))
    for path in paths:
        if document := _DOCUMENTS.get(suffix := path.suffix.lower()):
            data = document(said())
        else:
            text = FORMATS[SUFFIXES[suffix]]([read_result(run)])
            data = text.encode("utf-8-sig" if suffix == ".csv" else "utf-8", "replace")
        try:
            path.write_bytes(data)
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}).") from error
