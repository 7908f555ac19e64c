"""Runs the command line, for `python -m ecgtester`."""

from .cli import main

main()
