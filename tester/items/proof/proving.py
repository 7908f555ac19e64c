"""Chooses the best proof that a station has for each stress."""

from collections.abc import Iterable, Sequence

from ecgtester.drivers.routing import Capabilities
from ecgtester.model.trial import Eut, Observation, Trial

from .stress import UNKNOWN, Evidence, Stress


def is_quick(trial: Trial) -> bool:
    """Tell whether a proving trial is quick enough for every unit of a line."""
    return trial.purpose == "read-back"


def needs_readback(trial: Trial) -> bool:
    """Tell whether a proving trial is read from `Observation.readback`, and not from the EUT."""
    return trial.read == "none"


def proving_trials(stresses: Iterable[Stress], eut: Eut, capabilities: Capabilities) -> list[Trial]:
    """Return the trials that prove these stresses on this station, in the order to play them."""
    return []


def shown(
    stresses: Iterable[Stress],
    step_observations: Sequence[Observation],
    proof_observations: Sequence[Observation],
    eut: Eut,
) -> dict[Stress, Evidence]:
    """Return what a step's own observations and those of its proving trials show of each stress."""
    return dict.fromkeys(stresses, UNKNOWN)
