"""Files that hold recordings."""

from pathlib import Path

from ..errors import InputError
from .source import Source
from .wfdb import open_wfdb

__all__ = ["Source", "open_source"]


def open_source(path: str | Path) -> Source:
    """Open a WFDB record by its name, its header or one of its signal files."""
    given = Path(path).absolute()
    try:
        header = Path(f"{given}.hea")
        if not header.is_file():
            if given.is_dir():
                raise InputError(f"{given}: this is a folder. Name a record in it.")
            if given.is_file() or given.suffix in (".hea", ".dat"):
                header = given.with_suffix(".hea")
        return open_wfdb(header)
    except OSError as error:
        raise InputError(
            f"{error.filename or given}: cannot be read ({error.strerror})."
        ) from error
