"""Trials in which each electrode has tones of its own, and reading them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial, Where
from ecgtester.signals.analysis.flaws import longest_still
from ecgtester.signals.analysis.tones import TonesFit, fit_tones
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode, Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.waves import Sine

from ..item import of
from ..shared.reading import NOT_A_NUMBER, SILENT, find_clock, samples_of
from ..shared.silence import LEAST_RESPONSE, sine_trial

# Past the limbs, electrodes can share a frequency, since each has a lead of its own.
_LEVELS = {Electrode.RA: 0.0, Electrode.LA: 1.0}  # and 3 for the others, so that no lead is flat
_PROBE = (10.0, 0.6)  # Hz, s
_MOST_REST, _LEAST_REST = 0.04, 0.015  # of the signal's rms; mV rms


@dataclass(frozen=True)
class Tone:
    """One of a trial's sines, as one lead showed it."""

    sine: Sine
    lead: Lead
    gain: complex  # of the lead against the electrode, with an unknown delay in its phase
    flaw: str

    @property
    def weight(self) -> float:
        return sum(map(self.lead.weight, self.sine.on))

    @property
    def share(self) -> float:
        """Of what a perfect EUT shows, in percent."""
        return 100 * abs(self.gain / self.weight)

    @property
    def where(self) -> Where:
        on = "+".join(map(str, self.sine.on)) if len(self.sine.on) == 1 else "chest"
        return {"electrode": on, "lead": str(self.lead), "frequency": self.sine.frequency}


def clock_trial(eut: Eut) -> Trial:
    """A plain sine gives the EUT's clock, and its latency."""
    trial = sine_trial("clock", eut.electrodes[1:] or eut.electrodes, eut)
    return replace(trial, duration=1.0, read="waveform", baseline_within=math.inf, shared=True)


def clock_of(observations: Sequence[Observation]) -> float:
    return find_clock(of("clock", observations))


def tones_trial(purpose: str, sines: Iterable[Sine], seconds: float, eut: Eut) -> Trial:
    return Trial(
        purpose,
        Sum(tuple(sines)),
        seconds,
        "waveform",
        eut.leads,
        where={"when": purpose},
        baseline_within=math.inf,  # the fit allows for it
        resolution=0.01,
    )


def probe_trial(purpose: str, eut: Eut, frequencies: Sequence[float] = _PROBE[:1]) -> Trial:
    """The same frequencies in every lead."""
    levels = {electrode: _LEVELS.get(electrode, 3.0) for electrode in eut.electrodes}
    for lead in eut.leads:
        if abs(sum(lead.weight(e) * level for e, level in levels.items())) < 0.3:
            raise InputError(f"the screen's probe does not reach lead {lead}.")
    size = 0.7 / math.sqrt(len(frequencies))
    sines = (Sine(size * v, f, on=(e,)) for f in frequencies for e, v in levels.items() if v)
    return tones_trial(purpose, sines, _PROBE[1], eut)


def own_tones(eut: Eut, amplitude: float, first: float, step: float) -> Iterator[Sine]:
    """A frequency for each limb, and one for all the other electrodes."""
    limbs = [(e,) for e in eut.electrodes if e in LIMB_ELECTRODES]
    others = tuple(e for e in eut.electrodes if e not in LIMB_ELECTRODES)
    for index, on in enumerate(filter(None, (*limbs, others))):
        yield Sine(amplitude, round(first + index * step, 6), on=on)


def _fit(seen: Observation, clock: float) -> tuple[list[float], Array, TonesFit]:
    sines = [part for part in seen.trial.signal.parts if isinstance(part, Sine)]
    frequencies = list(dict.fromkeys(sine.frequency for sine in sines))
    samples, rate = samples_of(seen, clock), seen.recording.rate * clock
    finite = np.nan_to_num(samples, posinf=0, neginf=0)
    return frequencies, samples, fit_tones(finite, rate, frequencies, (50, 60))


def noise_in(seen: Observation, clock: float) -> dict[Lead, float]:
    return dict(zip(seen.trial.leads, _fit(seen, clock)[2].rest.tolist(), strict=True))


def _fitted(seen: Observation, clock: float) -> tuple[dict[float, list[complex]], list[str]]:
    (frequencies, samples, fit), rate = _fit(seen, clock), seen.recording.rate
    sizes, flaws = np.linalg.norm(fit.phasors, axis=0) / 8**0.5, []
    for row, size, rest in zip(samples, sizes, fit.rest, strict=True):
        troubles = {
            NOT_A_NUMBER: not np.isfinite(row).all(),
            SILENT: size < 0.003,
            "the lead froze or saturated": longest_still(row) > 0.05 * rate,
            "the lead is clipped, distorted or very noisy": rest > _MOST_REST * size + _LEAST_REST,
        }
        flaws.append(next((text for text, holds in troubles.items() if holds), ""))
    return dict(zip(frequencies, fit.phasors.tolist(), strict=True)), flaws


def tones(seen: Observation, clock: float) -> dict[tuple[Sine, Lead], Tone]:
    """Of a trial in which no two sines share a frequency."""
    phasors, flaws = _fitted(seen, clock)
    return {
        (sine, lead): Tone(sine, lead, phasor / sine.amplitude, flaw)
        for sine in seen.trial.signal.parts
        if isinstance(sine, Sine)
        for lead, phasor, flaw in zip(seen.trial.leads, phasors[sine.frequency], flaws, strict=True)
    }


def probed(seen: Observation, clock: float) -> dict[float, list[Measurement]]:
    """By frequency, each lead's response to a probe."""
    phasors, flaws = _fitted(seen, clock)
    found: dict[float, list[Measurement]] = {frequency: [] for frequency in phasors}
    for frequency, row in phasors.items():
        sines = [
            s for s in seen.trial.signal.parts if isinstance(s, Sine) and s.frequency == frequency
        ]
        for lead, phasor, flaw in zip(seen.trial.leads, row, flaws, strict=True):
            share = 100 * abs(phasor / sum(s.amplitude * lead.weight(s.on[0]) for s in sines))
            where = {**seen.trial.where, "lead": str(lead)}
            found[frequency].append(
                Measurement("response", share, "%", LEAST_RESPONSE, None, where, flaw)
            )
    return found


def responses(observations: Sequence[Observation], clock: float) -> list[Measurement]:
    probes = of("before", observations) + of("after", observations)
    return [m for seen in probes for m in probed(seen, clock)[_PROBE[0]]]


def best_shown(found: Iterable[Tone]) -> list[Tone]:
    """Each sine in the leads that show it best, and each lead with the sine that it shows best."""
    found, most = list(found), dict[Sine | Lead, float]()
    for tone in found:
        for key in (tone.sine, tone.lead):
            most[key] = max(most.get(key, 1e-6), abs(tone.weight))
    return [t for t in found if abs(t.weight) in (most[t.sine], most[t.lead])]
