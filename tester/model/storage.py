"""Where stored data lives, and writing it so that a power cut leaves no half file."""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path


def home() -> Path:
    from platformdirs import user_data_path

    chosen = os.environ.get("ECGTESTER_HOME")
    if chosen:
        return Path(chosen).expanduser().absolute()
    return user_data_path("ecgtester", appauthor=False)


def stored_place(path: Path) -> str:
    """From the data folder where it lies within, so that the whole of that can move."""
    return (path.relative_to(home()) if path.is_relative_to(home()) else path).as_posix()


def timestamp() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def safe_name(text: str) -> str:
    """Whatever of a user's text is safe in a file name on any system."""
    return re.sub(r"[^A-Za-z0-9]+", "-", text).strip("-")[:32]


def write_whole(path: Path, text: str) -> None:
    """A reader finds the old file or the new one, never a part."""
    draft = path.with_name(path.name + ".part")
    with draft.open("w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    with suppress(OSError):  # Windows cannot open a folder, and journals the rename itself
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
