"""Damaged files of every binary and XML format are read or refused, in bounded time and memory.

ECGTESTER_FULL=1 takes 10,000 files of the samples here, and 1,000 more of the real exports.
`-s` prints the counts. The file of a failure stays in the test's folder, named by sample and seed.
"""

import itertools
import sys
from collections import Counter
from pathlib import Path

import pytest

from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.guard import guarding
from support.damage_runs import outcomes
from support.damage_samples import invented_samples
from support.needs import FULL, real_data

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux to watch memory")


def check(samples, seeds, folder):
    cases = list(zip(itertools.cycle(samples), seeds))
    found = outcomes(cases, folder)
    ends = Counter(outcome["end"] for outcome in found)
    mb, seconds = (max(outcome[key] for outcome in found) for key in ("mb", "seconds"))
    print(f"{len(cases)} files: {dict(ends)}; at most {mb:.0f} MB and {seconds:.1f} s")
    assert not [
        f"{sample.name}-{seed}: {outcome['end']}: {outcome['detail']}"
        for (sample, seed), outcome in zip(cases, found, strict=True)
        if outcome["end"] not in ("read", "refused")
    ]
    # Damage that was always harmless, or always fatal, would show little.
    assert min(ends["read"], ends["refused"]) > len(cases) / 10


@linux_only
@pytest.mark.parametrize("part", range(4 if FULL else 1))
def test_damaged_samples(part, tmp_path):
    count = 2500 if FULL else 100
    check(invented_samples(tmp_path), range(part * count, (part + 1) * count), tmp_path)


@linux_only
@pytest.mark.slow
def test_damaged_real_exports(tmp_path):
    files = [*real_data("exports").glob("*/*"), *real_data("printouts").glob("*.pdf")]
    samples = sorted(file for file in files if file.parent.name != "text")
    check(samples, range(1000 if FULL else len(samples)), tmp_path)


def test_an_unforeseen_exception_names_the_file_and_quotes_nothing_of_it():
    with pytest.raises(InputError, match=r"a\.bin: it is") as refusal, guarding(Path("a.bin")):
        int("Doe, Jane")
    assert "Doe" not in str(refusal.value)
