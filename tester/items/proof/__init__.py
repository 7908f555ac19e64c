"""Says which trials prove that a stress reached the EUT, and what their observations show."""

from .proving import is_quick, needs_readback, proving_trials, shown
from .stress import Evidence, Stress, stresses_of

__all__ = [
    "Evidence",
    "Stress",
    "is_quick",
    "needs_readback",
    "proving_trials",
    "shown",
    "stresses_of",
]
