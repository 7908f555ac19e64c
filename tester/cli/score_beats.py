"""`score beats`: the statistics of AAMI EC57, in the tables that a test report needs."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .options import option
from .tables import print_table
from .trouble import reporting_trouble

commands = typer.Typer()

_Json = dict[str, Any]

# The columns of each table: a figure's key in the report, and its heading.
_BEAT_COLUMNS = {
    "qrs_se": "QRS Se",
    "qrs_pp": "QRS +P",
    "veb_se": "VEB Se",
    "veb_pp": "VEB +P",
    "veb_fpr": "VEB FPR",
    "sveb_se": "SVEB Se",
    "sveb_pp": "SVEB +P",
    "sveb_fpr": "SVEB FPR",
}
_RUN_COLUMNS = {
    "couplet_se": "Couplet Se",
    "couplet_pp": "Couplet +P",
    "short_se": "Short Se",
    "short_pp": "Short +P",
    "long_se": "Long Se",
    "long_pp": "Long +P",
}
_EPISODE_COLUMNS = {
    "tp_se": "Found",
    "fn": "Missed",
    "fp": "False",
    "se": "Se",
    "pp": "+P",
    "dur_se": "Duration Se",
    "dur_pp": "Duration +P",
    "detected_after_s": "Detected after, s",
}
_SHUTDOWN_COLUMNS = {
    "seconds": "Seconds",
    "all_missed": "Beats missed",
    "n_missed": "N",
    "v_missed": "V",
    "f_missed": "F",
}
_HEART_RATE_COLUMNS = {"rms_percent": "RMS error, %", "mean_ref": "Mean rate, /min"}


@commands.command()
@reporting_trouble()
def beats(
    folder: Annotated[
        Path, typer.Argument(metavar="REF_DIR", help="WFDB headers and true labels.")
    ],
    test: Annotated[str, option("ANNOTATOR", "The device's suffix, or csv.")],
    test_dir: Annotated[Path | None, option("DIR", "Default: REF_DIR.")] = None,
    reference: Annotated[str, option("ANNOTATOR", "The true labels.")] = "atr",
    learning: Annotated[str, option("S", "What is not scored.")] = "5 min",
    with_paced: Annotated[
        bool, typer.Option("--with-paced", help="Count paced records in the totals too.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Score beat and rhythm labels by AAMI EC57."""
    from ecgtester.signals.scoring.ec57 import score_folder

    learning_seconds = options.seconds(learning)
    if learning_seconds < 0:
        raise InputError("--learning cannot be negative.")
    test_folder = user_path(test_dir) if test_dir else None
    report = score_folder(
        user_path(folder),
        test.lstrip("."),
        test_folder,
        reference.lstrip("."),
        learning=learning_seconds,
        with_paced=with_paced,
    )
    if as_json:
        print(json.dumps(report, allow_nan=False))
    else:
        _print_report(report)


def _print_report(report: _Json) -> None:
    table = partial(_print_figures, report["records"])
    totals = report["totals"]
    table("Beats, %", _BEAT_COLUMNS, lambda record: record["beats"], totals["beats"])
    for kind, name in (("v", "Ventricular"), ("sv", "Supraventricular")):
        table(f"{name} runs, %", _RUN_COLUMNS, partial(_runs, kind), totals["runs"][kind])
    for kind, name in (("vf", "VF"), ("af_x", "AF, flutter left out")):
        title = f"Episodes of {name}, %"
        table(title, _EPISODE_COLUMNS, partial(_episodes, kind), totals["episodes"][kind])
    # The summed seconds of shutdown stand beside "gross", and not under a "sum" of their own.
    shutdown_totals = totals["shutdown"] | {"sum": totals["shutdown"]}
    table("Shutdown, %", _SHUTDOWN_COLUMNS, _shutdown, shutdown_totals)
    table(
        "Heart rate", _HEART_RATE_COLUMNS, lambda record: record["heart_rate"], totals["heart_rate"]
    )
    if report["left_out"]:
        print(printable(f"Paced, so left out of the totals: {', '.join(report['left_out'])}"))


def _runs(kind: str, record: _Json) -> _Json:
    figures = {}
    for key in _RUN_COLUMNS:
        length, rate = key.split("_")
        figures[key] = record["runs"][kind][length][rate]
    return figures


def _episodes(kind: str, record: _Json) -> _Json | None:
    """Return a record's figures with their mean delay, or None if no episode was true or stated."""
    figures: _Json = record["episodes"][kind]
    if figures["tp_se"] + figures["fn"] + figures["fp"] == 0:
        return None
    delays = figures["detected_after_s"]
    mean_delay = sum(delays) / len(delays) if delays else None
    return figures | {"detected_after_s": mean_delay}


def _shutdown(record: _Json) -> _Json | None:
    figures: _Json = record["shutdown"]
    return figures if figures["seconds"] else None


def _print_figures(
    records: dict[str, _Json],
    title: str,
    columns: dict[str, str],
    figures_of: Callable[[_Json], _Json | None],
    totals: _Json,
) -> None:
    """Print a table of the records that have any of these figures, if any has, and its totals."""
    rows = []
    for name, record in records.items():
        figures = figures_of(record)
        if figures and any(figures.get(key) is not None for key in columns):
            rows.append(_row(name, figures, columns))
    if not rows:
        return
    rows.append(_row("Gross", totals.get("sum", {}) | totals["gross"], columns))
    rows.append(_row("Average", totals["average"] or {}, columns))
    print(title)
    print_table(["Record", *columns.values()], rows)
    print()


def _row(name: str, figures: _Json, keys: Iterable[str]) -> list[str]:
    return [name, *(_cell(key, figures.get(key)) for key in keys)]


def _cell(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    decimals = 3 if key.endswith("fpr") else 2  # a false positive rate is small
    return f"{value:.{decimals}f}"
