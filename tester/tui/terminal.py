"""Keeping the terminal for the screen alone."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from ecgtester.signals.errors import InputError

from ..model.stdout import flush_c_streams

# The descriptors of the standard streams.
_STDOUT = 1
_STDERR = 2


class _Terminal(io.TextIOWrapper):
    """A stream that outlives a hang-up, since Textual waits for ever on a writer that failed."""

    def write(self, text: str) -> int:
        with suppress(OSError):
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            super().flush()

    def close(self) -> None:
        with suppress(OSError):
            super().close()


@contextmanager
def own_terminal() -> Iterator[None]:
    """Give Textual a descriptor of its own, and discard what is written to the standard ones.

    Textual catches `print` by itself, but not a firmware's C code or child processes.
    """
    has_terminal = all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
    if not has_terminal or os.environ.get("TERM") == "dumb":
        raise InputError(
            "the terminal UI needs a terminal. From a script or a pipe, use `ecgtester run`, "
            "or `ecgtester line --headless`."
        )
    with ExitStack() as undo:
        raw = os.fdopen(os.dup(_STDOUT), "wb")
        terminal = _Terminal(raw, encoding="utf-8", errors="replace")
        undo.callback(terminal.close)
        nowhere = os.open(os.devnull, os.O_WRONLY)
        undo.callback(os.close, nowhere)
        for descriptor in (_STDOUT, _STDERR):
            kept = os.dup(descriptor)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, descriptor)
            os.dup2(nowhere, descriptor)
        undo.callback(flush_c_streams)
        # Textual draws on the first two, and reports a crash on the third.
        for name in ("__stdout__", "__stderr__", "stderr"):
            undo.callback(setattr, sys, name, getattr(sys, name))
            setattr(sys, name, terminal)
        yield
