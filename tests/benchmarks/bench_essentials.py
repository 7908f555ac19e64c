"""The simulator's pace, and start-up."""

import tempfile
from pathlib import Path

from harness import Figure, ecgtester, python
from released import COMMIT, unpack_released

RECORD = """
import sys, time, ecgtester
with ecgtester.custom_test("pace") as test:
    test.play("sinus")
    began = time.perf_counter()
    recording = test.record(f"{sys.argv[1]} s")
    print(recording.duration / (time.perf_counter() - began))
"""


def against_released(run):
    name = "essentials: processor time over the first release's"
    with tempfile.TemporaryDirectory() as folder:
        if not unpack_released(Path(folder)):
            beside = f"needs a clone that has commit {COMMIT}"
            return Figure("essentials: processor time", run.processor_seconds, "s", beside=beside)
        released = python("-m", "ecgtester", "run", "essentials", "--json", PYTHONPATH=folder)
    ours, theirs = run.processor_seconds, released.processor_seconds
    return Figure(name, ours / theirs, "", at_most=0.5, beside=f"{ours:.1f} s and {theirs:.1f} s")


def figures():
    start = min(ecgtester("--help").seconds for _ in range(7))
    yield Figure("ecgtester --help", start, "s", at_most=0.3)
    run = ecgtester("run", "essentials", "--json")
    bench = run.json["bench_seconds"]
    beside = f"{bench:.0f} s of bench time in {run.seconds:.1f} s"
    yield Figure("essentials: speed", bench / run.seconds, "x", at_least=100, beside=beside)
    yield against_released(run)
    yield Figure("essentials: peak memory", run.megabytes, "MB", at_most=500)
    quick = ecgtester("run", "essentials", "--quick", "--json").json
    beside = f"{quick['verdict']}; {bench:.0f} s in full"
    yield Figure(
        "essentials --quick: bench time", quick["bench_seconds"], "s", at_most=600, beside=beside
    )
    for seconds in (60, 600):
        pace = float(python("-c", RECORD, seconds).output)
        yield Figure(f"simulator: {seconds} s of an ECG on 12 leads", pace, "x")
