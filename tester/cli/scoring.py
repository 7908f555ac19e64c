"""`score beats` and `score diagnoses`, with the tables that a test report needs."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.scoring.diagnoses import read_diagnoses, score_diagnoses
from ecgtester.signals.scoring.ec57 import Json, score_folder
from ecgtester.signals.text import user_path

from .source_flags import with_unit
from .tables import print_table

_BEATS = {
    f"{k}_{rate}": f"{k.upper()} {name}"
    for k in ("qrs", "veb", "sveb")
    for rate, name in (("se", "Se"), ("pp", "+P"), ("fpr", "FPR"))
    if (k, rate) != ("qrs", "fpr")
}
_RUNS = {
    f"{k}_{rate}": f"{k.title()} {name}"
    for k in ("couplet", "short", "long")
    for rate, name in (("se", "Se"), ("pp", "+P"))
}
_EPISODES = {
    "tp_se": "Found",
    "fn": "Missed",
    "fp": "False",
    "se": "Se",
    "pp": "+P",
    "dur_se": "Duration Se",
    "dur_pp": "Duration +P",
    "detected_after_s": "Detected after, s",
}
_SHUTDOWN = {
    "seconds": "Seconds",
    "all_missed": "Beats missed",
    "n_missed": "N",
    "v_missed": "V",
    "f_missed": "F",
}
_RATES = {"sensitivity": "Sensitivity", "specificity": "Specificity", "ppv": "PPV", "npv": "NPV"}


def score_beats(
    folder: Path,
    test: str,
    test_dir: Path | None,
    reference: str,
    learning: str,
    with_paced: bool,
    as_json: bool,
) -> None:
    seconds = units.parse(with_unit(learning, "s"), units.TIME)
    if seconds < 0:
        raise InputError("--learning cannot be negative.")
    suffixes, elsewhere = (
        (test.lstrip("."), reference.lstrip(".")),
        test_dir and user_path(test_dir),
    )
    report = score_folder(
        user_path(folder),
        suffixes[0],
        elsewhere,
        suffixes[1],
        learning=seconds,
        with_paced=with_paced,
    )
    if as_json:
        print(json.dumps(report, allow_nan=False))
        return
    totals = report["totals"]
    _table(report, "Beats, %", _BEATS, lambda r: r["beats"], totals["beats"])
    for kind, title in (("v", "Ventricular"), ("sv", "Supraventricular")):
        _table(report, f"{title} runs, %", _RUNS, _run_rates(kind), totals["runs"][kind])
    for kind, title in (("vf", "VF"), ("af_x", "AF, flutter left out")):
        _table(
            report, f"Episodes of {title}, %", _EPISODES, _episodes(kind), totals["episodes"][kind]
        )
    shutdown = totals["shutdown"] | {"sum": totals["shutdown"]}
    _table(
        report,
        "Shutdown, %",
        _SHUTDOWN,
        lambda r: r["shutdown"] if r["shutdown"]["seconds"] else None,
        shutdown,
    )
    columns = {"rms_percent": "RMS error, %", "mean_ref": "Mean rate, /min"}
    _table(report, "Heart rate", columns, lambda r: r["heart_rate"], totals["heart_rate"])
    if report["left_out"]:
        print(plain(f"Paced, so left out of the totals: {', '.join(report['left_out'])}"))


def _run_rates(kind: str) -> Callable[[Json], Json]:
    return lambda record: {key: record["runs"][kind][key[:-3]][key[-2:]] for key in _RUNS}


def _episodes(kind: str) -> Callable[[Json], Json | None]:
    def figures(record: Json) -> Json | None:
        found = record["episodes"][kind]
        delays = found["detected_after_s"]
        happened = found["tp_se"] + found["fn"] + found["fp"]
        return (
            found | {"detected_after_s": sum(delays) / len(delays) if delays else None}
            if happened
            else None
        )

    return figures


def _table(
    report: Json,
    title: str,
    columns: dict[str, str],
    of: Callable[[Json], Json | None],
    totals: Json,
) -> None:
    rows = {name: of(record) for name, record in report["records"].items()}
    rows = {
        name: row
        for name, row in rows.items()
        if row and any(row.get(key) is not None for key in columns)
    }
    if rows:
        lines = [
            *rows.items(),
            ("Gross", totals.get("sum", {}) | totals["gross"]),
            ("Average", totals["average"]),
        ]
        print(title)
        print_table(
            ["Record", *columns.values()],
            ([name, *_cells(row or {}, columns)] for name, row in lines),
        )
        print()


def _cells(row: Json, keys: Iterable[str]) -> list[str]:
    values = ((key, row.get(key)) for key in keys)
    return [
        "-" if v is None else str(v) if isinstance(v, int) else f"{v:.{2 + k.endswith('fpr')}f}"
        for k, v in values
    ]


def score_statements(reference: Path, test: Path, as_json: bool) -> None:
    tables = [read_diagnoses(user_path(path)) for path in (reference, test)]
    try:
        report = score_diagnoses(*tables)
    except InputError as error:
        raise InputError(f"{reference} and {test}: {error}") from error
    if as_json:
        print(json.dumps(report, allow_nan=False))
        return
    counts = ("tp", "fn", "fp", "tn")
    print("In %, with 95 % intervals")
    print_table(
        ["Label", *map(str.upper, counts), *_RATES.values(), "Prevalence"],
        (
            [
                label,
                *(str(row[k]) for k in counts),
                *(_rate(row[k]) for k in (*_RATES, "prevalence")),
            ]
            for label, row in report["labels"].items()
        ),
    )
    said = sorted({label for row in report["confusion"].values() for label in row})
    print("\nConfusion")
    print_table(
        ["True \\ stated", *map(plain, said)],
        (
            [true, *(str(row.get(label, "")) for label in said)]
            for true, row in report["confusion"].items()
        ),
    )
    print(
        f"\nAll labels right in {_rate(report['total_accuracy'])} % of {report['records']} records"
    )


def _rate(rate: dict[str, Any] | None) -> str:
    return f"{rate['value']:.1f} ({rate['low']:.0f}-{rate['high']:.0f})" if rate else "-"
