"""Tells what somebody stated of the EUT from what was measured on it."""

from ..model.measurement import Measurement, Verdict
from ..model.result import StepResult

# As `inspection` words the place of a fact.
_STATED = ("declared in the profile", "answered by the operator")


def is_declared(measurement: Measurement) -> bool:
    """Return whether a value comes from the profile or an answer, and not from a measurement."""
    return measurement.where.get("when") in _STATED


def basis(step: StepResult) -> str:
    """Return what a step's verdict rests on: "measured", "declared", both, or "" for nothing."""
    judged = [m for m in step.measurements if m.verdict is not Verdict.INFO] or step.measurements
    return ", ".join(sorted({"declared" if is_declared(m) else "measured" for m in judged}))
