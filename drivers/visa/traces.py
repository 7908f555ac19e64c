"""This module fetches one input's record from a stopped oscilloscope."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from ecgtester.signals.recording import Array

from .commands import Figure, ScopeCommands
from .link import Link
from .templates import SCPI_INFINITY, number

TIME_BASE_TOLERANCE = 1e-5  # the share by which a reported interval may be off, from rounding
_SAME_LENGTH = 0.01  # the share by which a record's length may differ from its sweep's
_LOWEST_RATE = 1e-9  # Hz; avoids a division by zero


@dataclass(frozen=True, eq=False)
class Trace:
    """One input's samples in volts at `rate` Hz, and whether any reached the digitiser's end."""

    volts: Array
    rate: float
    volts_per_code: float
    clipped: bool


def fetch(
    link: Link, commands: ScopeCommands, channel: int, depth: int, sweep: float, seconds: float
) -> Trace:
    """Return the first `seconds` of a channel's record of `depth` points over `sweep` seconds."""
    link.apply(commands.source, {"channel": channel})
    preamble = commands.preamble
    ask = functools.cache(link.ask)  # one reply may hold several figures

    def read(figure: Figure) -> float:
        fields = ask(figure.ask).split(",")
        value = number(fields[figure.field - 1]) if figure.field <= len(fields) else math.nan
        if not abs(value) < SCPI_INFINITY:
            raise link.error(f"did not answer {figure.ask} with a number. Check its `model`.")
        return value

    points = read(preamble.points)
    interval = read(preamble.seconds_per_point)
    is_in_doubt = points != depth
    if is_in_doubt and preamble.memory_points:
        points = read(preamble.memory_points)
    if preamble.memory_rate and not math.isclose(points * interval, sweep, rel_tol=_SAME_LENGTH):
        is_in_doubt = True
        interval = 1 / max(read(preamble.memory_rate), _LOWEST_RATE)
    if points != depth or points * interval < seconds * (1 - TIME_BASE_TOLERANCE):
        raise link.error(
            f"holds {points:.0f} points over {points * interval:g} s, where {depth} points over "
            f"at least {seconds:g} s were set. Check its `model`, and that nobody is using it."
        )
    step = read(preamble.volts_per_code)
    zero_code = sum(map(read, preamble.zero_codes))
    zero_volts = sum(map(read, preamble.zero_volts))
    count = min(depth, max(1, round(seconds / interval)))
    # Only the whole record shows that these are the memory's points, and not the screen's.
    data = _transfer(link, commands, depth if is_in_doubt else count)[:count]
    kind = np.iinfo(np.int8 if commands.signed else np.uint8)
    codes = np.frombuffer(data, kind.dtype).astype(np.float64)
    # Some digitisers stop one code short of the end.
    clipped = bool(codes.min() <= kind.min + 1 or codes.max() >= kind.max - 1)
    return Trace((codes - zero_code) * step + zero_volts, 1 / interval, step, clipped)


def _transfer(link: Link, commands: ScopeCommands, count: int) -> bytes:
    pieces = []
    for before in range(0, count, commands.piece):
        last = min(count, before + commands.piece)
        link.apply(commands.window, {"first": before + 1, "last": last})
        pieces.append(link.ask_block(commands.data))
        link.check_errors()
        if len(pieces[-1]) != last - before:
            raise link.error(
                f"sent {len(pieces[-1])} points of the {last - before} asked for. Check its "
                "`model` and its cable."
            )
    return b"".join(pieces)
