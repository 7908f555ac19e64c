"""Find sync marks in a recording that may last for days."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..formats import Source
from ..recording import Array
from ..synth.sync import MARK_SECONDS, SyncMark
from .sine import CLOCK_RANGE

_RATE = 100.0  # the recording is searched at about this rate
_PIECE = 300.0  # seconds that are searched at a time
_LEAST_MATCH = 0.85  # other codes reach about 0.6
_TRIES = 3  # a recording without the first so many marks is of another run
_SLACK = 2  # seconds by which a mark may miss the place that the one before it predicts
_SLACK_SHARE = 0.01  # of the time since that mark, in addition
_CLOCK_STEP = 0.004  # between the ratios of clocks that are tried
_LONGEST_HEAD_START = 3600  # seconds of recording before the run, where the clock is off as well
_POWER_FLOOR = 1e-4  # mV², so that a flat stretch matches nothing
_BASELINE_SECONDS = 0.5  # the moving mean over this long is the baseline


@dataclass(frozen=True)
class _Found:
    """This is a mark as a recording shows it."""

    start: float  # seconds into the recording
    clock: float  # the recorder's seconds in a true one


def find_marks(source: Source, marks: Sequence[tuple[SyncMark, float]]) -> list[float | None]:
    """Return the second at which each mark starts in the recording, or None where it is absent.

    Each of `marks` comes with the second at which it was played.
    """
    places: list[float | None] = []
    last_found = None
    last_played = 0.0
    for mark, played in marks:
        found = None
        if last_found is not None:
            found = _search_after(source, mark, last_found, played - last_played)
        elif len(places) < _TRIES:
            found = _search_first(source, mark, played)
        if found is None:
            places.append(None)
        else:
            places.append(found.start)
            last_found = found
            last_played = played
    return places


def _search_first(source: Source, mark: SyncMark, played: float) -> _Found | None:
    """Look for a mark with a true clock, and failing that with every other."""
    found = _search(source, mark, 0, source.duration, [1.0])
    if found is not None:
        return found
    ratios = 1 + np.arange(-CLOCK_RANGE, CLOCK_RANGE, _CLOCK_STEP)
    return _search(source, mark, 0, min(source.duration, played + _LONGEST_HEAD_START), ratios)


def _search_after(source: Source, mark: SyncMark, last: _Found, elapsed: float) -> _Found | None:
    """Look for a mark `elapsed` true seconds after the last, and failing that anywhere after it."""
    expected = last.start + elapsed * last.clock
    slack = _SLACK + _SLACK_SHARE * elapsed
    found = _search(source, mark, expected - slack, expected + slack, [last.clock])
    if found is not None:
        return found
    return _search(source, mark, last.start, source.duration, [last.clock])


def _search(
    source: Source, mark: SyncMark, begin: float, end: float, ratios: Iterable[float]
) -> _Found | None:
    """Look for a mark that starts between two times, with the ratio of clocks that fits best."""
    from scipy.signal import oaconvolve

    factor = max(1, round(source.rate / _RATE))
    rate = source.rate / factor
    reach = 2 * MARK_SECONDS  # a mark that starts in a piece may end this far beyond it
    for start in np.arange(max(begin, 0), min(end, source.duration), _PIECE):
        first = int(start * source.rate)
        stop = min(source.length, int((min(start + _PIECE, end) + reach) * source.rate))
        rows = _without_baseline(source.read(first, stop), factor, rate)
        energy = np.cumsum(np.pad(rows**2, ((0, 0), (1, 0))), axis=1)
        best = (0.0, 0.0, 0.0)  # the match, its time and its ratio
        for ratio in ratios:
            shape = mark.at(np.arange(int(MARK_SECONDS * ratio * rate)) / rate / ratio)
            if len(shape) > rows.shape[1]:
                continue
            shape = _without_baseline(shape[None], 1, rate)[0]
            power = (energy[:, len(shape) :] - energy[:, : -len(shape)]) + _POWER_FLOOR * len(shape)
            sums = oaconvolve(rows, shape[None, ::-1], "valid", axes=1)
            match = np.abs(sums / np.sqrt(power * (shape @ shape))).max(axis=0)
            time = first / source.rate + match.argmax() / rate
            best = max(best, (match.max(), time, ratio))
        best_match, best_time, best_ratio = best
        if best_match >= _LEAST_MATCH:
            return _Found(float(best_time), float(best_ratio))
    return None


def _without_baseline(samples: Array, factor: int, rate: float) -> Array:
    """Average every `factor` samples into one, which gives `rate` Hz, and take out the baseline."""
    from scipy.ndimage import uniform_filter1d

    count = samples.shape[1] // factor
    finite = np.nan_to_num(samples[:, : count * factor], posinf=0, neginf=0)
    rows = finite.reshape(len(samples), count, factor).mean(axis=2)
    if not count:
        return np.asarray(rows)
    return np.asarray(rows - uniform_filter1d(rows, round(_BASELINE_SECONDS * rate), axis=1))
