"""The simulator's pace, and start-up."""

import os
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
    """The release lets BLAS start a thread for each core, so it is also run with only one."""
    name, ours = "essentials: processor time over the first release's", run.processor_seconds
    with tempfile.TemporaryDirectory() as folder:
        if not unpack_released(Path(folder)):
            beside = f"needs a clone that has commit {COMMIT}"
            yield Figure("essentials: processor time", ours, "s", beside=beside)
            return
        command = ("-m", "ecgtester", "run", "essentials", "--json")
        shipped, single = (
            python(*command, PYTHONPATH=folder, OPENBLAS_NUM_THREADS=str(threads)).processor_seconds
            for threads in (os.cpu_count(), 1)
        )
    yield Figure(name, ours / shipped, "", at_most=0.5, beside=f"{ours:.1f} s and {shipped:.1f} s")
    beside = f"{ours:.1f} s and {single:.1f} s"
    yield Figure("The same, with one BLAS thread for the release", ours / single, "", beside=beside)


def figures():
    start = min(ecgtester("--help").seconds for _ in range(7))
    yield Figure("ecgtester --help", start, "s", at_most=0.3)
    run = ecgtester("run", "essentials", "--json")
    bench = run.json["bench_seconds"]
    beside = f"{bench:.0f} s of bench time in {run.seconds:.1f} s"
    yield Figure("essentials: speed", bench / run.seconds, "x", at_least=100, beside=beside)
    yield from against_released(run)
    yield Figure("essentials: peak memory", run.megabytes, "MB", at_most=500)
    quick = ecgtester("run", "essentials", "--quick", "--json").json
    beside = f"{quick['verdict']}; {bench:.0f} s in full"
    yield Figure(
        "essentials --quick: bench time", quick["bench_seconds"], "s", at_most=600, beside=beside
    )
    for seconds in (60, 600):
        pace = float(python("-c", RECORD, seconds).output)
        yield Figure(f"simulator: {seconds} s of an ECG on 12 leads", pace, "x")
