"""Which lead each channel is, from how it responds to each electrode.

A profile describes a sound EUT. So a fault that the probe sees is told to the user, and is never
written into the profile, where it would hide from the tests.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.leads import Electrode, Lead, electrodes_of, lead_matrix
from ecgtester.signals.recording import Array

from .found import Channel, Found

_ALIKE = 0.95  # the cosine between two patterns; those of any two leads give at most 0.87
_FAINT = 0.1  # of the largest response, below which one is crosstalk or noise


def with_responses(found: Found, electrodes: Sequence[Electrode], heights: Array) -> Found:
    """Return what was found, with its leads settled or checked by `heights[channel, electrode]`.

    Raises DeviceError if nothing responds, or if channels without names respond as no EUT should.
    """
    largest = np.abs(heights).max(axis=1)
    if not largest.any():
        raise DeviceError(
            "No channel responds to the station's signal. Check that the EUT's cable is on the "
            "station, and that the EUT is not in a demonstration mode."
        )
    heights = np.where(largest[:, None] < _FAINT * largest.max(), 0.0, heights)
    settle = _assigned if found.guessed else _checked
    return settle(found, electrodes, heights)


def _checked(found: Found, electrodes: Sequence[Electrode], heights: Array) -> Found:
    """Keep the leads that the EUT or the user named, and note each that responds otherwise."""
    wrong = [
        f"{channel.lead} {_conduct(row, electrodes)}"
        for channel, row in zip(found.channels, heights, strict=True)
        if channel.lead
        and _reached(channel.lead, electrodes)
        and _lead_like(row, electrodes) != channel.lead
    ]
    notes = _unreached(found.channels, electrodes)
    if wrong:
        notes.append(
            f"WARNING: {'; '.join(wrong)}. Check the cable, and then the EUT. The profile keeps "
            "the leads as they are named, so that the tests will show the fault."
        )
    elif not notes:
        notes.append("Each lead responds to its own electrodes.")
    return replace(found, notes=(*found.notes, *notes))


def _assigned(found: Found, electrodes: Sequence[Electrode], heights: Array) -> Found:
    """Give each channel the lead that it responds like."""
    seen = [_lead_like(row, electrodes) for row in heights]
    leads = []
    wrong = []
    notes = []
    for channel, row, lead in zip(found.channels, heights, seen, strict=True):
        guess = None if channel.lead in seen else channel.lead
        leads.append(lead or guess)
        if (lead and seen.count(lead) == 1) or (
            not lead and guess and not _reached(guess, electrodes)
        ):
            continue
        if row.any():
            wrong.append(f"{channel.label} {_conduct(row, electrodes)}")
        elif guess:
            notes.append(
                f"WARNING: {channel.label} does not respond. It stays lead {guess}, so that the "
                "tests will show the fault. Leave it out if it is no ECG channel."
            )
        else:
            notes.append(
                f"WARNING: {channel.label} does not respond, and is left out. If it is an ECG "
                "channel, mend it and connect again."
            )
    if wrong:
        raise DeviceError(
            f"The leads cannot be told apart: {'; '.join(wrong)}. Check the cable for exchanged or "
            "loose electrodes, or name the leads yourself."
        )
    moved = [
        f"{channel.label} is {lead}"
        for channel, lead in zip(found.channels, seen, strict=True)
        if lead and lead != channel.lead
    ]
    if moved:
        notes.append(
            f"WARNING: the leads are not in the usual order: {', '.join(moved)}. Exchanged "
            "electrodes would look the same, so check the cable and the EUT's manual."
        )
    settled = found.with_leads(leads)
    unreached = _unreached(settled.channels, electrodes)
    notes += unreached or ["The leads were found by a signal on each electrode."]
    return replace(settled, guessed=bool(unreached), notes=(*found.notes, *notes))


def _reached(lead: Lead, electrodes: Sequence[Electrode]) -> bool:
    return set(electrodes_of([lead])) <= set(electrodes)


def _unreached(channels: Sequence[Channel], electrodes: Sequence[Electrode]) -> list[str]:
    names = [str(it.lead) for it in channels if it.lead and not _reached(it.lead, electrodes)]
    return [f"The station lacks an electrode to check {', '.join(names)}."] if names else []


def _lead_like(row: Array, electrodes: Sequence[Electrode]) -> Lead | None:
    """Return the lead that weighs the electrodes as this channel does, at whatever scale."""
    for lead in Lead:
        if _reached(lead, electrodes):
            weights = lead_matrix([lead], electrodes)[0]
            if row @ weights > _ALIKE * np.linalg.norm(row) * np.linalg.norm(weights):
                return lead
    return None


def _conduct(row: Array, electrodes: Sequence[Electrode]) -> str:
    """Return the words for how a channel responds."""
    if not row.any():
        return "does not respond"
    if lead := _lead_like(row, electrodes):
        return f"responds as {lead}"
    if lead := _lead_like(-row, electrodes):
        return f"responds as {lead} upside down"
    felt = np.abs(row) > 2 * _FAINT * np.abs(row).max()
    names = ", ".join(str(it) for it, is_felt in zip(electrodes, felt, strict=True) if is_felt)
    return f"responds as no lead does (to {names})"
