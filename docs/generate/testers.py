"""Writes docs/coverage.md: the bundled steps against the stations of testers that labs own."""

from pathlib import Path

from ecgtester.files.bundled import locate
from ecgtester.files.load import load_profile, load_sequence, load_station
from ecgtester.model.trial import METHOD
from ecgtester.planning.parts import plan_parts
from ecgtester.planning.unsupported import Skipping

PAGE = Path(__file__).parents[1] / "coverage.md"
STATIONS = ("by-hand", "function-generator", "ni-starter", "whaleteq", "prosim8")
SEQUENCES = (
    "essentials",
    "iec60601-2-25",
    "iec60601-2-27",
    "iec60601-2-47",
    "end-of-line",
    "prosim8-periodic",
)
HEAD = """\
# Which station runs which step

<!-- Made by docs/generate/testers.py -->

Use these tables to see how much of each sequence [a tester that you own](testers.md) can run.
Each row is a step, and each column is a bundled station.

The tables hold for the simulated [EUT](glossary.md) that each sequence names. Your machine's
leads and capture may change them. To get the answer for it, with the reasons, add `--eut` and
your profile to this command:

```sh
ecgtester check essentials --station by-hand --skip-unsupported
```

| Entry | Meaning |
|---|---|
| yes | The whole step runs |
| partial | The step runs without some settings, offsets or further checks, and lists them |
| no | The step is refused. With `--skip-unsupported`, it is listed as not tested |
| n/a | The step does not apply to that EUT, or needs records that you supply |
"""


def entry(step, profile, capabilities):
    """Return the word for a step on one station."""
    coverage = plan_parts(step, profile, capabilities, METHOD, Skipping(allowed=True))
    if not coverage.parts:
        return "no" if coverage.not_tested else "n/a"
    return "partial" if coverage.not_tested or "Did not check" in coverage.remark else "yes"


def capabilities_of(station):
    return load_station(locate("station", station)).capabilities()


def section(name):
    """Return the heading and the table of one sequence."""
    sequence = load_sequence(locate("sequence", name))
    profile = load_profile(locate("eut", sequence.eut))
    stations = [capabilities_of(station) for station in STATIONS]
    lines = [
        f"## `{name}`\n",
        "| Step | " + " | ".join(f"`{station}`" for station in STATIONS) + " |",
        "|---" * (1 + len(STATIONS)) + "|",
    ]
    for step in sequence.steps:
        entries = [entry(step, profile, station) for station in stations]
        lines.append(f"| `{step.id}` | " + " | ".join(entries) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text("\n".join([HEAD, *map(section, SEQUENCES)]), encoding="utf-8")
