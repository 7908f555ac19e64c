"""Writes docs/standards.md from the bundled sequences and the fault matrix."""

import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))

from ecgtester.files.bundled import locate  # noqa: E402
from ecgtester.model.wording import settings_text as words  # noqa: E402
from ecgtester.signals.documents.document import Document  # noqa: E402
from support.fault_matrix import INSIDE, OUTSIDE, ROWS  # noqa: E402

PAGE = ROOT / "docs" / "standards.md"
STANDARDS = ("iec60601-2-25", "iec60601-2-27", "iec60601-2-47")
DERIVED = (
    "aami-ec11",
    "aami-ec13",
    "yy0782",
    "yy0885",
    "yy1079",
    "yy1139",
    "periodic-verification",
)
HEAD = """\
# Standards

<!-- Made by docs/generate/standards.py -->

The figures come from public sources, not from licensed copies. A verdict says when it rests on one
that we could not confirm; [extend the sequence](sequences.md#extending-a-sequence) to correct and
confirm it. Clause numbers are in part recalled. What is only weakly recalled is disclosed, and
decides nothing. Steps apply by the [profile's](eut.md) leads, gains and features.
"""


def table(*rows):
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]]) + "\n"


def step_row(step):
    given, looks = dict(step.get("with") or {}), step.get("item") == "inspection"
    stimulus = [", ".join(given.pop("facts", ())), words(given), words(step.get("sweep", []))]
    only = "".join(
        f", {word} {words(step[key])}"
        for key, word in (("needs", "with"), ("unless", "without"))
        if key in step
    )
    return (
        step.get("clause", ""),
        f"`{step['id']}`: {step['title']}{only}",
        "; ".join(filter(None, stimulus)),
        words(step["limits"]) if step.get("limits") else "disclosed",
        "no" if looks else "yes",
        f"not: {words(step['unconfirmed'])}" if step.get("unconfirmed") else "yes",
    )


def page():
    files = {name: Document.load(locate("sequence", name)).data for name in STANDARDS + DERIVED}
    parts = [HEAD]
    for name in STANDARDS:
        heading = ("Clause", "Step", "Stimulus", "Limit", "Automatic", "Confirmed")
        parts += [
            f"## {files[name]['title']}\n",
            table(heading, *map(step_row, files[name]["steps"])),
        ]
    rows = [(f"`{n}`", files[n]["title"], f"`{files[n]['extends']}`") for n in DERIVED]
    parts += ["## Sequences that extend these\n", table(("Sequence", "Title", "Extends"), *rows)]
    parts += [
        "## Fault matrix\n",
        "For each automatic step, a simulated EUT about a tenth of the limit inside it passes,\n"
        "and one as far outside fails. `pytest tests/sequences -m ''` runs them on two leads;\n"
        "with `ECGTESTER_FULL=1`, each standard also runs whole on 20 seeds.\n",
        table(
            ("Standard", "Step", "Passes", "Fails", "On both"),
            *(
                (r.sequence[-4:], f"`{r.step}`", r.settings(INSIDE), r.settings(OUTSIDE), r.given)
                for r in ROWS
            ),
        ),
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
