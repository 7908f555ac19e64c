"""What a module in `clauses/` gives: its `CLAUSES`, each with a way to draw machines for it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .machine import Machine

QUICK_STATION = ("station.generator.rate=4 kHz",)


@dataclass(frozen=True)
class Figure:
    """A clause's figure as a share of its limit, so that over 1 fails, and what it is in words."""

    share: float
    words: str = ""


@dataclass(frozen=True)
class Clause:
    """A clause, for one bundled step that is named `SEQUENCE/ID`.

    `inspect(step, machine)` returns the Figure. `draw(random, step, strength)` returns a Machine
    whose figure should be about `strength`; `random` is a numpy Generator. `changes` are made to
    the step for both sides, as `read_step` takes them, and `station` holds overrides for the
    product alone. `seeds` is the number of pairs in the long form. A screen, or a step whose
    source leaves a stated doubt, may be `stricter` than its clause by that share of the limit.
    """

    step: str
    inspect: Callable
    draw: Callable
    seeds: int = 10
    changes: dict = field(default_factory=dict)
    station: tuple = QUICK_STATION
    stricter: float = 0.0


def worst(figures):
    """Return the largest of these figures."""
    return max(figures, key=lambda figure: figure.share)


def pick(random, *choices):
    """Return one of the choices, as it is."""
    return choices[random.integers(len(choices))]


def spread(random, low, high):
    """Return a number between two positive ones, even on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def sound_machine(random, step, leads, rates=(500, 500, 512, 1000)):
    """Return a machine for this step that differs from its profile in harmless ways alone."""
    machine = Machine(step.eut, tuple(leads)).having(
        seed=random.integers(1, 1000),
        rate=f"{pick(random, *rates)} Hz",
        delay=f"{pick(random, 0, 20, 60, 150, 400)} ms",
        clock_error=f"{random.uniform(-60, 60):.0f} ppm",
        noise=f"{random.uniform(0.5, 2):.2f} uVrms",
        resolution=f"{pick(random, 0.5, 1, 1, 2.5)} uV",
    )
    if step.needs:
        machine = machine.having(features=f"[{', '.join(step.needs)}]")
    return machine
