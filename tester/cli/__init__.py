"""The command line. Commands import what they need on use, so that `--help` is quick."""

import io
import sys

from .commands import app


def main() -> None:
    # A Windows pipe may lack ± or Ω; that must not lose a verdict.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    app(prog_name="ecgtester")
