"""`inspect` on invented files in the layouts that machines, programs and people save.

`saved/expected.json` has the values that were written into each file. `warn` and `refuse` are
patterns of the messages; with `either`, a right reading and a refusal are both right.
"""

import json
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from ecgtester.cli.commands import app

SAVED = Path(__file__).parent / "saved"
CASES = json.loads((SAVED / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_saved_file_is_read_rightly_or_refused_with_the_cause(case):
    path = str(SAVED / case["file"])
    result = CliRunner().invoke(app, ["inspect", path, *case["args"], "--json"])
    said = result.stderr.replace(path, "")  # the file's name would match some patterns
    if "rate" not in case or (case.get("either") and result.exit_code):
        assert result.exit_code == 2
        assert re.search(case["refuse"], said)
        return

    assert result.exit_code == 0, result.output
    found = json.loads(result.stdout)
    assert found["rate"] == pytest.approx(case["rate"], rel=1e-3)
    assert found["samples"] in (case["samples"], case.get("samples_or"))
    leads = {name: lead for name, lead in found["leads"].items() if lead["min_mv"] is not None}
    assert case.get("by_order") or list(leads) == list(case["leads"])
    for lead, written in zip(leads.values(), case["leads"].values(), strict=True):
        assert {key: lead[key] for key in written} == pytest.approx(written, abs=1e-3)
    for name, value in case.get("measurements", {}).items():
        assert found["measurements"].get(name) == value, name
    if "warn" in case:
        assert re.search(case["warn"], " ".join(found["warnings"]))
