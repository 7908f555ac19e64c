"""`line`: production testing, on the operator's screen or headless."""

from typing import Annotated

import typer

from ..model.stdout import printing_to_stderr
from . import options
from .options import KEEP_STRAY_WORDS, option, refuse_stray_words, writable_folder
from .trouble import reporting_trouble

commands = typer.Typer()


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
def line(
    context: typer.Context,
    sequence: options.Sequence,
    stations: Annotated[list[str] | None, option("S", "One for each fixture.", "--station")] = None,
    euts: Annotated[list[str] | None, option("E", "One, or one for each fixture.", "--eut")] = None,
    lot: options.Lot = None,
    operator: options.Operator = None,
    about: options.About = None,
    pattern: Annotated[
        str | None, option("REGEX", "What serials look like. Default: the profile's.")
    ] = None,
    most_errors: Annotated[int, typer.Option(min=1, help="So many in a row stop the line.")] = 3,
    overrides: options.Overrides = None,
    out: options.Out = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Read serials from standard input.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Test unit after unit in production."""
    from ..files.particulars import parse_about
    from ..running.line import Line, plan_fixtures

    refuse_stray_words(context.args)
    with printing_to_stderr():
        plans = plan_fixtures(sequence, stations or [], euts or [], overrides or [], pattern)
    plans = [plan.described(parse_about(about or ())) for plan in plans]
    folder = writable_folder(out)
    lines = [
        Line(plan, lot=lot, operator_name=operator, out=folder, most_errors=most_errors)
        for plan in plans
    ]
    if headless or as_json:
        from .headless import serve

        raise typer.Exit(serve(lines, as_json))

    from ..tui.app import open_ui
    from ..tui.jobs import Workbench

    workbench = Workbench()
    workbench.lines = lines
    open_ui(workbench)
