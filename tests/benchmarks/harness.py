"""What every benchmark shares: a figure against its target, and timing a command."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    beside: str = ""  # a peer or a baseline

    @property
    def met(self):
        too_high = self.at_most is not None and self.value > self.at_most
        return not too_high and (self.at_least is None or self.value >= self.at_least)

    def __str__(self):
        bounds = (("at most", self.at_most), ("at least", self.at_least))
        target = ", ".join(f"{words} {bound:g}" for words, bound in bounds if bound is not None)
        verdict = target and ("met" if self.met else "MISSED")
        value = f"{self.value:.4g} {self.unit}"
        return f"{self.name:54}{value:>18}  {target:14}{verdict:8}{self.beside}".rstrip()


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float
    output: str

    @property
    def json(self):
        return json.loads(self.output)


def python(*arguments):
    """Run Python in a process of its own, for its time and its peak memory."""
    with tempfile.TemporaryDirectory() as home:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            env={**os.environ, "ECGTESTER_HOME": home},
        )
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        raise RuntimeError(f"{arguments} ended with status {os.waitstatus_to_exitcode(status)}")
    return Finished(seconds, usage.ru_maxrss / 1024, output)


def ecgtester(*arguments):
    return python("-m", "ecgtester", *arguments)


def best_of(count, action):
    """The shortest time in seconds, which other work on the machine disturbs least."""
    times = []
    for _ in range(count):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)
