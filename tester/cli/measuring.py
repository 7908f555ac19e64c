"""`measure`: the intervals, axes and amplitudes of recordings, and what they suggest."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ecgtester.signals import units
from ecgtester.signals.errors import InputError, printable
from ecgtester.signals.text import user_path

from . import options
from .options import option, positive
from .printouts import print_measurements
from .tables import print_table
from .trouble import for_each_file, reporting_trouble, warn

if TYPE_CHECKING:
    from ecgtester.signals.formats import Source
    from ecgtester.signals.interpreting.interpret import Interpretation
    from ecgtester.signals.measuring.program import EcgMeasurements, Stretches
    from ecgtester.signals.recording import Recording

commands = typer.Typer()

_LONGEST = 3600.0  # s that are measured at once
_SHORTEST_STRIP = 6.0  # s; a column holds too few beats for a steady heart rate
_COARSE = 200.0  # points/s below which a printout's lines are sampled more finely to be measured
_FINE = 500.0  # Hz
_MOST_STRETCHES = 8  # of noise that the text names
_OLDEST = 130  # years
_AGE = re.compile(r"(\d+(?:[.,]\d+)?) *(y|mo|w|d|h|years?|months?|weeks?|days?|hours?)?")
_IN_A_YEAR = {"y": 1, "m": 12, "w": 52.18, "d": 365.25, "h": 8766}  # by the unit's first letter
_AMPLITUDES = "p1 p2 q r s r2 s2 j st20 st40 st60 st80 t t2".split()
_HEADINGS = {"p1": "P", "p2": "P′", "r2": "R′", "s2": "S′", "t2": "T′"}  # the rest go in capitals


@commands.command()
@reporting_trouble()
def measure(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    unit: options.Unit = None,
    rate: options.Rate = None,
    speed: options.Speed = None,
    gain: options.PageGain = None,
    page_layout: options.PageLayout = None,
    start: options.Start = None,
    length: Annotated[str | None, option("S", "How much to take. Default: all, up to 1 h.")] = None,
    baseline: Annotated[
        Literal["pr", "onsets"], typer.Option(help="The PR segment, or each wave's own onset.")
    ] = "pr",
    least_wave: Annotated[
        Literal["30uV-6ms", "160uVms"],
        typer.Option(case_sensitive=False, help="What counts as a wave of the QRS."),
    ] = "30uV-6ms",
    sex: Annotated[
        Literal["male", "female", "m", "f"], typer.Option(case_sensitive=False)
    ] = "male",
    interpret: Annotated[bool, typer.Option("--interpret", help="Add statements.")] = False,
    age: Annotated[
        str | None, option("AGE", "Years, or such as '3 mo'. Adds statements. Default: 35.")
    ] = None,
    criteria: Annotated[
        str | None, option("C", "adult, paediatric or a file. Default: by age.")
    ] = None,
    plot: Annotated[Path | None, option("FILE", "Draw the beat with its boundaries.")] = None,
    as_json: options.Json = False,
) -> None:
    """Measure the waves of recordings."""
    from ecgtester.signals.advice import warnings_on
    from ecgtester.signals.measuring import program

    female = sex in ("female", "f")
    measurer = partial(program.measure, baseline=baseline, least_wave=least_wave, female=female)
    interpreter = _interpreter(age, criteria, female) if interpret or criteria or age else None
    open_file = options.opener(unit, rate, speed, gain, page_layout)
    plot = options.picture_path(plot, files)

    def measure_one(file: Path) -> None:
        source = open_file(user_path(file))
        part = _part(source, start, length)
        recording = read_ecg(source, start, length)
        found = _measure(measurer, recording, source.path)
        said = interpreter(recording, found) if interpreter else None
        warnings = warnings_on(source, part.start) + _page_warnings(source)
        if plot:
            _plot(found, source.path.name, plot)
        warn(f"{file}: {warning}" for warning in warnings)
        if as_json:
            _print_json(file, found, said, source, part)
        else:
            _print_text(file, found, said, source, part)

    raise typer.Exit(for_each_file(files, measure_one))


def read_ecg(source: Source, start: str | None = None, length: str | None = None) -> Recording:
    """Read the part of a record that `--start` and `--length` name, by default its first hour.

    It warns if that hour is not all. A trailer that the machine put after the ECG is left out.
    """
    from ecgtester.signals.recording import Recording

    part = _part(source, start, length)
    if not length and part.stop < source.length - source.trailer:
        choose = "`measure` takes another part with --start and --length."
        warn([f"{source.path}: Only 1 h is measured, {_part_text(source, part)}. {choose}"])
    recording = Recording(source.names, source.read(part.start, part.stop), source.rate)
    if source.printout and source.rate < _COARSE and part:
        return _as_drawn(recording)
    return recording


def _part(source: Source, start: str | None, length: str | None) -> range:
    """Return the numbers of the samples to measure."""
    begin = options.seconds(start or "0")
    seconds = positive("--length", length, units.TIME) or _LONGEST
    if not 0 <= begin < source.duration or seconds > _LONGEST:
        raise InputError(f"{source.path}: take up to 1 h from within its {source.duration:g} s.")
    first = int(begin * source.rate)
    last = min(source.length - source.trailer, first + round(seconds * source.rate))
    return range(first, max(first, last))


def _part_text(source: Source, part: range) -> str:
    begin, end = part.start / source.rate, part.stop / source.rate
    return f"from {begin:g} s to {end:g} s of {source.duration:g} s"


def _as_drawn(points: Recording) -> Recording:
    """Sample the straight lines between a page's points. A whole factor keeps every point."""
    import numpy as np

    factor = round(_FINE / points.rate)
    places = np.arange(points.samples.shape[1])
    fine = np.arange(places[-1] * factor + 1) / factor
    samples = np.array([np.interp(fine, places, row) for row in points.samples])
    return replace(points, samples=samples, rate=points.rate * factor)


def _page_warnings(source: Source) -> list[str]:
    """Say why a printout's figures are less exact than those of the machine's own samples."""
    page = source.printout
    found = []
    if page and page.point_rate < _COARSE:
        found.append(f"The page has {page.point_rate:.0f} points/s, so peaks may read low.")
    if page and min(seconds for _, seconds in page.spans.values()) < source.duration * 2 / 3:
        found.append(
            "The page shows its leads in columns, so each has few beats and the intervals are "
            "less exact. Print 12x1 or 6x1 to measure all leads together."
        )
    longest = max(seconds for _, seconds in page.spans.values()) if page else 0
    if page and not page.layout.endswith("x1") and longest < _SHORTEST_STRIP:
        found.append(
            f"The page has no long strip, so the heart rate, RR and QTc come from {longest:.1f} "
            "s of one column, and may be far off if the rhythm is uneven. Print a rhythm strip."
        )
    return found


def _measure(
    measurer: Callable[[Recording], EcgMeasurements], recording: Recording, path: Path
) -> EcgMeasurements:
    """Measure a recording, and name its file in any complaint."""
    try:
        return measurer(recording)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _interpreter(
    age: str | None, criteria: str | None, female: bool
) -> Callable[[Recording, EcgMeasurements], Interpretation]:
    from ecgtester.signals.interpreting.interpret import ADULT, interpret

    from ..files.criteria import CHILDHOOD, load_criteria

    years = _years(age or str(ADULT))
    if not criteria:
        criteria = "paediatric" if years < CHILDHOOD else "adult"
    return partial(interpret, criteria=load_criteria(criteria), age=years, female=female)


def _years(age: str) -> float:
    match = _AGE.fullmatch(age.strip().lower())
    if match:
        count = float(match[1].replace(",", "."))
        unit = match[2] or "years"
        years = count / _IN_A_YEAR[unit[0]]
        if years <= _OLDEST:
            return years
    raise InputError(f"--age {age}: give up to {_OLDEST} years, or such as '3 mo' or '5 d'.")


def _plot(found: EcgMeasurements, title: str, path: Path) -> None:
    from ecgtester.signals import paper
    from ecgtester.signals.measuring.drawing import draw_beat

    paper.save(draw_beat(found, title), path)


def _print_json(
    file: Path, found: EcgMeasurements, said: Interpretation | None, source: Source, part: range
) -> None:
    report = {
        "file": str(file),
        **found.to_json(),
        "measurements": dict(source.analysis.measurements),
        "start_s": units.tidy(part.start / source.rate),
        "length_s": units.tidy(len(part) / source.rate),
        "record_s": units.tidy(source.duration),
    }
    if said:
        report |= said.to_json()
    print(json.dumps(report, allow_nan=False), flush=True)


def _print_text(
    file: Path, found: EcgMeasurements, said: Interpretation | None, source: Source, part: range
) -> None:
    from ecgtester.signals.interpreting.criteria import NOTICE

    rate = f", {found.heart_rate:.0f} /min" if found.heart_rate else ""
    spikes = f", {len(found.spikes)} pacemaker spikes" if found.spikes else ""
    whole = len(part) == source.length - source.trailer
    taken = "" if whole else f", {_part_text(source, part)}"
    print(printable(f"{file}: {len(found.beats)} beats{rate}{spikes}{taken}"))
    _print_noise(found)
    if found.leads:
        print(f"Intervals, ms:  {_listed(found.intervals)}")
        print(f"QTc, ms:        {_listed(found.qtc)}")
        print(f"Axes, degrees:  {_listed(found.axes)}")
        print(f"Voltages, µV:   {_listed(found.voltages)}")
        _print_waves(found)
    print_measurements(source.analysis.measurements)
    if said:
        print()
        rows = [(each.text, each.severity, each.reason) for each in said.statements]
        print_table(["Statement", "Severity", "Because"], rows)
        print(f"In all: {said.severity}. {NOTICE}")
    print()


def _print_noise(found: EcgMeasurements) -> None:
    """Say where the signal is too noisy, and what follows from that."""
    if found.noisy:
        print(f"Too noisy to read the beats' shapes: {_stretches_text(found.noisy)}.")
    if found.unreadable:
        print(
            f"Too noisy or chaotic to be sure of the beats: {_stretches_text(found.unreadable)}. "
            "Those there are labelled Q, and are left out of the heart rate."
        )
    if found.noisy and not found.leads:
        print("Too little is clear to give a heart rate or to measure the waves.")


def _stretches_text(stretches: Stretches) -> str:
    named = ", ".join(f"{start:g} to {end:g} s" for start, end in stretches[:_MOST_STRETCHES])
    more = len(stretches) - _MOST_STRETCHES
    return f"{named}, and {more} more that --json lists" if more > 0 else named


def _print_waves(found: EcgMeasurements) -> None:
    """Print a row for each amplitude and duration, with a column for each lead."""
    from ecgtester.signals.measuring.waves import DURATIONS

    headings = {key: f"{_HEADINGS.get(key, key.upper())} µV" for key in _AMPLITUDES}
    headings |= {key: f"{key[0].upper()} ms" for key in DURATIONS}
    rows = []
    for key, heading in headings.items():
        cells = [_whole(lead[key]) for lead in found.leads.values()]
        rows.append([heading, *cells])
    print_table(["", *map(printable, found.leads)], rows)


def _listed(figures: Mapping[str, float | None]) -> str:
    return ", ".join(f"{_name(key)} {_whole(value) or 'none'}" for key, value in figures.items())


def _name(key: str) -> str:
    """Spell a figure's key for a reader: qrs as QRS, rv5_sv1 as RV5+SV1, bazett as Bazett."""
    is_abbreviation = len(key) <= 3 or "_" in key
    if is_abbreviation:
        return key.upper().replace("_", "+")
    return key.title()


def _whole(value: float | None) -> str:
    return "" if value is None else str(round(value))
