"""Finds the corner of the EUT's high-pass from the way that a pulse droops, in every lead."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, Voltage
from ecgtester.signals.synth.waves import Pulse

from ..shared.reading import MAINS_FREQUENCIES, SILENT, finite, samples_of, unreadable
from .looks import played
from .stimuli import in_every_lead, shares
from .tones import tones_trial

# The pulse is wider than a standard's, so that the weakest lead droops well beyond its noise.
_HEIGHT = 3.0  # mV in the strongest lead
_WIDTH = 0.25  # s
_PERIOD = 0.6  # s
_SECONDS = 0.85
_EDGE = 0.03  # s either side of an edge, which are left to the low-pass
_LEAST_SHOWN = 0.5  # of its pulse, or a lead is silent


class Impulse(Model):
    """These give the standard's pulse, for which the baseline's shift is worked out."""

    amplitude: Voltage
    width: Duration


def trial(eut: Eut) -> Trial:
    """Return the trial of a pulse in every lead."""
    pulses = in_every_lead(lambda level, on: Pulse(_HEIGHT * level, _WIDTH, _PERIOD, on=on), eut)
    return replace(tones_trial("droop", pulses, _SECONDS, eut), leads=tuple(shares(eut)))


def judge(
    observations: Sequence[Observation], impulse: Impulse, most: float, eut: Eut, clock: float
) -> Iterator[Measurement]:
    """Yield the shift in mV that each lead's high-pass leaves after `impulse`, against `most`."""
    (seen,) = played("droop", observations)
    rate = seen.recording.rate * clock
    for (lead, share), row in zip(
        shares(eut).items(), finite(samples_of(seen, clock)), strict=True
    ):
        height, decay = _fit(row * np.sign(share), rate)
        gain = height / abs(_HEIGHT * share)
        shift = gain * impulse.amplitude * math.expm1(-abs(decay) * impulse.width)
        flaw = unreadable(seen, lead) or (SILENT if gain < _LEAST_SHOWN else "")
        yield Measurement(
            "shift", abs(shift), "mV", high=most, where={"lead": str(lead)}, flaw=flaw
        )


def _fit(row: Array, rate: float) -> tuple[float, float]:
    """Return the height in mV of a lead's upright pulse, and its decay in 1/s.

    A first-order high-pass gives its input less the decay times the integral of its own output.
    That holds too while the baseline settles.
    """
    times = np.arange(len(row)) / rate
    starts = np.arange(0, _PERIOD, _EDGE / 10)
    is_high = (times - starts[:, None]) % _PERIOD < _WIDTH
    likeness = is_high @ (row - row.mean()) / is_high.std(axis=1)
    phase = (times - starts[likeness.argmax()]) % _PERIOD
    edges = np.array([0, _WIDTH, _PERIOD])
    is_clear = np.abs(phase[:, None] - edges).min(axis=1) > _EDGE
    turns = 2 * np.pi * np.outer(times, MAINS_FREQUENCIES)
    integral = np.cumsum(row) / rate
    terms = np.column_stack(
        [phase < _WIDTH, -integral, np.ones(len(row)), times, np.sin(turns), np.cos(turns)]
    )
    height, decay, *_ = np.linalg.lstsq(terms[is_clear], row[is_clear])[0]
    return float(height), float(decay)
