"""Verdicts as styled text. Colour is never the only signal."""

from rich.text import Text

from ecgtester.signals.errors import printable

from ..model.measurement import Verdict
from ..model.result import RunResult
from ..model.wording import time_text, untested_summary

_BADGES = {
    Verdict.PASS: "bold #ffffff on #1a7f37",
    Verdict.FAIL: "bold #ffffff on #cf222e",
    Verdict.ERROR: "bold #ffffff on #8250df",
    Verdict.ABORTED: "bold #000000 on #eac54f",
}


def badge(verdict: Verdict, words: str = "") -> Text:
    """Return `words`, or else the verdict's name, on the verdict's colour."""
    return Text.assemble((f" {words or verdict.upper()} ", _BADGES.get(verdict, "dim")))


def outcome_text(result: RunResult, advice: str = "") -> Text:
    """Return a run's verdict with what was tested, the reason, any advice and its record's name."""
    serial = f", serial {result.serial}" if result.serial else ""
    about = f" {result.sequence}{serial}, bench time {time_text(result.bench_seconds)}"
    lines = [about]
    if result.reason:
        lines.append(result.reason)
    if advice:
        lines.append(advice)
    if result.not_tested:
        lines.append(untested_summary(result.not_tested))
    if result.folder:
        lines.append(f"Record: {result.folder.name}")
    return badge(result.verdict, result.label) + Text(printable("\n".join(lines)))
