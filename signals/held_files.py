"""Replacing and deleting files that another program holds for a moment.

On Windows a virus scanner or the search indexer opens each new file, and until it lets go the file
can be neither renamed nor deleted.
"""

import errno
import shutil
import time
from collections.abc import Callable
from pathlib import Path

_PATIENCE = 3.0  # s
_PAUSE = 0.05  # s between two tries


def replace_file(source: Path, target: Path) -> None:
    """Give a file the target's name, in place of any file that has it."""
    _patiently(lambda: source.replace(target))


def delete_file(path: Path) -> None:
    """Delete a file, if it is there."""
    _patiently(lambda: path.unlink(missing_ok=True))


def delete_folder(path: Path) -> None:
    """Delete a folder with all that is in it."""
    _patiently(lambda: shutil.rmtree(path))


def _patiently(change: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            change()
            return
        except OSError as error:
            # A deleted file stays in its folder for as long as it is held.
            held = isinstance(error, PermissionError) or error.errno == errno.ENOTEMPTY
            if not held or time.monotonic() >= deadline:
                raise
        time.sleep(_PAUSE)
