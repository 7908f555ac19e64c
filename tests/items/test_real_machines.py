"""Machines as they are really built get the verdict that the clause gives."""

from pathlib import Path

import pytest
import yaml

import ecgtester
from support import real_firmware

CASES = yaml.safe_load(Path(__file__).with_name("real_machines.yaml").read_text(encoding="utf-8"))
ALLOWED = {"not pass": {"fail", "error"}}


def name_of(case):
    first_setting = case["set"][0].removeprefix("eut.").removeprefix("firmware=")
    return f"{case['sequence']} {case['step']} {first_setting}"


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=name_of)
def test_the_verdict_is_that_of_the_clause(case):
    overrides = dict(setting.split("=", 1) for setting in case["set"])
    if "eut.firmware" in overrides:
        overrides["eut.firmware"] = f"{real_firmware.__file__}:{overrides['eut.firmware']}"
    result = ecgtester.run(case["sequence"], only=case["step"], overrides=overrides)
    assert result.steps, result.reason
    assert result.verdict in ALLOWED.get(case["verdict"], {case["verdict"]}), case["why"]
