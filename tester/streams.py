"""Keeping a user's firmware off standard output, where a script expects only our result."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

_STDOUT, _STDERR = 1, 2


@contextmanager
def printing_to_stderr() -> Iterator[None]:
    """Divert `print`, and the descriptor too, to which C code and child processes write."""
    with ExitStack() as undo:
        with suppress(OSError):  # a stream may be closed
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(flush_c_streams)
            os.dup2(_STDERR, _STDOUT)
        with redirect_stdout(sys.stderr):
            yield


def flush_c_streams() -> None:
    """`printf` keeps its text until exit, by when the descriptor would be back."""
    import ctypes

    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
