"""Play a folder of records through a lead map, and measure what the EUT recorded of each."""

import tempfile
from pathlib import Path

import numpy as np

import ecgtester


def write_database(folder):
    """In place of your own: two channels, under names that say nothing of their leads."""
    for rate in (50, 75, 110):
        ecg = ecgtester.render(ecgtester.make_signal("sinus", heart_rate=f"{rate} /min"), 360, 12)
        rows = np.column_stack([np.arange(len(ecg["II"])) / 360, ecg["II"], ecg["V5"]])
        heading = "time (s),upper (mV),lower (mV)"
        np.savetxt(Path(folder, f"r{rate}.csv"), rows, "%.6f", ",", header=heading, comments="")


with tempfile.TemporaryDirectory() as database, ecgtester.open_bench() as bench:
    write_database(database)
    for signal in ecgtester.make_signals(database, map="upper=II,lower=V1"):
        bench.play(signal)
        found = ecgtester.measure(bench.record("10 s"))
        print(f"{signal}: {found.heart_rate:.0f} /min, QRS {found.intervals['qrs']:.0f} ms")
