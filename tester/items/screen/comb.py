"""Searches the band with a comb of tones, and judges its worst places with a single sine."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Addition, Aim, Eut, Observation, Trial
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Sine

from ..shared.reading import MAINS_FREQUENCIES, TINY
from .looks import RARELY, played
from .stimuli import Comb, in_every_lead, shares
from .tones import clock_of, fit_and_flaws, tones_trial

_LOWEST = 3  # Hz; the matrix has the tones below
_REFERENCE = range(8, 13)  # Hz; the median of these tones stands for 10 Hz
_SECONDS = 1.0  # which tells tones 1 Hz apart
_BASELINE_DEGREE = 2  # a higher one would take part of the lowest tones
# The sizes in the strongest lead, in mVpp.
_MIDDLE_TONE = 0.2
_HIGH_TONE = 0.16
_MIDDLE_SINE = 1.0
_HIGH_SINE = 0.5
_RING_UP = 1.0  # s that a narrow notch or resonance gets to answer the single sine
# A tone that is this many percent off gets the single sine.
_DOUBTFUL = 6.0
_DOUBTFUL_HIGH_LOSS = 26.0
_MOST_SINES = 3
_BESIDE = 1.0  # Hz from a single sine, within which a tone needs no other


def trials(middle: float, high: float | None, eut: Eut) -> list[Trial]:
    """Return the comb up to `high` Hz, or else `middle`, and the sines that it may ask for."""
    tones = [(hertz, _MIDDLE_TONE) for hertz in range(_LOWEST, int(middle) + 1)]
    tones += [(hertz, _HIGH_TONE) for hertz in range(int(middle) + 1, int(high or 0) + 1, 2)]
    clear = tuple(tone for tone in tones if tone[0] not in MAINS_FREQUENCIES)
    waves = in_every_lead(lambda level, on: Comb(clear, level, on=on), eut)
    comb = replace(tones_trial("comb", waves, _SECONDS, eut), leads=tuple(shares(eut)), shared=True)
    if not comb.leads:
        return []

    def sine_at(frequency: float) -> Trial:
        size = _sine_size(frequency, middle)
        sines = in_every_lead(lambda level, on: Sine(size * level, frequency, on=on), eut)
        trial = tones_trial("sine", sines, _SECONDS, eut)
        return replace(trial, leads=comb.leads, lead_in=_RING_UP, shared=True)

    aim = Aim(lambda before: _worst_place(before, middle), sine_at)
    aimed = replace(sine_at(_LOWEST), aim=aim, odds=RARELY, added=Addition(2, ""))
    return [replace(comb, added=Addition(2, "")), *[aimed] * _MOST_SINES]


def ratios(observations: Sequence[Observation], middle: float, clock: float) -> list[Measurement]:
    """Return the response at each frequency in each lead, in percent of that at 10 Hz.

    They have no limits yet. Without a comb, the list is empty.
    """
    by_comb, by_sine = _read(observations, middle, clock)
    # The sines went to the worst places, so they speak for the doubtful tones of their kind.
    kinds = {_kind(ratio, middle) for ratio in by_comb if _was_checked(ratio, by_sine, middle)}
    return by_sine + [
        ratio
        for ratio in by_comb
        if ratio.flaw or _doubt(ratio, middle) <= 1 or _kind(ratio, middle) not in kinds
    ]


def _hertz(ratio: Measurement) -> float:
    return float(ratio.where["frequency"])


def _kind(ratio: Measurement, middle: float) -> tuple[bool, bool]:
    """Return whether a tone is in the high band, and whether it shows a doubtful loss."""
    return _hertz(ratio) > middle, ratio.value < 100 and _doubt(ratio, middle) > 1


def _was_checked(ratio: Measurement, by_sine: list[Measurement], middle: float) -> bool:
    """Tell whether a single sine has been played next to this tone, in the same band."""
    return any(
        abs(hertz - _hertz(ratio)) <= _BESIDE and (hertz > middle) == (_hertz(ratio) > middle)
        for hertz in map(_hertz, by_sine)
    )


def _sine_size(frequency: float, middle: float) -> float:
    return _MIDDLE_SINE if frequency <= middle else _HIGH_SINE


def _doubt(ratio: Measurement, middle: float) -> float:
    """Return how far off a tone is, in units of the deviation that asks for a single sine."""
    if _hertz(ratio) > middle and ratio.value < 100:
        return (100 - ratio.value) / _DOUBTFUL_HIGH_LOSS
    return abs(ratio.value - 100) / _DOUBTFUL


def _worst_place(before: Sequence[Observation], middle: float) -> float | None:
    by_comb, by_sine = _read(before, middle, clock_of(before))
    left = [
        ratio
        for ratio in by_comb
        if _doubt(ratio, middle) > 1 and not (ratio.flaw or _was_checked(ratio, by_sine, middle))
    ]
    if not left:
        return None
    furthest = max(left, key=lambda ratio: _doubt(ratio, middle))
    band = [
        ratio
        for ratio in by_comb
        if ratio.where["lead"] == furthest.where["lead"]
        and (_hertz(ratio) > middle) == (_hertz(furthest) > middle)
    ]
    return _tip(band, band.index(furthest))


def _tip(band: list[Measurement], index: int) -> float:
    """Return the frequency in Hz of the dip or peak at this tone, which may lie between two."""
    hertz = _hertz(band[index])
    if not 0 < index < len(band) - 1:
        return hertz
    three = band[index - 1 : index + 2]
    deviations = [abs(ratio.value - 100) for ratio in three]
    if deviations[1] <= max(deviations[0], deviations[2]):
        return hertz
    bend, slope, _ = np.polyfit([_hertz(ratio) - hertz for ratio in three], deviations, 2)
    return round(hertz + float(np.clip(-slope / (2 * bend), -_BESIDE, _BESIDE)), 1)


def _read(
    observations: Sequence[Observation], middle: float, clock: float
) -> tuple[list[Measurement], list[Measurement]]:
    """Return the ratios that the comb gave, and those that single sines gave."""
    combs = played("comb", observations)
    if not combs:
        return [], []
    comb = combs[0].trial.signal.parts[0]
    assert isinstance(comb, Comb)
    leads = combs[0].trial.leads
    sizes = dict(comb.tones)
    fit, flaws = fit_and_flaws(combs[0], clock, list(sizes), _BASELINE_DEGREE)
    gains = {
        hertz: np.abs(row) / sizes[hertz] for hertz, row in zip(sizes, fit.phasors, strict=True)
    }
    reference = np.maximum(np.median([gains[hertz] for hertz in _REFERENCE], axis=0), TINY)
    by_comb: list[Measurement] = []
    for hertz, gain in gains.items():
        by_comb += _in_leads(hertz, gain / reference, leads, flaws)
    by_sine: list[Measurement] = []
    for seen in played("sine", observations):
        sine = seen.trial.signal.parts[0]
        assert isinstance(sine, Sine)
        fit, flaws = fit_and_flaws(seen, clock, [sine.frequency], _BASELINE_DEGREE)
        gain = np.abs(fit.phasors[0]) / _sine_size(sine.frequency, middle)
        by_sine += _in_leads(sine.frequency, gain / reference, leads, flaws)
    return by_comb, by_sine


def _in_leads(
    frequency: float, values: Array, leads: Sequence[Lead], flaws: list[str]
) -> Iterator[Measurement]:
    for lead, value, flaw in zip(leads, values.tolist(), flaws, strict=True):
        where: dict[str, str | float] = {"lead": str(lead), "frequency": float(frequency)}
        yield Measurement("ratio", 100 * value, "%", where=where, flaw=flaw)
