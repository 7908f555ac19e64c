"""A sequence that extends a standard."""

import pytest

from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from support.runs import run, write


def test_a_small_file_corrects_and_confirms_a_figure(tmp_path):
    mine = (
        "extends: iec60601-2-25\nsteps:\n- {id: time-base, unconfirmed: [], limits: {error: 1 %}}"
    )
    plan = prepare(write(tmp_path, mine), only=["time-base"], overrides=["eut.clock_error=2 %"])
    assert run(plan, out=tmp_path).label == "FAIL (simulated, partial, overridden)"
    assert len(plan.sequence.steps) == len(prepare("iec60601-2-25").steps)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: iec60601-2-52", r"sequence.yaml, line 1.*Did you mean 'iec60601-2-"),
        ("extends: sequence.yaml", "in a circle"),
        ("extends: essentials\ndrop: nois", "line 2.*Did you mean 'noise'"),
        (
            "extends: essentials\nsteps:\n- id: noise\n  limits: {noise: 3}",
            r"sequence.yaml, line 4.*no unit",
        ),
        ("extends: base.yaml", r"base.yaml, line 4.*no unit"),
    ],
)
def test_mistakes_name_their_own_file(tmp_path, text, message):
    write(tmp_path, "extends: essentials\nsteps:\n- id: noise\n  limits: {noise: 3}", "base.yaml")
    with pytest.raises(InputError, match=message):
        prepare(write(tmp_path, text))
