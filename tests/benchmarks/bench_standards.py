"""IEC 60601-2-25: the simulator's pace, and the bench time spent on anything but observing."""

import tempfile
from pathlib import Path
from unittest import mock

from harness import Figure, ecgtester

from ecgtester.bench.bench import Bench
from ecgtester.planning.plan import prepare
from ecgtester.running.engine import RunOptions, run

SEQUENCE, FIXED_WAIT = "iec60601-2-25", 30.0


def with_fixed_waits(bench, trial):
    """The baseline's way to settle: 30 s after each change of offset, and nothing else."""
    changed = bench._circuit.offsets != trial.circuit.offsets
    changed |= "V DC" in str(bench._playing) and "V DC" not in str(trial.signal)
    bench._load_trial(trial)
    bench.set_controls(trial.settings)
    bench.wait(FIXED_WAIT * changed)


def figures():
    ours, plan = ecgtester("run", SEQUENCE, "--json"), prepare(SEQUENCE)
    yield Figure("2-25: time to simulate", ours.seconds, "s", at_most=30)
    always = [t for step in plan.steps for t in step.trials if not (t.only_if or t.aim)]
    floor = sum(trial.duration + trial.lead_in for trial in always)
    with (
        tempfile.TemporaryDirectory() as out,
        mock.patch.object(Bench, "prepare", with_fixed_waits),
    ):
        baseline = run(plan, RunOptions(out=Path(out)))
    differing = [
        theirs.id
        for theirs, step in zip(baseline.steps, ours.json["steps"], strict=True)
        if theirs.verdict != step["verdict"]
    ]
    taken = ours.json["bench_seconds"] - ours.json["proof_seconds"]
    with_waits = baseline.bench_seconds - baseline.proof_seconds
    beside = f"floor {floor:.0f} s, baseline {with_waits:.0f} s"
    yield Figure("2-25: bench time", taken, "s", beside=beside)
    share = (taken - floor) / (with_waits - floor)
    same = f"the baseline differs in {', '.join(differing)}" if differing else "the same verdicts"
    yield Figure(
        "2-25: time above the floor, of the baseline's", share, "", at_most=0.5, beside=same
    )
