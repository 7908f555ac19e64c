"""The table of steps against stations says what the planner says."""

import runpy
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "generate" / "testers.py"))


@pytest.mark.slow
@pytest.mark.parametrize("sequence", SCRIPT["SEQUENCES"])
def test_the_table_is_current(sequence):
    page = SCRIPT["PAGE"].read_text(encoding="utf-8")
    assert SCRIPT["section"](sequence) in page, "run python docs/generate/testers.py"
