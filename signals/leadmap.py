"""Which channel of a record plays as which lead, and the electrode voltages that this takes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError, suggest
from .formats.source import Source, lead_named
from .leads import (
    CHEST_ELECTRODES,
    EXTRA_CHEST_ELECTRODES,
    FRANK_LEADS,
    LIMB_ELECTRODES,
    LIMB_LEADS,
    Electrode,
    Lead,
    lead_matrix,
)
from .recording import Array, Recording

_LONGEST_MAP = 1000  # characters
# Three of Frank's electrodes are enough to make X, Y and Z; C, I and M stay at zero.
_FRANK_DRIVEN = (Electrode.A, Electrode.H, Electrode.E)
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
    if not text or len(text) > _LONGEST_MAP or _PAIR.sub("", text):
        raise InputError(
            f"'{text[:60]}' is not a lead map. Write channel=lead, as in 'MLII=I,V5=V1'."
        )
    channels: dict[Lead, str] = {}
    for channel, name in _PAIR.findall(text):
        lead = Lead.parse(name.strip())
        if lead in channels:
            raise InputError(f"the map '{text}' gives lead {lead} twice.")
        channels[lead] = channel.strip()
    try:
        require_independent(tuple(channels))
    except InputError as error:
        raise InputError(f"the map '{text}' {error}") from None
    return channels


def require_independent(leads: tuple[Lead, ...]) -> tuple[Lead, ...]:
    """Return the leads if the lead laws let each have a signal of its own, or else raise
    InputError.
    """
    limbs = [lead for lead in leads if lead in LIMB_LEADS]
    if len(limbs) > 2:
        raise InputError(
            f"sets {len(limbs)} limb leads, but {limbs[0]} and {limbs[1]} already "
            f"fix {limbs[2]}: three electrodes make only two independent leads. Map at most two."
        )
    return leads


def map_leads(source: Source, text: str | None = None) -> LeadMap:
    """Apply a written map to a source. With none, channels play as the leads that they name."""
    if text is None:
        rows = _rows_by_name(source)
    else:
        rows = {lead: _row_of(source, channel) for lead, channel in parse_map(text).items()}
    return LeadMap(tuple(rows.values()), tuple(rows))


def electrode_matrix(leads: Sequence[Lead]) -> tuple[tuple[Electrode, ...], Array]:
    """Return the electrodes to drive, and M such that their voltages = M @ lead voltages.

    Two limb leads are made with RA at zero, and one alone on its positive electrode. The other
    limb leads follow from these; the rest of V1 to V6 stay flat.
    """
    # Each voltage is a row of weights, one for each of the leads.
    lead_rows = dict(zip(leads, np.eye(len(leads)), strict=True))
    zero = np.zeros(len(leads))
    rows = dict.fromkeys(Electrode, zero)
    if limbs := [lead for lead in leads if lead in LIMB_LEADS]:
        positive = max(LIMB_ELECTRODES, key=limbs[0].weight)
        driven = (positive,) if len(limbs) == 1 else (Electrode.LA, Electrode.LL)
        solved = np.linalg.inv(lead_matrix(limbs, driven)) @ [lead_rows[lead] for lead in limbs]
        rows.update(zip(driven, solved, strict=True))
    wilson = np.mean([rows[electrode] for electrode in LIMB_ELECTRODES], axis=0)
    for chest in CHEST_ELECTRODES + EXTRA_CHEST_ELECTRODES:
        if chest in CHEST_ELECTRODES or Lead(chest.value) in leads:
            rows[chest] = wilson + lead_rows.get(Lead(chest.value), zero)
    if set(FRANK_LEADS) & set(leads):
        wanted = [
            lead_rows.get(lead, zero) - lead.weight(Electrode.LL) * rows[Electrode.LL]
            for lead in FRANK_LEADS
        ]
        solved = np.linalg.solve(lead_matrix(FRANK_LEADS, _FRANK_DRIVEN), wanted)
        rows.update(zip(_FRANK_DRIVEN, solved, strict=True))
    used = tuple(electrode for electrode, row in rows.items() if row.any())
    return used, np.array([rows[electrode] for electrode in used]).reshape(len(used), len(leads))


def with_limb_leads(recording: Recording) -> Recording:
    """Return the recording with all six limb leads, if it has any two of them."""
    given = [lead for lead in LIMB_LEADS if str(lead) in recording.names][:2]
    wanted = [lead for lead in LIMB_LEADS if str(lead) not in recording.names]
    if len(given) < 2 or not wanted:
        return recording
    electrodes, matrix = electrode_matrix(given)
    rows = lead_matrix(wanted, electrodes) @ matrix @ [recording[lead] for lead in given]
    names = (*recording.names, *map(str, wanted))
    return Recording(names, np.vstack([recording.samples, rows]), recording.rate)


def _rows_by_name(source: Source) -> dict[Lead, int]:
    """Return the row of each channel that is named after a lead, with two limb leads at most."""
    named = [lead_named(label) for label in source.labels]
    present = [lead for lead in Lead if lead in named]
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


def _row_of(source: Source, channel: str) -> int:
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
