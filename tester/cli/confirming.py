"""`confirm`: lists a sequence's unconfirmed figures, and writes the file in which to tick them."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.signals.errors import InputError
from ecgtester.signals.text import user_path

from ..model.stdout import printing_to_stderr
from . import options
from .tables import print_table
from .trouble import reporting_trouble

if TYPE_CHECKING:
    from ..files.checklist import OpenStep

commands = typer.Typer()


@commands.command()
@reporting_trouble()
def confirm(
    sequence: Annotated[str, typer.Argument(help="A bundled name, or a file.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write a file in which to tick or correct each figure."),
    ] = None,
    by: Annotated[str, typer.Option(metavar="NAME", help="Who confirms them, for that file.")] = "",
    as_json: options.Json = False,
) -> None:
    """List a sequence's unconfirmed figures, to check against your copy of the standard."""
    from ..files.bundled import locate
    from ..files.checklist import checklist, open_steps

    if by and not out:
        raise InputError("--by goes into the file that --out writes. Give --out FILE too.")
    path = locate("sequence", sequence)
    with printing_to_stderr():
        steps = open_steps(path)
    written = user_path(out) if out and steps else None
    if written:
        _write_new(written, checklist(path, steps, written.parent, by))
    if as_json:
        out_name = str(written) if written else None
        print(json.dumps({"file": str(path), "out": out_name, "figures": _figures(steps)}))
    elif steps:
        _print_figures(steps, written)
    else:
        print(f"{sequence} has no unconfirmed figure." + (" Nothing was written." if out else ""))


def _write_new(path: Path, text: str) -> None:
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"--out {path}: name a file that ends in .yaml.")
    try:
        if path.exists():
            raise InputError(f"{path} exists, and may hold ticks. Give --out another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(f"{path}: cannot write there ({error.strerror}).") from error


def _figures(steps: list[OpenStep]) -> list[dict[str, object]]:
    return [
        {
            "step": each.step.id,
            "clause": each.step.clause,
            "figure": figure,
            "value": each.value(figure),
            "lapsed": figure in each.step.lapsed,
        }
        for each in steps
        for figure in each.step.unconfirmed
    ]


def _print_figures(steps: list[OpenStep], written: Path | None) -> None:
    rows = []
    for each in steps:
        step = each.step
        previous = None
        for figure in step.unconfirmed:
            value = each.value(figure)
            name = f"{figure} (its tick has lapsed)" if figure in step.lapsed else figure
            rows.append([step.clause, step.id, name, "likewise" if value == previous else value])
            previous = value
    print_table(["Clause", "Step", "Figure", "Value"], rows)
    print(f"{len(rows)} unconfirmed figure(s) in {len(steps)} step(s).")
    if written:
        print(f"Wrote {written}. Tick or correct each figure there, and run it as the sequence.")
    else:
        print("Add --out FILE.yaml for a file in which to tick or correct each.")
