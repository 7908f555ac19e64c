"""Reads a witness in the EUT's own trace, on the leads that are fit to bear witness."""

from collections.abc import Sequence
from dataclasses import replace

from ecgtester.model.errors import CannotJudgeError, NoResponseError
from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.leads import Electrode, Lead

from ..shared.reading import find_clock, read_sines
from .readback import SLOW


def as_witness(trial: Trial, part: str) -> Trial:
    """Return a trial as a slow witness. `part` tells it from the others on its electrode."""
    return replace(trial, purpose=SLOW, where={**trial.where, "proves": part})


def find(proof: Sequence[Observation], part: str, electrode: Electrode) -> Observation | None:
    """Return the last witness of this part on this electrode that left a trace, if any did."""
    for seen in reversed(proof):
        where = seen.trial.where
        is_wanted = where.get("proves") == part and where.get("electrode") == str(electrode)
        if is_wanted and seen.recording.names:
            return seen
    return None


def clock_of(probe: Observation) -> float | None:
    """Return the EUT's seconds in a true one, from a plain sine; None if no lead responds."""
    try:
        return find_clock([probe])
    except NoResponseError:
        return None


def heights(seen: Observation, clock: float) -> dict[Lead, float]:
    """Return the mVpp of a trial's sine in each lead that shows it without a flaw."""
    try:
        readings = read_sines(seen, clock)
    except CannotJudgeError:
        return {}
    return {lead: reading.usual for lead, reading in readings.items() if not reading.flaw}
