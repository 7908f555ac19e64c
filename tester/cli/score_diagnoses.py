"""`score diagnoses`: how often an EUT's diagnostic statements are true."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .tables import print_table
from .trouble import reporting_trouble

commands = typer.Typer()

# The columns of the table of labels: a figure's key in the report, and its heading.
_COUNTS = {"tp": "TP", "fn": "FN", "fp": "FP", "tn": "TN"}
_RATES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "npv": "NPV",
    "prevalence": "Prevalence",
}


@commands.command()
@reporting_trouble()
def diagnoses(
    reference: Annotated[Path, typer.Argument(help="A table of records and true labels.")],
    test: Annotated[Path, typer.Argument(help="A table of the same records and the EUT's.")],
    as_json: options.Json = False,
) -> None:
    """Score diagnostic statements against the truth."""
    from ecgtester.signals.scoring.diagnoses import read_diagnoses, score_diagnoses

    true = read_diagnoses(user_path(reference))
    stated = read_diagnoses(user_path(test))
    try:
        report = score_diagnoses(true, stated)
    except InputError as error:
        raise InputError(f"{reference} and {test}: {error}") from error
    if as_json:
        print(json.dumps(report, allow_nan=False))
        return
    print("In %, with 95 % intervals")
    _print_labels(report["labels"])
    print("\nConfusion")
    _print_confusion(report["confusion"])
    accuracy = _rate_text(report["total_accuracy"])
    print(f"\nAll labels right in {accuracy} % of {report['records']} records")


def _print_labels(labels: dict[str, dict[str, Any]]) -> None:
    rows = []
    for label, figures in labels.items():
        counts = [str(figures[key]) for key in _COUNTS]
        rates = [_rate_text(figures[key]) for key in _RATES]
        rows.append([label, *counts, *rates])
    print_table(["Label", *_COUNTS.values(), *_RATES.values()], rows)


def _print_confusion(confusion: dict[str, dict[str, int]]) -> None:
    stated = sorted({label for counts in confusion.values() for label in counts})
    rows = []
    for true, counts in confusion.items():
        cells = [str(counts.get(label, "")) for label in stated]
        rows.append([true, *cells])
    print_table(["True \\ stated", *map(printable, stated)], rows)


def _rate_text(rate: dict[str, float] | None) -> str:
    if not rate:
        return "-"
    return f"{rate['value']:.1f} ({rate['low']:.0f}-{rate['high']:.0f})"
