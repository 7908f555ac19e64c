"""Says what is known of a step's offsets, where the source does not document their signs."""

from collections.abc import Iterator, Sequence

from ecgtester.model.measurement import Cause, Finding, Gap, Measurement, Verdict
from ecgtester.model.trial import Trial


def unknown_signs(trials: Sequence[Trial], findings: Sequence[Finding]) -> Iterator[Cause | Gap]:
    """Yield what the `findings` must not claim, if each offset of the `trials` may be reversed.

    An offset that is played with both signs is covered whichever is which.
    """
    played = {
        (electrode, offset)
        for trial in trials
        for electrode, offset in trial.circuit.offsets.items()
        if offset
    }
    unpaired = {abs(offset) for electrode, offset in played if (electrode, -offset) not in played}
    for size in sorted(unpaired):
        yield Gap(
            f"The offset of {size:g} mV was applied with one sign only, and this source does not "
            "say which. Run the step with both signs."
        )
    if any(_failed_under_offset(finding) for finding in findings):
        yield Cause("An offset's sign is that of the source's setting, and may be the reverse.")


def _failed_under_offset(finding: Finding) -> bool:
    return (
        isinstance(finding, Measurement)
        and finding.verdict is Verdict.FAIL
        and bool(finding.where.get("offset"))
    )
