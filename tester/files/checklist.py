"""The unconfirmed figures of a sequence, and the file in which a lab ticks or corrects them."""

import os
import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from ecgtester.signals.documents.document import Document, dump

from ..model.wording import settings_text
from .bundled import bundled
from .extends import flattened
from .load import load_sequence
from .sequence import FORMAT, Step
from .ticks import FIGURE_KEYS, basis

_INSTRUCTIONS = """\
# Compare each figure under `ticks` with your own copy of the standard.
#   It is right:  change its `no` to `yes`.
#   It is wrong:  take the `# ` off the lines of its key below (clause, with, sweep or limits),
#                 correct the value there, and change its `no` to `yes`.
#   In doubt:     leave it. Verdicts that rest on it still say `unconfirmed`.
# Write your name and your laboratory after `confirmed_by`. Verdicts from this file give it.
# Leave `basis` alone: by it, a tick lapses if an update changes the step's figures.
"""
# Our reader takes every scalar as text, so a whole value like these needs no quotes.
_NEEDLESS_QUOTES = re.compile(r"(?<=: )'([0-9]+|true|false)'(?=[,}\n])")
# The keys that hold a figure with such a name. Any other is shown with all of its step's.
_STIMULUS = ("with", "sweep")
_KEYS_OF = {
    "the clause number": ("clause",),
    "the limit": ("limits",),
    "the limits": ("limits",),
    "the stimulus": _STIMULUS,
    "the stimuli": _STIMULUS,
}


@dataclass(frozen=True)
class OpenStep:
    """A step that has unconfirmed figures, and its keys as its files write them."""

    step: Step
    written: dict[str, Any]

    def value(self, figure: str) -> str:
        """Return the value that the step has for one of its figures, as a line of text."""
        whole = (*_STIMULUS, "limits")
        keys = [key for key in _KEYS_OF.get(figure, whole) if self.written.get(key)]
        if self.step.item_name == "inspection" and keys != ["clause"]:
            keys = []  # its limits may stand in its questions
        keys = keys or [key for key in whole if self.written.get(key)]
        return " | ".join(f"{key}: {settings_text(self.written[key])}" for key in keys)


def open_steps(path: Path) -> list[OpenStep]:
    """Return the steps of a sequence file that have unconfirmed figures, in their order."""
    steps = load_sequence(path).steps
    written = flattened(Document.load(path)).data["steps"]
    pairs = list(zip(steps, written, strict=True))
    for step, data in pairs:
        # A tick holds for figures as they are written, and these are written elsewhere.
        if step.unconfirmed and step.figures_from and not data.get("figures_from"):
            raise step.error(
                f"its figures come from {step.figures_from}. Confirm them in that sequence and "
                "give the file that you get as `from`, or write this step out in full."
            )
    return [OpenStep(step, data) for step, data in pairs if step.unconfirmed]


def checklist(path: Path, steps: list[OpenStep], folder: Path, name: str = "") -> str:
    """Return the text of a file for `folder` that extends `path`, with every figure unticked."""
    head = dump({"format": FORMAT, "extends": _reference(path, folder), "confirmed_by": name})
    return f"{_INSTRUCTIONS}{head}\nsteps:\n" + "\n".join(map(_step_text, steps))


def _reference(path: Path, folder: Path) -> str:
    """Return how a file in `folder` names the sequence at `path`."""
    names = bundled("sequence")
    if names.get(path.stem) == path:
        return path.stem
    try:
        relative = Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(path.resolve())
    return f"./{relative}" if relative.casefold() in names else relative


def _step_text(each: OpenStep) -> str:
    step = each.step
    ticks = dump({"ticks": dict.fromkeys(step.unconfirmed, False)}).replace(": false\n", ": no\n")
    # As comments, the values keep following the base until somebody corrects one.
    figures = "".join(_key_text(key, each.written.get(key)) for key in FIGURE_KEYS)
    body = ticks + textwrap.indent(figures, "# ") + dump({"basis": basis(each.written)})
    heading = " ".join(f"{step.clause} {step.title or step.id}".split())
    return f"  # {heading}\n  - {dump({'id': step.id})}{textwrap.indent(body, '    ')}"


def _key_text(key: str, value: object) -> str:
    """Return a key of a step as YAML, with its innermost lists and mappings on one line each."""
    if not value:
        return ""
    style = None if isinstance(value, dict | list) else False
    text = yaml.safe_dump(
        {key: value}, default_flow_style=style, sort_keys=False, allow_unicode=True, width=94
    )
    return _NEEDLESS_QUOTES.sub(r"\1", text)
