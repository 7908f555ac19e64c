"""Results for other programs: CSV, JSON lines and JUnit XML."""

import csv
import io
import json
from collections.abc import Callable, Iterable
from xml.etree import ElementTree

from ecgtester.signals.errors import plain

from ..model.result import RunResult
from ..model.wording import failure_lines, place_text

_RUN = ("started", "serial", "lot", "operator", "station", "sequence")


def _cell(value: object) -> object:
    """A spreadsheet takes text that starts with one of these for a formula."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def as_csv(results: Iterable[RunResult]) -> str:
    """A row for each measurement, and for each step or run that has none."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ("name", "value", "unit", "low", "high", "verdict")
    writer.writerow(
        ["run", *_RUN, "run_verdict", "step", "step_verdict", *columns, "where", "remark"]
    )
    for result in results:
        run = [
            result.folder and result.folder.name,
            *(getattr(result, k) for k in _RUN),
            result.label,
        ]
        blank = [""] * (len(columns) + 1)
        rows = [] if result.steps else [[*run, "", "", *blank, result.reason]]
        for step in result.steps:
            head, found = [*run, step.id, step.verdict.value], step.to_json()["measurements"]
            rows += [
                [*head, *(m[k] for k in columns), place_text(m["where"]), m.get("flaw")]
                for m in found
            ]
            rows += [] if found else [[*head, *blank, step.reason]]
        writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def as_json(results: Iterable[RunResult]) -> str:
    return "".join(json.dumps(result.to_json()) + "\n" for result in results)


def as_junit(results: Iterable[RunResult]) -> str:
    """A suite for each run, and a case for each step. A run that broke off has a case for that."""
    root = ElementTree.Element("testsuites")
    tags = {"fail": "failure", "error": "error", "aborted": "error", "skipped": "skipped"}
    for result in results:
        name = plain(" ".join(filter(None, [result.sequence, result.serial, result.label])))
        suite = ElementTree.SubElement(root, "testsuite", name=name, timestamp=result.started)
        cases = [("run", result.ending.value, result.reason, 0.0)] if result.ending else []
        cases += [(step, "skipped", "Not run.", 0.0) for step in result.not_run]
        for step in result.steps:
            verdict = "skipped" if step.id in result.excused else step.verdict.value
            cases.append(
                (
                    step.id,
                    verdict,
                    "\n".join(failure_lines(step)),
                    step.bench_seconds,
                )
            )
        for case_name, verdict, text, seconds in cases:
            case = ElementTree.SubElement(
                suite, "testcase", name=case_name, classname=name, time=f"{seconds:.3f}"
            )
            if tag := tags.get(verdict):
                message = plain(text).partition("\n")[0]
                ElementTree.SubElement(case, tag, message=message).text = plain(text)
        suite.set("tests", str(len(cases)))
        for key, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            suite.set(key, str(len(suite.findall(f"*/{tag}"))))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "us-ascii", xml_declaration=True)).decode() + "\n"


FORMATS: dict[str, Callable[[Iterable[RunResult]], str]] = {
    "csv": as_csv,
    "json": as_json,
    "junit": as_junit,
}
SUFFIXES = {".csv": "csv", ".json": "json", ".jsonl": "json", ".xml": "junit"}
