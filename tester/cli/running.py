"""`run`, `judge` and `resume`: progress on standard error, the result on standard output."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.signals.errors import printable
from ecgtester.signals.text import user_path

from ..model.stdout import printing_to_stderr
from . import options
from .options import KEEP_STRAY_WORDS, option, refuse_stray_words, writable_folder
from .tables import print_result
from .trouble import exit_status, reporting_trouble

if TYPE_CHECKING:
    from ..model.result import RunResult
    from ..planning.plan import Plan
    from ..running.engine import RunOptions

commands = typer.Typer()


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
def run(
    context: typer.Context,
    sequence: options.Sequence,
    station: options.Station = None,
    eut: options.Eut = None,
    serial: Annotated[str | None, option("N", "The EUT's serial.")] = None,
    lot: options.Lot = None,
    operator: options.Operator = None,
    about: options.About = None,
    decision_rule: options.DecisionRule = None,
    only: options.Only = None,
    skip_unsupported: options.SkipUnsupported = False,
    quick: options.Quick = False,
    overrides: options.Overrides = None,
    out: options.Out = None,
    allow_overdue: options.AllowOverdue = False,
    as_json: options.Json = False,
) -> None:
    """Run a sequence and judge the EUT."""
    from ..files.particulars import parse_about
    from ..planning.plan import prepare
    from ..running.engine import RunOptions
    from ..running.run_writer import tags_for

    refuse_stray_words(context.args)
    with printing_to_stderr():  # importing a user's firmware may print
        plan = prepare(
            sequence,
            station,
            eut,
            only=only or (),
            overrides=overrides or (),
            skip_unsupported=skip_unsupported,
            quick=quick,
        )
    plan = plan.described(parse_about(about or ())).decided_by(decision_rule)
    run_options = RunOptions(
        tags=tags_for(plan, serial, lot, operator),
        out=writable_folder(out),
        allow_overdue=allow_overdue,
    )
    _finish(_run_with_progress(plan, run_options), as_json)


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
def judge(
    context: typer.Context,
    folder: options.Run,
    recording: Annotated[
        Path | None, option("FILE", "The EUT's long recording of the run.")
    ] = None,
    overrides: Annotated[
        list[str] | None, option("STEP.limits.NAME=VALUE", "Judge under another limit.", "--set")
    ] = None,
    decision_rule: options.DecisionRule = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Judge a stored run, as a new record."""
    from ecgtester.signals.formats import open_source

    from ..results.search import run_folder
    from ..running import rejudge

    refuse_stray_words(context.args)
    source = open_source(user_path(recording)) if recording else None
    result = rejudge.judge(
        run_folder(folder),
        recording=source,
        overrides=overrides or [],
        out=writable_folder(out),
        decision_rule=decision_rule,
    )
    _finish(result, as_json)


@commands.command()
@reporting_trouble()
def resume(
    folder: options.Run,
    out: options.Out = None,
    allow_overdue: options.AllowOverdue = False,
    as_json: options.Json = False,
) -> None:
    """Go on with a run that broke off, and do the steps that it did not judge."""
    from ..results.search import run_folder
    from ..running.engine import RunOptions
    from ..running.resume import resumption

    with printing_to_stderr():
        rest = resumption(run_folder(folder))
        if rest.warning:
            print(printable(rest.warning))
    run_options = RunOptions(
        tags=rest.tags, out=writable_folder(out), allow_overdue=allow_overdue, earlier=rest.earlier
    )
    _finish(_run_with_progress(rest.plan, run_options), as_json)


def _run_with_progress(plan: Plan, run_options: RunOptions) -> RunResult:
    from ..running import engine
    from .progress import RunProgress

    terminal = RunProgress(plan)
    with terminal.bar, printing_to_stderr():
        return engine.run(plan, replace(run_options, listener=terminal.show, operator=terminal))


def _finish(result: RunResult, as_json: bool) -> None:
    """Print the result, and exit with the status of its verdict."""
    if as_json:
        print(json.dumps(result.to_json()))
    else:
        print_result(result)
    raise typer.Exit(exit_status(result.verdict))
