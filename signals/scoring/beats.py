"""Beat-by-beat comparison, by the rules of AAMI EC57. Times are in samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .labels import CLASS_OF, FLUTTER, NOISE, VF_OFF, VF_ON, Integers, Labels

NEVER = 2**60
ROWS, COLUMNS = "NSVFQOX", "nsvfqox"
_NO_BEAT, _IN_SHUTDOWN = 5, 6

Spans = list[tuple[int, int]]


@dataclass(frozen=True)
class Period:
    """What is scored of a record."""

    rate: float
    start: int  # the end of learning
    end: int

    @property
    def window(self) -> int:
        return int(0.15 * self.rate + 0.5)


@dataclass(frozen=True, eq=False)
class Beats:
    times: Integers  # with two more that never come
    classes: Integers
    fibrillation: Spans
    shutdowns: Spans

    @property
    def intervals(self) -> NDArray[np.float64]:
        """To each beat from the last; NaN where there was none, or a span lies between."""
        times = self.times
        intervals = np.diff(times, prepend=0).astype(float)
        intervals[(np.append(0, times[:-1]) == 0) | (times == NEVER)] = np.nan
        starts = [start for start, _ in self.fibrillation + self.shutdowns]
        intervals[np.searchsorted(times, starts, "right")] = np.nan
        return intervals


def reduced(labels: Labels, window: int) -> Beats:
    times, codes = labels.times, labels.codes
    outside, fibrillation, opened = np.ones(len(times), bool), [], None
    for index in np.flatnonzero((codes == VF_ON) | (codes == VF_OFF)).tolist():
        if codes[index] == VF_ON and opened is None:
            opened = index
        elif codes[index] == VF_OFF and opened is not None:
            outside[opened + 1 : index] = False
            fibrillation.append((int(times[opened]), int(times[index])))
            opened = None
    if opened is not None:
        outside[opened + 1 :] = False
        fibrillation.append((int(times[opened]), NEVER))
    is_beat = ((CLASS_OF[codes] >= 0) | (codes == FLUTTER)) & outside
    marks, shutdowns = labels.shutdown_marks, []
    before = np.maximum.accumulate(np.where(is_beat | (codes == VF_OFF), times, 0))
    for index in np.flatnonzero(marks & outside).tolist():
        if index + 1 == len(times):
            shutdowns.append((int(times[index]), NEVER))
        elif codes[index + 1] == NOISE and not marks[index + 1]:
            shutdowns.append((int(times[index]), int(times[index + 1])))
        else:
            end = int(times[index + 1]) - window
            shutdowns.append((min(int(before[index]) + window, end), end))
    classes = np.where(codes == FLUTTER, _NO_BEAT, CLASS_OF[codes])[is_beat]
    return Beats(
        np.append(times[is_beat], [NEVER, NEVER]),
        np.append(classes, [0, 0]),
        fibrillation,
        shutdowns,
    )


def compare(reference: Beats, device: Beats, period: Period) -> tuple[Integers, float | None]:
    """The matrix of ROWS by COLUMNS, and the rms error of the RR intervals in ms."""
    ref, dev, kinds = _steps(reference.times, device.times, period)
    extra, missed = kinds > 0, kinds < 0
    rows, columns = reference.classes[ref], device.classes[dev]
    rows[extra] = _NO_BEAT + _within(device.times[dev[extra]], reference.shutdowns, True)
    columns[missed] = _NO_BEAT + _within(reference.times[ref[missed]], device.shutdowns, False)
    counted = np.ones(len(rows), bool)
    counted[extra] = ~_within(device.times[dev[extra]], reference.fibrillation, False)
    matrix = np.bincount((7 * rows + columns)[counted], minlength=49).reshape(7, 7)
    matrix[_NO_BEAT:, _NO_BEAT:] = 0
    errors = reference.intervals[ref] - device.intervals[dev]
    errors = errors[np.isfinite(errors)]
    return matrix, 1e3 * float(np.sqrt(np.mean(errors**2))) / period.rate if errors.size else None


def _within(times: Integers, spans: Spans, open_counts: bool) -> NDArray[np.bool_]:
    # As in the reference programs, an open span after an earlier one may cover nothing.
    spans = [s for index, s in enumerate(spans) if open_counts or s[1] != NEVER or not index]
    starts, ends = np.array(spans, np.int64).reshape(-1, 2).T
    return np.asarray(((times[:, None] >= starts) & (times[:, None] <= ends)).any(axis=1))


def _pairs(
    ref: Integers, ref2: Integers, dev: Integers, dev2: Integers, window: int
) -> NDArray[np.bool_]:
    apart = np.abs(ref - dev)
    rival = np.where(dev < ref, np.abs(ref - dev2), np.abs(dev - ref2))
    return np.asarray((apart <= window) & ((apart < rival) | (np.abs(ref2 - dev2) < rival)))


def _steps(ref: Integers, dev: Integers, period: Period) -> tuple[Integers, Integers, Integers]:
    """The two current beats at each step, and its kind: 0 a pair, 1 an extra beat, -1 a miss.

    Nearly all beats pair with their nearest, in long rows. Those are found at once and jumped over.
    """
    window, end, count = period.window, period.end, len(ref) - 2
    nearest = np.searchsorted((dev[:-1] + dev[1:]) // 2, ref[:count])
    nearest = np.minimum(nearest, len(dev) - 2)
    plain = _pairs(ref[:count], ref[1:-1], dev[nearest], dev[nearest + 1], window) & (
        ref[:count] <= end
    )
    breaks = np.flatnonzero(np.append(~plain[1:] | (np.diff(nearest) != 1), True)) + 1
    rows_end = breaks[np.searchsorted(breaks, np.arange(count), "right")] if count else breaks
    partner = np.where(plain, nearest, -1)

    i, j = int(np.searchsorted(ref, period.start)), int(np.searchsorted(dev, period.start))
    steps: list[tuple[int, int, int, int]] = []  # with how many such follow each other
    if j and ref[i] - dev[j - 1] <= window and ref[i] - dev[j - 1] < abs(ref[i] - dev[j]):
        steps.append((i, j - 1, 0, 1))
        i += 1
    elif dev[j] - period.start <= window and abs(ref[i] - dev[j + 1]) < abs(ref[i] - dev[j]):
        j += 1
    at_ref, at_dev = ref.item, dev.item
    while (time := at_ref(i)) <= end or at_dev(j) <= end:
        if i < count and partner.item(i) == j:
            length = rows_end.item(i) - i
            steps.append((i, j, 0, length))
            i, j = i + length, j + length
            continue
        other, ref2, dev2 = at_dev(j), at_ref(i + 1), at_dev(j + 1)
        apart, rival = abs(time - other), abs(time - dev2) if other < time else abs(other - ref2)
        kind = (
            0
            if apart <= window and (apart < rival or abs(ref2 - dev2) < rival)
            else 1
            if other < time
            else -1
        )
        steps.append((i, j, kind, 1))
        i, j = i + (kind <= 0), j + (kind >= 0)
    firsts, others, kinds, lengths = np.array(steps, np.int64).reshape(-1, 4).T
    along = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return (
        np.repeat(firsts, lengths) + along,
        np.repeat(others, lengths) + along,
        np.repeat(kinds, lengths),
    )
