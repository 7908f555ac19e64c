"""What a verdict must always admit."""

from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult
from .plan import Plan


def caveats(plan: Plan, result: RunResult) -> tuple[Caveat, ...]:
    """Those that the result has already, and those that follow from the plan and the steps."""
    judged = [step for step in result.steps if step.verdict in (Verdict.PASS, Verdict.FAIL)]
    skipped = [
        f"{step.id} ({step.clause})" if step.clause else step.id
        for step in result.steps
        if step.verdict is Verdict.SKIPPED
    ]
    in_part = [step.id for step in judged if step.reason]
    look_alike = [step.id for step in judged if plan.step(step.id).look_alike]
    stand_in = [s.id for s in result.steps if any(t.stand_in for t in plan.step(s.id).trials)]
    marginal = [
        s.id
        for s in judged
        if s.verdict is Verdict.PASS and any(m.marginal for m in s.measurements)
    ]
    simulated = [("station", plan.station.simulated), ("EUT", plan.profile.simulated)]
    lists = [
        ("simulated", "Simulated", [part for part, is_so in simulated if is_so]),
        ("partial", "Not run", result.not_run),
        ("partial", "Skipped, so not covered", skipped),
        ("partial", "Partly skipped", in_part),
        ("overridden", "Changed from the files", plan.sequence.overrides),
        ("unconfirmed", "Rests on unconfirmed figures", [s.id for s in judged if s.unconfirmed]),
        ("look-alike", "Used look-alike signals", look_alike),
        ("stand-in", "Used other records than the standard's", stand_in),
        ("alternative", "Failed, but the standard's alternative passed", result.excused),
        ("marginal", "Passed close to a limit", marginal),
        ("retried", "Tried more than once", [s.id for s in result.steps if len(s.attempts) > 1]),
    ]
    found = [Caveat(kind, f"{lead}: {', '.join(of)}.") for kind, lead, of in lists if of]
    if plan.sequence.screen:
        found.append(Caveat("screen", "This is a screen, not a type test."))
    if not (plan.station.simulated or result.judged_from):
        if not plan.calibration:
            found.append(Caveat("uncalibrated", "The station has never been calibrated."))
        elif plan.overdue:
            found.append(Caveat("overdue", f"Calibration was due on {plan.calibration.due}."))
    every = dict.fromkeys([*result.caveats, *found])
    return tuple(sorted(every, key=lambda caveat: caveat.kind != "simulated"))
