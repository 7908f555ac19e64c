"""What a test needs from outside the project. It skips without it, except in CI."""

import itertools
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("ECGTESTER_TEST_DATA", ROOT.parent / "shared" / "data"))
FULL = bool(os.environ.get("ECGTESTER_FULL"))


def some(*axes, one_in):
    """Every combination in the long form; otherwise a share that still has each value."""
    places = itertools.product(*(enumerate(axis) for axis in axes))
    return [
        tuple(value for _, value in p) for p in places if FULL or not sum(n for n, _ in p) % one_in
    ]


def real_data(relative):
    """The path of a public recording that is kept outside the repository."""
    if not (DATA / relative).exists():
        pytest.skip(f"needs the recording {relative} under ECGTESTER_TEST_DATA")
    return DATA / relative


def program(name):
    path = shutil.which(name)
    if path is None:
        pytest.skip(f"needs the program {name}")
    return path
