"""`measure`."""

import json
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ecgtester.signals import paper, units
from ecgtester.signals.advice import warnings_on
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.formats import Source, open_source
from ecgtester.signals.interpreting.criteria import NOTICE
from ecgtester.signals.interpreting.interpret import ADULT, Interpretation, interpret
from ecgtester.signals.measuring.drawing import draw_beat
from ecgtester.signals.measuring.program import EcgMeasurements, measure
from ecgtester.signals.measuring.waves import DURATIONS, Baseline, LeastWave
from ecgtester.signals.recording import Recording
from ecgtester.signals.text import user_path

from ..files.criteria import CHILDHOOD, load_criteria
from .options import BAD_INPUT, DONE
from .source_flags import positive, warn, with_unit
from .tables import print_table

_LONGEST = 3600.0
_A_YEAR = {"y": 1, "m": 12, "w": 52.18, "d": 365.25, "h": 8766}
_SHOWN = "p1 p2 q r s r2 s2 j st20 st40 st60 st80 t t2".split()
_HEADINGS = {"p1": "P", "p2": "P′", "r2": "R′", "s2": "S′", "t2": "T′"}


@dataclass(frozen=True)
class Flags:
    unit: str | None = None
    rate: str | None = None
    start: str | None = None
    length: str | None = None
    baseline: Baseline = "pr"
    least_wave: LeastWave = "30uV-6ms"
    female: bool = False
    plot: Path | None = None


_Interpreter = Callable[[Recording, EcgMeasurements], Interpretation]


def interpreter(age_text: str | None, criteria: str | None, female: bool) -> _Interpreter:
    found = re.fullmatch(
        r"(\d+(?:[.,]\d+)?) *(y|mo|w|d|h|years?|months?|weeks?|days?|hours?)?",
        (age_text or f"{ADULT}").strip().lower(),
    )
    age = float(found[1].replace(",", ".")) / _A_YEAR[(found[2] or "y")[0]] if found else -1
    if not 0 <= age <= 130:
        raise InputError(f"--age {age_text}: give up to 130 years, or such as '3 mo' or '5 d'.")
    rules = load_criteria(criteria or ("paediatric" if age < CHILDHOOD else "adult"))
    return partial(interpret, criteria=rules, age=age, female=female)


def measure_files(
    files: list[Path], flags: Flags, reader: _Interpreter | None, as_json: bool
) -> int:
    """A bad file does not keep the others from being measured. Returns the exit status."""
    rate, status = positive("--rate", flags.rate, units.FREQUENCY), DONE
    if flags.plot and len(files) > 1:
        raise InputError("--plot draws one file at a time.")
    for file in files:
        try:
            source = open_source(user_path(file), unit=flags.unit, rate=rate)
            found = measure_source(source, flags)
            said = reader(ecg_in(source, flags), found) if reader else None
            if flags.plot:
                paper.save(draw_beat(found, source.path.name), user_path(flags.plot))
        except InputError as error:
            print(f"ecgtester: {plain(str(error))}", file=sys.stderr)
            status = BAD_INPUT
            continue
        warn([f"{file}: {warning}" for warning in warnings_on(source)])
        if as_json:
            print(
                json.dumps(
                    {"file": str(file), **found.to_json(), **(said.to_json() if said else {})},
                    allow_nan=False,
                ),
                flush=True,
            )
        else:
            _print(file, found, said)
    return status


def ecg_in(source: Source, flags: Flags) -> Recording:
    start = units.parse(with_unit(flags.start or "0", "s"), units.TIME)
    length = positive("--length", flags.length, units.TIME) or _LONGEST
    if not 0 <= start < source.duration or length > _LONGEST:
        raise InputError(f"{source.path}: take up to 1 h from within its {source.duration:g} s.")
    first = int(start * source.rate)
    last = min(source.length - source.trailer, first + round(length * source.rate))
    return Recording(source.names, source.read(first, max(first, last)), source.rate)


def measure_source(source: Source, flags: Flags) -> EcgMeasurements:
    recording = ecg_in(source, flags)
    try:
        return measure(
            recording, baseline=flags.baseline, least_wave=flags.least_wave, female=flags.female
        )
    except InputError as error:
        raise InputError(f"{source.path}: {error}") from error


def _listed(figures: Mapping[str, float | None]) -> str:
    names = {
        k: k.upper().replace("_", "+") if len(k) < 4 or "_" in k else k.title() for k in figures
    }
    return ", ".join(f"{names[k]} {_whole(value) or 'none'}" for k, value in figures.items())


def _whole(value: float | None) -> str:
    return "" if value is None else str(round(value))


def _print(file: Path, found: EcgMeasurements, said: Interpretation | None) -> None:
    rate = f", {found.heart_rate:.0f} /min" if found.heart_rate else ""
    spikes = f", {len(found.spikes)} pacemaker spikes" if found.spikes else ""
    print(plain(f"{file}: {len(found.beats)} beats{rate}{spikes}"))
    if found.leads:
        print(f"Intervals, ms:  {_listed(found.intervals)}")
        print(f"QTc, ms:        {_listed(found.qtc)}")
        print(f"Axes, degrees:  {_listed(found.axes)}")
        print(f"Voltages, µV:   {_listed(found.voltages)}")
        rows = [
            [heading, *(_whole(lead[key]) for lead in found.leads.values())]
            for key, heading in (
                *((key, f"{_HEADINGS.get(key, key.upper())} µV") for key in _SHOWN),
                *((key, f"{key[0].upper()} ms") for key in DURATIONS),
            )
        ]
        print_table(["", *map(plain, found.leads)], rows)
    if said:
        print()
        print_table(
            ["Statement", "Severity", "Because"],
            ((s.text, s.severity, s.reason) for s in said.statements),
        )
        print(f"In all: {said.severity}. {NOTICE}")
    print()
