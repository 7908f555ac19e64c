"""What a quick run plays in place of a step's trials, as long as no verdict is in doubt.

The plan keeps all its trials, so an item judges a quick run like any other. A glance only supplies
the observation of one or more of them, from less bench time.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import isinf

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities
from ecgtester.signals.leads import CHEST_ELECTRODES, EXTRA_CHEST_ELECTRODES, Electrode
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.waves import Sine, Triangle, Wave

from ..files.profile import Profile
from ..model.trial import Trial
from .parts import obstacle_to

_LEAST_SECONDS = 0.6  # a little more than it takes to tell that a lead stands still
_LEAST_CYCLES = 4  # in fewer, a baseline that bends cannot be told from the wave
_BRIEF = 1.0  # s
_CHEST = CHEST_ELECTRODES + EXTRA_CHEST_ELECTRODES


@dataclass(frozen=True, eq=False)
class Glance:
    """A `trial` that is played once, for all the planned trials that have this very glance."""

    trial: Trial
    joint: bool = False  # it tests several chest electrodes at once
    early: bool = False  # it may be played as soon as its offsets are on, even in an earlier step


def can_glance(profile: Profile) -> bool:
    """Whether the capture gives a trace at once. Any other costs as much for a glance."""
    return profile.sight.live and profile.sight.waveform


def glances_at(
    trials: Sequence[Trial], profile: Profile, capabilities: Capabilities
) -> tuple[Glance | None, ...]:
    """Return the glance for each trial of one part, or None where it is played as planned."""
    glances: list[Glance | None] = [None] * len(trials)
    sure = {n: trial for n, trial in enumerate(trials) if not (trial.only_if or trial.aim)}
    if not can_glance(profile) or any(map(_has_history, sure.values())):
        return tuple(glances)
    # Another maker's tester has its own order, which spares the operator moves of the cable.
    own_fixture = not capabilities.testers
    short = {
        n: _shortened(trial, profile, capabilities)
        for n, trial in sure.items()
        if trial.read != "none" and not (trial.from_start or trial.shared)
    }
    for numbers, joint in _chest_sets(short) if own_fixture else ():
        if not obstacle_to(joint, profile, capabilities):
            glance = Glance(joint, joint=True, early=True)
            for n in numbers:
                glances[n] = glance
    for n, trial in short.items():
        if glances[n]:
            continue
        if n - 1 in short and trials[n] == trials[n - 1]:
            glances[n] = glances[n - 1] = glances[n - 1] or Glance(trial)
        elif trial != trials[n]:
            glances[n] = Glance(trial, early=own_fixture)
    return tuple(glances)


def due_with(first: Glance, coming: Iterable[Glance], taken: Container[Glance]) -> list[Glance]:
    """Return the glances to play for a trial whose own is `first`, without those `taken` already.

    The baseline needs far longer after a change of offsets than a glance does. So all `coming`
    glances under the same offsets are played before the next change.
    """
    if first in taken:
        return []
    offsets = first.trial.circuit.offsets
    if not (first.early and any(offsets.values())):
        return [first]
    alike = (
        glance
        for glance in coming
        if glance.early
        and glance not in taken
        and glance.trial.circuit.offsets == offsets
        and glance.trial.settings == first.trial.settings
    )
    return list(dict.fromkeys([first, *alike]))


def _has_history(trial: Trial) -> bool:
    """Whether a trial is about what comes before or after it, so that its part must stay whole."""
    overloads = any(isinstance(part, Overload) for part in trial.signal.parts)
    unsettled = isinf(trial.baseline_within)
    return bool(overloads or unsettled or trial.not_before or trial.then or trial.wanted)


def _shortened(trial: Trial, profile: Profile, capabilities: Capabilities) -> Trial:
    """Return a trial that reads only the height of a steady wave, cut to a few of its cycles."""
    parts = trial.signal.parts
    waves = [part for part in parts if isinstance(part, Sine | Triangle | Mains)]
    if trial.read not in ("sine", "span") or trial.timed or not waves or len(waves) < len(parts):
        return trial
    slowest = min(wave.frequency for wave in waves)
    seconds = round(max(_LEAST_SECONDS, _LEAST_CYCLES / slowest, profile.sight.shortest), 1)
    while seconds < trial.duration:
        short = replace(trial, duration=seconds)
        if not obstacle_to(short, profile, capabilities):
            return short
        seconds *= 2  # near a multiple of half the EUT's rate, the samples beat with the wave
    return trial


def _chest_sets(trials: dict[int, Trial]) -> Iterator[tuple[list[int], Trial]]:
    """Yield the numbers of trials that differ only in their chest electrode, and one for them all.

    No chest lead shows another chest electrode, so these can be tested at the same time.
    """
    sets: list[tuple[Trial, dict[Electrode, int]]] = []
    for n, trial in trials.items():
        electrode = _chest_electrode(trial)
        if electrode is None or _is_cheap(trial):
            continue
        pattern = replace(_moved(trial, _CHEST[:1]), leads=())
        found = next((each for like, each in sets if like == pattern and electrode not in each), {})
        if not found:
            sets.append((pattern, found))
        found[electrode] = n
    for _, found in sets:
        members = [trials[n] for n in found.values()]
        if len(members) > 1:
            leads = dict.fromkeys(lead for member in members for lead in member.leads)
            yield list(found.values()), replace(_moved(members[0], (*found,)), leads=(*leads,))


def _is_cheap(trial: Trial) -> bool:
    """Whether a trial is worth its time on one electrode alone, where it shows a swap."""
    waits = trial.circuit != Circuit() or trial.settings.mains_filter  # a filter rings on
    return trial.duration <= _BRIEF and not waits


def _chest_electrode(trial: Trial) -> Electrode | None:
    """Return the one electrode that a trial tests, if others could be tested beside it unseen."""
    circuit = trial.circuit
    used = {*trial.signal.electrodes, *circuit.z620, *circuit.z51, *circuit.offsets}
    if len(used) != 1 or circuit.lead_off or circuit.loaded or circuit.sensed is not None:
        return None
    (electrode,) = used
    only_waves = all(isinstance(part, Wave | Mains) for part in trial.signal.parts)
    others = [other for other in _CHEST if other is not electrode]
    reads_others = any(lead.weight(other) for lead in trial.leads for other in others)
    if electrode not in _CHEST or not only_waves or (trial.signal.electrodes and reads_others):
        return None
    return electrode


def _moved(trial: Trial, on: tuple[Electrode, ...]) -> Trial:
    """Return a trial of one electrode as it is on each of these."""
    circuit = trial.circuit
    moved = replace(
        circuit,
        z620=on if circuit.z620 else (),
        z51=on if circuit.z51 else (),
        offsets={each: level for level in circuit.offsets.values() for each in on},
    )
    where = {**trial.where, "electrode": "+".join(map(str, on))}
    return replace(trial, signal=_signal_on(trial.signal, on), circuit=moved, where=where)


def _signal_on(signal: Signal, on: tuple[Electrode, ...]) -> Signal:
    if isinstance(signal, Sum):
        return Sum(tuple(_signal_on(part, on) for part in signal.parts))
    return replace(signal, on=on) if isinstance(signal, Wave) else signal
