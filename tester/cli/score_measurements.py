"""`score measurements`: the steps of a sequence, judged on files or on a function."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from ..model.stdout import printing_to_stderr
from . import options
from .options import option
from .tables import console, measurement_cells, print_table, verdict_text
from .trouble import DONE, FAILED, reporting_trouble

if TYPE_CHECKING:
    from ecgtester.signals.scoring.measurements import Table

    from ..files.sequence import Sequence as LoadedSequence
    from ..files.sequence import Step
    from ..model.measurement import Finding, Verdict
    from ..model.result import Caveat, StepResult
    from .measurement_tables import Origins

commands = typer.Typer()

# The ids of the steps that hold the limits of each test.
_STEPS = {
    "calibration": ("measured-amplitudes", "measured-intervals"),
    "biological": ("biological-intervals",),
    "stability": ("measurement-stability",),
}


@commands.command()
@reporting_trouble()
def measurements(
    measured: Annotated[
        Path | None,
        typer.Argument(help="The EUT's table, or a folder of its exports. Default: our program."),
    ] = None,
    reference: Annotated[
        Path | None, option("CSV", "Default: our calibration look-alikes'.")
    ] = None,
    records: Annotated[
        Path | None, option("DIR", "The reference's ECGs. Default: beside it.")
    ] = None,
    function: Annotated[str | None, option("FILE.py:NAME", "Measures in the EUT's place.")] = None,
    test: Annotated[
        Literal["calibration", "biological", "stability"] | None,
        typer.Option(help="Default: biological with --reference, else calibration."),
    ] = None,
    sequence: Annotated[str, option("S", "Has the limits.")] = "iec60601-2-25",
    overrides: options.Overrides = None,
    as_json: options.Json = False,
) -> None:
    """Judge measured amplitudes and intervals by IEC 60601-2-25."""
    from ..files.bundled import locate
    from ..files.departures import with_departures
    from ..files.load import load_sequence
    from ..model.measurement import Verdict, gravest
    from .measurement_tables import Origins, gather_tables

    if not test:
        test = "biological" if reference else "calibration"
    path = locate("sequence", sequence)
    loaded = with_departures(load_sequence(path, overrides or []), path)
    steps = [step for step in loaded.steps if step.id in _STEPS[test]]
    if not steps:
        raise InputError(f"{loaded.name} has no step {' or '.join(_STEPS[test])}.")
    if measured and function:
        raise InputError("give the EUT's values or --function, not both.")

    origins = Origins(test, measured, reference, records, function)
    with printing_to_stderr():
        true_values, measured_values = gather_tables(origins, steps[0])
    results = [_judge(step, true_values, measured_values) for step in steps]
    verdict = gravest(result.verdict for result in results)
    if verdict is Verdict.SKIPPED:
        raise InputError(" ".join(result.reason for result in results))

    caveats = _caveats_of_inputs(origins, steps[0], loaded.overrides)
    caveats += _caveats_of_sequence(loaded, _STEPS[test])
    caveats += _caveats_of_gaps(results, measured)
    if as_json:
        _print_json(results, verdict, caveats)
    else:
        _print_text(results, verdict, caveats)
    raise typer.Exit(FAILED if verdict is Verdict.FAIL else DONE)


def _judge(step: Step, reference: Table, measured: Table) -> StepResult:
    from ..model.errors import CannotJudgeError
    from ..model.measurement import Gap, Measurement, Verdict, banded, gravest
    from ..model.result import Attempt, StepResult

    try:
        findings = _findings(step, reference, measured)
        found = [each for each in findings if isinstance(each, Measurement)]
        values = tuple(banded(each, step.guard, step.marginal) for each in found)
        gaps = " ".join(each.text for each in findings if isinstance(each, Gap))
        attempt = Attempt(gravest(value.verdict for value in values), values, gaps)
    except CannotJudgeError as error:
        attempt = Attempt(Verdict.SKIPPED, reason=str(error))
    return StepResult(
        step.id, step.title, step.clause, step.unconfirmed, attempts=(attempt,), bench_seconds=0.0
    )


def _findings(step: Step, reference: Table, measured: Table) -> Sequence[Finding]:
    from ..items.analysis import measurement_accuracy as accuracy
    from ..items.analysis import measurement_stability as stability

    limits = step.limits
    if isinstance(limits, accuracy.AmplitudeLimits):
        return accuracy.judge_amplitudes(limits, reference, measured)
    if isinstance(limits, accuracy.IntervalLimits):
        return accuracy.judge_intervals(limits, reference, measured)
    parameters = step.points[0].parameters
    assert isinstance(limits, stability.Limits)
    assert isinstance(parameters, stability.Parameters)
    return stability.judge_stability(limits, measured, list(parameters.noises))


def _caveats_of_inputs(origins: Origins, step: Step, overrides: tuple[str, ...]) -> list[Caveat]:
    """Return what the verdict must admit about the values, the records and the limits."""
    from ..model.result import Caveat

    caveats = []
    if not (origins.measured or origins.function):
        caveats.append(Caveat("own-program", "The values are ecgtester's own."))
    if not (origins.reference or origins.records):
        caveats.append(Caveat("look-alike", "Used look-alike signals."))
    elif not getattr(step.points[0].parameters, "genuine", False):
        advice = f"The standard's own records need --set {step.id}.genuine=true."
        caveats.append(Caveat("stand-in", advice))
    if step.unconfirmed:
        caveats.append(Caveat("unconfirmed", "Rests on unconfirmed figures."))
    for name in dict.fromkeys(step.confirmed.values()):
        caveats.append(Caveat("confirmed", f"Figures confirmed by {name}."))
    if overrides:
        caveats.append(Caveat("overridden", f"Changed from the sequence: {', '.join(overrides)}."))
    return caveats


def _caveats_of_sequence(loaded: LoadedSequence, wanted: tuple[str, ...]) -> list[Caveat]:
    """Return the test's steps that the sequence lacks, and the figures that it has changed."""
    from ..model.result import Caveat

    present = {step.id for step in loaded.steps}
    caveats = [Caveat("partial", f"Not judged: {step}.") for step in wanted if step not in present]
    for departure in loaded.departures:
        if departure.step in wanted and not departure.confirmed:
            caveats.append(Caveat("overridden", f"Changed figures: {departure.text}."))
    return caveats


def _caveats_of_gaps(results: list[StepResult], measured: Path | None) -> list[Caveat]:
    """Return what could not be judged, and then the columns of the EUT's table that may hold it."""
    from ecgtester.signals.scoring.measurements import other_columns

    from ..model.result import Caveat

    caveats = [Caveat("partial", result.reason) for result in results if result.reason]
    if caveats and measured and user_path(measured).is_file():
        unread = ", ".join(other_columns(user_path(measured)))
        if unread:
            caveats.append(Caveat("partial", f"Columns that were not read: {unread}."))
    return caveats


def _label(verdict: Verdict, caveats: list[Caveat]) -> str:
    if not caveats:
        return verdict.upper()
    kinds = dict.fromkeys(caveat.kind for caveat in caveats)
    return f"{verdict.upper()} ({', '.join(kinds)})"


def _print_json(results: list[StepResult], verdict: Verdict, caveats: list[Caveat]) -> None:
    report = {
        "verdict": verdict.value,
        "label": _label(verdict, caveats),
        "caveats": [asdict(caveat) for caveat in caveats],
        "steps": [result.to_json() for result in results],
    }
    print(json.dumps(report))


def _print_text(results: list[StepResult], verdict: Verdict, caveats: list[Caveat]) -> None:
    from ..model.wording import place_text

    for result in results:
        print(printable(f"{result.title} ({result.clause})"))
        rows = [[*measurement_cells(m), m.flaw or place_text(m.where)] for m in result.measurements]
        if rows:
            print_table(["Error of", "Value", "Limit", "Verdict", ""], rows)
        print()
    print(printable("\n".join(caveat.text for caveat in caveats)))
    console().print(verdict_text(verdict, _label(verdict, caveats)))
