"""Compare a device's labels with the reference beat by beat, by the rules of AAMI EC57.

Times are in samples.
"""

from dataclasses import dataclass

import numpy as np

from ..recording import Array, Mask
from .labels import CLASS_OF, FLUTTER, NOISE, VF_OFF, VF_ON, Integers, Labels

NEVER = 2**60  # a time after the end of any record
ROWS = "NSVFQOX"  # the reference's classes in the matrix
COLUMNS = "nsvfqox"  # the device's
NO_BEAT = ROWS.index("O")  # the other side has a beat, and this one has none
IN_SHUTDOWN = ROWS.index("X")  # the same, while this side is shut down
_MATCH_WINDOW = 0.15  # seconds
# These are the kinds of step in the comparison.
_PAIR = 0
_EXTRA = 1  # only the device has a beat
_MISS = -1  # only the reference has

Spans = list[tuple[int, int]]  # the start and the end of each


@dataclass(frozen=True)
class Period:
    """This is the part of a record that is scored, in samples at `rate` Hz."""

    rate: float
    start: int  # the end of learning
    end: int

    @property
    def window(self) -> int:
        """Two labels can match if they are at most this many samples apart."""
        return int(_MATCH_WINDOW * self.rate + 0.5)


@dataclass(frozen=True, eq=False)
class Beats:
    """These are one side's beats, and its spans of ventricular fibrillation and of shutdown."""

    times: Integers  # with two more that never come
    classes: Integers
    fibrillation: Spans
    shutdowns: Spans

    @property
    def intervals(self) -> Array:
        """Each beat comes this many samples after the last.

        The interval is NaN where there was no last beat, or where a span starts between the two.
        """
        times = self.times
        intervals = np.diff(times, prepend=0).astype(float)
        intervals[(np.append(0, times[:-1]) == 0) | (times == NEVER)] = np.nan
        starts = [start for start, _ in self.fibrillation + self.shutdowns]
        intervals[np.searchsorted(times, starts, "right")] = np.nan
        return intervals


def reduced(labels: Labels, window: int) -> Beats:
    """Reduce labels to the beats outside fibrillation, and to the spans that are not scored.

    `window` is the match window, in samples.
    """
    codes = labels.codes
    fibrillation, outside = _fibrillation(labels)
    is_beat = ((CLASS_OF[codes] >= 0) | (codes == FLUTTER)) & outside
    classes = np.where(codes == FLUTTER, NO_BEAT, CLASS_OF[codes])
    return Beats(
        times=np.append(labels.times[is_beat], [NEVER, NEVER]),
        classes=np.append(classes[is_beat], [0, 0]),
        fibrillation=fibrillation,
        shutdowns=_shutdowns(labels, is_beat, outside, window),
    )


def _fibrillation(labels: Labels) -> tuple[Spans, Mask]:
    """Return the spans of ventricular fibrillation, and whether each label lies outside them."""
    times = labels.times
    codes = labels.codes
    outside = np.ones(len(times), bool)
    spans = []
    opened = None
    for index in np.flatnonzero((codes == VF_ON) | (codes == VF_OFF)).tolist():
        if codes[index] == VF_ON and opened is None:
            opened = index
        elif codes[index] == VF_OFF and opened is not None:
            outside[opened + 1 : index] = False
            spans.append((int(times[opened]), int(times[index])))
            opened = None
    if opened is not None:
        outside[opened + 1 :] = False
        spans.append((int(times[opened]), NEVER))
    return spans, outside


def _shutdowns(labels: Labels, is_beat: Mask, outside: Mask, window: int) -> Spans:
    times = labels.times
    codes = labels.codes
    marks = labels.shutdown_marks
    last_beat = np.maximum.accumulate(np.where(is_beat | (codes == VF_OFF), times, 0))
    spans = []
    for index in np.flatnonzero(marks & outside).tolist():
        if index + 1 == len(times):
            spans.append((int(times[index]), NEVER))
        elif codes[index + 1] == NOISE and not marks[index + 1]:
            spans.append((int(times[index]), int(times[index + 1])))
        else:
            # A mark that nothing closes covers the gap around it, less a window at each end.
            end = int(times[index + 1]) - window
            spans.append((min(int(last_beat[index]) + window, end), end))
    return spans


def compare(reference: Beats, device: Beats, period: Period) -> tuple[Integers, float | None]:
    """Return the matrix of ROWS by COLUMNS, and the rms error of the RR intervals in ms."""
    ref, dev, kinds = _steps(reference.times, device.times, period)
    extra = kinds == _EXTRA
    missed = kinds == _MISS
    extra_times = device.times[dev[extra]]
    missed_times = reference.times[ref[missed]]

    rows = reference.classes[ref]
    reference_down = _within(extra_times, reference.shutdowns, open_counts=True)
    rows[extra] = np.where(reference_down, IN_SHUTDOWN, NO_BEAT)
    columns = device.classes[dev]
    device_down = _within(missed_times, device.shutdowns, open_counts=False)
    columns[missed] = np.where(device_down, IN_SHUTDOWN, NO_BEAT)
    counted = np.ones(len(rows), bool)
    counted[extra] = ~_within(extra_times, reference.fibrillation, open_counts=False)
    size = len(ROWS)
    matrix = np.bincount((size * rows + columns)[counted], minlength=size**2).reshape(size, size)
    matrix[NO_BEAT:, NO_BEAT:] = 0

    errors = reference.intervals[ref] - device.intervals[dev]
    errors = errors[np.isfinite(errors)]
    if not errors.size:
        return matrix, None
    return matrix, 1e3 * float(np.sqrt(np.mean(errors**2))) / period.rate


def _within(times: Integers, spans: Spans, open_counts: bool) -> Mask:
    """Tell of each time whether it lies in one of the spans."""
    if not open_counts:
        # As in the reference programs, an open span after an earlier one covers nothing.
        spans = spans[:1] + [(start, end) for start, end in spans[1:] if end != NEVER]
    starts, ends = np.array(spans, np.int64).reshape(-1, 2).T
    return np.asarray(((times[:, None] >= starts) & (times[:, None] <= ends)).any(axis=1))


def _pairs(
    ref: Integers, next_ref: Integers, dev: Integers, next_dev: Integers, window: int
) -> Mask:
    """Tell where `_step_kind` would find a pair, for many beats at once."""
    apart = np.abs(ref - dev)
    rival = np.where(dev < ref, np.abs(ref - next_dev), np.abs(dev - next_ref))
    return np.asarray((apart <= window) & ((apart < rival) | (np.abs(next_ref - next_dev) < rival)))


def _step_kind(ref: int, next_ref: int, dev: int, next_dev: int, window: int) -> int:
    """Tell from their times whether two beats pair, or else which of them stands alone."""
    apart = abs(ref - dev)
    # The beat that follows the earlier of the two may suit the later one better.
    rival = abs(ref - next_dev) if dev < ref else abs(dev - next_ref)
    if apart <= window and (apart < rival or abs(next_ref - next_dev) < rival):
        return _PAIR
    return _EXTRA if dev < ref else _MISS


def _rows_of_pairs(ref: Integers, dev: Integers, period: Period) -> tuple[Integers, Integers]:
    """Find the reference beats that pair with their nearest, as nearly all do, in long rows.

    Return for each the index of its partner, or -1, and the index at which its row ends.
    """
    count = len(ref) - 2
    nearest = np.searchsorted((dev[:-1] + dev[1:]) // 2, ref[:count])
    nearest = np.minimum(nearest, len(dev) - 2)
    paired = _pairs(ref[:count], ref[1:-1], dev[nearest], dev[nearest + 1], period.window)
    paired &= ref[:count] <= period.end
    breaks = np.flatnonzero(np.append(~paired[1:] | (np.diff(nearest) != 1), True)) + 1
    row_ends = breaks[np.searchsorted(breaks, np.arange(count), "right")]
    return np.where(paired, nearest, -1), row_ends


def _steps(ref: Integers, dev: Integers, period: Period) -> tuple[Integers, Integers, Integers]:
    """Walk through both lists of times, and return the two indices and the kind of each step.

    Rows of pairs are found at once beforehand, and jumped over.
    """
    window = period.window
    partners, row_ends = _rows_of_pairs(ref, dev, period)
    i = int(np.searchsorted(ref, period.start))  # the reference's current beat
    j = int(np.searchsorted(dev, period.start))  # the device's
    steps: list[tuple[int, int, int, int]] = []  # with how many such follow each other
    # A pair may lie across the end of the learning period, either way round.
    first_gap = abs(ref[i] - dev[j])
    if j and ref[i] - dev[j - 1] <= window and ref[i] - dev[j - 1] < first_gap:
        steps.append((i, j - 1, _PAIR, 1))
        i += 1
    elif dev[j] - period.start <= window and abs(ref[i] - dev[j + 1]) < first_gap:
        j += 1
    while ref.item(i) <= period.end or dev.item(j) <= period.end:
        if i < len(partners) and partners.item(i) == j:
            kind = _PAIR
            length = row_ends.item(i) - i
        else:
            kind = _step_kind(ref.item(i), ref.item(i + 1), dev.item(j), dev.item(j + 1), window)
            length = 1
        steps.append((i, j, kind, length))
        if kind != _EXTRA:
            i += length
        if kind != _MISS:
            j += length
    ref_starts, dev_starts, kinds, lengths = np.array(steps, np.int64).reshape(-1, 4).T
    place_in_row = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return (
        np.repeat(ref_starts, lengths) + place_in_row,
        np.repeat(dev_starts, lengths) + place_in_row,
        np.repeat(kinds, lengths),
    )
