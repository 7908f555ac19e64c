"""From a recording and its measurements to statements."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..measuring.program import EcgMeasurements
from ..recording import Recording
from .criteria import NOTICE, Criteria, Severity, Statement, severity
from .facts import facts
from .quality import Quality, quality

ADULT = 35.0  # years, where no age is given


@dataclass(frozen=True)
class Interpretation:
    statements: list[Statement]
    severity: Severity
    quality: dict[str, Quality]
    facts: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        return {
            "statements": [asdict(statement) for statement in self.statements],
            "severity": self.severity,
            "quality": {lead: asdict(figures) for lead, figures in self.quality.items()},
            "notice": NOTICE,
        }


def interpret(
    recording: Recording,
    found: EcgMeasurements,
    criteria: Criteria,
    age: float = ADULT,
    female: bool = False,
) -> Interpretation:
    leads = quality(recording, found.cleaned, np.array([beat.time for beat in found.beats]))
    known = facts(found, leads, age, female)
    statements = criteria.statements(known)
    return Interpretation(statements, severity(statements), leads, known)
