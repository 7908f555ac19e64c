"""What every benchmark shares: a figure against its target, and timing a command."""

import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib.metadata import version

# A figure prints as a row of a Markdown table, which is how docs/figures.md shows it.
_ROW = "| {:56} | {:>14} | {:28} | {} |"
HEADING = "\n".join(
    [
        _ROW.format("Figure", "Measured", "Target", "Beside it"),
        f"|{'-' * 58}|{'-' * 16}|{'-' * 30}|---|",
    ]
)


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
        parts = [f"{words} {bound:g} {self.unit}" for words, bound in bounds if bound is not None]
        target = ", ".join(map(str.strip, parts))
        if target:
            target += ": met" if self.met else ": **missed**"
        return _ROW.format(self.name, _amount(self.value, self.unit), target, self.beside)


def _amount(value, unit):
    """Three digits, and more where a count or a percentage needs them."""
    digits = ".0f" if abs(value) >= 100 else ".4g" if unit == "%" else ".3g"
    return f"{value:{digits}} {unit}".strip()


class MissingPeerError(Exception):
    pass


def peer(module):
    """Import a program that ours is compared with."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingPeerError(
            f'This group needs {error.name}. Install the peers with: pip install ".[peers]"'
        ) from None


def against(package, theirs, unit, ours):
    """Word a peer's figure from this same run, and the ratio of ours to it."""
    return f"{package} {version(package)}: {_amount(theirs, unit)}; ratio {ours / theirs:#.2g}"


@dataclass(frozen=True)
class Finished:
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str

    @property
    def json(self):
        return json.loads(self.output)


# A child's peak memory starts at its parent's size, so a small parent stands between.
_TIMED = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
seconds = time.perf_counter() - began
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(seconds, used.ru_utime + used.ru_stime, used.ru_maxrss / 1024, file=sys.stderr)
"""


def python(*arguments, **environment):
    """Run Python in a process of its own, for its time and its peak memory."""
    with tempfile.TemporaryDirectory() as home:
        done = subprocess.run(
            [sys.executable, "-c", _TIMED, sys.executable, *map(str, arguments)],
            capture_output=True,
            encoding="utf-8",
            env={**os.environ, **environment, "ECGTESTER_HOME": home},
        )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return Finished(*map(float, done.stderr.split()), done.stdout)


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
