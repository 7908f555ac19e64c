"""The statistics of AAMI EC57 and IEC 60601-2-47 for each record, and over many. Rates are in %."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from .beats import COLUMNS, NEVER, ROWS, Period, compare, reduced
from .episodes import episode_counts
from .labels import CLASS_OF, CODES, Integers, Labels, read_labels
from .rates import heart_rate_error, variability
from .runs import LONG, run_matrices

LEARNING = 300.0  # s
_PACED_SHARE = 0.1  # of the reference's beats
_RUNS = {"couplet": (2, 2), "short": (3, LONG - 1), "long": (LONG, LONG)}
_COUNTS = ("tp_se", "fn", "tp_pp", "fp")
_N, _S, _V, _F, _Q, _O, _X = range(7)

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
    """Every record of the folder that has reference labels must have the device's too."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    headers = sorted(
        p for p in folder.glob("*.hea") if Path(f"{p.with_suffix('')}.{reference}").is_file()
    )
    if not headers:
        raise InputError(f"{folder} has no record with a header (.hea) and labels (.{reference}).")
    records = {}
    for header in headers:
        rate, length = _rate_and_length(header)
        true = read_labels(folder / f"{header.stem}.{reference}", rate)
        given = read_labels((test_folder or folder) / f"{header.stem}.{test}", rate)
        records[header.stem] = score_record(
            true, given, Period(rate, round(learning * rate), length)
        )
    if all(record["n_samples"] <= learning * record["fs"] for record in records.values()):
        raise InputError(
            f"{folder}: every record ends within the {learning:g} s of learning, so nothing is "
            "scored. Give a shorter --learning."
        )
    left_out = [name for name, record in records.items() if record["paced"] and not with_paced]
    counted = [record for name, record in records.items() if name not in left_out]
    return rounded({"records": records, "left_out": left_out, "totals": totals(counted)})


def _rate_and_length(header: Path) -> tuple[float, int]:
    with header.open(encoding="utf-8-sig", errors="replace") as file:
        words = next((w for line in file if (w := line.split()) and w[0][0] != "#"), [])
    try:
        rate, length = float(words[2].partition("/")[0]), int(words[3])
    except (IndexError, ValueError):
        rate = length = 0
    if not (0 < rate < 1e7 and length > 0):
        raise InputError(f"{header}: its first line must give the sample rate and the length.")
    return rate, length


def score_record(reference: Labels, device: Labels, period: Period) -> Json:
    true, given = reduced(reference, period.window), reduced(device, period.window)
    matrix, rr_error = compare(true, given, period)
    down = sum((period.end if end == NEVER else end) - start for start, end in given.shutdowns)
    cells = matrix.tolist()
    paced = np.count_nonzero(reference.codes == CODES["/"])
    return {
        "fs": period.rate,
        "n_samples": period.end,
        "paced": bool(paced > _PACED_SHARE * np.count_nonzero(CLASS_OF[reference.codes] >= 0)),
        "beats": {
            "matrix": {
                row: dict(zip(COLUMNS, cells[i][: 7 if i < _O else _O], strict=False))
                for i, row in enumerate(ROWS)
            },
            **_beat_rates(matrix),
            "rr_rms_ms": rr_error,
        },
        "shutdown": {"seconds": int(down / period.rate + 0.5), **_shutdown_rates(matrix)},
        "runs": {
            kind: _runs(*pair) for kind, pair in run_matrices(reference, device, period).items()
        },
        "episodes": {
            kind: counts | _hit_rates(counts) | _duration_rates([(counts, 1.0)])
            for kind, counts in episode_counts(reference, device, period).items()
        },
        "heart_rate": heart_rate_error(reference, device, period),
        "hrv": {"reference": variability(reference, period), "test": variability(device, period)},
    }


def _share(part: float, rest: float) -> float | None:
    return 100 * part / (part + rest) if part + rest else None


def _beat_rates(matrix: Integers) -> Json:
    m = matrix.tolist()
    paired = [sum(row[:_O]) for row in m]
    found = sum(paired[:_O])
    rates = {
        "qrs_se": _share(found, sum(map(sum, m[:_O])) - found),
        "qrs_pp": _share(found, sum(paired[_O:])),
    }
    for name, own, others in (("veb", _V, (_N, _S, _O, _X)), ("sveb", _S, (_N, _V, _F, _O, _X))):
        true, false = m[own][own], sum(m[row][own] for row in others)
        calm = sum(paired[row] - m[row][own] for row in range(7) if row != own)
        rates |= {
            f"{name}_se": _share(true, sum(m[own]) - true),
            f"{name}_pp": _share(true, false),
            f"{name}_fpr": _share(false, calm),
        }
    return rates


def _shutdown_rates(matrix: Integers) -> Json:
    lost, rows = matrix[:_O, _X].tolist(), matrix[:_O].sum(axis=1).tolist()
    rates = {f"{name}_missed": _share(lost[i], rows[i] - lost[i]) for i, name in enumerate("nsvf")}
    # The reference program's `beats_missed` leaves the supraventricular beats out.
    others = sum(lost) - lost[_S]
    return {
        "beats_missed": _share(others, sum(rows) - others),
        "all_missed": _share(sum(lost), sum(rows) - sum(lost)),
        **rates,
    }


def _hit_rates(counts: Json) -> Json:
    return {
        "se": _share(counts["tp_se"], counts["fn"]),
        "pp": _share(counts["tp_pp"], counts["fp"]),
    }


def _duration_rates(episodes: Iterable[tuple[Json, float]]) -> Json:
    """From counts, each with its sample rate."""
    keys = ("ref_overlap", "ref_samples", "test_overlap", "test_samples")
    seen, true, right, given = (
        sum(each)
        for each in zip(
            *([e[k] / rate for k in keys] for e, rate in episodes), [0] * 4, strict=True
        )
    )
    return {"dur_se": _share(seen, true - seen), "dur_pp": _share(right, given - right)}


def _runs(by_reference: Integers, by_device: Integers) -> Json:
    found: Json = {"se_matrix": by_reference.tolist(), "pp_matrix": by_device.tolist()}
    sides = (found["se_matrix"], by_device.T.tolist())
    for name, (least, most) in _RUNS.items():
        hits = [
            sum(sum(row[part]) for row in side[least : most + 1])
            for side in sides
            for part in (slice(least, None), slice(least))
        ]
        counts = dict(zip(_COUNTS, hits, strict=True))
        found[name] = counts | _hit_rates(counts)
    return found


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


def _summed(counts: Sequence[Json]) -> Json:
    return {key: sum(each[key] for each in counts) for key in _COUNTS}


def totals(records: Sequence[Json]) -> Json:
    """Gross rates come from the summed counts; an average is the mean of those defined."""
    matrix = np.zeros((7, 7), np.int64)
    for record in records:
        for index, row in enumerate(record["beats"]["matrix"].values()):
            matrix[index, : len(row)] += list(row.values())

    def both(group: str, gross: Json, *more: str) -> Json:
        return {
            "gross": gross,
            "average": {k: _mean(r[group][k] for r in records) for k in (*gross, *more)},
        }

    runs, episodes = {}, {}
    for kind in ("v", "sv"):
        each = {name: [record["runs"][kind][name] for record in records] for name in _RUNS}
        sums = {name: _summed(counts) for name, counts in each.items()}
        runs[kind] = {
            "sum": sums,
            "gross": {
                f"{name}_{k}": v for name in _RUNS for k, v in _hit_rates(sums[name]).items()
            },
            "average": {
                f"{name}_{k}": _mean(c[k] for c in each[name])
                for name in _RUNS
                for k in ("se", "pp")
            },
        }
    for kind in ("vf", "af", "af_x"):
        counts = [record["episodes"][kind] for record in records]
        gross = _hit_rates(_summed(counts)) | _duration_rates(
            zip(counts, (r["fs"] for r in records), strict=True)
        )
        average = {key: _mean(c[key] for c in counts) for key in gross}
        average["detected_after_s"] = _mean(
            delay for c in counts for delay in c["detected_after_s"]
        )
        episodes[kind] = {"sum": _summed(counts), "gross": gross, "average": average}
    rates = [record["heart_rate"] for record in records if record["heart_rate"]]
    count = sum(r["n"] for r in rates)
    pooled = count and 100 * (count * sum(r["n"] * r["rms_bpm"] ** 2 for r in rates)) ** 0.5 / sum(
        r["n"] * r["mean_ref"] for r in rates
    )
    return {
        "beats": both("beats", _beat_rates(matrix), "rr_rms_ms"),
        "shutdown": {
            "seconds": sum(r["shutdown"]["seconds"] for r in records),
            **both("shutdown", _shutdown_rates(matrix)),
        },
        "runs": runs,
        "episodes": episodes,
        "heart_rate": {
            "gross": {"rms_percent": pooled if count else None},
            "average": {key: _mean(r[key] for r in rates) for key in ("rms_percent", "mean_ref")},
        },
    }


def rounded(report: Json) -> Json:
    """To two decimals, but for the small figures."""
    for key, value in report.items():
        if type(value) is float and key != "fs":
            report[key] = round(
                value, 3 if key.endswith("fpr") else 4 if key.startswith("rms") else 2
            )
        elif type(value) is dict and key != "matrix":
            rounded(value)
    return report
