"""Plans and reads the trials in which the leads should be quiet, as for noise and for CMRR."""

import math

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import longest_still, resolution
from ecgtester.signals.leads import Lead
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Mains

from ..shared.reading import FROZE_OR_SATURATED, Reading
from ..shared.spans import read_spans
from .looks import shortened
from .tones import noise_in, probe_trial

# A lead with more noise than both of these during the probe cannot stand still without it.
_AUDIBLE = 0.0016  # mV rms
_RESTLESS = 0.55  # rms, in steps of the converter, which make 0.29 alone

_BRIEF_PROBE = 0.3  # s


def span_trial(signal: Signal, circuit: Circuit, seconds: float, eut: Eut, step: float) -> Trial:
    """Return a trial that reads every lead's peak-to-valley, to a resolution of `step` mV."""
    return Trial(
        "span",
        signal,
        seconds,
        "span",
        eut.leads,
        circuit,
        baseline_within=math.inf,
        resolution=step,
    )


def live_spans(seen: Observation, probe: Observation, clock: float) -> dict[Lead, Reading]:
    """Return each lead's span. One that had noise on it during the probe cannot stand still."""
    readings = read_spans(seen, seen, clock)
    for lead, noise in noise_in(probe, clock).items():
        least_noise = _AUDIBLE
        if not isinstance(seen.trial.signal, Mains):
            least_noise = max(_AUDIBLE, _RESTLESS * resolution(probe.recording[lead]))
        row = seen.recording[lead]
        if noise > least_noise and longest_still(row) > len(row) / 2:
            readings[lead] = Reading(readings[lead].value, FROZE_OR_SATURATED)
    return readings


def brief_probe(purpose: str, eut: Eut) -> Trial:
    """Return a probe that is just long enough to show that every lead is alive."""
    return shortened(probe_trial(purpose, eut), _BRIEF_PROBE)
