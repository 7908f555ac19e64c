"""`report`: writes the documents of a stored run."""

import json
from pathlib import Path
from typing import Annotated

import typer

from ecgtester.signals.errors import printable
from ecgtester.signals.text import user_path

from . import options
from .options import option
from .trouble import reporting_trouble

commands = typer.Typer()


@commands.command()
@reporting_trouble()
def report(
    run: options.Run,
    out: Annotated[
        list[Path] | None,
        option("FILE", ".html, .pdf, .csv, .json or .xml. Default: the first two, here."),
    ] = None,
    compare: Annotated[str | None, option("RUN", "Set this beside it.")] = None,
    replaces: Annotated[str | None, option("NUMBER", "Reissue the report of this number.")] = None,
    changed: Annotated[str | None, option("TEXT", "What a reissue changes, and why.")] = None,
    about: options.About = None,
    as_json: options.Json = False,
) -> None:
    """Write a run's report."""
    from ..files.particulars import parse_about
    from ..reports.issue import Issue
    from ..reports.writing import default_names, write_report
    from ..results.search import run_folder

    folder = run_folder(run)
    other = run_folder(compare) if compare else None
    paths = [user_path(path) for path in out] if out else default_names(folder, Path())
    write_report(folder, paths, other, Issue(replaces, changed, about=parse_about(about or ())))
    names = [str(path) for path in paths]
    if as_json:
        print(json.dumps({"files": names}))
    else:
        print(printable("\n".join(names)))
