"""`qualify`: known-answer cases on this installation, and their evidence."""

import json
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from ecgtester.signals.errors import printable
from ecgtester.signals.text import user_path

from . import options
from .options import option
from .tables import print_ending, print_table, verdict_text
from .trouble import DONE, FAILED, reporting_trouble

commands = typer.Typer()


@commands.command()
@reporting_trouble()
def qualify(
    out: Annotated[
        Path | None, option("FILE", "The evidence: .pdf, .html or .json. Default: a PDF, here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Show that this installation measures and judges correctly. It takes about a minute."""
    from ..model.measurement import Verdict
    from ..model.storage import safe_name, timestamp
    from ..qualifying import cases, evidence
    from ..qualifying.checks import run_checks
    from ..qualifying.installation import installation

    started, began = timestamp(), time.monotonic()
    path = user_path(out or f"qualification-{safe_name(started.partition('.')[0])}.pdf")
    evidence.check_target(path)
    installed = installation()
    checks = []
    for check in run_checks(cases.CASES):
        checks.append(check)
        print(f"{check.name}: {'as expected' if check.passed else 'WRONG'}", file=sys.stderr)
    done = evidence.Qualification(started, time.monotonic() - began, installed, checks)
    evidence.write_evidence(done, path)
    if as_json:
        print(json.dumps(done.to_json() | {"file": str(path)}))
    else:
        print_table(evidence.HEADINGS, map(evidence.cells, checks))
        verdict = verdict_text(Verdict.PASS if done.passed else Verdict.FAIL)
        about = printable(f"ecgtester {installed.version}")
        print_ending([done.summary, f"Evidence: {path}"], verdict, about)
    raise typer.Exit(DONE if done.passed else FAILED)
