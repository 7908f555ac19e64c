"""Chooses the electrodes for a long search, which need reach each lead only once."""

from collections.abc import Sequence

from ecgtester.model.trial import Eut
from ecgtester.signals.leads import Electrode, Lead, leads_showing

from ..shared.silence import electrode_groups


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
