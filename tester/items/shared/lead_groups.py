"""Chooses the electrodes on which one waveform reaches every lead, in few trials."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import median

from ecgtester.model.trial import Eut
from ecgtester.signals.leads import LIMB_ELECTRODES, Electrode, Lead

from .reading import weight_in
from .silence import electrode_groups

_LEAST_TO_SIZE = 0.5  # of a waveform, for a lead's response to it to be measured
_LEAST_TO_TIME = 0.3  # of a waveform, for a lead to be timed by it


@dataclass(frozen=True)
class Group:
    """One waveform goes `on` these electrodes, and is read in these `leads`."""

    on: tuple[Electrode, ...]
    leads: tuple[Lead, ...]


def sizing_groups(eut: Eut) -> list[Group]:
    """Return groups in which each lead is read once, and shows at least half of the waveform."""
    groups = []
    unseen = eut.leads
    for on in electrode_groups(eut):
        leads = tuple(lead for lead in unseen if abs(weight_in(lead, on)) >= _LEAST_TO_SIZE)
        if leads:
            groups.append(Group(on, leads))
        unseen = tuple(lead for lead in unseen if lead not in leads)
    return groups


def timing_group(eut: Eut, on: tuple[Electrode, ...]) -> Group:
    """Return the group of all leads that can be timed by a waveform on these electrodes."""
    leads = tuple(lead for lead in eut.leads if abs(weight_in(lead, on)) > _LEAST_TO_TIME)
    return Group(on, leads)


def timing_groups(eut: Eut) -> list[Group]:
    """Return groups, each as large as can be, that together hold every lead.

    One is seldom enough, since one waveform always leaves one of I, II and III flat.
    """
    chest = tuple(e for e in eut.electrodes if e not in LIMB_ELECTRODES)
    choices = [(limb, *chest) for limb in eut.electrodes if limb in LIMB_ELECTRODES]
    choices += [(electrode,) for electrode in eut.electrodes]
    candidates = [timing_group(eut, on) for on in choices]
    groups = []
    unseen = set(eut.leads)
    while unseen:
        best = max(candidates, key=lambda g: (len(unseen.intersection(g.leads)), len(g.leads)))
        groups.append(best)
        unseen -= set(best.leads)
    return groups


def joined_lags(by_group: Iterable[Mapping[Lead, float]]) -> dict[Lead, float]:
    """Put the lags of several groups on one scale of time, through the leads that they share."""
    joined: dict[Lead, float] = {}
    for lags in by_group:
        shifts = [joined[lead] - lag for lead, lag in lags.items() if lead in joined]
        shift = median(shifts) if shifts else 0.0
        for lead, lag in lags.items():
            joined.setdefault(lead, lag + shift)
    return joined
