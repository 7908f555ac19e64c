"""Where stored data lives, and writing it so that a power cut leaves no half file."""

import os
import re
from datetime import UTC, datetime
from pathlib import Path


def home() -> Path:
    from platformdirs import user_data_path

    chosen = os.environ.get("ECGTESTER_HOME")
    return Path(chosen).expanduser() if chosen else user_data_path("ecgtester", appauthor=False)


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
