"""Which steps of the bundled sequences a profile allows."""

from dataclasses import dataclass
from pathlib import Path

from ..files.load import load_profile
from ..planning.plan import prepare


@dataclass(frozen=True)
class Allowed:
    """Whether a step can be run: "yes", "in part", "no" or "does not apply", and if not, why."""

    step: str
    answer: str
    reason: str = ""


def first_sequence(profile: Path) -> str:
    """Return the sequence to begin with. `essentials` has no step for an EUT with no trace."""
    eut = load_profile(profile)
    return "essentials" if getattr(eut.capture, "waveforms", True) else "iec60601-2-27"


def allowed_steps(
    profile: Path, sequence: str = "essentials", station: str | None = None
) -> list[Allowed]:
    """Plan a sequence for the profile in this file. Raises InputError if no step is possible."""
    plan = prepare(sequence, station, profile, to_run=False, skip_unsupported=True)
    steps = []
    for step in plan.steps:
        if step.not_tested:
            answer = "in part" if step.trials else "no"
            steps.append(Allowed(step.id, answer, step.not_tested[0].reason))
        else:
            answer = "does not apply" if step.skipped and not step.trials else "yes"
            steps.append(Allowed(step.id, answer, step.skipped))
    return steps
