"""Which channel of a record plays as which lead, and the electrode voltages that this takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError, suggest
from .formats.source import Source, lead_named
from .leads import (
    CHEST_ELECTRODES,
    LIMB_ELECTRODES,
    LIMB_LEADS,
    MEASURING_ELECTRODES,
    TWELVE_LEADS,
    Electrode,
    Lead,
    lead_matrix,
)
from .recording import Array

_LONGEST = 1000
# A channel's name may hold commas; a lead's does not.
_PAIR = re.compile(r"([^=]+)=([^=,;]+)(?:[,;]\s*|$)")


@dataclass(frozen=True)
class LeadMap:
    """Row `channels[i]` of a source plays as `leads[i]`."""

    channels: tuple[int, ...]
    leads: tuple[Lead, ...]


def parse_map(text: str) -> dict[Lead, str]:
    """Read `MLII=I,V5=V1` into the channel for each lead, if the lead laws allow it."""
    text = text.strip()
    if not text or len(text) > _LONGEST or _PAIR.sub("", text):
        raise InputError(
            f"'{text[:60]}' is not a lead map. Write channel=lead, as in 'MLII=I,V5=V1'."
        )
    channels: dict[Lead, str] = {}
    for channel, name in _PAIR.findall(text):
        lead = Lead.parse(name.strip())
        if lead in channels:
            raise InputError(f"the map '{text}' gives lead {lead} twice.")
        channels[lead] = channel.strip()
    limbs = [lead for lead in channels if lead in LIMB_LEADS]
    if len(limbs) > 2:
        raise InputError(
            f"the map '{text}' sets {len(limbs)} limb leads, but {limbs[0]} and {limbs[1]} already "
            f"fix {limbs[2]}: three electrodes make only two independent leads. Map at most two."
        )
    return channels


def map_leads(source: Source, text: str | None = None) -> LeadMap:
    """Apply a written map to a source. With none, channels play as the leads that they name."""
    if text is None:
        rows = _by_name(source)
    else:
        rows = {lead: _row(source, channel) for lead, channel in parse_map(text).items()}
    return LeadMap(tuple(rows.values()), tuple(rows))


def electrode_matrix(leads: Sequence[Lead]) -> tuple[tuple[Electrode, ...], Array]:
    """Return the electrodes to drive, and M such that their voltages = M @ lead voltages.

    Two limb leads are made with RA at zero, and one alone on its positive electrode. The other
    limb leads follow from these; the other chest leads stay flat.
    """
    matrix = np.zeros((len(MEASURING_ELECTRODES), len(leads)))
    limbs = [lead for lead in leads if lead in LIMB_LEADS]
    if limbs:
        alone = max(LIMB_ELECTRODES, key=limbs[0].weight)
        driven = (alone,) if len(limbs) == 1 else (Electrode.LA, Electrode.LL)
        rows = [MEASURING_ELECTRODES.index(electrode) for electrode in driven]
        columns = [leads.index(lead) for lead in limbs]
        matrix[np.ix_(rows, columns)] = np.linalg.inv(lead_matrix(limbs, driven))
    wilson = matrix[: len(LIMB_ELECTRODES)].mean(axis=0)
    for row, chest in enumerate(CHEST_ELECTRODES, len(LIMB_ELECTRODES)):
        matrix[row] = wilson + [lead.weight(chest) for lead in leads]
    used = np.flatnonzero(matrix.any(axis=1))
    return tuple(MEASURING_ELECTRODES[row] for row in used), matrix[used]


def _by_name(source: Source) -> dict[Lead, int]:
    named = [lead_named(label) for label in source.labels]
    present = [lead for lead in TWELVE_LEADS if lead in named]
    derived = [lead for lead in present if lead in LIMB_LEADS][2:]
    leads = [lead for lead in present if lead not in derived]
    if not leads:
        raise InputError(
            f"{source.path}: no channel is named after a lead ({', '.join(source.labels)}). "
            f"Give a map, such as '{source.labels[0]}=II'."
        )
    for lead in leads:
        if named.count(lead) > 1:
            raise InputError(f"{source.path}: several channels are lead {lead}. Give a map.")
    return {lead: named.index(lead) for lead in leads}


def _row(source: Source, channel: str) -> int:
    wanted = channel.casefold()
    for names in (source.labels, source.names):
        folded = [name.casefold() for name in names]
        if wanted in folded:
            return folded.index(wanted)
    for label, unit in source.left_out:
        if label.casefold() == wanted:
            raise InputError(f"{source.path}: channel {label} is in {unit}, which is no voltage.")
    raise InputError(
        f"{source.path}: there is no channel '{channel}'. {suggest(channel, source.labels)}"
    )
