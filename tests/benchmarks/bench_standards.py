"""IEC 60601-2-25: the simulator's pace, and the bench time beside what the clauses prescribe."""

from harness import Figure, ecgtester

from ecgtester.planning.plan import prepare

SEQUENCE = "iec60601-2-25"
FIRST_METHOD = 1  # trials that came after it search between the points that a clause names

# The purposes of the trials that play a clause's own stimulus. Any other is a check of ours.
OF_CLAUSES = {
    *("sine", "reference", "wide", "narrow", "pulse", "timed", "crosstalk", "noise"),
    *("ecg", "ecg False", "ecg True", "paced", "pulses", "level", "overload"),
    *("direct", "loaded", "mains", "centre", "shifted"),
}


def prescribed_seconds(trial):
    """A trial that took another's place counts for no longer than that one."""
    if trial is None or trial.purpose not in OF_CLAUSES:
        return 0.0
    if trial.added and trial.added.method > FIRST_METHOD:
        return min(trial.duration, prescribed_seconds(trial.added.in_place_of))
    return trial.duration


def sure_trials(plan):
    """Those that every machine gets. One that serves several steps is played once."""
    played = []
    for step in plan.steps:
        for trial in step.trials:
            if not (trial.only_if or trial.aim or (trial.shared and trial in played)):
                played.append(trial)
    return played


def figures():
    run = ecgtester("run", SEQUENCE, "--json")
    yield Figure("2-25: time to simulate", run.seconds, "s", at_most=30)
    taken, proof = run.json["bench_seconds"], run.json["proof_seconds"]
    yield Figure("2-25: bench time", taken, "s", beside=f"{proof:.0f} s of it is proof")
    seconds = {step["id"]: step["bench_seconds"] for step in run.json["steps"]}
    for search in ("frequency-response", "inoperable"):
        yield Figure(f"2-25: bench time of `{search}`", seconds[search], "s")
    trials = sure_trials(prepare(SEQUENCE))
    prescribed = sum(map(prescribed_seconds, trials))
    planned = sum(trial.duration + trial.lead_in for trial in trials)
    yield over("what the clauses prescribe", taken, prescribed, at_most=15)
    yield over("its planned observations", taken, planned)


def over(what, taken, floor, at_most=None):
    share = 100 * (taken / floor - 1)
    return Figure(f"2-25: time over {what}", round(share, 1), "%", at_most, beside=f"{floor:.0f} s")
