"""What the first release played can still be judged, although items have gained trials since."""

import hashlib
import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.running.rejudge import judge
from ecgtester.signals.formats import open_source

FIRST = Path(__file__).parent / "stored" / "v1"
# For each step of the sequences that it bundled, a digest of the trials that it planned.
DIGESTS = json.loads((FIRST / "bundled" / "trials.json").read_text(encoding="utf-8"))


def digest(trials):
    text = "\n".join(f"{trial} for {trial.duration:g} s" for trial in trials)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@pytest.mark.parametrize("name", sorted({key.split()[0] for key in DIGESTS}))
def test_its_steps_are_planned_again_trial_for_trial(name):
    stored = {key.split()[1]: value for key, value in DIGESTS.items() if key.split()[0] == name}
    played = [SimpleNamespace(not_tested=(), id=step, method=1) for step in stored]
    plan = prepare(FIRST / "bundled" / f"{name}.yaml", played=played)
    assert {step.id: digest(step.trials) for step in plan.steps} == stored


def test_a_long_recording_that_it_played_is_judged_and_says_what_it_lacks(home):
    shutil.copytree(FIRST / "long-recording" / "home", home)
    (folder,) = (home / "runs").iterdir()
    (header,) = (FIRST / "long-recording").glob("*.hea")
    result = judge(folder, recording=open_source(header))
    assert [step.verdict for step in result.steps] == ["pass", "pass"]
    assert "the release that played this run had no trial" in result.steps[0].reason
    assert "partial" in result.label
