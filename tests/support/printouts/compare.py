"""Whether what was read from a page is the recording that was drawn on it."""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from ecgtester.signals.formats import open_source

from .known import RATE
from .paper import cells


def opened(data, folder, **hints):
    path = folder / "page.pdf"
    path.write_bytes(data)
    return open_source(path, **hints)


def spans_of(layout, seconds=10.0, *names, simultaneous=False):
    """Each lead's start and length. A rhythm strip is preferred to its column."""
    return {
        cell.lead: (0.0 if simultaneous else cell.start, cell.length)
        for cell in cells(layout, seconds, *names)
    }


def assert_shows(source, leads, spans, *, slack=0.004, mv=0.012, peaks=0.02):
    """Each lead must be there for its span, and nowhere else, and be the known one.

    A sample may be `slack` s early or late, and `mv` off, about one zero for the whole lead.
    The page's points may miss the share `peaks` of the height. One lead may go by any name.
    """
    if len(spans) > 1:
        assert sorted(source.names) == sorted(spans)
    assert len(source.names) == len(spans)
    names = source.names if len(spans) > 1 else spans
    for name, row in zip(names, source.read(0, source.length), strict=True):
        start, length = spans[name]
        times = np.flatnonzero(np.isfinite(row)) / source.rate
        values = row[np.isfinite(row)]
        assert abs(times[0] - start) < 0.03 + slack, f"{name} starts at {times[0]} s"
        assert abs(len(times) / source.rate - length) < 0.06, f"{name} ends at {times[-1]} s"
        # Where two leads meet in one line, a point or two may be given to either.
        inner = (times > start + 2 * slack) & (times < start + length - 2 * slack)
        times, values = times[inner], values[inner]
        at = np.minimum(np.round(times * RATE).astype(int), len(leads[name]) - 1)
        truth, reach = leads[name][at], 2 * round(slack * RATE) + 1
        values = values - np.median(values - truth)
        over = values - maximum_filter1d(leads[name], reach)[at]
        under = minimum_filter1d(leads[name], reach)[at] - values
        off = np.maximum(over, under)
        assert off.max() < mv, f"{name} is {off.max():.3f} mV off at {times[off.argmax()]:.3f} s"
        assert np.ptp(values) > (1 - peaks) * np.ptp(truth) - mv, f"{name} is too small"
