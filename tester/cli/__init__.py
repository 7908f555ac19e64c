"""The command line: one module for each group of commands, which `commands` assembles.

`--help` loads every module that holds a command, and must be quick. So those modules import rich,
numpy, pydantic and whatever needs them inside the functions that use them.
"""

import io
import os
import sys

from .commands import app


def main() -> None:
    """Run the command that the process's arguments name, and exit with its status."""
    # Our matrices are thin, so BLAS threads gain nothing, and they spin while they wait for work.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A Windows pipe may lack ± or Ω; that must not lose a verdict.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="ecgtester")
