"""The caveats of a run: what its verdict must admit wherever it appears."""

from ..model.decision import DecisionRule
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult, StepResult
from .approval import unapproved
from .glances import can_glance
from .plan import Plan


def caveats(plan: Plan, result: RunResult) -> tuple[Caveat, ...]:
    """Return the caveats that a result has already, and those that follow from its plan and steps.

    Any that says `simulated` comes first.
    """
    found = [*result.caveats, *_listing_caveats(plan, result)]
    if plan.sequence.screen:
        found.append(Caveat("screen", "This is a screen, not a type test."))
    if plan.quick:
        found.append(Caveat("screen", quick_text(plan)))
    if reason := unapproved(plan):
        found.append(Caveat("unapproved", reason))
    if plan.sequence.decision_rule is DecisionRule.GUARD_BAND:
        found.append(Caveat("guard-band", "Each limit is tightened by the uncertainty."))
    if successor := plan.sequence.superseded_by:
        found.append(Caveat("superseded", f"This standard is superseded by {successor}."))
    if plan.station.generator and not (plan.station.simulated or result.judged_from):
        if not plan.calibration:
            found.append(Caveat("uncalibrated", "The station has never been calibrated."))
        elif plan.overdue:
            found.append(Caveat("overdue", f"Calibration was due on {plan.calibration.due}."))
    distinct = dict.fromkeys(found)
    return tuple(sorted(distinct, key=lambda caveat: caveat.kind != "simulated"))


def quick_text(plan: Plan) -> str:
    """Say what a quick run of this plan is worth, or why it takes as long as a full one."""
    if any(any(step.glances) for step in plan.steps):
        return "A quick run is a screen: it shortens and joins trials, so it can miss a fault."
    why = "no trial of these steps can be shortened"
    if not can_glance(plan.profile):
        why = "only a live trace lets a trial be shortened"
    return f"A quick run is a screen. This one saves no time, since {why}."


def _listing_caveats(plan: Plan, result: RunResult) -> list[Caveat]:
    """Return the caveats that list the steps, parts or overrides to which they apply."""
    simulated = []
    if plan.station.simulated:
        simulated.append("station")
    if plan.profile.simulated:
        simulated.append("EUT")

    steps = result.steps
    judged = [step for step in steps if step.verdict in (Verdict.PASS, Verdict.FAIL)]
    passed = [step for step in steps if step.verdict is Verdict.PASS]
    applicable = [step for step in steps if step.applicable]
    skipped = [_with_clause(step) for step in applicable if step.verdict is Verdict.SKIPPED]
    partly_skipped = [step.id for step in steps if _partly_skipped(step)]
    unconfirmed = [step.id for step in judged if step.unconfirmed]
    lapsed = [step.id for step in judged if plan.step(step.id).step.lapsed]
    look_alike = [step.id for step in judged if _looks_alike(plan, step.id)]
    stand_in = [step.id for step in steps if plan.step(step.id).stand_in]
    marginal = [step.id for step in passed if any(m.marginal for m in step.measurements)]
    unverified = [step.id for step in steps if step.attempts[-1].unverified]
    retried = [step.id for step in steps if len(step.attempts) > 1]
    sources = [(step.id, plan.step(step.id).step.figures_from) for step in judged]
    inherited = [f"{name} (from {source})" for name, source in sources if source]
    departures = [each for each in plan.sequence.departures if each.step in result.planned]
    changed = [each.text for each in departures if not each.confirmed]
    corrected = [each.text for each in departures if each.confirmed]
    lists = [
        ("simulated", "Simulated", simulated),
        ("partial", "Not run", result.not_run),
        ("partial", "Skipped, so not covered", skipped),
        ("partial", "Partly skipped", partly_skipped),
        ("overridden", "Changed from the files", plan.sequence.overrides),
        ("overridden", "Not the bundled figures of the clause", changed),
        ("inherited", "Figures taken from another sequence", inherited),
        ("unconfirmed", "Rests on unconfirmed figures", unconfirmed),
        ("unconfirmed", "Changed since their figures were ticked", lapsed),
        *(("confirmed", f"Figures confirmed by {name}", ids) for name, ids in _confirmers(steps)),
        ("confirmed", "Corrected from the bundled figures", corrected),
        ("unverified", "Stimulus not proved", unverified),
        ("look-alike", "Used look-alike signals", look_alike),
        ("stand-in", "Used other records than the standard's", stand_in),
        ("alternative", "Failed, but the standard's alternative passed", result.excused),
        ("marginal", "Passed close to a limit", marginal),
        ("retried", "Tried more than once", retried),
    ]
    return [Caveat(kind, f"{title}: {', '.join(names)}.") for kind, title, names in lists if names]


def _confirmers(steps: tuple[StepResult, ...]) -> list[tuple[str, list[str]]]:
    """Return each who confirmed a figure of a step that ran, with the ids of those steps."""
    ran = [step for step in steps if step.verdict is not Verdict.SKIPPED]
    names = dict.fromkeys(name for step in ran for name in step.confirmed.values())
    return [(name, [step.id for step in ran if name in step.confirmed.values()]) for name in names]


def _partly_skipped(step: StepResult) -> bool:
    if step.verdict in (Verdict.PASS, Verdict.FAIL):
        return bool(step.reason)
    return step.verdict is not Verdict.SKIPPED and bool(step.not_tested)


def _looks_alike(plan: Plan, step_id: str) -> bool:
    """Whether a step has a look-alike, as a tester's own wave is on the simulated station."""
    step = plan.step(step_id)
    built_in = any(part.built_into for trial in step.trials for part in trial.signal.parts)
    return step.look_alike or (built_in and plan.station.simulated)


def _with_clause(step: StepResult) -> str:
    return f"{step.id} ({step.clause})" if step.clause else step.id
