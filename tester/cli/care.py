"""`selfcheck` and `calibrate`: progress on standard error, the outcome on standard output."""

import json

from rich.text import Text

from ecgtester.signals.errors import InputError, plain

from ..care.calibrate import calibrate
from ..care.report import Report
from ..care.selfcheck import selfcheck
from ..files.bundled import DEFAULT_STATION, locate
from ..files.load import load_station
from ..files.overrides import parse_overrides
from ..files.station import Station
from ..model.measurement import Verdict
from ..model.wording import headlines, limit_text, place_text, value_text
from .options import DONE, FAILED, TROUBLE
from .tables import console, print_table, verdict_text
from .terminal import Terminal

_TITLES = {"selfcheck": "self-check", "cable": "cable check", "calibration": "calibration"}


class _Progress(Terminal):
    _doing = ""

    def show(self, done: float, doing: str) -> None:
        if doing != self._doing and done < 1:
            self.tell(f"{100 * done:3.0f} % {doing}")
        self._doing = doing


def check_station(name: str | None, overrides: list[str], cable: bool, as_json: bool) -> int:
    """Returns the exit status."""
    terminal, station = _Progress(), _station(name, overrides)
    report = selfcheck(station, cable=cable, operator=terminal, progress=terminal.show)
    return _announce(report, as_json)


def calibrate_station(name: str | None, overrides: list[str], as_json: bool) -> int:
    terminal, station = _Progress(), _station(name, overrides)
    return _announce(calibrate(station, operator=terminal, progress=terminal.show), as_json)


def _station(name: str | None, overrides: list[str]) -> Station:
    for override in parse_overrides(overrides):
        if override.target != "station":
            raise InputError(f"{override.flag}: only station.NAME=VALUE can be set here.")
    return load_station(locate("station", name or DEFAULT_STATION), overrides)


def _announce(report: Report, as_json: bool) -> int:
    if as_json:
        print(json.dumps(report.to_json()))
    else:
        _print(report)
    return {Verdict.PASS: DONE, Verdict.FAIL: FAILED}.get(report.verdict, TROUBLE)


def _print(report: Report) -> None:
    out = console()
    if report.devices:
        print_table(["Device", "Identity"], report.devices.items())
        out.print()
    # A self-check has a hundred figures, so it shows the worst of each kind.
    shown = [m for m, _, _ in headlines(report.measurements)]
    if report.kind != "selfcheck":
        each = [m for m in report.measurements if m.name in ("resistance", "gain error")]
        shown = each + [m for m in shown if m not in each]
    if shown:
        print_table(
            ["Check", "Value", "Limit", "Verdict", "Where"],
            (
                [m.name, value_text(m), limit_text(m), verdict_text(m.verdict), place_text(m.where)]
                for m in shown
            ),
        )
        out.print()
    unchecked = f"Not checked: {', '.join(report.unchecked)}." if report.unchecked else ""
    record = f"Record: {report.file}" if report.file else ""
    for line in filter(None, (*report.faults, report.reason, *report.notes, unchecked, record)):
        out.print(plain(line), soft_wrap=True)
    about = f"  {_TITLES[report.kind]}, station {plain(report.station)}"
    out.print(Text.assemble(verdict_text(report.verdict, report.label), about), soft_wrap=True)
