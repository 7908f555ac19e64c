"""Finds the steps that claim the clause of a bundled sequence, but have other figures."""

from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ecgtester.signals.documents.document import Document
from ecgtester.signals.text import user_path

from ..model.departure import Departure
from .bundled import bundled
from .extends import flattened
from .incomplete import bundled_document, changed_figures
from .sequence import Sequence, Step, read_sequence
from .ticks import basis

# The `basis` of each step that an earlier release bundled with other figures, and the sequences
# that had it. A user's copy of such a step is no change of theirs, unless it claims another one.
_ONCE_BUNDLED = {
    "d9a551a2b629": {"iec60601-2-25", "yy0782"},  # calibration-response
    "0d3cb0c997bb": {"aami-ec11"},  # cmrr
    "4fe71d858150": {"aami-ec13"},  # cmrr
    "31177e84929f": {"yy1079"},  # cmrr
    "d447bdd6551b": {"yy1139"},  # cmrr
    "3d7a2b4f69a5": {"iec60601-2-25", "aami-ec11", "yy0782", "yy1139"},  # frequency-response
    "e8d670fc88d3": {"iec60601-2-47", "yy0885"},  # gain-settings
    "439ba920761e": {"iec60601-2-47", "yy0885"},  # heart-rate-variability
    "4a7f66aa5f23": {"iec60601-2-25", "yy0782"},  # inoperable
    "5b55d736cdfb": {"iec60601-2-27", "aami-ec13", "yy1079"},  # tachycardia-alarm
    "e63ad03a35e1": {"iec60601-2-27", "aami-ec13", "yy1079"},  # tall-t
}


def with_departures(sequence: Sequence, path: Path) -> Sequence:
    """Return the sequence that was read from `path`, with its departures from the bundled ones."""
    claiming = [step for step in sequence.steps if step.clause]
    if not claiming or path in bundled("sequence").values():
        return sequence
    document = Document.load(path)
    written = {step["id"]: step for step in flattened(document).data["steps"]}
    names = _titled(sequence.title) or _extended(document) or list(bundled("sequence"))
    found = [
        _departure(step, written[step.id], names)
        for step in claiming
        # What a step changes of the bundled one that completed it is said under `inherited`.
        if step.figures_from.split(",")[0] not in bundled("sequence")
        and _ONCE_BUNDLED.get(basis(written[step.id]), set()).isdisjoint(names)
    ]
    return replace(sequence, departures=tuple(filter(None, found)))


def _titled(title: str) -> list[str]:
    """Return the bundled sequence that has this title, if one has."""
    return [
        name
        for name, path in bundled("sequence").items()
        if title
        and title in path.read_text(encoding="utf-8")  # quicker than parsing each
        and bundled_document(name).data["title"].removesuffix(" (superseded)")
        == title.removesuffix(" (superseded)")
    ]


def _extended(document: Document) -> list[str]:
    """Return the bundled sequence that a valid file extends, directly or not, if it does."""
    while name := document.data.get("extends"):
        if name.casefold() in bundled("sequence"):
            return [name.casefold()]
        document = Document.load(document.path.parent / user_path(name))
    return []


def _departure(step: Step, written: dict[str, Any], names: list[str]) -> Departure | None:
    """Return how a step differs from the nearest bundled step of its clause, if it does."""
    claimed = [
        (name, theirs)
        for name in sorted(names, key=lambda name: not name.startswith("iec"))
        if not bundled_document(name).data.get("screen")  # its limits are the user's to set
        for theirs in bundled_document(name).data["steps"]
        if theirs.get("clause") == step.clause
        and (theirs["id"] == step.id or theirs.get("item", theirs["id"]) == step.item_name)
    ]
    claimed = [(name, theirs) for name, theirs in claimed if theirs["id"] == step.id] or claimed
    if not claimed or any(basis(theirs) == basis(written) for _, theirs in claimed):
        return None
    ours = step.to_data()
    differences = [(name, _differences(_steps(name)[each["id"]], ours)) for name, each in claimed]
    name, changes = min(differences, key=lambda pair: len(pair[1]))
    if not changes:
        return None
    # A tick for the stimulus does not vouch for a limit.
    other_limit = any(change.startswith("limits.") for change in changes)
    confirmed = bool(step.confirmed) and not (other_limit and step.unconfirmed)
    return Departure(step.id, f"{step.id} ({'; '.join(changes)}, against {name})", confirmed)


@cache
def _steps(name: str) -> dict[str, dict[str, Any]]:
    steps = read_sequence(Document.load(bundled("sequence")[name])).steps
    return {step.id: step.to_data() for step in steps}


def _differences(theirs: dict[str, Any], ours: dict[str, Any]) -> list[str]:
    """Name each figure that differs, with both values if they are plain ones."""
    if theirs["item"] != ours["item"]:
        return [f"the item {ours['item']} in place of {theirs['item']}"]
    return [
        f"{key} {new} in place of {old}"
        if isinstance(old, str | int | float) and isinstance(new, str | int | float)
        else key
        for key, (old, new) in changed_figures(theirs, ours).items()
    ]
