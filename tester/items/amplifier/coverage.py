"""Chooses the electrodes for a long search, which need reach each lead only once."""

from collections.abc import Sequence

from ecgtester.model.trial import Eut
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode, Lead, leads_showing

from ..shared.silence import electrode_groups

# Groups of electrodes that play one waveform at once, each with its signed share of the amplitude.
Drive = tuple[tuple[tuple[Electrode, ...], float], ...]

_OPPOSED = 2 / 3  # on LA, and inverted on LL, so that aVL and aVF show the amplitude itself


def covering_groups(
    eut: Eut, only: Sequence[Electrode] | None = None
) -> list[tuple[Electrode, ...]]:
    """Return the groups of electrodes, without those whose leads an earlier group has reached."""
    reached: set[Lead] = set()
    groups = []
    for on in electrode_groups(eut, only):
        leads = {lead for electrode in on for lead in leads_showing(electrode, eut.leads)}
        if not leads <= reached:
            groups.append(on)
        reached |= leads
    return groups


def drive_with(
    on: tuple[Electrode, ...], groups: Sequence[tuple[Electrode, ...]], eut: Eut
) -> Drive:
    """Return the drive in which one of these groups is played.

    LA and LL can be played against each other, and the chest with them, since the two cancel in
    Wilson's terminal. Each is then still alone in a lead: LA in I, and LL in II.
    """
    left_arm, left_leg = (Electrode.LA,), (Electrode.LL,)
    possible = eut.separate_outputs and eut.waveform and not eut.printed
    if possible and left_arm in groups and left_leg in groups:
        shares: dict[tuple[Electrode, ...], float] = {left_arm: _OPPOSED, left_leg: -_OPPOSED}
        shares |= {group: 1.0 for group in groups if group[0] not in LIMB_ELECTRODES}
        if on in shares:
            return tuple(shares.items())
    return ((on, 1.0),)
