"""A pair is a random machine and a bundled step. The product must agree with the inspector."""

import hashlib
import importlib
import json
import pkgutil
import tempfile
import time
import zlib
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path

import numpy as np

from ecgtester.planning.plan import prepare
from ecgtester.running import engine
from ecgtester.signals.errors import InputError

from . import clauses
from .clause import Figure, spread
from .steps import read_step

DOUBT = 0.1  # of the limit; a figure this near to it may get either verdict
# Strengths are drawn from these ranges in turn, so that few figures fall in doubt.
_STRENGTHS = ((1.15, 1.6), (0.55, 0.87), (1.3, 3.5), (0.25, 0.85))


@dataclass(frozen=True)
class Outcome:
    """What the inspector and the product said of one pair, and the processor seconds of each."""

    name: str
    seed: int
    item: str
    machine: str
    figure: Figure
    stricter: float
    verdict: str
    said: str
    inspector_seconds: float
    product_seconds: float

    @property
    def in_doubt(self):
        return 1 - DOUBT - self.stricter <= self.figure.share <= 1 + DOUBT

    @property
    def agrees(self):
        if self.in_doubt:
            return self.verdict in ("pass", "fail", "error")
        if self.figure.share > 1:
            return self.verdict in ("fail", "error")
        return self.verdict == "pass"

    def __str__(self):
        return (
            f"python tests/inspector --step {self.name} --first {self.seed} --seeds 1\n"
            f"  machine:   {self.machine}\n"
            f"  inspector: {self.figure.share:.2f} of the limit; {self.figure.words}\n"
            f"  product:   {self.verdict}; {self.said}"
        )


@cache
def all_clauses():
    """Return every clause by its name: its step's, with `:2` and so on for more of that step."""
    found = {}
    for module in pkgutil.iter_modules(clauses.__path__):
        imported = importlib.import_module(f"{clauses.__name__}.{module.name}")
        for clause in getattr(imported, "CLAUSES", ()):
            earlier = sum(each.step == clause.step for each in found.values())
            found[f"{clause.step}:{earlier + 1}" if earlier else clause.step] = clause
    return found


def draw_pair(name, seed):
    """Return the clause, the step and the machine of a pair, which are always the same."""
    clause = all_clauses()[name]
    step = read_step(clause.step, clause.changes)
    random = np.random.default_rng([zlib.crc32(name.encode()), seed])
    strength = spread(random, *_STRENGTHS[seed % len(_STRENGTHS)])
    return clause, step, clause.draw(random, step, strength)


def compare(name, seed, cache_folder=None):
    """Put one pair to the inspector and to the product, and return the outcome."""
    clause, step, machine = draw_pair(name, seed)
    started = time.process_time()
    figure = _inspected(clause, step, machine, cache_folder)
    inspected = time.process_time()
    verdict, said = _tested(clause, step, machine)
    return Outcome(
        name=name,
        seed=seed,
        item=step.item,
        machine=str(machine),
        figure=figure,
        stricter=clause.stricter,
        verdict=verdict,
        said=said,
        inspector_seconds=inspected - started,
        product_seconds=time.process_time() - inspected,
    )


def _inspected(clause, step, machine, folder):
    """Return the inspector's figure. A kept one serves until the pair or the inspector changes."""
    if folder is None:
        return clause.inspect(step, machine)
    key = hashlib.sha256(f"{step} {machine} {_source(clause.inspect.__module__)}".encode())
    file = Path(folder) / f"{key.hexdigest()[:24]}.json"
    if file.exists():
        return Figure(**json.loads(file.read_text(encoding="utf-8")))
    figure = clause.inspect(step, machine)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(asdict(figure), default=float), encoding="utf-8")
    return figure


@cache
def _source(module):
    """Return the text of a clause's module, and of the frame that it stands on."""
    files = [Path(importlib.import_module(module).__file__)]
    files += sorted(Path(__file__).parent.glob("*.py"))
    return "".join(file.read_text(encoding="utf-8") for file in files)


def _tested(clause, step, machine):
    """Return the product's verdict, and what it gave as the reason."""
    with machine.overrides() as own, tempfile.TemporaryDirectory() as out:
        overrides = [*clause.station, *step.overrides, *own]
        try:
            plan = prepare(
                step.sequence, None, machine.profile, only=[step.id], overrides=overrides
            )
        except InputError as error:
            return "refused", str(error)
        run = engine.run(plan, engine.RunOptions(out=Path(out)))
    if not run.steps:
        return "broken", run.reason
    result = run.steps[0]
    shown = [each for each in result.measurements if each.verdict == result.verdict]
    shown = [each for each in shown if each.name != "response"] or shown
    shown.sort(key=lambda each: -abs(each.value or 0))
    readings = [f"{each.name} {each.value} {each.unit} {dict(each.where)}" for each in shown[:2]]
    return str(result.verdict), "; ".join(filter(None, [result.reason, *readings]))
