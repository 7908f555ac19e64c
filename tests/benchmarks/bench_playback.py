"""Playing records: pace, start and memory."""

import tempfile
from pathlib import Path

import numpy as np
from harness import Figure, against, best_of, peer, python

from ecgtester.signals.playback import playback
from support.records import write_record

soxr = peer("soxr")

EIGHT = ["aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"]
SECONDS = 600
# Prints how long the first block took, imports included, and then plays the rest.
PLAY = """
import sys, time
began = time.perf_counter()
from ecgtester.signals.playback import playback
signal = playback(sys.argv[1])
signal.peak
read = signal.reader(1000)
read(100)
print(time.perf_counter() - began)
for _ in range(int(signal.duration / 10)):
    read(10_000)
"""


def figures():
    codes = np.random.default_rng(0).normal(0, 300, (8, 500 * SECONDS))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        signal = playback(write_record(folder, list(zip(EIGHT, codes, strict=True)), 500))
        frames = np.ascontiguousarray(codes.T, np.float32)

        def ours():
            read = signal.reader(10_000)
            for _ in range(10 * SECONDS):
                read(1000)

        def bare():
            stream = soxr.ResampleStream(500, 10_000, 8, "float32")
            for at in range(0, len(frames), 400):
                stream.resample_chunk(frames[at : at + 400])

        pace = SECONDS / best_of(3, ours)
        beside = against("soxr", SECONDS / best_of(3, bare), "×", pace)
        yield Figure("Speed of 8 leads at 10 kS/s", pace, "×", at_least=400, beside=beside)

        half_hour = [(lead, np.resize(codes[0], 360 * 1800)) for lead in ("MLII", "V5")]
        short = python("-c", PLAY, write_record(folder, half_hour, name="short"))
        header = write_record(folder, half_hour, name="long")
        with header.with_suffix(".dat").open("ab") as file:
            for _ in range(47):
                file.write((folder / "short.dat").read_bytes())
        text = header.read_text("utf-8").replace(str(360 * 1800), str(360 * 86400))
        header.write_text(text, "utf-8")
        long = python("-c", PLAY, header)
    yield Figure("Start of a 24-hour record", float(long.output), "s", at_most=2)
    beside = f"30 minutes: {short.megabytes:.0f} MB"
    most = round(1.05 * short.megabytes)
    yield Figure("Memory for a 24-hour record", long.megabytes, "MB", most, beside=beside)
