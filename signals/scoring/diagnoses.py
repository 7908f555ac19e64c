"""Diagnostic statements against the truth, with several labels for each record. Rates are in %."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Set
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
    """A record may have several rows, several columns of labels, or several labels in a cell."""
    sheet = read_sheet(path, RECORD_COLUMNS)
    first = sheet.column(RECORD_COLUMNS) or 0
    others = [index for index, name in enumerate(sheet.names) if index != first and name]
    columns = [
        index for index in others if len(others) == 1 or _LABEL_COLUMN.fullmatch(sheet.names[index])
    ]
    if not columns:
        raise InputError(f"{path}: name the column of the diagnoses 'labels'.")
    table: dict[str, set[str]] = {}
    for line, cells in sheet.rows:
        if not cells[first]:
            raise InputError(f"{path}, line {line}: the record is blank.")
        words = (word for index in columns for word in re.split(r"[;|,\n]", cells[index]))
        table.setdefault(record_key(cells[first]), set()).update(
            filter(None, (" ".join(w.split()).casefold() for w in words))
        )
    return table


def rate(part: int, whole: int) -> dict[str, float] | None:
    """With Wilson's 95 % interval."""
    if not whole:
        return None
    share, pull = part / whole, _Z**2 / whole
    centre = (share + pull / 2) / (1 + pull)
    half = _Z * math.sqrt((share * (1 - share) + pull / 4) / whole) / (1 + pull)
    figures = {"value": share, "low": centre - half, "high": centre + half}
    return {name: round(100 * value, 2) + 0.0 for name, value in figures.items()}


def score_diagnoses(truth: Diagnoses, stated: Diagnoses) -> dict[str, Any]:
    if odd := sorted(truth.keys() ^ stated.keys()):
        raise InputError(
            f"{len(odd)} record(s) are in only one of the tables, such as '{odd[0]}'. Give a "
            "record with no statement an empty cell."
        )
    if not truth:
        raise InputError("the tables have no records.")
    count, labels = len(truth), {}
    for label in sorted(set[str]().union(*truth.values(), *stated.values())):
        cells = Counter((label in truth[record], label in stated[record]) for record in truth)
        tp, fn, fp, tn = (cells[true, said] for true in (True, False) for said in (True, False))
        labels[label] = {
            **{"tp": tp, "fn": fn, "fp": fp, "tn": tn},
            "sensitivity": rate(tp, tp + fn),
            "specificity": rate(tn, tn + fp),
            "ppv": rate(tp, tp + fp),
            "npv": rate(tn, tn + fn),
            "prevalence": rate(tp + fn, count),
            "accuracy": rate(tp + tn, count),
        }
    confusion: dict[str, Counter[str]] = {}
    for record, true in truth.items():
        said = stated[record]
        # What is missed is set against what was said in its place.
        pairs = [(label, label) for label in true & said]
        if true != said or not true:
            pairs += [(a, b) for a in true - said or [NONE] for b in said - true or [NONE]]
        for a, b in pairs:
            confusion.setdefault(a, Counter())[b] += 1
    return {
        "records": count,
        "total_accuracy": rate(sum(truth[record] == stated[record] for record in truth), count),
        "labels": labels,
        "confusion": {true: dict(sorted(said.items())) for true, said in sorted(confusion.items())},
    }
