"""Follow the phase of known tones through a trace, to find where samples were lost or repeated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..recording import Array, Indices

_LEAST_SAMPLES = 24  # in a stretch
_RIDGE = 1e-14  # of the terms' power; a term that is zero throughout gets no weight
_WHOLE_MISFIT = 2.0  # times the misfit of the calmer stretches; a worse one holds a break
_SLIGHT_MISFIT = 0.02  # of the tones' size
_MOST_SLIP = 6.0  # s that are sought either way, where several tones tell whole cycles apart
_SEARCH_STEPS = 32  # in a cycle of the fastest tone
_SHORTER_WINS = 1e-3  # of a match, for each second of a slip


@dataclass(frozen=True, eq=False)
class Slippage:
    """By each of the `times`, a trace has `lost` so much of the signal; a repeat counts negative.

    Both are in the recorder's seconds. A steady slope is a clock other than the one assumed.
    """

    times: Array
    lost: Array


def stretches(count: int, per_cycle: float) -> Indices:
    """Return rows of indices that cover `count` samples in stretches of whole cycles.

    A stretch is one cycle of `per_cycle` samples, or several if a cycle has too few for a fit.
    """
    length = int(min(count, np.ceil(np.ceil(_LEAST_SAMPLES / per_cycle) * per_cycle)))
    starts = np.linspace(0, count - length, -(-count // length)).round().astype(np.intp)
    return starts[:, None] + np.arange(length)


def local_fits(pieces: Array, terms: Array) -> tuple[Array, Array]:
    """Fit (stretches, samples), each by itself, with (terms, stretches, samples) and a line.

    Returns the weights, as (stretches, terms), and what the fits leave over.
    """
    level = np.ones_like(pieces)
    slope = level * np.linspace(-1, 1, pieces.shape[1])
    columns = np.stack([*terms, level, slope], axis=1)
    normal = columns @ columns.transpose(0, 2, 1)
    ridge = _RIDGE * np.trace(normal, axis1=1, axis2=2)[:, None, None] * np.eye(normal.shape[1])
    weights = np.linalg.solve(normal + ridge, columns @ pieces[:, :, None])
    return weights[:, : len(terms), 0], pieces - (weights * columns).sum(axis=1)


def follow_tones(row: Array, rate: float, frequencies: Sequence[float]) -> Slippage:
    """Return how a finite trace at `rate` Hz slips against steady tones of these frequencies in Hz.

    One tone cannot show the loss of whole cycles. Several with no common period can.
    """
    tones = np.array(sorted(frequencies))
    slowest_beat = float(np.diff(tones, prepend=0).min())
    places = stretches(len(row), rate / slowest_beat)
    angles = 2 * np.pi * tones[:, None, None] * places / rate
    weights, left = local_fits(row[places], np.concatenate([np.cos(angles), np.sin(angles)]))
    phasors = weights[:, : len(tones)] - 1j * weights[:, len(tones) :]
    size = np.abs(phasors).sum(axis=1)
    misfit = left.std(axis=1)
    most_misfit = _WHOLE_MISFIT * np.quantile(misfit, 0.25) + _SLIGHT_MISFIT * np.median(size)
    whole = (misfit <= most_misfit) & (size > np.median(size) / 2) & (size > misfit)
    if not whole.any():
        return Slippage(np.zeros(1), np.zeros(1))
    turns = np.angle(phasors[whole][1:] * phasors[whole][:-1].conj())
    lost = np.concatenate([[0.0], np.cumsum(_slips(turns, tones))])
    return Slippage(places[whole].mean(axis=1) / rate, lost)


def _slips(turns: Array, tones: Array) -> Array:
    """Return the seconds that best explain each row of angles, by which the tones have turned."""
    speeds = 2 * np.pi * tones
    rough = np.zeros(len(turns))
    if len(tones) > 1:
        tried = np.arange(-_MOST_SLIP, _MOST_SLIP, 1 / (_SEARCH_STEPS * tones.max()))
        match = (np.exp(1j * turns) @ np.exp(-1j * np.outer(speeds, tried))).real
        rough = tried[(match - _SHORTER_WINS * np.abs(tried)).argmax(axis=1)]
    rest = np.angle(np.exp(1j * (turns - np.outer(rough, speeds))))
    return np.asarray(rough + rest @ speeds / (speeds @ speeds))
