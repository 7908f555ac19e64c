"""What the files of acquisition programs share: channels with a unit, rate and length each."""

import logging
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import ArraySource, Hints, Source, distinct_labels, millivolts_in, parse_scale

LARGEST = 250_000_000  # bytes
MOST_SAMPLES = 50_000_000  # of all the channels that are read
MOST_CHANNELS = 500


@dataclass(frozen=True)
class Logged:
    """One channel, whose samples are fetched only once their number is known to be bearable."""

    label: str
    scale: float  # mV for each unit
    rate: float
    count: int
    fetch: Callable[[], Array]


def scale_of(unit: str, hints: Hints) -> float:
    """Return a channel's unit in mV, or zero. The user's unit serves one that states none."""
    if unit:
        return millivolts_in(unit)
    return parse_scale(hints.unit) if hints.unit else 0.0


def on_one_clock(
    path: Path,
    name: str,
    channels: Sequence[Logged],
    left_out: Sequence[tuple[str, str]],
    notes: Iterable[str],
) -> Source:
    """Return the channels at the fastest one's rate. One that ends early ends in NaN."""
    if not channels and any(not unit for _, unit in left_out):
        raise InputError(f"{path}: it does not state a unit of voltage. Give one, as --unit mV.")
    rate = max((channel.rate for channel in channels), default=0.0)
    spans = [channel.count * rate / channel.rate for channel in channels]
    if not max(spans, default=0) * len(channels) <= MOST_SAMPLES:
        raise InputError(f"{path} is too large. The most is {MOST_SAMPLES:,} samples.")
    # A slow channel's last sample may reach past the end of the recording.
    ends = [span - rate / channel.rate + 1 for span, channel in zip(spans, channels, strict=True)]
    length = round(max(ends, default=0))
    labels = distinct_labels([channel.label for channel in channels])
    samples = np.full((len(channels), length), np.nan)
    remarks = []
    for row, label, channel, span in zip(samples, labels, channels, spans, strict=True):
        values = channel.fetch()
        if len(values) != channel.count:
            raise InputError(f"{path}: {label} holds {len(values)} of {channel.count} samples.")
        end = min(round(span), length)
        if not math.isclose(channel.rate, rate):
            # The small term keeps rounding from holding a sample one step too long.
            values = values[(np.arange(end) * (channel.rate / rate) + 1e-6).astype(np.intp)]
            remarks.append(f"{label} was sampled at {channel.rate:g} Hz; each sample is held.")
        with np.errstate(all="ignore"):
            np.multiply(values[:end], channel.scale, out=row[:end])
        row[np.isinf(row)] = np.nan
        if length - end > rate / channel.rate:
            remarks.append(f"{label} ends after {end / rate:g} s; the rest is a gap.")
    return ArraySource(
        path, labels, rate, length, tuple(left_out), samples, format=name, notes=(*notes, *remarks)
    )


@contextmanager
def overhearing(library: str) -> Iterator[set[str]]:
    """Collect the warnings that an imported library logs, and keep them off the terminal."""
    heard: set[str] = set()

    def keep(record: logging.LogRecord) -> bool:
        heard.add(str(record.msg))
        return False

    names = [name for name in list(logging.root.manager.loggerDict) if name.startswith(library)]
    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield heard
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)
