"""Keeping a user's firmware off standard output, where a script expects only our result."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress

# File descriptors.
_STDOUT = 1
_STDERR = 2


@contextmanager
def printing_to_stderr() -> Iterator[Callable[[str], None]]:
    """Divert `print`, and the descriptor too, to which C code and child processes write.

    Gives a function that still prints a line on standard output.
    """
    out = sys.stdout
    with ExitStack() as undo:
        with suppress(OSError):  # a stream may be closed
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            undo.callback(flush_c_streams)
            os.dup2(_STDERR, _STDOUT)
            if out and out.fileno() == _STDOUT:
                direct = os.fdopen(
                    kept, "w", encoding=out.encoding, errors="replace", closefd=False
                )
                out = undo.enter_context(direct)
        with redirect_stdout(sys.stderr):
            yield lambda line: print(line, file=out, flush=True)


def flush_c_streams() -> None:
    """Write out what C code has printed and still holds in its buffers.

    `printf` keeps its text until exit, by when standard output would no longer be diverted.
    """
    import ctypes

    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
