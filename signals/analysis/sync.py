"""Finding sync marks in a recording that may last for days."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..formats import Source
from ..recording import Array
from ..synth.sync import MARK_SECONDS, SyncMark
from .sine import CLOCK_RANGE

_RATE = 100.0  # the recording is searched at about this rate
_PIECE = 300.0  # s
_LEAST_MATCH = 0.85  # other codes reach about 0.6
_TRIES = 3  # a recording without the first so many marks is of another run


def find_marks(source: Source, marks: Sequence[tuple[SyncMark, float]]) -> list[float | None]:
    """Where each mark starts in the recording, given when it was played; None if absent."""
    places: list[float | None] = []
    last: tuple[float, float, float] | None = None  # played, found, and the clocks' ratio
    for mark, played in marks:
        if last:
            expected = last[1] + (played - last[0]) * last[2]
            slack = 2 + 0.01 * (played - last[0])
            found = _search(source, mark, expected - slack, expected + slack, [last[2]])
            found = found or _search(source, mark, last[1], source.duration, [last[2]])
        elif len(places) < _TRIES:
            ratios = 1 + np.arange(-CLOCK_RANGE, CLOCK_RANGE, 0.004)
            found = _search(source, mark, 0, source.duration, [1.0])
            found = found or _search(source, mark, 0, min(source.duration, played + 3600), ratios)
        else:
            found = None
        places.append(found[0] if found else None)
        last = (played, *found) if found else last
    return places


def _search(
    source: Source, mark: SyncMark, begin: float, end: float, ratios: Iterable[float]
) -> tuple[float, float] | None:
    """The mark's start between two times, and the ratio of clocks that fits it best."""
    from scipy.signal import oaconvolve

    factor = max(1, round(source.rate / _RATE))
    rate, reach = source.rate / factor, 2 * MARK_SECONDS
    for start in np.arange(max(begin, 0), min(end, source.duration), _PIECE):
        first = int(start * source.rate)
        stop = min(source.length, int((min(start + _PIECE, end) + reach) * source.rate))
        rows = _without_baseline(source.read(first, stop), factor, rate)
        energy = np.cumsum(np.pad(rows**2, ((0, 0), (1, 0))), axis=1)
        best = (0.0, 0.0, 0.0)
        for ratio in ratios:
            shape = mark.at(np.arange(int(MARK_SECONDS * ratio * rate)) / rate / ratio)
            if len(shape) > rows.shape[1]:
                continue
            shape = _without_baseline(shape[None], 1, rate)[0]
            power = (energy[:, len(shape) :] - energy[:, : -len(shape)]) + 1e-4 * len(shape)
            sums = oaconvolve(rows, shape[None, ::-1], "valid", axes=1)
            match = np.abs(sums / np.sqrt(power * (shape @ shape))).max(axis=0)
            best = max(best, (match.max(), first / source.rate + match.argmax() / rate, ratio))
        if best[0] >= _LEAST_MATCH:
            return float(best[1]), float(best[2])
    return None


def _without_baseline(samples: Array, factor: int, rate: float) -> Array:
    from scipy.ndimage import uniform_filter1d

    count = samples.shape[1] // factor
    finite = np.nan_to_num(samples[:, : count * factor], posinf=0, neginf=0)
    rows = finite.reshape(len(samples), count, factor).mean(axis=2)
    return np.asarray(rows - uniform_filter1d(rows, round(0.5 * rate), axis=1) if count else rows)
