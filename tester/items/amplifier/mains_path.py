"""Finds what the EUT's processing does to a known sine at the frequency of a CMRR test.

A notch or a canceller shows as less gain at that frequency than either side of it. One that takes
out a bounded amount, or a gain that changes, shows on a ladder of amplitudes. A plain low-pass
shows as neither.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Where
from ecgtester.signals.analysis.sine import alias, resolvable
from ecgtester.signals.leads import Lead

from ..shared.lead_groups import sizing_groups
from ..shared.reading import (
    expected_amplitude,
    in_lead,
    sine_of,
    unchecked_spans,
    unreadable,
)
from ..shared.silence import sine_trial
from ..shared.spans import fit_tone, tone_sizes

# The probes that look for a notch, by purpose, in multiples of the mains frequency.
NOTCH_PROBES = {"below": 0.7, "notch": 1.0, "above": 1.4}
_LEAST_AT_NOTCH = 50.0  # % of the geometric mean of the gains either side
_NOTCH_AMPLITUDE = 3.0  # mV, as a chest lead shows only a third of a limb electrode
_FULL_UP_TO = 60.0  # Hz; a faster probe is smaller, since pacemaker detectors may fire on it
_SWAMPED = 2  # times the height that the probe should have, from which marks have swamped it
_LOSS_IN_AN_OCTAVE = 4  # of a second-order low-pass, from the lower probe to the upper
_PROBE_SECONDS = 2.0
_BRIEF_SECONDS = 1.0
_DETUNING = 0.005  # the share by which a frequency is raised, as often as it takes
_NEAR = 0.08  # the share of the frequency by which the near probes lie beside it
_NEAR_AMPLITUDE = 0.75  # mVpp
_LADDER = (0.375, 0.75, 1.5, 3.0, 6.0)  # mVpp; they span the limits of all the standards
_RESOLUTION = 0.05  # mV
_STOP_BAND = 0.05  # a gain under this is past a low-pass, whose ripple is no notch
_MOST_FADING = 0.01  # of a probe, from its start to its end
_SIGNIFICANT = 6.0  # standard errors
_ALL_CANCELLED = 0.1  # the share of a rung under which none of it is taken to show
_FLOOR = 0.005  # mVpp that noise may leave of a rung that is all cancelled
_LADDER_ADDED = Addition(2, "whether a canceller or a change of gain hides a small residual")


def readable(frequency: float, eut: Eut, seconds: float = _PROBE_SECONDS) -> float:
    """Return the frequency in Hz, raised a little if the EUT's samples would miss its crests."""
    step = _DETUNING * frequency
    while not resolvable(frequency, eut.rate, min(seconds, _PROBE_SECONDS)):
        frequency = round(frequency + step, 3)
        if alias(2 * frequency, eut.rate) > eut.rate / 4:
            break  # no frequency can be read in so short a time, and the planner says so
    return frequency


def brief_seconds(frequency: float, eut: Eut) -> float:
    """Return the seconds that a short trial needs to show the size of a sine of so many Hz."""
    return _BRIEF_SECONDS if resolvable(frequency, eut.rate, _BRIEF_SECONDS) else _PROBE_SECONDS


def notch_trials(frequencies: Sequence[float], eut: Eut) -> Iterator[Trial]:
    """Yield the notch probes on electrode after electrode, until every lead has had them."""
    unseen = eut.leads
    for electrode in eut.electrodes:
        leads = tuple(lead for lead in unseen if lead.weight(electrode))
        if not leads:
            continue
        unseen = tuple(lead for lead in unseen if lead not in leads)
        for frequency in frequencies:
            amplitude = _NOTCH_AMPLITUDE * min(1, _FULL_UP_TO / frequency)
            for purpose, factor in NOTCH_PROBES.items():
                tone = readable(factor * frequency, eut)
                yield replace(sine_trial(purpose, electrode, eut, amplitude, tone), leads=leads)


def ladder_trials(frequencies: Sequence[float], eut: Eut) -> Iterator[Trial]:
    """Yield, for every lead, a probe close to each side of each frequency, and the ladder at it."""
    for frequency in frequencies:
        probes = [("near", _NEAR_AMPLITUDE, tone) for tone in _near_tones(frequency, eut)]
        probes += [("rung", amplitude, frequency) for amplitude in _LADDER]
        for purpose, amplitude, tone in probes:
            for group in sizing_groups(eut):
                yield replace(
                    sine_trial(purpose, group.on, eut, amplitude, tone),
                    duration=brief_seconds(tone, eut),
                    read="waveform",
                    leads=group.leads,
                    resolution=_RESOLUTION,
                    added=_LADDER_ADDED,
                )


def _near_tones(frequency: float, eut: Eut) -> tuple[float, ...]:
    """Return a frequency either side, or none if a multiple of half the EUT's rate is too near."""
    to_fold = alias(2 * frequency, eut.rate) / 2
    apart = min(_NEAR * frequency, to_fold / 2)
    tones = (round(frequency - apart, 3), round(frequency + apart, 3))
    if all(resolvable(tone, eut.rate, _PROBE_SECONDS) for tone in tones):
        return tones
    return ()


@dataclass(frozen=True)
class Path:
    """This is how one lead shows a sine at the test frequency.

    `due` holds what the rungs of the ladder would show with no notch, canceller or change of gain,
    and `shown` what they did show. Both are in mVpp and start from zero.
    """

    passband: Measurement
    due: tuple[float, ...] = ()
    shown: tuple[float, ...] = ()

    def restored(self, size: float) -> float:
        """Return the mVpp that a sine had before the processing, from the mVpp that it shows."""
        if not self.due or not any(self.shown):
            return size
        above = next((i for i, shown in enumerate(self.shown) if shown > size + _FLOOR), None)
        if above is None:
            top = int(np.argmax(self.shown))
            return size * self.due[top] / self.shown[top]
        below = above - 1
        if self.shown[below] < _ALL_CANCELLED * self.due[below]:
            return size + self.due[above] - self.shown[above]  # a bounded amount is taken out
        slope = (self.due[above] - self.due[below]) / (self.shown[above] - self.shown[below])
        return self.due[below] + slope * (size - self.shown[below])


@dataclass(frozen=True)
class _Probe:
    """One lead shows `size` of the `applied` mVpp, less by the share `fading` at the end."""

    trial: Trial
    applied: float
    size: float
    span: float
    fading: float = 0.0
    flaw: str = ""

    @property
    def gain(self) -> float:
        return self.size / self.applied

    @property
    def frequency(self) -> float:
        return sine_of(self.trial).frequency


def read_paths(
    frequency: float, eut: Eut, observations: Sequence[Observation], clock: float
) -> dict[Lead, Path]:
    """Return each lead's path at `frequency` Hz. `clock` is the EUT's seconds in a true one."""
    tones = {name: [readable(factor * frequency, eut)] for name, factor in NOTCH_PROBES.items()}
    tones |= {"near": list(_near_tones(frequency, eut)), "rung": [frequency]}
    quiet = next(seen for seen in observations if seen.trial.purpose == "quiet")
    hum = dict.fromkeys(eut.leads, 0.0)
    if eut.waveform:
        hum = tone_sizes(quiet, frequency, clock)
    probes: dict[Lead, dict[str, list[_Probe]]] = {
        lead: {purpose: [] for purpose in tones} for lead in eut.leads
    }
    for seen in observations:
        purpose = seen.trial.purpose
        if purpose in tones and sine_of(seen.trial).frequency in tones[purpose]:
            for lead, probe in _read_probes(seen, hum, clock, eut):
                probes[lead][purpose].append(probe)
    return {lead: _path(lead, probes[lead], hum[lead], eut) for lead in eut.leads}


def _read_probes(
    seen: Observation, hum: dict[Lead, float], clock: float, eut: Eut
) -> Iterator[tuple[Lead, _Probe]]:
    trial = seen.trial
    if seen.readings:
        for lead, size in seen.readings.items():
            yield lead, _Probe(trial, expected_amplitude(trial, lead), size, size)
        return
    frequency = sine_of(trial).frequency
    fit = fit_tone(seen, frequency, clock, _image(frequency, eut))
    spans = unchecked_spans(seen)
    for row, lead in enumerate(trial.leads):
        size = float(fit.amplitude[row])
        applied = expected_amplitude(trial, lead)
        # The EUT's own hum beats with the probe, by up to twice its size.
        lost = -fit.change[row] - _SIGNIFICANT * fit.change_noise[row] - 2 * hum[lead]
        fading = max(0.0, float(lost)) / max(size, _STOP_BAND * applied)
        yield lead, _Probe(trial, applied, size, spans[lead], fading, unreadable(seen, lead))


def _image(frequency: float, eut: Eut) -> float | None:
    """Return the Hz of a sine's mirror image about the nearest multiple of half the EUT's rate.

    A capture on another clock shows both. In the EUT's own samples they are one tone.
    """
    if eut.own_clock:
        return None
    return max(1, round(2 * frequency / eut.rate)) * eut.rate - frequency


def _path(lead: Lead, probes: dict[str, list[_Probe]], hum: float, eut: Eut) -> Path:
    below, at, above = (probes[purpose][0] for purpose in NOTCH_PROBES)
    if above.span > _SWAMPED * max(below.span, above.size):
        # Pacemaker marks swamp it, so a second-order low-pass stands in.
        above = replace(above, size=below.size / _LOSS_IN_AN_OCTAVE)
    sides = _gain_between(below, above, probes["near"], at.frequency, eut)
    share = _passband(at, below, sides, in_lead(at.trial.where, lead))
    rungs = probes["rung"] or [at]
    gain = max(sides, *((rung.size - hum) / rung.applied for rung in rungs))
    if gain < _STOP_BAND or not eut.waveform:
        return Path(share)
    due = [gain * rung.applied for rung in rungs]
    shown = [min(rung.size + hum, gain * rung.applied) for rung in rungs]
    return Path(share, (0.0, *due), (0.0, *shown))


def _passband(at: _Probe, below: _Probe, sides: float, where: Where) -> Measurement:
    """Return the gain at the test frequency in percent of `sides`, the gain that is due there."""
    flaw = at.flaw
    if at.gain > _STOP_BAND and at.fading - below.fading > _MOST_FADING:
        flaw = "an adaptive filter takes out this frequency; switch it off"
    if not sides and not flaw:
        note = "nothing to compare with: past the EUT's band, or at half its rate"
        return Measurement("passband", 100 * at.gain, "%", where=where, note=note)
    share = 100 * at.gain / (sides or 1.0)
    if sides and share < _LEAST_AT_NOTCH:
        flaw = "a notch hides this frequency; switch it off"
    return Measurement("passband", share, "%", _LEAST_AT_NOTCH, where=where, flaw=flaw)


def _gain_between(
    below: _Probe, above: _Probe, near: Sequence[_Probe], frequency: float, eut: Eut
) -> float:
    """Return the least gain that a plain low-pass has between the probes, or 0 past its band."""
    pairs = [(near[0], near[-1])] if near else []
    # Across a multiple of half the rate, a digital low-pass rises again as a notch does.
    half_rate = eut.rate / 2
    folded = below.frequency // half_rate != above.frequency // half_rate
    near_left_out = not near and _near_tones(frequency, eut)
    if not folded or near_left_out:
        pairs.append((below, above))
    in_band = [(low, high) for low, high in pairs if min(low.gain, high.gain) >= _STOP_BAND]
    return max((math.sqrt(low.gain * high.gain) for low, high in in_band), default=0.0)
