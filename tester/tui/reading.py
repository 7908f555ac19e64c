"""Reading a sequence for the sequences screen, and the run that is to start."""

from dataclasses import dataclass

from ..model.result import RunResult
from ..planning.plan import Plan
from ..running import engine
from ..running.resume import Earlier
from ..running.run_writer import Tags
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
