"""Where stored data lives, and writing it so that a power cut leaves no half file."""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from ecgtester.signals.held_files import replace_file

_LONGEST_NAME = 32  # characters of a user's text in a file name


def home() -> Path:
    """Return the data folder: `ECGTESTER_HOME` if that is set, or else the user's own."""
    from platformdirs import user_data_path

    chosen = os.environ.get("ECGTESTER_HOME")
    if chosen:
        return Path(chosen).expanduser().absolute()
    return user_data_path("ecgtester", appauthor=False)


def stored_place(path: Path) -> str:
    """Return a path as it is stored.

    One within the data folder is made relative to it, so that the whole folder can be moved.
    """
    if path.is_relative_to(home()):
        return path.relative_to(home()).as_posix()
    return path.as_posix()


def timestamp() -> str:
    """Return the present time in UTC, as ISO 8601 text to the millisecond."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def safe_name(text: str) -> str:
    """Reduce a user's text to a short name that is safe for a file on any system."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:_LONGEST_NAME]


def write_whole(path: Path, text: str) -> None:
    """Write text to a file, so that a reader finds the old file or the new one, never a part."""
    draft = path.with_name(path.name + ".part")
    with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    replace_file(draft, path)
    with suppress(OSError):  # Windows cannot open a folder, and journals the rename itself
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
