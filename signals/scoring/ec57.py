"""Work out the statistics of AAMI EC57 and IEC 60601-2-47, for each record and over many.

Rates are in %.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .beats import COLUMNS, NEVER, NO_BEAT, ROWS, Period, compare, reduced
from .episodes import episode_counts
from .labels import CLASS_OF, CODES, Integers, Labels, read_labels
from .percentages import beat_rates, duration_rates, hit_rates, shutdown_rates
from .rates import heart_rate_error, variability
from .runs import LONG, run_matrices

LEARNING = 300.0  # seconds at the start of a record that are not scored
_PACED_SHARE = 0.1  # of the reference's beats; a record with more paced ones is a paced record
_HIGHEST_RATE = 1e7  # Hz; a header that states more is damaged
# These are the least and the most beats in each kind of run.
_RUNS = {"couplet": (2, 2), "short": (3, LONG - 1), "long": (LONG, LONG)}
_COUNTS = ("tp_se", "fn", "tp_pp", "fp")

Json = dict[str, Any]


def score_folder(
    folder: Path,
    test: str,
    test_folder: Path | None = None,
    reference: str = "atr",
    *,
    learning: float = LEARNING,
    with_paced: bool = False,
) -> Json:
    """Score each record of a folder, and return `records`, `left_out` and `totals`, rounded.

    `test` and `reference` are the extensions of the two label files. Every record that has
    reference labels must have the device's too, in `test_folder` if that is given. The first
    `learning` seconds are not scored. Paced records count in the totals only `with_paced`.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    headers = sorted(
        header
        for header in folder.glob("*.hea")
        if Path(f"{header.with_suffix('')}.{reference}").is_file()
    )
    if not headers:
        raise InputError(f"{folder} has no record with a header (.hea) and labels (.{reference}).")
    records = {}
    for header in headers:
        rate, length = _rate_and_length(header)
        true = read_labels(folder / f"{header.stem}.{reference}", rate)
        given = read_labels((test_folder or folder) / f"{header.stem}.{test}", rate)
        period = Period(rate, round(learning * rate), length)
        records[header.stem] = score_record(true, given, period)
    if all(record["n_samples"] <= learning * record["fs"] for record in records.values()):
        raise InputError(
            f"{folder}: every record ends within the {learning:g} s of learning, so nothing is "
            "scored. Give a shorter --learning."
        )
    left_out = [name for name, record in records.items() if record["paced"] and not with_paced]
    counted = [record for name, record in records.items() if name not in left_out]
    return rounded({"records": records, "left_out": left_out, "totals": totals(counted)})


def _rate_and_length(header: Path) -> tuple[float, int]:
    """Return the sample rate in Hz and the length in samples that a WFDB header states."""
    words = _record_line(header)
    try:
        rate = float(words[2].partition("/")[0])
        length = int(words[3])
    except (IndexError, ValueError):
        rate = length = 0
    if not (0 < rate < _HIGHEST_RATE and length > 0):
        raise InputError(f"{header}: its first line must give the sample rate and the length.")
    return rate, length


def _record_line(header: Path) -> list[str]:
    """Return the words of the first line that is neither blank nor a comment."""
    with header.open(encoding="utf-8-sig", errors="replace") as file:
        for line in file:
            words = line.split()
            if words and not words[0].startswith("#"):
                return words
    return []


def score_record(reference: Labels, device: Labels, period: Period) -> Json:
    """Return one record's statistics of beats, shutdowns, runs, episodes and heart rate."""
    true = reduced(reference, period.window)
    given = reduced(device, period.window)
    matrix, rr_error = compare(true, given, period)
    down = sum((period.end if end == NEVER else end) - start for start, end in given.shutdowns)
    beats = np.count_nonzero(CLASS_OF[reference.codes] >= 0)
    paced = np.count_nonzero(reference.codes == CODES["/"])
    return {
        "fs": period.rate,
        "n_samples": period.end,
        "paced": bool(paced > _PACED_SHARE * beats),
        "beats": {"matrix": _named_cells(matrix), **beat_rates(matrix), "rr_rms_ms": rr_error},
        "shutdown": {"seconds": int(down / period.rate + 0.5), **shutdown_rates(matrix)},
        "runs": {
            kind: _runs(*pair) for kind, pair in run_matrices(reference, device, period).items()
        },
        "episodes": {
            kind: counts | hit_rates(counts) | duration_rates([counts], [1.0])
            for kind, counts in episode_counts(reference, device, period).items()
        },
        "heart_rate": heart_rate_error(reference, device, period),
        "hrv": {"reference": variability(reference, period), "test": variability(device, period)},
    }


def _named_cells(matrix: Integers) -> Json:
    """Key the matrix by its letters, without the corner where neither side has a beat."""
    named = {}
    for index, row in enumerate(ROWS):
        columns = COLUMNS if index < NO_BEAT else COLUMNS[:NO_BEAT]
        named[row] = dict(zip(columns, matrix[index].tolist(), strict=False))
    return named


def _runs(by_reference: Integers, by_device: Integers) -> Json:
    """Count the runs of each kind. One is matched by a run that is at least as long as its kind."""
    found: Json = {"se_matrix": by_reference.tolist(), "pp_matrix": by_device.tolist()}
    for name, (least, most) in _RUNS.items():
        true_runs = by_reference[least : most + 1]
        given_runs = by_device.T[least : most + 1]
        counts = {
            "tp_se": int(true_runs[:, least:].sum()),
            "fn": int(true_runs[:, :least].sum()),
            "tp_pp": int(given_runs[:, least:].sum()),
            "fp": int(given_runs[:, :least].sum()),
        }
        found[name] = counts | hit_rates(counts)
    return found


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


def _summed(counts: Sequence[Json]) -> Json:
    return {key: sum(each[key] for each in counts) for key in _COUNTS}


def _averages(figures: Sequence[Json], keys: Iterable[str]) -> Json:
    return {key: _mean(each[key] for each in figures) for key in keys}


def totals(records: Sequence[Json]) -> Json:
    """Return the statistics over all of these results of `score_record`.

    Gross rates come from the summed counts; an average is the mean of the rates that are defined.
    """
    matrix = np.zeros((len(ROWS), len(COLUMNS)), np.int64)
    beats = [record["beats"] for record in records]
    for each in beats:
        for index, row in enumerate(each["matrix"].values()):
            matrix[index, : len(row)] += list(row.values())
    shutdowns = [record["shutdown"] for record in records]
    gross_beats = beat_rates(matrix)
    gross_shutdown = shutdown_rates(matrix)
    return {
        "beats": {"gross": gross_beats, "average": _averages(beats, [*gross_beats, "rr_rms_ms"])},
        "shutdown": {
            "seconds": sum(each["seconds"] for each in shutdowns),
            "gross": gross_shutdown,
            "average": _averages(shutdowns, gross_shutdown),
        },
        "runs": {kind: _run_totals(records, kind) for kind in ("v", "sv")},
        "episodes": {kind: _episode_totals(records, kind) for kind in ("vf", "af", "af_x")},
        "heart_rate": _heart_rate_totals(records),
    }


def _run_totals(records: Sequence[Json], kind: str) -> Json:
    sums = {}
    gross = {}
    average = {}
    for name in _RUNS:
        counts = [record["runs"][kind][name] for record in records]
        sums[name] = _summed(counts)
        for key, rate in hit_rates(sums[name]).items():
            gross[f"{name}_{key}"] = rate
            average[f"{name}_{key}"] = _mean(each[key] for each in counts)
    return {"sum": sums, "gross": gross, "average": average}


def _episode_totals(records: Sequence[Json], kind: str) -> Json:
    counts = [record["episodes"][kind] for record in records]
    sums = _summed(counts)
    gross = hit_rates(sums) | duration_rates(counts, [record["fs"] for record in records])
    average = _averages(counts, gross)
    delays = [delay for each in counts for delay in each["detected_after_s"]]
    average["detected_after_s"] = _mean(delays)
    return {"sum": sums, "gross": gross, "average": average}


def _heart_rate_totals(records: Sequence[Json]) -> Json:
    errors = [record["heart_rate"] for record in records if record["heart_rate"]]
    count = sum(each["n"] for each in errors)
    rms_percent = None
    if count:
        squared_errors = sum(each["n"] * each["rms_bpm"] ** 2 for each in errors)
        true_rates = sum(each["n"] * each["mean_ref"] for each in errors)
        rms_percent = 100 * (count * squared_errors) ** 0.5 / true_rates
    return {
        "gross": {"rms_percent": rms_percent},
        "average": _averages(errors, ("rms_percent", "mean_ref")),
    }


def rounded(report: Json) -> Json:
    """Round a report's figures in place, to two decimals or more for small ones, and return it."""
    for key, value in report.items():
        if type(value) is float and key != "fs":
            report[key] = round(value, _decimals(key))
        elif type(value) is dict and key != "matrix":
            rounded(value)
    return report


def _decimals(key: str) -> int:
    if key.endswith("fpr"):
        return 3
    if key.startswith("rms"):
        return 4
    return 2
