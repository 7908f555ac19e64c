"""Gathers the two tables that `score measurements` compares: the true values and the EUT's."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from ecgtester.drivers import user_code
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats import open_source
from ecgtester.signals.leads import TWELVE_LEADS
from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.measurements import Table, calibration_table, read_table, record_key
from ecgtester.signals.signal import render
from ecgtester.signals.text import user_path

from ..files.sequence import Step
from ..items.analysis import measurement_accuracy as accuracy
from ..items.analysis import measurement_stability as stability
from ..items.shared.signal_text import batch, make_signal, parse
from .measuring import read_ecg

_RATE = 500.0  # Hz at which a calibration look-alike is rendered
_SECONDS = 10.0  # s of it that are measured

_Parameters = accuracy.Parameters | stability.Parameters
_Analyser = Callable[[Recording], Mapping[str, float]]


@dataclass(frozen=True)
class Origins:
    """Where the values come from, as the flags of `score measurements` say."""

    test: str  # calibration, biological or stability
    measured: Path | None  # the EUT's table, or a folder of its exports
    reference: Path | None  # the table of true values
    records: Path | None  # the folder of the ECGs, if they are not beside the reference
    function: str | None  # FILE.py:NAME, which measures in the EUT's place


def gather_tables(origins: Origins, step: Step) -> tuple[Table, Table]:
    """Return the true values and the measured ones for a step, each by record and figure.

    Where the EUT's values are not given, the records are measured here. The stability test may
    have no true values.
    """
    parameters = step.points[0].parameters
    assert isinstance(parameters, _Parameters)
    reference = _reference_table(origins, parameters)
    if origins.measured:
        measured = _given_table(user_path(origins.measured))
    else:
        measured = _measured_here(origins, reference, parameters)
    true_records = {record_key(name) for name in reference}
    measured_records = {record_key(name) for name in measured}
    if true_records and true_records.isdisjoint(measured_records):
        example = next(iter(reference))
        raise InputError(f"the EUT has no record such as {example}. Is --reference right?")
    return reference, measured


def _reference_table(origins: Origins, parameters: _Parameters) -> Table:
    if origins.reference:
        return read_table(user_path(origins.reference))
    if origins.test == "calibration":
        return calibration_table(list(parameters.signals))
    if origins.test == "stability" and (origins.measured or origins.records):
        return {}
    raise InputError(f"the {origins.test} test needs --reference, or for stability --records.")


def _given_table(path: Path) -> Table:
    if not path.is_dir():
        return read_table(path)
    return {file.stem: open_source(file).analysis.measurements for file in _records_in(path)}


def _measured_here(origins: Origins, reference: Table, parameters: _Parameters) -> Table:
    analyse = _analyser(origins.function)
    if origins.records:
        return _measure_folder(origins.records, reference, parameters, analyse)
    if origins.reference:
        return _measure_folder(origins.reference.parent, reference, parameters, analyse)
    return {name: analyse(_rendered(name, _RATE, _SECONDS)) for name in reference}


def _measure_folder(
    folder: Path, reference: Table, parameters: _Parameters, analyse: _Analyser
) -> Table:
    """Measure the reference's records, or else all; for stability, with each noise too."""
    files = {record_key(path.stem): path for path in _records_in(user_path(folder))}
    missing = [name for name in reference if record_key(name) not in files]
    if missing:
        raise InputError(f"{folder} has no record {missing[0]}. Name its folder with --records.")
    noises = parameters.noises if isinstance(parameters, stability.Parameters) else {}
    most_records = getattr(parameters, "records", None)
    measured = {}
    for name in list(reference or files)[:most_records]:
        clean = read_ecg(open_source(files[record_key(name)]))
        measured[name] = analyse(clean)
        for noise_name, noise in noises.items():
            measured[f"{name}+{noise_name}"] = analyse(_with_noise(clean, noise))
    return measured


def _with_noise(clean: Recording, noise: str) -> Recording:
    """Add the signal that `noise` describes to those channels that are among the twelve leads."""
    added = _rendered(noise, clean.rate, clean.duration)
    rows = []
    for name in clean.names:
        if name in added.names:
            rows.append(added[name][: len(clean[name])])
        else:
            rows.append(0 * clean[name])
    return Recording(clean.names, clean.samples + rows, clean.rate)


def _rendered(text: str, rate: float, seconds: float) -> Recording:
    return render(make_signal(text), rate, seconds, TWELVE_LEADS)


def _records_in(folder: Path) -> list[Path]:
    return [Path(terms[0].given["path"]) for terms in batch(parse(folder))]


def _analyser(name: str | None) -> _Analyser:
    """Return the user's function FILE.py:NAME, or with no name our own measuring program."""
    if not name:
        return lambda recording: measure(recording).figures()
    file, _, function = name.rpartition(":")
    if not user_path(file).is_file():
        raise InputError(f"--function {name}: give a file and a function, such as mine.py:measure.")
    theirs = user_code.load(f"{user_path(file).absolute()}:{function}")

    def analyse(recording: Recording) -> Mapping[str, float]:
        try:
            figures = theirs(recording)
            return {str(key): float(value) for key, value in figures.items() if value is not None}
        except Exception as error:
            raise InputError(f"{name} should return figures by name, but: {error!r}") from error

    return analyse
