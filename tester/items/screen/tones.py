"""Plans and reads the trials in which each electrode has tones of its own."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.analysis.flaws import longest_still
from ecgtester.signals.analysis.tones import BASELINE_DEGREE, TonesFit, fit_tones
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.waves import Sine

from ..item import with_purpose
from ..shared.reading import (
    FROZE_OR_SATURATED,
    MAINS_FREQUENCIES,
    NOT_A_NUMBER,
    SILENT,
    find_clock,
    finite,
    in_lead,
    samples_of,
    weight_in,
)
from ..shared.silence import LEAST_RESPONSE, PROBE_FREQUENCY, sine_trial

_CLOCK_SECONDS = 1.0
_RESOLUTION = 0.01  # mV

# The probe has a level on each electrode, chosen so that no lead is flat.
_LEVELS = {Electrode.RA: 0.0, Electrode.LA: 1.0}
_OTHER_LEVEL = 3.0
_LEAST_LEVEL = 0.3  # that a lead must get
_PROBE_AMPLITUDE = 0.7  # mVpp for a level of one
_PROBE_SECONDS = 0.6

_SILENT_UNDER = 0.003  # mV rms
_MOST_STILL = 0.05  # s for which a lead may stand still
# What the tones leave unexplained may be as large as the sum of these two.
_REST_SHARE = 0.08  # of the tones' rms; a gain that bends by 5 % in 1 mV leaves less
_REST_FLOOR = 0.015  # mV rms
# A lead clips if so many samples share its extreme, and one of them falls this short of the fit.
_CLIPPED_SAMPLES = 3
_CLIPPED_BY = 0.1  # mV

_LEAST_WEIGHT = 1e-6  # under it, a lead does not show a sine at all


@dataclass(frozen=True)
class Tone:
    """One of a trial's sines as one lead showed it. `flaw` says why it cannot be trusted."""

    sine: Sine
    lead: Lead
    gain: complex  # of the lead against the electrode, with an unknown delay in its phase
    flaw: str

    @property
    def weight(self) -> float:
        """Return the signed share of the sine that a perfect EUT shows in this lead."""
        return weight_in(self.lead, self.sine.on)

    @property
    def share(self) -> float:
        """Return the tone's size, in percent of what a perfect EUT shows."""
        return 100 * abs(self.gain / self.weight)

    @property
    def where(self) -> Where:
        """Return the electrode, lead and frequency, as the place of a measurement."""
        electrode = str(self.sine.on[0]) if len(self.sine.on) == 1 else "chest"
        return {"electrode": electrode, "lead": str(self.lead), "frequency": self.sine.frequency}


def clock_trial(eut: Eut) -> Trial:
    """Return the plain sine that gives the EUT's clock and latency. All steps share it."""
    trial = sine_trial("clock", eut.electrodes[1:] or eut.electrodes, eut)
    return replace(
        trial, duration=_CLOCK_SECONDS, read="waveform", baseline_within=math.inf, shared=True
    )


def clock_of(observations: Sequence[Observation]) -> float:
    """Return the seconds on the EUT's clock in one true second, from a step's `clock_trial`."""
    return find_clock(with_purpose("clock", observations))


def tones_trial(purpose: str, waves: Iterable[Signal], seconds: float, eut: Eut) -> Trial:
    """Return a trial that plays all these waves at once, and records every lead."""
    return Trial(
        purpose,
        Sum(tuple(waves)),
        seconds,
        "waveform",
        eut.leads,
        where={"when": purpose},
        baseline_within=math.inf,  # the fit allows for it
        resolution=_RESOLUTION,
    )


def probe_trial(purpose: str, eut: Eut, frequencies: Sequence[float] = (PROBE_FREQUENCY,)) -> Trial:
    """Return a short trial that puts the same frequencies, in Hz, into every lead."""
    levels = {electrode: _LEVELS.get(electrode, _OTHER_LEVEL) for electrode in eut.electrodes}
    for lead in eut.leads:
        shown = sum(lead.weight(electrode) * level for electrode, level in levels.items())
        if abs(shown) < _LEAST_LEVEL:
            raise InputError(f"the screen's probe does not reach lead {lead}.")
    amplitude = _PROBE_AMPLITUDE / math.sqrt(len(frequencies))
    sines = [
        Sine(amplitude * level, frequency, on=(electrode,))
        for frequency in frequencies
        for electrode, level in levels.items()
        if level
    ]
    return tones_trial(purpose, sines, _PROBE_SECONDS, eut)


def tone_groups(eut: Eut) -> list[tuple[Electrode, ...]]:
    """Return each limb electrode by itself, and all the others as one group.

    Those can share a frequency, since each has a lead of its own.
    """
    groups: list[tuple[Electrode, ...]] = [(e,) for e in eut.electrodes if e in LIMB_ELECTRODES]
    others = tuple(e for e in eut.electrodes if e not in LIMB_ELECTRODES)
    if others:
        groups.append(others)
    return groups


def _sines_of(trial: Trial) -> list[Sine]:
    return [part for part in trial.signal.parts if isinstance(part, Sine)]


def _frequencies_of(trial: Trial) -> list[float]:
    return list(dict.fromkeys(sine.frequency for sine in _sines_of(trial)))


def fit_and_flaws(
    seen: Observation, clock: float, frequencies: Sequence[float], degree: int = BASELINE_DEGREE
) -> tuple[TonesFit, list[str]]:
    """Return the fit of these frequencies, in Hz, to the trial's leads, and each lead's flaw.

    `degree` is that of the baseline's polynomial.
    """
    samples = samples_of(seen, clock)
    rate = seen.recording.rate * clock
    fit = fit_tones(finite(samples), rate, frequencies, MAINS_FREQUENCIES, degree)
    rows = zip(samples, fit.tones, fit.residual, strict=True)
    return fit, [_flaw(row, rate, tones, residual) for row, tones, residual in rows]


def noise_in(seen: Observation, clock: float) -> dict[Lead, float]:
    """Return what the trial's tones leave unexplained in each lead, in mV rms."""
    fit, _ = fit_and_flaws(seen, clock, _frequencies_of(seen.trial))
    return dict(zip(seen.trial.leads, fit.rest.tolist(), strict=True))


def _phasors_and_flaws(
    seen: Observation, clock: float
) -> tuple[dict[float, list[complex]], list[str]]:
    """Return each lead's phasor in mVpp by frequency, and each lead's flaw."""
    frequencies = _frequencies_of(seen.trial)
    fit, flaws = fit_and_flaws(seen, clock, frequencies)
    return dict(zip(frequencies, fit.phasors.tolist(), strict=True)), flaws


def _flaw(row: Array, rate: float, tones: Array, residual: Array) -> str:
    """Return why a lead cannot be trusted, from its trace, its fitted tones and what is left."""
    if not np.isfinite(row).all():
        return NOT_A_NUMBER
    if tones.std() < _SILENT_UNDER:
        return SILENT
    if longest_still(row) > _MOST_STILL * rate:
        return FROZE_OR_SATURATED
    if _clips_above(row, residual) or _clips_above(-row, -residual):
        return "the lead is clipped"
    if residual.std() > _REST_SHARE * tones.std() + _REST_FLOOR:
        return "the lead lost samples, or is distorted or very noisy"
    return ""


def _clips_above(row: Array, residual: Array) -> bool:
    at_top = residual[row == row.max()]
    return len(at_top) >= _CLIPPED_SAMPLES and bool(at_top.min() < -_CLIPPED_BY)


def read_tones(seen: Observation, clock: float) -> dict[tuple[Sine, Lead], Tone]:
    """Return every sine in every lead, for a trial in which no two sines share a frequency."""
    phasors, flaws = _phasors_and_flaws(seen, clock)
    tones = {}
    for sine in _sines_of(seen.trial):
        for lead, phasor, flaw in zip(
            seen.trial.leads, phasors[sine.frequency], flaws, strict=True
        ):
            tones[sine, lead] = Tone(sine, lead, phasor / sine.amplitude, flaw)
    return tones


def clock_tones(observations: Sequence[Observation], clock: float) -> list[Tone]:
    """Return the sine of a step's `clock_trial` in each lead that gets a fair part of it."""
    (seen,) = with_purpose("clock", observations)
    return [tone for tone in read_tones(seen, clock).values() if abs(tone.weight) >= _LEAST_LEVEL]


def read_probe(seen: Observation, clock: float) -> dict[float, list[Measurement]]:
    """Return each lead's response to a `probe_trial` in percent, by frequency in Hz."""
    phasors, flaws = _phasors_and_flaws(seen, clock)
    found: dict[float, list[Measurement]] = {frequency: [] for frequency in phasors}
    for frequency, row in phasors.items():
        sines = [sine for sine in _sines_of(seen.trial) if sine.frequency == frequency]
        for lead, phasor, flaw in zip(seen.trial.leads, row, flaws, strict=True):
            applied = sum(sine.amplitude * lead.weight(sine.on[0]) for sine in sines)
            share = 100 * abs(phasor / applied)
            where = in_lead(seen.trial.where, lead)
            found[frequency].append(
                Measurement("response", share, "%", low=LEAST_RESPONSE, where=where, flaw=flaw)
            )
    return found


def tone_probe_responses(observations: Sequence[Observation], clock: float) -> list[Measurement]:
    """Return each lead's response, in percent, to the probes before and after a step's trials."""
    found = []
    for seen in with_purpose("before", observations) + with_purpose("after", observations):
        found += read_probe(seen, clock)[PROBE_FREQUENCY]
    return found


def best_shown(tones: Iterable[Tone]) -> list[Tone]:
    """Return each sine in the leads that show it best, and each lead with its strongest sines."""
    tones = list(tones)
    strongest: dict[Sine | Lead, float] = {}
    for tone in tones:
        for key in (tone.sine, tone.lead):
            strongest[key] = max(strongest.get(key, _LEAST_WEIGHT), abs(tone.weight))
    return [
        tone for tone in tones if abs(tone.weight) in (strongest[tone.sine], strongest[tone.lead])
    ]


def by_sine(tones: Iterable[Tone]) -> dict[Sine, list[Tone]]:
    """Return the tones grouped by their sine, in the order in which they came."""
    groups: dict[Sine, list[Tone]] = {}
    for tone in tones:
        groups.setdefault(tone.sine, []).append(tone)
    return groups
