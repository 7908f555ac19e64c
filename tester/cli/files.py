"""`list`, `check` and `init`."""

import json
from pathlib import Path
from typing import Any, cast, get_args

from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.text import user_path

from ..files.bundled import DEFAULT_EUT, DEFAULT_STATION, KIND_NAMES, Kind, bundled, kind_of
from ..files.overrides import parse_overrides
from ..model.stdout import printing_to_stderr
from ..model.wording import time_text
from .tables import print_table

_KINDS: tuple[Kind, ...] = get_args(Kind)


def list_files(as_json: bool) -> None:
    rows = [
        {"kind": kind, "name": name, "title": Document.load(path).data.get("title", "")}
        for kind in _KINDS
        for name, path in bundled(kind).items()
    ]
    if as_json:
        print("\n".join(map(json.dumps, rows)))
    else:
        print_table(["Kind", "Name", "Title"], [list(row.values()) for row in rows])


def list_signals(as_json: bool) -> None:
    from ecgtester.signals.recipes import describe, recipes

    rows = [
        {"family": family, "name": name, **describe(recipe)} for family, name, recipe in recipes()
    ]
    if as_json:
        print("\n".join(map(json.dumps, rows)))
        return
    table, last = [], None
    for row in rows:
        keys = ", ".join(row["parameters"])
        table.append([row["name"], row["title"], "likewise" if keys and keys == last else keys])
        last = keys
    print_table(["Signal", "", "Parameters"], table)


def check_file(
    name: str,
    station: str | None,
    eut: str | None,
    only: list[str],
    overrides: list[str],
    as_json: bool,
) -> None:
    from ..files.criteria import load_criteria
    from ..files.load import load_profile, load_station
    from ..planning.plan import prepare

    kind, path = _identify(name)
    report: dict[str, Any] = {"file": str(path), "kind": kind, "valid": True}
    summary = f"{name} is a valid {KIND_NAMES[kind]}."
    if kind == "sequence":
        with printing_to_stderr():
            plan = prepare(path, station, eut, only=only, overrides=overrides, to_run=False)
        report["bench_seconds"] = round(plan.bench_seconds, 1)
        report["steps"] = [
            {
                "id": step.id,
                "trials": len(step.trials),
                "bench_seconds": round(step.bench_seconds, 1),
            }
            for step in plan.steps
        ]
        summary += (
            f" It takes about {time_text(plan.bench_seconds)} of bench time "
            f"(station {plan.station.name}, EUT {plan.eut_name})."
        )
        rows = [
            [s.id, str(len(s.trials)), time_text(s.bench_seconds), s.skipped or s.step.title]
            for s in plan.steps
        ]
        if not as_json:
            print_table(["Step", "Trials", "Bench time", ""], rows)
    else:
        given = {"--station": station, "--eut": eut, "--only": only}
        idle = [flag for flag, value in given.items() if value]
        idle += [o.flag for o in parse_overrides(overrides) if o.target != kind]
        if idle:
            raise InputError(f"{idle[0]} does not apply to the {KIND_NAMES[kind]} {name}.")
        with printing_to_stderr():
            if kind == "criteria":
                load_criteria(path)
            else:
                (load_station if kind == "station" else load_profile)(path, overrides)
    print(json.dumps(report) if as_json else summary)


def _identify(name: str) -> tuple[Kind, Path]:
    known = {n: (kind, path) for kind in _KINDS for n, path in bundled(kind).items()}
    if name.casefold() in known:
        return known[name.casefold()]
    path = user_path(name)
    if len(path.parts) == 1 and not path.suffix and not path.exists():
        raise InputError(f"'{name}' is neither a file nor bundled. {suggest(name, known)}")
    return kind_of(Document.load(path).data.keys()), path


def copy_starters(folder: Path) -> None:
    from ..files.schemas import schema

    starters: dict[str, Path] = {
        "sequence.yaml": bundled("sequence")["essentials"],
        "station.yaml": bundled("station")[DEFAULT_STATION],
        "eut.yaml": bundled("eut")[DEFAULT_EUT],
    }
    try:
        if there := [name for name in starters if (folder / name).exists()]:
            raise InputError(f"{folder} already has {', '.join(there)}. Nothing was written.")
        folder.mkdir(parents=True, exist_ok=True)
        for name, source in starters.items():
            text = source.read_text(encoding="utf-8")
            text = text.replace(f"\neut: {DEFAULT_EUT}\n", "\neut: eut.yaml\n")
            kind = cast(Kind, Path(name).stem)
            (folder / f".{kind}.schema.json").write_text(json.dumps(schema(kind)), encoding="utf-8")
            for_editors = f"# yaml-language-server: $schema=.{kind}.schema.json\n"
            (folder / name).write_text(for_editors + text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot write there ({error.strerror}).") from error
    print(f"Wrote {', '.join(starters)} in {folder}. Edit them, then in that folder:")
    print("    ecgtester run sequence.yaml --station station.yaml")
