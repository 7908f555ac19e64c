"""Finds a gate or a dead band that hides small signals, and measures the noise behind it.

A sine smaller than any limit on noise shows the gate. A large one then holds it open, and the
noise is what that sine leaves over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ecgtester.drivers.settings import Settings
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.sine import fit_sine
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array

from ..item import with_purpose
from ..shared.continuity import find_slips
from ..shared.lead_groups import sizing_groups
from ..shared.reading import expected_amplitude, find_clock, finite, sine_of
from ..shared.silence import PROBE_FREQUENCY, sine_trial
from ..shared.spans import fit_tone, stands_still, tone_sizes

_SMALL = 0.012  # mVpp
_SMALL_SECONDS = 4.0
_LEAST_UNGATED = 0.9  # the gain for the small sine, as a share of that for the probe
_SIGNIFICANT = 2.0  # standard errors
_CARRIER = 2.0  # mVpp
_CARRIER_FREQUENCY = 13.3  # Hz; no low harmonic of it meets mains
# Between these shares of its peak the carrier is both far from zero and steep. That is half of it.
_OPEN = (0.15, 0.8)
_CARRIER_DURATIONS = 2  # so that the half that is read is as long as a trial of noise
_HARMONICS = (1, 2, 3)
_AROUND_SLIP = 0.2  # s either side, within which a slip is placed
_SHORTEST_PIECE = 0.4  # s
_ODDS_OF_GATE = 0.05
_ADDED = Addition(2, "whether a gate or a dead band hides noise")


def gate_trials(eut: Eut, settings: Settings, seconds: float, step: float) -> Iterator[Trial]:
    """Yield the small sines, and the carriers for leads that hide them.

    `seconds` is the length of a trial of noise, and `step` the resolution in mV that it needs.
    """
    groups = sizing_groups(eut)
    for group in groups:
        small = sine_trial("small", group.on, eut, _SMALL, settings=settings)
        yield _added(small, group.leads, _SMALL_SECONDS, step)
    for group in groups:
        carrier = sine_trial("carrier", group.on, eut, _CARRIER, _CARRIER_FREQUENCY, None, settings)
        yield replace(
            _added(carrier, group.leads, _CARRIER_DURATIONS * seconds, step),
            only_if=partial(_any_gated, group.leads),
            odds=_ODDS_OF_GATE,
        )


def _added(trial: Trial, leads: tuple[Lead, ...], seconds: float, step: float) -> Trial:
    return replace(
        trial, duration=seconds, read="waveform", leads=leads, resolution=step, added=_ADDED
    )


def _any_gated(leads: tuple[Lead, ...], observations: Sequence[Observation]) -> bool:
    clock = find_clock(with_purpose("before", observations))
    return not _gated_leads(observations, clock).isdisjoint(leads)


def _gated_leads(observations: Sequence[Observation], clock: float) -> set[Lead]:
    """Return the leads that show too little of the small sine, or stand still with no signal."""
    gains = {
        lead: size / expected_amplitude(seen.trial, lead)
        for seen in with_purpose("before", observations)
        for lead, size in tone_sizes(seen, PROBE_FREQUENCY, clock).items()
    }
    idle = with_purpose("noise", observations)
    gated = set()
    for seen in with_purpose("small", observations):
        fit = fit_tone(seen, PROBE_FREQUENCY, clock)
        for row, lead in enumerate(seen.trial.leads):
            least = _LEAST_UNGATED * gains[lead] * expected_amplitude(seen.trial, lead)
            weak = fit.amplitude[row] + _SIGNIFICANT * fit.noise[row] < least
            if weak or any(stands_still(trial, lead) for trial in idle):
                gated.add(lead)
    return gated


def noise_behind_gates(observations: Sequence[Observation], clock: float) -> dict[Lead, float]:
    """Return the noise in mVpp of each lead that has a gate, with the gate held open.

    `clock` is the EUT's seconds in one true second.
    """
    carriers = [seen for seen in with_purpose("carrier", observations) if seen.recording.names]
    gated = _gated_leads(observations, clock) if carriers else set()
    noise = {}
    for seen in carriers:
        frequency = sine_of(seen.trial).frequency / clock
        rate = seen.recording.rate
        for lead in gated.intersection(seen.trial.leads):
            pieces = _between_slips(finite(seen.recording[lead]), rate, frequency)
            noise[lead] = max(
                _left_over(piece, fit_sine(piece[None], rate, frequency).frequency / rate)
                for piece in pieces
            )
    return noise


def _between_slips(row: Array, rate: float, frequency: float) -> list[Array]:
    """Return the pieces of a carrier in which no sample is lost, or all of it if there are none.

    A lost sample breaks the carrier, but adds nothing to an idle trace. Both figures are in Hz.
    """
    slips = [slip.at for slip in find_slips(row, rate, [frequency])]
    starts = [0.0, *(at + _AROUND_SLIP for at in slips)]
    ends = [*(at - _AROUND_SLIP for at in slips), len(row) / rate]
    pieces = [
        row[round(start * rate) : round(end * rate)]
        for start, end in zip(starts, ends, strict=True)
        if end - start >= _SHORTEST_PIECE
    ]
    return pieces or [row]


def _left_over(samples: Array, cycles_per_sample: float) -> float:
    """Return the peak-to-valley in mV of all but the carrier, where that holds a gate open."""
    angles = 2 * np.pi * cycles_per_sample * np.arange(len(samples))
    ramp = np.linspace(-1, 1, len(samples))
    carrier = np.cos(angles + np.angle(samples @ np.exp(-1j * angles)))
    # A dead band takes a fixed amount from either half of the wave, and the clock may wander.
    terms = [np.ones_like(ramp), ramp, ramp**2, np.sign(carrier)]
    for wave in (np.cos, np.sin):
        terms += [wave(order * angles) for order in _HARMONICS]
        terms += [ramp * wave(angles), ramp**2 * wave(angles)]
    is_open = (np.abs(carrier) > _OPEN[0]) & (np.abs(carrier) < _OPEN[1])
    model = np.array(terms).T[is_open]
    return float(np.ptp(samples[is_open] - model @ np.linalg.lstsq(model, samples[is_open])[0]))
