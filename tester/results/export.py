"""Results for other programs: CSV, JSON lines and JUnit XML."""

import csv
import io
import json
from collections.abc import Callable, Iterable, Iterator
from xml.etree import ElementTree

from ecgtester.signals.errors import printable

from ..model.result import RunResult
from ..model.wording import failure_lines, place_text

_RUN_COLUMNS = ("started", "serial", "lot", "operator", "station", "sequence")
_MEASUREMENT_COLUMNS = ("name", "value", "unit", "low", "high", "verdict")
_JUNIT_TAGS = {"fail": "failure", "error": "error", "aborted": "error", "skipped": "skipped"}


def _cell(value: object) -> object:
    """Return a value for a cell, with a quote before text that would be taken for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def _csv(results: Iterable[RunResult]) -> Iterator[str]:
    """Give the runs as CSV, with a row for each measurement and each step or run with none."""
    run_headings = ["run", *_RUN_COLUMNS, "run_verdict"]
    yield _csv_text(
        [[*run_headings, "step", "step_verdict", *_MEASUREMENT_COLUMNS, "where", "remark"]]
    )
    for result in results:
        yield _csv_text(_csv_rows(result))


def _csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _csv_rows(result: RunResult) -> Iterator[list[object]]:
    name = result.folder.name if result.folder else None
    run = [name, *(getattr(result, column) for column in _RUN_COLUMNS), result.label]
    no_measurement = [""] * (len(_MEASUREMENT_COLUMNS) + 1)  # and no place
    if not result.steps:
        yield [*run, "", "", *no_measurement, result.reason]
    for step in result.steps:
        head = [*run, step.id, step.verdict.value]
        if not step.measurements:
            yield [*head, *no_measurement, step.reason]
        for measurement in step.to_json()["measurements"]:
            cells = [measurement[column] for column in _MEASUREMENT_COLUMNS]
            yield [*head, *cells, place_text(measurement["where"]), measurement.get("flaw")]


def _json(results: Iterable[RunResult]) -> Iterator[str]:
    """Give the runs as JSON, one on each line, in the form of `result.json`."""
    return (json.dumps(result.to_json()) + "\n" for result in results)


def _junit(results: Iterable[RunResult]) -> Iterator[str]:
    """Give the runs as JUnit XML, with a suite for each run and a case for each step.

    A run that broke off has a case for that.
    """
    yield "<?xml version='1.0' encoding='us-ascii'?>\n<testsuites>\n"
    for result in results:
        suite = _junit_suite(result)
        ElementTree.indent(suite, level=1)
        yield f"  {ElementTree.tostring(suite, 'us-ascii').decode()}\n"
    yield "</testsuites>\n"


def _junit_suite(result: RunResult) -> ElementTree.Element:
    name = printable(" ".join(filter(None, [result.sequence, result.serial, result.label])))
    suite = ElementTree.Element("testsuite", name=name, timestamp=result.started)

    def add_case(case_name: str, verdict: str, text: str, seconds: float = 0.0) -> None:
        case = ElementTree.SubElement(
            suite, "testcase", name=case_name, classname=name, time=f"{seconds:.3f}"
        )
        if tag := _JUNIT_TAGS.get(verdict):
            first_line = printable(text).partition("\n")[0]
            ElementTree.SubElement(case, tag, message=first_line).text = printable(text)

    if result.ending:
        add_case("run", result.ending.value, result.reason)
    for step_id in result.not_run:
        add_case(step_id, "skipped", "Not run.")
    for step in result.steps:
        verdict = "skipped" if step.id in result.excused else step.verdict.value
        add_case(step.id, verdict, "\n".join(failure_lines(step)), step.bench_seconds)
    suite.set("tests", str(len(suite)))
    for key, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(key, str(len(suite.findall(f"*/{tag}"))))
    return suite


# Each gives its text a run at a time, so that any number of runs fits in memory.
PIECES: dict[str, Callable[[Iterable[RunResult]], Iterator[str]]] = {
    "csv": _csv,
    "json": _json,
    "junit": _junit,
}
SUFFIXES = {".csv": "csv", ".json": "json", ".jsonl": "json", ".xml": "junit"}
