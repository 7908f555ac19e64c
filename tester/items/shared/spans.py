"""Reads the peak-to-valley of everything in a lead, and the part of it that is one tone."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.trial import Observation
from ecgtester.signals.analysis.flaws import flickers, is_railed, is_restless, longest_still
from ecgtester.signals.analysis.sine import SineFit, fit_sine
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.interference import Mains

from .continuity import MAINS_FREQUENCIES, mains_by, room_hum
from .reading import (
    FROZE_OR_SATURATED,
    NOT_A_NUMBER,
    Reading,
    finite,
    samples_of,
)

_LONGEST_STILL = 0.5  # s for which a lead with noise on it may keep one value
_SETTLING = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)  # s; the time constants of usual high-passes


def read_spans(
    seen: Observation, quiet: Observation, clock: float, stillness_checked: bool = False
) -> dict[Lead, Reading]:
    """Return the peak-to-valley of everything in each lead, in mV.

    `quiet` shows how the leads idle, and `clock` is the EUT's seconds in one true second. With
    `stillness_checked`, other trials tell whether a quiet lead that is flat under mains is muted.
    """
    if seen.readings:
        return {lead: Reading(value) for lead, value in seen.readings.items()}
    samples = samples_of(seen, clock)
    signal = seen.trial.signal
    spans = np.ptp(samples, axis=1)
    muted = False
    should_move = is_restless
    if isinstance(signal, Mains):
        if not stillness_checked:
            # An imbalance nearly always lets some through, unless a low-pass takes it.
            unbalanced = bool(seen.trial.circuit.z51)
            muted = unbalanced and signal.frequency <= max(MAINS_FREQUENCIES) and not spans.any()
            should_move = flickers
        spans = np.minimum(spans, np.ptp(_settled(finite(samples), seen.recording.rate), axis=1))
        # Samples in step with mains can miss every crest: by 5 % for 50 Hz at 500 a second.
        spans = np.maximum(spans, fit_tone(seen, signal.frequency, clock).amplitude)
    readings = {}
    for lead, row, span in zip(seen.trial.leads, samples, spans, strict=True):
        flaw = ""
        if not np.isfinite(row).all():
            flaw = NOT_A_NUMBER
        elif stands_still(seen, lead) and should_move(quiet.recording[lead]):
            flaw = FROZE_OR_SATURATED
        elif muted:
            flaw = "no lead moves under unbalanced mains; is the trace muted?"
        elif is_railed(row):
            flaw = "the lead is clipped"
        readings[lead] = Reading(float(span), flaw)
    return readings


def _settled(samples: Array, rate: float) -> Array:
    """Return each row, sampled at `rate` Hz, without the tail of a step that came before it.

    A lead-off current makes such a step when a network is switched in. No plan can foresee it.
    """
    tails, solver = _tails(samples.shape[1], rate)
    return np.asarray(samples - samples @ solver @ tails)


@lru_cache(4)
def _tails(count: int, rate: float) -> tuple[Array, Array]:
    """Return the curves of which a tail is made, and the matrix from samples to their weights."""
    times = np.arange(count) / rate
    tails = np.array([np.ones_like(times), *(np.exp(-times / tau) for tau in _SETTLING)])
    return tails, np.linalg.pinv(tails, rcond=count * float(np.finfo(float).eps))


def check_room(
    spans: Mapping[Lead, Reading], limit: float, idle: Observation, quiet: Observation, clock: float
) -> None:
    """Raise CannotJudgeError if spans exceed `limit` mV only by the mains that the room adds.

    `idle` has their circuit and no source. `quiet` is earthed, so its hum is the EUT's own.
    """
    over = [lead for lead, span in spans.items() if span.value > limit]
    hums = {lead: room_hum(idle, quiet, lead, clock) for lead in over}
    if over and all(spans[lead].value - hum <= limit for lead, hum in hums.items()):
        raise CannotJudgeError(
            f"The room puts {1e3 * hums[over[0]]:.0f} µVpp of mains on lead {over[0]} once the "
            "circuit floats, which decides the verdict. Shield the cable and the fixture, earth "
            "the shield, and move mains cords away."
        )


def stands_still(seen: Observation, lead: Lead) -> bool:
    """Tell whether a recorded lead keeps one value for longer than noise would let it."""
    return longest_still(seen.recording[lead]) > _LONGEST_STILL * seen.recording.rate


def fit_tone(
    seen: Observation, frequency: float, clock: float, image: float | None = None
) -> SineFit:
    """Fit each of the trial's leads with a sine of `frequency` true Hz, whatever else it holds.

    `clock` is the EUT's seconds in one true second. An `image`, in true Hz, is fitted beside it.
    """
    mains = mains_by(clock)
    samples = finite(np.array([seen.recording[lead] for lead in seen.trial.leads]))
    return fit_sine(samples, seen.recording.rate, frequency / clock, mains, image and image / clock)


def tone_sizes(seen: Observation, frequency: float, clock: float) -> dict[Lead, float]:
    """Return the mVpp that each of the trial's leads holds at `frequency` true Hz."""
    sizes = fit_tone(seen, frequency, clock).amplitude
    return dict(zip(seen.trial.leads, map(float, sizes), strict=True))
