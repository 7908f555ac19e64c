"""The simulator's pace, and start-up."""

from harness import Figure, best_of, ecgtester


def figures():
    yield Figure("ecgtester --help", best_of(7, lambda: ecgtester("--help")), "s", at_most=0.3)
    run = ecgtester("run", "essentials", "--json")
    bench = run.json["bench_seconds"]
    beside = f"{bench:.0f} s of bench time in {run.seconds:.1f} s"
    yield Figure("essentials: speed", bench / run.seconds, "x", at_least=100, beside=beside)
    yield Figure("essentials: peak memory", run.megabytes, "MB", at_most=500)
