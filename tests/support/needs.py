"""What a test needs from outside the project. It skips without it, except in CI."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("ECGTESTER_TEST_DATA", ROOT.parent / "shared" / "data"))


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
