"""One step of a plan: its trials, their expected time, and how their observations are judged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..files.sequence import Step
from ..items.shared.choices import OnElectrodes
from ..items.shared.offset_signs import unknown_signs
from ..model.measurement import Finding, Measurement, banded
from ..model.result import Attempt, StepResult, Untested
from ..model.trial import METHOD, Eut, Observation, Trial
from .glances import Glance
from .parts import Part


@dataclass(frozen=True)
class PlannedStep:
    """A step with the trials that it takes on this EUT, and the seconds expected of each."""

    step: Step
    eut: Eut
    parts: tuple[Part, ...]
    skipped: str  # why some or all of it does not apply
    trial_seconds: tuple[float, ...]
    bench_seconds: float
    method: int = METHOD  # the edition of the item's plan
    proof_seconds: float = 0.0  # the part of `bench_seconds` that proves its stresses
    not_tested: tuple[Untested, ...] = ()  # what the station or the capture cannot do
    applicable: bool = True
    glances: tuple[Glance | None, ...] = ()  # in a quick run, one for each of its trials

    @property
    def id(self) -> str:
        """The step's id in its sequence."""
        return self.step.id

    @property
    def trials(self) -> list[Trial]:
        """The trials of all its parts, in the order in which they run."""
        return [trial for part in self.parts for trial in part.trials]

    @property
    def look_alike(self) -> bool:
        """Whether any trial plays a signal that only looks like the standard's."""
        return any(trial.signal.look_alike for trial in self.trials)

    @property
    def stand_in(self) -> bool:
        """Whether any trial plays a record in the place of one that the standard names."""
        return any(trial.stand_in for trial in self.trials)

    @property
    def narrowed(self) -> bool:
        """Whether any of its points leaves out some of the EUT's electrodes."""
        points = [part.point.parameters for part in self.parts]
        return any(isinstance(p, OnElectrodes) and p.left_out(self.eut) for p in points)

    @property
    def reads_trace(self) -> bool:
        """Whether any trial reads the EUT's trace."""
        return any(trial.read != "none" for trial in self.trials)

    def judge(self, part: Part, observations: Sequence[Observation]) -> list[Finding]:
        """Have the item judge the observations of one part, and return what it finds.

        Each measurement gets the swept values in its place, and the step's guard band.
        """
        step = self.step
        findings: list[Finding] = []
        for finding in step.item.judge(part.point.parameters, step.limits, self.eut, observations):
            if isinstance(finding, Measurement):
                if part.point.where:
                    finding = replace(finding, where={**part.point.where, **finding.where})
                finding = banded(finding, step.guard, step.marginal)
            findings.append(finding)
        if self.eut.doubts.offset_sign:
            findings += list(unknown_signs(self.trials, findings))
        return findings

    def result(
        self, attempts: tuple[Attempt, ...], seconds: float, proof_seconds: float = 0.0
    ) -> StepResult:
        """Return the step's result, from its attempts, their bench time and the proof's part."""
        step = self.step
        return StepResult(
            step.id,
            step.title,
            step.clause,
            step.unconfirmed,
            attempts,
            seconds,
            self.method,
            proof_seconds,
            self.not_tested,
            step.confirmed,
            self.applicable,
        )
