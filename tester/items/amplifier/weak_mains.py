"""Repeats a CMRR trial with a weaker source, to which the residual must scale.

A lead that is muted, or whose gain drops, under the full source shows more than its share of a
weaker one. A lead that truly rejects mains is flat under both.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.flaws import resolution
from ecgtester.signals.leads import Lead
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains

from ..item import with_purpose
from ..shared.spans import fit_tone, stands_still, tone_sizes
from .mains_path import Path, brief_seconds

# The weakest stays under a mute that a gross residual trips. The other resolves one near a limit.
# Each is a share of the source, and the Vrms that a box with fixed levels plays in its place.
_WEAKER_SOURCES = ((1 / 64, 0.5), (1 / 4, 2.0))
_MVPP_PER_VRMS = 1e3 * math.sqrt(8)
_SAME_LEVEL = 0.01  # the share by which two sources may differ and count as the same
_SIGNIFICANT = 4.0  # standard errors
_IN_PROPORTION = 0.95  # of its share, that a weaker residual shows if nothing is subtracted from it
_ALIKE = 0.1  # the share by which two residuals may differ and count as the same
_ALIKE_FLOOR = 0.02  # mVpp, likewise
_ODDS_UNDER_OFFSET = 0.02
_FEW_STEPS = 4  # a trace with no more steps than this is too coarse for its fit to be trusted
_ADDED = Addition(2, "whether a lead is muted, or its gain drops, under mains")


def weak_trials(full: Sequence[Trial], eut: Eut) -> Iterator[Trial]:
    """Yield these mains trials of one circuit with no source, and then with weaker ones."""
    yield _brief(full[0], "no-mains", eut, 0.0)
    for share, fixed_vrms in _WEAKER_SOURCES:
        for trial in full:
            yield _weak_trial(trial, eut, share, fixed_vrms * _MVPP_PER_VRMS)


def weak_trials_if_changed(full: Sequence[Trial], eut: Eut) -> Iterator[Trial]:
    """Yield the `weak_trials` of a circuit with an offset, to be played if that may hide more."""
    if_changed = [
        replace(trial, only_if=_offset_may_hide, odds=_ODDS_UNDER_OFFSET) for trial in full
    ]
    return weak_trials(if_changed, eut)


def _weak_trial(full: Trial, eut: Eut, share: float, fixed: float) -> Trial:
    """Return the trial at a share of its source, or else at `fixed` mVpp if that is weaker too."""
    source = _mains_of(full).amplitude
    weak = _brief(full, "weak-mains", eut, share * source)
    if fixed > source or math.isclose(fixed, source, rel_tol=_SAME_LEVEL):
        return weak
    # The check is missing only if the fallback cannot be played either, so that one reports it.
    fallback = _brief(full, "weak-mains", eut, fixed)
    return replace(weak, added=replace(_ADDED, covers="", in_place_of=fallback))


def _brief(full: Trial, purpose: str, eut: Eut, amplitude: float) -> Trial:
    mains = _mains_of(full)
    return replace(
        full,
        purpose=purpose,
        signal=replace(mains, amplitude=amplitude) if amplitude else SILENCE,
        duration=brief_seconds(mains.frequency, eut),
        read="waveform",
        added=_ADDED,
    )


def _mains_of(trial: Trial) -> Mains:
    assert isinstance(trial.signal, Mains)
    return trial.signal


def _offset_may_hide(observations: Sequence[Observation]) -> bool:
    """Tell whether a lead is flat in the latest circuit, or differs from that with no offset."""
    mains = with_purpose("mains", observations)
    circuit = mains[-1].trial.circuit
    plain = replace(circuit, offsets={})
    for seen in (seen for seen in mains if seen.trial.circuit == circuit):
        twin = next(
            other
            for other in mains
            if other.trial.circuit == plain and other.trial.signal == seen.trial.signal
        )
        for lead in seen.trial.leads:
            size, before = seen.recording[lead].std(), twin.recording[lead].std()
            changed = abs(size - before) > _ALIKE * before + _ALIKE_FLOOR
            if changed or stands_still(seen, lead):
                return True
    return False


@dataclass(frozen=True)
class _Weaker:
    """A lead shows at least `size` mVpp of this `share` of the source."""

    share: float
    size: float


def has_weak_trials(observations: Sequence[Observation]) -> bool:
    """Tell whether the step was played with the weaker sources."""
    return bool(with_purpose("weak-mains", observations))


def played_in(circuit: Circuit, observations: Sequence[Observation]) -> list[Observation]:
    """Return the recorded observations in this circuit, without those that were not needed."""
    return [seen for seen in observations if seen.trial.circuit == circuit and seen.recording.names]


def hidden_mains(
    seen: Observation, paths: dict[Lead, Path], observations: Sequence[Observation], clock: float
) -> dict[Lead, float]:
    """Return the mVpp of mains that each lead would show in this trial, beyond what it does.

    `paths` are those at the trial's frequency, and `clock` is the EUT's seconds in a true one.
    """
    weaker = _read_weaker(seen.trial, observations, clock)
    hidden = {}
    for lead, size in tone_sizes(seen, _mains_of(seen.trial).frequency, clock).items():
        path = paths[lead]
        true = path.restored(size)
        if weaker[lead]:
            strongest = weaker[lead][-1]
            if strongest.size > _IN_PROPORTION * strongest.share * size:
                # No bounded amount is taken out, and a small signal escapes a change of gain.
                true = path.restored(strongest.size) / strongest.share
            true = max(true, *(each.size / each.share for each in weaker[lead]))
        hidden[lead] = max(0.0, true - size)
    return hidden


def _read_weaker(
    full: Trial, observations: Sequence[Observation], clock: float
) -> dict[Lead, list[_Weaker]]:
    """Return each lead's residuals of the weaker sources in this trial's circuit, weakest first."""
    mains = _mains_of(full)
    alike = played_in(full.circuit, observations)
    weaker: dict[Lead, list[_Weaker]] = {lead: [] for lead in full.leads}
    for idle in with_purpose("no-mains", alike)[:1]:
        # Hum does not scale with the source, so it must not be multiplied up.
        hum = tone_sizes(idle, mains.frequency, clock)
        for seen in with_purpose("weak-mains", alike):
            source = _mains_of(seen.trial)
            if source.frequency != mains.frequency:
                continue
            fit = fit_tone(seen, mains.frequency, clock)
            for row, lead in enumerate(full.leads):
                size = float(fit.amplitude[row])
                doubt = hum[lead] + _SIGNIFICANT * float(fit.noise[row])
                step = resolution(seen.recording[lead])
                if size < _FEW_STEPS * step:
                    doubt += step
                share = source.amplitude / mains.amplitude
                weaker[lead].append(_Weaker(share, max(0.0, size - doubt)))
    return {lead: sorted(found, key=lambda each: each.share) for lead, found in weaker.items()}
