"""Score diagnostic statements against the truth, with several labels a record. Rates are in %."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Set
from itertools import product
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..formats.sheet import read_sheet
from .measurements import RECORD_COLUMNS, record_key

NONE = "(none)"
_Z = 1.959964  # for 95 %
_LABEL_COLUMN = re.compile(
    r"(?:label|diagnos|statement|code|class|dx|rhythm|truth|reference|predict|test).*"
)

Diagnoses = Mapping[str, Set[str]]


def read_diagnoses(path: Path) -> dict[str, set[str]]:
    """Read a table, and return the labels of each record in lower case.

    A record may have several rows, several columns of labels, or several labels in a cell.
    """
    sheet = read_sheet(path, RECORD_COLUMNS)
    record_column = sheet.column(RECORD_COLUMNS) or 0
    columns = [index for index, name in enumerate(sheet.names) if index != record_column and name]
    if len(columns) > 1:
        columns = [index for index in columns if _LABEL_COLUMN.fullmatch(sheet.names[index])]
    if not columns:
        raise InputError(f"{path}: name the column of the diagnoses 'labels'.")
    _refuse_both_sides(path, [sheet.names[index] for index in columns])
    table: dict[str, set[str]] = {}
    for line, cells in sheet.rows:
        if not cells[record_column]:
            raise InputError(f"{path}, line {line}: the record is blank.")
        labels = table.setdefault(record_key(cells[record_column]), set())
        for index in columns:
            labels.update(_labels_in(cells[index]))
    return table


def _refuse_both_sides(path: Path, columns: list[str]) -> None:
    """Raise InputError for a table of the truth and the statements, which would be merged."""
    true = [name for name in columns if re.search("truth|true|reference", name)]
    stated = [name for name in columns if re.search("predict|test", name) and name not in true]
    if true and stated:
        raise InputError(
            f"{path}: the columns '{true[0]}' and '{stated[0]}' look like the truth and the "
            "statements under test. Put them in two tables."
        )


def _labels_in(cell: str) -> list[str]:
    labels = [" ".join(part.split()).casefold() for part in re.split(r"[;|,\n]", cell)]
    return [label for label in labels if label]


def rate(part: int, whole: int) -> dict[str, float] | None:
    """Return `part` of `whole` in % as `value`, with Wilson's 95 % interval as `low` and `high`.

    If `whole` is zero, the result is None.
    """
    if not whole:
        return None
    share = part / whole
    pull = _Z**2 / whole
    centre = (share + pull / 2) / (1 + pull)
    half = _Z * math.sqrt((share * (1 - share) + pull / 4) / whole) / (1 + pull)
    figures = {"value": share, "low": centre - half, "high": centre + half}
    # Adding zero turns -0.0 into 0.0.
    return {name: round(100 * value, 2) + 0.0 for name, value in figures.items()}


def score_diagnoses(truth: Diagnoses, stated: Diagnoses) -> dict[str, Any]:
    """Return the total accuracy, the counts and rates of each label, and the confusion table.

    Both tables give the labels of each record, and must hold the same records.
    """
    unmatched = sorted(truth.keys() ^ stated.keys())
    if unmatched:
        raise InputError(
            f"{len(unmatched)} record(s) are in only one of the tables, such as '{unmatched[0]}'. "
            "Give a record with no statement an empty cell."
        )
    if not truth:
        raise InputError("the tables have no records.")
    labels = sorted(set[str]().union(*truth.values(), *stated.values()))
    all_right = sum(truth[record] == stated[record] for record in truth)
    return {
        "records": len(truth),
        "total_accuracy": rate(all_right, len(truth)),
        "labels": {label: _score_label(label, truth, stated) for label in labels},
        "confusion": _confusion(truth, stated),
    }


def _score_label(label: str, truth: Diagnoses, stated: Diagnoses) -> dict[str, Any]:
    cells = Counter((label in truth[record], label in stated[record]) for record in truth)
    tp = cells[True, True]
    fn = cells[True, False]
    fp = cells[False, True]
    tn = cells[False, False]
    return {
        "tp": tp,
        "fn": fn,
        "fp": fp,
        "tn": tn,
        "sensitivity": rate(tp, tp + fn),
        "specificity": rate(tn, tn + fp),
        "ppv": rate(tp, tp + fp),
        "npv": rate(tn, tn + fn),
        "prevalence": rate(tp + fn, len(truth)),
        "accuracy": rate(tp + tn, len(truth)),
    }


def _confusion(truth: Diagnoses, stated: Diagnoses) -> dict[str, dict[str, int]]:
    """Count, for each true label, how often each label was stated for it."""
    counts: dict[str, Counter[str]] = {}
    for record, true in truth.items():
        said = stated[record]
        pairs = [(label, label) for label in true & said]
        if true != said or not true:
            # What is missed is set against what was said in its place.
            missed = (true - said) or {NONE}
            wrong = (said - true) or {NONE}
            pairs += product(missed, wrong)
        for true_label, said_label in pairs:
            counts.setdefault(true_label, Counter())[said_label] += 1
    return {label: dict(sorted(row.items())) for label, row in sorted(counts.items())}
