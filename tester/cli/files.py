"""`list`, `check`, `schema` and `init`: the commands about the files that users write."""

from __future__ import annotations

import json
import shutil
import textwrap
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from ecgtester.signals.errors import InputError, printable, suggest
from ecgtester.signals.text import user_path

from ..model.stdout import printing_to_stderr
from . import completing, options
from .options import KEEP_STRAY_WORDS, refuse_stray_words
from .tables import print_table
from .trouble import naming_every_mistake, reporting_trouble

if TYPE_CHECKING:
    from ..files.bundled import Kind
    from ..planning.plan import Plan

commands = typer.Typer()

_FEW_CLAUSES = 5  # that are not tested; `check` gives only the titles of more
_WIDEST_TEXT = 100  # columns


@commands.command("list")
@reporting_trouble()
def list_bundled(
    signals: Annotated[bool, typer.Option("--signals", help="List the signals instead.")] = False,
    as_json: options.Json = False,
) -> None:
    """List the bundled sequences, stations and EUT profiles."""
    if signals:
        _list_signals(as_json)
    else:
        _list_files(as_json)


def _bundled_files() -> list[tuple[Kind, str, Path]]:
    """Return the kind, name and path of each bundled file."""
    from ..files.bundled import Kind, bundled

    return [(kind, name, path) for kind in get_args(Kind) for name, path in bundled(kind).items()]


def _list_files(as_json: bool) -> None:
    from ecgtester.signals.documents.document import Document

    rows = [
        {"kind": kind, "name": name, "title": Document.load(path).data.get("title", "")}
        for kind, name, path in _bundled_files()
    ]
    if as_json:
        print("\n".join(json.dumps(row) for row in rows))
    else:
        print_table(["Kind", "Name", "Title"], [list(row.values()) for row in rows])


def _list_signals(as_json: bool) -> None:
    from ecgtester.signals.recipes import describe, recipes

    rows = [
        {"family": family, "name": name, **describe(recipe)} for family, name, recipe in recipes()
    ]
    if as_json:
        print("\n".join(json.dumps(row) for row in rows))
        return
    table = []
    previous = None
    for row in rows:
        parameters = ", ".join(row["parameters"])
        repeated = parameters and parameters == previous
        table.append([row["name"], row["title"], "likewise" if repeated else parameters])
        previous = parameters
    print_table(["Signal", "", "Parameters"], table)


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
@naming_every_mistake()
def check(
    context: typer.Context,
    file: Annotated[
        str,
        typer.Argument(help="A sequence, station or profile.", autocompletion=completing.sequences),
    ],
    station: options.Station = None,
    eut: options.Eut = None,
    only: options.Only = None,
    skip_unsupported: options.SkipUnsupported = False,
    quick: options.Quick = False,
    overrides: options.Overrides = None,
    not_tested: Annotated[
        bool, typer.Option("--not-tested", help="Say why each clause is not tested.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Validate a file, naming every mistake, and time it if it is a sequence."""
    from ..files.bundled import KIND_NAMES
    from ..files.overrides import parse_overrides
    from ..model.sequence_hash import with_hash
    from ..planning.approval import unapproved
    from ..planning.plan import prepare

    refuse_stray_words(context.args)
    overrides = overrides or []
    kind, path = _identify(file)
    report: dict[str, Any] = {"file": str(path), "kind": kind, "valid": True}
    summary = f"{file} is a valid {KIND_NAMES[kind]}."
    if kind == "sequence":
        with printing_to_stderr():
            plan = prepare(
                path,
                station,
                eut,
                only=only or [],
                overrides=overrides,
                to_run=False,
                skip_unsupported=skip_unsupported,
                quick=quick,
            )
        report |= _timing_json(plan)
        report["not_tested"] = [asdict(clause) for clause in plan.sequence.not_tested]
        report["sequence_hash"] = plan.sequence.digest
        summary += f" {_timing_text(plan)}"
        if not as_json:
            _print_steps(plan)
            _print_untested(plan, in_full=not_tested)
            shown = with_hash(plan.sequence.name, plan.sequence.digest)
            print(printable(unapproved(plan) or f"Name and hash: {shown}"))
    else:
        for_sequences = {
            "--station": station,
            "--eut": eut,
            "--only": only,
            "--skip-unsupported": skip_unsupported,
            "--quick": quick,
            "--not-tested": not_tested,
        }
        misplaced = [flag for flag, value in for_sequences.items() if value]
        misplaced += [each.flag for each in parse_overrides(overrides) if each.target != kind]
        if misplaced:
            raise InputError(f"{misplaced[0]} does not apply to the {KIND_NAMES[kind]} {file}.")
        with printing_to_stderr():
            _validate(kind, path, overrides)
    print(json.dumps(report) if as_json else summary)


def _identify(name: str) -> tuple[Kind, Path]:
    """Return the kind and the path of a bundled name, or of a user's file."""
    from ecgtester.signals.documents.document import Document

    from ..files.bundled import kind_of

    known = {bundled_name: (kind, path) for kind, bundled_name, path in _bundled_files()}
    if name.casefold() in known:
        return known[name.casefold()]
    path = user_path(name)
    is_bare_name = len(path.parts) == 1 and not path.suffix
    if is_bare_name and not path.exists():
        raise InputError(f"'{name}' is neither a file nor bundled. {suggest(name, known)}")
    return kind_of(Document.load(path).data.keys()), path


def _validate(kind: Kind, path: Path, overrides: list[str]) -> None:
    """Load a file that is not a sequence, which raises InputError if it has a fault."""
    from ..files.criteria import load_criteria
    from ..files.load import load_profile, load_station

    if kind == "criteria":
        load_criteria(path)
    elif kind == "station":
        load_station(path, overrides)
    else:
        load_profile(path, overrides)


def _timing_json(plan: Plan) -> dict[str, Any]:
    steps = [
        {
            "id": step.id,
            "trials": len(step.trials),
            "bench_seconds": round(step.bench_seconds, 1),
            "not_tested": [asdict(untested) for untested in step.not_tested],
        }
        for step in plan.steps
    ]
    return {
        "bench_seconds": round(plan.bench_seconds, 1),
        "proof_seconds": round(plan.proof_seconds, 1),
        "steps": steps,
    }


def _timing_text(plan: Plan) -> str:
    from ..model.wording import time_text
    from ..planning.caveats import quick_text

    text = (
        f"It takes about {time_text(plan.bench_seconds)} of bench time "
        f"(station {plan.station.name}, EUT {plan.eut_name})."
    )
    if plan.proof_seconds:
        text += f" Of that, {time_text(plan.proof_seconds)} proves the stimulus."
    if plan.quick:
        text += f" {quick_text(plan)}"
    if any(any(step.glances) for step in plan.steps):
        text += " A value near its limit, or beyond it, takes longer."
    if any(step.not_tested for step in plan.steps):
        text += " Some of it is not tested, so the verdict will say `partial`."
    if lapsed := [planned.id for planned in plan.steps if planned.step.lapsed]:
        text += f" Changed since their figures were ticked, so unconfirmed: {', '.join(lapsed)}."
    return text


def _print_steps(plan: Plan) -> None:
    from ..model.wording import time_text

    rows = []
    by_remark: dict[str, list[str]] = {}
    for planned in plan.steps:
        seconds = time_text(planned.bench_seconds) if planned.parts else "skipped"
        rows.append([planned.id, str(len(planned.trials)), seconds, planned.step.title])
        if planned.skipped:
            by_remark.setdefault(planned.skipped, []).append(planned.id)
    print_table(["Step", "Trials", "Bench time", ""], rows)
    if by_remark:
        print()
    for remark, ids in by_remark.items():
        print(printable(f"{', '.join(ids)}: {remark}"))


def _print_untested(plan: Plan, in_full: bool) -> None:
    from ..model.wording import untested_summary

    clauses = plan.sequence.not_tested
    if not clauses:
        return
    print(f"\n{untested_summary(clauses)}")
    if in_full or len(clauses) <= _FEW_CLAUSES:
        rows = [[each.clause, each.title, each.reason] for each in clauses]
        print_table(["Clause", "Not tested", "Why"], rows)
    else:
        titles = printable("; ".join(each.title or each.clause for each in clauses))
        width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)
        print(textwrap.fill(f"{titles}.", width, initial_indent="  ", subsequent_indent="  "))
        print("--not-tested gives the number and the reason of each.")
    print()


@commands.command()
@reporting_trouble()
def schema(kind: Literal["sequence", "station", "eut", "criteria"]) -> None:
    """Print the JSON Schema of a kind of file, for an editor."""
    from ..files import schemas

    print(json.dumps(schemas.schema(kind)))


@commands.command()
@reporting_trouble()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    station: Annotated[
        str | None, options.option("NAME", "The bundled station to copy. Default: simulated.")
    ] = None,
) -> None:
    """Copy editable starter files into a folder."""
    from ..files.bundled import DEFAULT_EUT, DEFAULT_STATION, bundled

    station = (station or DEFAULT_STATION).casefold()
    if station not in (names := bundled("station")):
        raise InputError(f"'{station}' is not a bundled station. {suggest(station, names)}")
    folder = user_path(folder)
    starters: dict[Kind, str] = {
        "sequence": "essentials",
        "station": station,
        "eut": DEFAULT_EUT,
    }
    file_names = [f"{kind}.yaml" for kind in starters]
    try:
        taken = [name for name in file_names if (folder / name).exists()]
        if taken:
            raise InputError(f"{folder} already has {', '.join(taken)}. Nothing was written.")
        folder.mkdir(parents=True, exist_ok=True)
        for kind, name in starters.items():
            _copy_starter(kind, name, folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}).") from error
    print(f"Wrote {', '.join(file_names)} in {folder}. Edit them, then in that folder:")
    print("    ecgtester run sequence.yaml --station station.yaml")


def _copy_starter(kind: Kind, name: str, folder: Path) -> None:
    """Write a bundled file as KIND.yaml, with a schema beside it for the user's editor."""
    from ..files import schemas
    from ..files.bundled import DEFAULT_EUT, bundled

    text = bundled(kind)[name].read_text(encoding="utf-8")
    text = text.replace(f"\neut: {DEFAULT_EUT}\n", "\neut: eut.yaml\n")
    schema_name = f".{kind}.schema.json"
    (folder / schema_name).write_text(json.dumps(schemas.schema(kind)), encoding="utf-8")
    for_editors = f"# yaml-language-server: $schema={schema_name}\n"
    (folder / f"{kind}.yaml").write_text(for_editors + text, encoding="utf-8")
