"""What the engine itself costs for a step, with its journal forced to disk."""

import os
import tempfile
from pathlib import Path
from unittest import mock

from harness import Figure, best_of

import ecgtester
from ecgtester import extend
from ecgtester.planning.plan import prepare
from ecgtester.running import engine

STEPS = 100


class Count(extend.Model):
    count: int = 100


def judge(p, limits, eut, observations):
    return [
        ecgtester.Measurement("value", n, "mV", -1, 1e4, {"lead": "II"}) for n in range(p.count)
    ]


def figures():
    extend.register("items", "many", extend.Item(Count, extend.Model, lambda p, eut: [], judge))
    with (
        tempfile.TemporaryDirectory() as home,
        mock.patch.dict(os.environ, ECGTESTER_HOME=f"{home}/home"),
    ):
        for count, most in ((100, 5), (1000, None)):
            steps = (f"- {{id: s{n}, item: many, with: {{count: {count}}}}}" for n in range(STEPS))
            (path := Path(home, "many.yaml")).write_text(
                "\n".join(["steps:", *steps]), encoding="utf-8"
            )
            plan = prepare(path)
            each = 1e3 * best_of(3, lambda plan=plan: engine.run(plan)) / STEPS
            yield Figure(f"A step of {count} measurements", each, "ms", at_most=most)
