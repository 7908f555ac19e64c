"""Ticks, by which a file confirms the figures that the sequence it extends leaves unconfirmed.

A tick holds only for the figures that its writer saw. It lapses when the step changes beneath it,
and when a later file or a flag changes the step above it.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ecgtester.signals.documents.document import Document, Place

StepData = Mapping[str, Any]  # a step as it is written

FIGURE_KEYS = ("clause", "with", "sweep", "limits")
_TICKED = ("yes", "y", "true", "x", "✓", "✔")
_UNTICKED = ("no", "n", "false", "")


def basis(step: StepData) -> str:
    """Return a short digest of a step's figures, which changes when any of them does."""
    figures = [step.get("item", step["id"]), *(step.get(key) or None for key in FIGURE_KEYS)]
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:12]


def with_ticks(base: StepData, merged: StepData, own: Document, at: Place) -> dict[str, Any]:
    """Return a merged step, with the ticks that `own` gives it at `at` turned into `confirmed`."""
    step = _lapsed_if_changed(base, merged)
    ticked = _ticked(step.pop("ticks", None), own, (*at, "ticks"))
    seen = step.pop("basis", None)
    if not ticked:
        return step
    name = own.data.get("confirmed_by")
    if not (isinstance(name, str) and name.strip()):
        raise own.error(("confirmed_by",), "a figure is ticked, so write here who confirmed it.")
    if not (base and seen):
        raise own.error(at, "ticks need the step and the `basis` that `ecgtester confirm` wrote.")
    unconfirmed = _listed(step.get("unconfirmed"))
    # A figure that has found a source since the tick was made needs none.
    ticked = [figure for figure in unconfirmed if figure in ticked]
    if seen != basis(base):
        return step | {"lapsed": _joined(step.get("lapsed"), ticked)}
    return step | {
        "unconfirmed": [figure for figure in unconfirmed if figure not in ticked],
        "lapsed": [figure for figure in _listed(step.get("lapsed")) if figure not in ticked],
        "confirmed": _confirmed(step) | dict.fromkeys(ticked, " ".join(name.split())),
    }


def lapsed_by_flags(before: Document, after: Document) -> Document:
    """Return `after` without the confirmations of the steps whose figures `--set` has changed."""
    pairs = zip(before.data["steps"], after.data["steps"], strict=True)
    steps = [_lapsed_if_changed(old, new) for old, new in pairs]
    return replace(after, data=after.data | {"steps": steps})


def _lapsed_if_changed(old: StepData, new: StepData) -> dict[str, Any]:
    figures = list(_confirmed(old))
    if not figures or not _changed(old, new):
        return dict(new)
    return {
        **new,
        "confirmed": {},
        "unconfirmed": _joined(new.get("unconfirmed"), figures),
        "lapsed": _joined(new.get("lapsed"), figures),
    }


def _changed(old: StepData, new: StepData) -> bool:
    """Whether the figures differ. The folder of a step's records is no figure."""

    def figures(step: StepData) -> str:
        given = step.get("with")
        if isinstance(given, dict):
            given = {key: value for key, value in given.items() if key != "database"}
        return basis({**step, "with": given})

    return figures(old) != figures(new)


def _ticked(ticks: object, own: Document, at: Place) -> list[str]:
    if ticks is None:
        return []
    if not isinstance(ticks, dict):
        raise own.error(at, "write each figure on a line of its own, as in 'the limit: yes'.")
    ticked = []
    for figure, tick in ticks.items():
        word = "" if tick is None else str(tick).strip().casefold()
        if word in _TICKED:
            ticked.append(figure)
        elif word not in _UNTICKED:
            raise own.error(
                (*at, figure), "write yes or no. A corrected value goes under `with` or `limits`."
            )
    return ticked


def _confirmed(step: StepData) -> dict[str, Any]:
    given = step.get("confirmed")
    return given if isinstance(given, dict) else {}


def _listed(value: object) -> list[Any]:
    """Return what a file may give as none, one or several, as a list."""
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def _joined(given: object, more: list[str]) -> list[Any]:
    first = _listed(given)
    return first + [figure for figure in more if figure not in first]
