"""`selfcheck` and `calibrate`: progress on standard error, the outcome on standard output."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Annotated

import typer

from ecgtester.signals.errors import InputError, printable

from . import options
from .options import KEEP_STRAY_WORDS, refuse_stray_words
from .tables import console, measurement_cells, print_ending, print_table, verdict_text
from .terminal import Terminal
from .trouble import exit_status, reporting_trouble

if TYPE_CHECKING:
    from ..care.report import CareReport
    from ..files.station import Station
    from ..model.measurement import Measurement

commands = typer.Typer()

_TITLES = {"selfcheck": "self-check", "cable": "cable check", "calibration": "calibration"}
_SHOWN_IN_FULL = ("resistance", "gain error")  # what a cable check and a calibration are for


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
def selfcheck(
    context: typer.Context,
    station: options.Station = None,
    overrides: options.Overrides = None,
    cable: Annotated[bool, typer.Option("--cable", help="Check a patient cable instead.")] = False,
    as_json: options.Json = False,
) -> None:
    """Verify the station's outputs and relays with the check adapter."""
    from ..care.selfcheck import selfcheck as check_station

    refuse_stray_words(context.args)
    loaded = _load_station(station, overrides or [])
    terminal = _CareProgress()
    report = check_station(loaded, cable=cable, operator=terminal, progress=terminal.show)
    _finish(report, as_json)


@commands.command(context_settings=KEEP_STRAY_WORDS)
@reporting_trouble()
def calibrate(
    context: typer.Context,
    station: options.Station = None,
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Measure the station's outputs with the meter, and store their corrections."""
    from ..care.calibrate import calibrate as calibrate_station

    refuse_stray_words(context.args)
    loaded = _load_station(station, overrides or [])
    terminal = _CareProgress()
    report = calibrate_station(loaded, operator=terminal, progress=terminal.show)
    _finish(report, as_json)


class _CareProgress(Terminal):
    """The operator, who is also told of each new stage of the work."""

    _doing = ""

    def show(self, done: float, doing: str) -> None:
        if doing != self._doing and done < 1:
            self.tell(f"{100 * done:3.0f} % {doing}")
        self._doing = doing


def _load_station(name: str | None, overrides: list[str]) -> Station:
    from ..files.bundled import DEFAULT_STATION, locate
    from ..files.load import load_station
    from ..files.overrides import parse_overrides

    for override in parse_overrides(overrides):
        if override.target != "station":
            raise InputError(f"{override.flag}: only station.NAME=VALUE can be set here.")
    return load_station(locate("station", name or DEFAULT_STATION), overrides)


def _finish(report: CareReport, as_json: bool) -> None:
    """Print the report, and exit with the status of its verdict."""
    if as_json:
        print(json.dumps(report.to_json()))
    else:
        _print_report(report)
    raise typer.Exit(exit_status(report.verdict))


def _print_report(report: CareReport) -> None:
    from ..model.wording import place_text

    if report.devices:
        print_table(["Device", "Identity"], report.devices.items())
        console().print()
    rows = [[*measurement_cells(m), place_text(m.where)] for m in _worth_showing(report)]
    if rows:
        print_table(["Check", "Value", "Limit", "Verdict", "Where"], rows)
        console().print()
    remarks = [*report.faults, report.reason, *report.notes]
    if report.unchecked:
        remarks.append(f"Not checked: {', '.join(report.unchecked)}.")
    if report.file:
        remarks.append(f"Record: {report.file}")
    about = f"{_TITLES[report.kind]}, station {printable(report.station)}"
    print_ending(remarks, verdict_text(report.verdict, report.label), about)


def _worth_showing(report: CareReport) -> list[Measurement]:
    from ..model.wording import headlines

    worst_of_each_kind = [worst for worst, _, _ in headlines(report.measurements)]
    if report.kind == "selfcheck":  # which has a hundred figures
        return worst_of_each_kind
    in_full = [m for m in report.measurements if m.name in _SHOWN_IN_FULL]
    return in_full + [m for m in worst_of_each_kind if m not in in_full]
