"""Reading a sequence for the sequences screen, and planning the run that is to start."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model.result import RunResult
from ..planning.plan import Plan
from ..running import engine
from ..running.resume import Earlier
from ..running.run_writer import Tags, tags_for
from .jobs import Job


@dataclass(frozen=True)
class Order:
    """A run that is to start. `earlier` is as in `RunOptions`."""

    plan: Plan
    tags: Tags
    earlier: Earlier | None = None

    def run(self, job: Job) -> RunResult:
        """Run it as this job."""
        options = engine.RunOptions(
            self.tags, listener=job.hear, operator=job, cancel=job.cancel, earlier=self.earlier
        )
        return engine.run(self.plan, options)


@dataclass(frozen=True)
class Reading:
    """A sequence as it was just read, and the run of it that is to start, if any."""

    plan: Plan  # of all its steps
    order: Order | None = None


def unit_text(plan: Plan, serial: str | None = None) -> str:
    """Name a plan's EUT with its serial, and say if the simulated one was given faults."""
    properties = ("simulation", *type(plan.profile.simulation).model_fields)
    settings = tuple(f"eut.{name}{after}" for name in properties for after in "=.")
    faulty = any(each.startswith(settings) for each in plan.overrides)
    return " ".join(filter(None, [plan.eut_name, serial, "(with faults)" if faulty else ""]))


def order_for(plan: Plan, unit: Mapping[str, str], about: Mapping[str, str]) -> Order:
    """Return a run of the plan, with the texts that the operator has filled in for its record."""
    plan = plan.described({key: text for key, text in about.items() if text})
    return Order(plan, tags_for(plan, **{key: text or None for key, text in unit.items()}))
