"""A random machine: a bundled profile, changes to it, and a chain of firmware behaviours."""

from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecgtester.drivers.user_code import lent


@dataclass(frozen=True)
class Behaviour:
    """A stage of firmware: `make(rate, leads, **figures)` returns its block function.

    `delay` is the seconds by which it holds the trace back. `only` confines it to one lead.
    """

    make: Callable
    figures: dict = field(default_factory=dict)
    delay: float = 0.0
    only: str | None = None

    def start(self, rate, leads):
        if self.only is None:
            return self.make(rate, leads, **self.figures)
        row = leads.index(self.only)
        stage = self.make(rate, [self.only], **self.figures)

        def process(block):
            out = block.copy()
            out[row : row + 1] = stage(block[row : row + 1])
            return out

        return process

    def __str__(self):
        figures = ", ".join(
            f"{name}={value:.5g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in self.figures.items()
        )
        place = f" in {self.only}" if self.only else ""
        return f"{self.make.__name__}({figures}){place}"


@dataclass(frozen=True)
class Machine:
    """A simulated EUT. `settings` are those of `--set eut.NAME=TEXT`, by NAME."""

    profile: str
    leads: tuple
    settings: dict = field(default_factory=dict)
    behaviours: tuple = ()

    def having(self, **settings):
        """Return it with these settings too. Write `settling__latency` for `settling.latency`."""
        named = {name.replace("__", "."): str(text) for name, text in settings.items()}
        return replace(self, settings=self.settings | named)

    def doing(self, make, *, delay=0.0, only=None, **figures):
        """Return it with one more behaviour at the end of its firmware."""
        return replace(self, behaviours=(*self.behaviours, Behaviour(make, figures, delay, only)))

    def without(self, *makes):
        """Return its twin that lacks these behaviours."""
        kept = tuple(each for each in self.behaviours if each.make not in makes)
        return replace(self, behaviours=kept)

    def quiet(self):
        """Return its twin that has no random noise."""
        return self.having(noise="0 uVrms")

    def firmware(self, rate, leads):
        stages = [behaviour.start(rate, list(leads)) for behaviour in self.behaviours]

        def process(block):
            for stage in stages:
                block = stage(block) if block.size else block
            return block

        return process

    @contextmanager
    def overrides(self):
        """Give the texts of `--set` that make this machine, valid within the block."""
        texts = [f"eut.leads=[{', '.join(self.leads)}]"]
        texts += [f"eut.{name}={text}" for name, text in self.settings.items()]
        if not self.behaviours:
            yield texts
            return
        with lent(self.firmware, Path(__file__).resolve()) as name:
            yield [*texts, f"eut.firmware={name}"]

    def __str__(self):
        parts = [f"{self.profile} [{', '.join(self.leads)}]"]
        parts += [f"{name}={text}" for name, text in self.settings.items()]
        return "; ".join([*parts, *map(str, self.behaviours)])
