"""`score measurements`: the steps of a sequence, judged on files or on a function."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from rich.text import Text

from ecgtester.drivers.sim import firmware
from ecgtester.signals.errors import InputError, plain
from ecgtester.signals.formats import open_source
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.measurements import (
    Table,
    calibration_table,
    other_columns,
    read_table,
    record_key,
)
from ecgtester.signals.signal import render
from ecgtester.signals.text import user_path

from ..files.bundled import locate
from ..files.load import load_sequence
from ..files.sequence import Step
from ..items.analysis import measurement_accuracy as accuracy
from ..items.analysis import measurement_stability as stability
from ..items.shared.signal_text import batch, make_signal, parse
from ..model.errors import CannotJudgeError
from ..model.measurement import Finding, Gap, Measurement, Verdict, gravest
from ..model.result import Attempt, Caveat, StepResult
from ..model.stdout import printing_to_stderr
from ..model.wording import limit_text, place_text, value_text
from .measuring import Flags as ReadingFlags
from .measuring import ecg_in
from .options import DONE, FAILED
from .tables import console, print_table, verdict_text

_STEPS = {
    "calibration": ("measured-amplitudes", "measured-intervals"),
    "biological": ("biological-intervals",),
    "stability": ("measurement-stability",),
}
_RATE, _SECONDS = 500.0, 10.0


@dataclass(frozen=True)
class Flags:
    measured: Path | None
    reference: Path | None
    records: Path | None
    function: str | None
    test: str
    sequence: str
    overrides: list[str]


def score(flags: Flags, as_json: bool) -> int:
    """Returns the exit status."""
    sequence = load_sequence(locate("sequence", flags.sequence), flags.overrides)
    steps = [step for step in sequence.steps if step.id in _STEPS[flags.test]]
    if not steps:
        raise InputError(f"{sequence.name} has no step {' or '.join(_STEPS[flags.test])}.")
    if flags.measured and flags.function:
        raise InputError("give the EUT's values or --function, not both.")
    with printing_to_stderr():
        reference, measured = _tables(flags, steps[0])
    if reference and not set(map(record_key, reference)) & set(map(record_key, measured)):
        raise InputError(
            f"the EUT has no record such as {next(iter(reference))}. Is --reference right?"
        )
    results = [_judged(step, reference, measured) for step in steps]
    verdict = gravest(result.verdict for result in results)
    if verdict is Verdict.SKIPPED:
        raise InputError(" ".join(result.reason for result in results))
    caveats = _caveats(flags, steps[0], sequence.overrides)
    caveats += [Caveat("partial", result.reason) for result in results if result.reason]
    table = flags.measured and user_path(flags.measured)
    if any(r.reason for r in results) and table and table.is_file():
        unread = ", ".join(other_columns(table))
        caveats += [Caveat("partial", f"Columns that were not read: {unread}.")] * bool(unread)
    label = verdict.upper() + f" ({', '.join(dict.fromkeys(c.kind for c in caveats))})" * bool(
        caveats
    )
    if as_json:
        steps_json = [result.to_json() for result in results]
        print(
            json.dumps(
                {
                    "verdict": verdict.value,
                    "label": label,
                    "caveats": [*map(asdict, caveats)],
                    "steps": steps_json,
                }
            )
        )
    else:
        _print(results, verdict_text(verdict, label), caveats)
    return FAILED if verdict is Verdict.FAIL else DONE


def _caveats(flags: Flags, step: Step, overrides: tuple[str, ...]) -> list[Caveat]:
    own = flags.reference or flags.records
    genuine = getattr(step.points[0].parameters, "genuine", False)
    said = {
        Caveat("own-program", "The values are ecgtester's own."): not (
            flags.measured or flags.function
        ),
        Caveat("look-alike", "Used look-alike signals."): not own,
        Caveat("stand-in", f"The standard's own records need --set {step.id}.genuine=true."): own
        and not genuine,
        Caveat("unconfirmed", "Rests on unconfirmed figures."): step.unconfirmed,
        Caveat("overridden", f"Changed from the sequence: {', '.join(overrides)}."): overrides,
    }
    return [caveat for caveat, holds in said.items() if holds]


def _tables(flags: Flags, step: Step) -> tuple[Table, Table]:
    p, reference = step.points[0].parameters, dict[str, dict[str, float]]()
    assert isinstance(p, accuracy.Parameters | stability.Parameters)
    if flags.reference:
        reference = read_table(user_path(flags.reference))
    elif flags.test == "calibration":
        reference = calibration_table(list(p.signals))
    elif flags.test == "biological" or not (flags.measured or flags.records):
        raise InputError(f"the {flags.test} test needs --reference, or for stability --records.")
    if flags.measured:
        return reference, _given(user_path(flags.measured))
    analyse, folder = (
        _analyser(flags.function),
        flags.records or (flags.reference and flags.reference.parent),
    )
    if not folder:
        return reference, {name: analyse(_rendered(name, _RATE, _SECONDS)) for name in reference}
    files = {record_key(path.stem): path for path in _files(user_path(folder))}
    if missing := [name for name in reference if record_key(name) not in files]:
        raise InputError(f"{folder} has no record {missing[0]}. Name its folder with --records.")
    noises = p.noises if isinstance(p, stability.Parameters) else {}
    names = list(reference or files)[: getattr(p, "records", None)]
    measured = {}
    for name in names:
        clean = ecg_in(open_source(files[record_key(name)]), ReadingFlags())
        measured[name] = analyse(clean)
        for noise, text in noises.items():
            added = _rendered(text, clean.rate, clean.duration)
            rows = [
                added[n][: len(clean[n])] if n in added.names else 0 * clean[n] for n in clean.names
            ]
            measured[f"{name}+{noise}"] = analyse(
                Recording(clean.names, clean.samples + rows, clean.rate)
            )
    return reference, measured


def _rendered(text: str, rate: float, seconds: float) -> Recording:
    return render(make_signal(text), rate, seconds, TWELVE_LEADS)


def _files(folder: Path) -> list[Path]:
    return [Path(terms[0].given["path"]) for terms in batch(parse(folder))]


def _given(path: Path) -> Table:
    if not path.is_dir():
        return read_table(path)
    return {file.stem: open_source(file).analysis.measurements for file in _files(path)}


def _analyser(name: str | None) -> Callable[[Recording], Mapping[str, float]]:
    if not name:
        return lambda recording: measure(recording).figures()
    file, _, function = name.rpartition(":")
    if not user_path(file).is_file():
        raise InputError(f"--function {name}: give a file and a function, such as mine.py:measure.")
    theirs = firmware.load(f"{user_path(file).absolute()}:{function}")

    def analyse(recording: Recording) -> Mapping[str, float]:
        try:
            return {str(k): float(v) for k, v in theirs(recording).items() if v is not None}
        except Exception as error:
            raise InputError(f"{name} should return figures by name, but: {error!r}") from error

    return analyse


def _judged(step: Step, reference: Table, measured: Table) -> StepResult:
    limits, p = step.limits, step.points[0].parameters
    found: Sequence[Finding]
    try:
        if isinstance(limits, accuracy.AmplitudeLimits):
            found = accuracy.judge_amplitudes(limits, reference, measured)
        elif isinstance(limits, accuracy.IntervalLimits):
            found = accuracy.judge_intervals(limits, reference, measured)
        else:
            assert isinstance(limits, stability.Limits) and isinstance(p, stability.Parameters)
            found = stability.judge_stability(limits, measured, list(p.noises))
        values = tuple(m for m in found if isinstance(m, Measurement))
        gaps = " ".join(gap.text for gap in found if isinstance(gap, Gap))
        attempt = Attempt(gravest(m.verdict for m in values), values, gaps)
    except CannotJudgeError as error:
        attempt = Attempt(Verdict.SKIPPED, reason=str(error))
    return StepResult(step.id, step.title, step.clause, step.unconfirmed, (attempt,), 0.0)


def _print(results: list[StepResult], verdict: Text, caveats: list[Caveat]) -> None:
    for result in results:
        print(plain(f"{result.title} ({result.clause})"))
        rows: list[list[str | Text]] = [
            [
                m.name,
                value_text(m),
                limit_text(m),
                verdict_text(m.verdict),
                m.flaw or place_text(m.where),
            ]
            for m in result.measurements
        ]
        if rows:
            print_table(["Error of", "Value", "Limit", "Verdict", ""], rows)
        print()
    print(plain("\n".join(caveat.text for caveat in caveats)))
    console().print(verdict)
