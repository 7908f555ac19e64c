"""Writes docs/standards.md from the bundled sequences and the fault matrix."""

import re
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "tests"))

from ecgtester.files.bundled import bundled  # noqa: E402
from ecgtester.files.load import load_sequence  # noqa: E402
from ecgtester.model.wording import settings_text as words  # noqa: E402
from ecgtester.signals.documents.document import Document  # noqa: E402
from support.fault_matrix import INSIDE, OUTSIDE, ROWS  # noqa: E402

PAGE = ROOT / "docs" / "standards.md"
STANDARDS = ("iec60601-2-25", "iec60601-2-27", "iec60601-2-47")
HEAD = """\
# Standards

<!-- Made by docs/generate/standards.py -->

The figures come from public sources, not from licensed copies. A verdict says when it rests on one
that we could not confirm; with a copy of the standard you can [correct and confirm
it](sequences.md#confirming-figures). Clause numbers are in part recalled. What is only weakly
recalled is disclosed, and decides nothing. Steps apply by the [profile's](eut.md) leads, gains and
features.

Each performance clause that we know of has a row, and so has each part of one that is not tested.

| Tested | Meaning |
|---|---|
| automatic | The station plays the stimulus, and the program judges or discloses the result |
| by inspection | The answer comes from the operator or from the profile |
| not tested | No step covers it, and [reports say so](sequences.md#clauses-that-are-not-tested) |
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
        "by inspection" if looks else "automatic",
        "; ".join(filter(None, stimulus)),
        words(step["limits"]) if step.get("limits") else "disclosed",
        f"not: {words(step['unconfirmed'])}" if step.get("unconfirmed") else "yes",
    )


def untested_row(entry):
    return (entry.clause, f"{entry.title}. {entry.reason}".strip(), "not tested", "", "", "")


def clause_order(row):
    """The particular standard's clauses by number, and then those of other documents."""
    if not re.match(r"20\d\b", row[0]):
        return (1, [])
    return (0, [int(number) for number in re.findall(r"\d+", row[0].split(" and ")[0])])


def clause_table(steps, untested):
    rows = sorted([*map(step_row, steps), *map(untested_row, untested)], key=clause_order)
    return table(("Clause", "Test", "Tested", "Stimulus", "Limit", "Confirmed"), *rows)


def relative_row(name, file, untested):
    """A sequence that builds on another, with what it leaves untested beyond that one."""
    base = file.get("extends") or file["part_of"]
    inherited = {entry.id for entry in untested[base]}
    further = [entry for entry in untested[name] if entry.id not in inherited]
    named = [f"`{e.id[5:]}`" if e.id.startswith("step-") else e.title for e in further]
    relation = "extends" if "extends" in file else "is a part of"
    return (f"`{name}`", file["title"], f"{relation} `{base}`", "; ".join(named))


def page():
    paths = dict(sorted(bundled("sequence").items()))
    files = {name: Document.load(path).data for name, path in paths.items()}
    untested = {name: load_sequence(path).not_tested for name, path in paths.items()}
    relatives = [name for name, file in files.items() if file.keys() & {"extends", "part_of"}]
    others = [name for name in files if name not in (*STANDARDS, *relatives, "interpretation")]
    parts = [HEAD]
    for name in (*STANDARDS, *others):
        parts += [
            f"## {files[name]['title']}\n",
            clause_table(files[name]["steps"], untested[name]),
        ]
    parts += [
        "## Sequences that build on these\n",
        "Each leaves untested what its base does, and also the steps and clauses in its row.\n",
        table(
            ("Sequence", "Title", "Base", "Also not tested"),
            *(relative_row(name, files[name], untested) for name in relatives),
        ),
    ]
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
