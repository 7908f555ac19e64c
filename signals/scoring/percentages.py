"""Turn the counts of AAMI EC57 into percentages. One whose denominator is zero is None.

Keys that end in `se` are sensitivities, `pp` positive predictivities, `fpr` false positive rates.
"""

from collections.abc import Mapping, Sequence

from .beats import IN_SHUTDOWN, NO_BEAT, ROWS
from .labels import FUSION, NORMAL, SUPRAVENTRICULAR, VENTRICULAR, Integers

Percentages = dict[str, float | None]

# For each kind of ectopic beat: its class, and the true classes that make it a false positive.
_ECTOPIC = {
    "veb": (VENTRICULAR, (NORMAL, SUPRAVENTRICULAR, NO_BEAT, IN_SHUTDOWN)),
    "sveb": (SUPRAVENTRICULAR, (NORMAL, VENTRICULAR, FUSION, NO_BEAT, IN_SHUTDOWN)),
}


def _share(part: float, rest: float) -> float | None:
    return 100 * part / (part + rest) if part + rest else None


def beat_rates(matrix: Integers) -> Percentages:
    """Return how well beats and ectopic beats were found, from the beat-by-beat matrix."""
    cells = matrix.tolist()
    detected = [sum(row[:NO_BEAT]) for row in cells]  # as any kind of beat, by true class
    found = sum(detected[:NO_BEAT])
    true_beats = sum(sum(row) for row in cells[:NO_BEAT])
    rates = {
        "qrs_se": _share(found, true_beats - found),
        "qrs_pp": _share(found, sum(detected[NO_BEAT:])),
    }
    for name, (own, others) in _ECTOPIC.items():
        true_positives = cells[own][own]
        false_positives = sum(cells[row][own] for row in others)
        true_negatives = sum(
            detected[row] - cells[row][own] for row in range(len(ROWS)) if row != own
        )
        rates[f"{name}_se"] = _share(true_positives, sum(cells[own]) - true_positives)
        rates[f"{name}_pp"] = _share(true_positives, false_positives)
        rates[f"{name}_fpr"] = _share(false_positives, true_negatives)
    return rates


def shutdown_rates(matrix: Integers) -> Percentages:
    """Return the shares of beats that were missed in shutdowns, from the beat-by-beat matrix."""
    lost = matrix[:NO_BEAT, IN_SHUTDOWN].tolist()
    beats = matrix[:NO_BEAT].sum(axis=1).tolist()
    # The reference program's `beats_missed` leaves the supraventricular beats out.
    others = sum(lost) - lost[SUPRAVENTRICULAR]
    rates = {
        "beats_missed": _share(others, sum(beats) - others),
        "all_missed": _share(sum(lost), sum(beats) - sum(lost)),
    }
    for row, name in enumerate("nsvf"):
        rates[f"{name}_missed"] = _share(lost[row], beats[row] - lost[row])
    return rates


def hit_rates(counts: Mapping[str, int]) -> Percentages:
    """Return `se` and `pp` of runs or episodes, from their `tp_se`, `fn`, `tp_pp` and `fp`."""
    return {
        "se": _share(counts["tp_se"], counts["fn"]),
        "pp": _share(counts["tp_pp"], counts["fp"]),
    }


def duration_rates(counts: Sequence[Mapping[str, int]], rates: Sequence[float]) -> Percentages:
    """Return `dur_se` and `dur_pp` from each record's episode counts and its sample rate in Hz."""

    def seconds(key: str) -> float:
        return sum(each[key] / rate for each, rate in zip(counts, rates, strict=True))

    seen = seconds("ref_overlap")
    right = seconds("test_overlap")
    return {
        "dur_se": _share(seen, seconds("ref_samples") - seen),
        "dur_pp": _share(right, seconds("test_samples") - right),
    }
