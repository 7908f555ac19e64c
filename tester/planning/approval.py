"""What a station that lists its approved sequences lets a line run."""

from ecgtester.signals.errors import InputError

from ..files.approvals import KEY, approves
from ..model.sequence_hash import with_hash
from .plan import Plan


def unapproved(plan: Plan) -> str:
    """Return why the station does not approve the sequence, or "" if it does or has no list."""
    listed = plan.station.approved_sequences
    name, digest = plan.sequence.name, plan.sequence.digest
    if not listed or any(approves(entry, name, digest) for entry in listed):
        return ""
    return (
        f"{with_hash(name, digest)} is not approved for the station {plan.station.name}, "
        f"whose {KEY} has {', '.join(listed)}."
    )


def require_approved(plan: Plan) -> None:
    """Raise InputError if the station has a list, and the plan is not on it or has overrides."""
    if plan.overrides and plan.station.approved_sequences:
        raise InputError(
            f"--set {plan.overrides[0]}: the station {plan.station.name} lists its {KEY}, "
            "so its line takes no overrides."
        )
    if reason := unapproved(plan):
        raise InputError(f"{reason} Use an approved sequence, or have this one added to the list.")
