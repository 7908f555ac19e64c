"""Which glances of a quick run leave a verdict in doubt, so that their trials are played whole."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..model.measurement import Finding, Measurement, Verdict, banded
from ..model.trial import Observation, Where

# How near its limit a measurement that rests on a glance may lie, and still pass.
_DOUBT = 25.0  # % of the limit, as `banded` counts it
_DOUBT_DB = 2.5  # the same share of a voltage

NO_SECOND_LOOK = (
    "This quick run observed too little to judge under these limits. Run the step again."
)
_JOINT = "the chest electrodes were tested together"


def in_doubt(findings: Sequence[Finding], seen: Mapping[int, Observation], first: bool) -> set[int]:
    """Return the numbers of the glanced trials in `seen` that must be observed in full.

    One failure that rests on no glance settles the verdict. So the `first` time, only the trials
    behind the worst failure are asked for.
    """
    measurements = [each for each in findings if isinstance(each, Measurement)]
    failed = [m for m in measurements if m.verdict is Verdict.FAIL]
    if any(not _glances_behind(m, seen) for m in failed):
        return set()
    if failed and first:
        return _glances_behind(min(failed, key=_best_evidence_first), seen)
    doubtful = [*failed, *filter(_is_near_limit, measurements)]
    return {number for m in doubtful for number in _glances_behind(m, seen)}


def has_failure(findings: Sequence[Finding]) -> bool:
    """Whether any of the findings is a measurement that fails."""
    return any(isinstance(m, Measurement) and m.verdict is Verdict.FAIL for m in findings)


def noted(finding: Finding, seen: Mapping[int, Observation]) -> Finding:
    """Return a finding, with a note if it is a failure for which a neighbour may be to blame."""
    if not (isinstance(finding, Measurement) and finding.verdict is Verdict.FAIL):
        return finding
    behind = [seen[number] for number in _glances_behind(finding, seen)]
    if finding.note or not any(each.joint for each in behind):
        return finding
    return replace(finding, note=_JOINT)


def _is_near_limit(m: Measurement) -> bool:
    if m.unit == "dB":
        return m.margin < _DOUBT_DB
    return banded(m, guard=0, marginal=_DOUBT).marginal


def _best_evidence_first(m: Measurement) -> tuple[float, bool]:
    """The worst failure; of those from one joint glance, that of the lead's own electrode."""
    size = max(abs(m.low or 0), abs(m.high or 0)) or 1.0
    return m.margin / size, m.where.get("electrode") != m.where.get("lead")


def _glances_behind(m: Measurement, seen: Mapping[int, Observation]) -> set[int]:
    return {n for n, each in seen.items() if each.glanced and _agree(each.trial.where, m.where)}


def _agree(one: Where, other: Where) -> bool:
    """Whether two places may share an electrode and an offset.

    Nothing else tells them apart, since a reference may have another frequency or amplitude.
    """
    return all(
        set(str(one[key]).split("+")) & set(str(other[key]).split("+"))
        for key in one.keys() & other.keys() & {"electrode", "offset"}
    )
