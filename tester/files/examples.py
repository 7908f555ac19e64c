"""An example of each item: a small sequence with one step, which a user can save and run."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ecgtester.signals.documents.document import Document

from .bundled import DEFAULT_EUT, bundled
from .extends import flattened

_PREFERRED = ("essentials", "iec60601-2-25", "iec60601-2-27", "iec60601-2-47")
# Not the clause: an example is there to be changed, and would go on claiming it.
_KEPT = ("id", "item", "title", "unconfirmed", "needs", "unless", "prompt")
_FIGURES = ("with", "sweep", "limits")
# For an item that no bundled sequence uses.
_OWN_STEPS: dict[str, dict[str, Any]] = {
    "stimulus": {"id": "stimulus", "with": {"duration": "10 s", "z51": ["RA"]}},
}


@dataclass(frozen=True)
class Example:
    """The data of a sequence file, and a sentence that says where its figures are from."""

    sequence: dict[str, Any]
    origin: str


def example_of(item: str) -> Example | None:
    """Return an example of an item, or None if there is none, as for a plug-in's or `script`."""
    if item in _OWN_STEPS:
        return Example({"steps": [_OWN_STEPS[item]]}, "Its figures are from no standard.")
    for name, eut, step in bundled_steps():
        if step.get("item", step["id"]) == item:
            kept = {key: step[key] for key in _KEPT + _FIGURES if step.get(key)}
            return Example(
                {"eut": eut, "steps": [kept]},
                f"Its figures are those of the step {step['id']} in {name}.",
            )
    return None


def bundled_steps() -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each bundled step after its sequence's name and EUT. The main sequences come first."""
    paths = bundled("sequence")
    for name in dict.fromkeys([*_PREFERRED, *paths]):
        data = flattened(Document.load(paths[name])).data
        for step in data["steps"]:
            yield name, data.get("eut", DEFAULT_EUT), step
