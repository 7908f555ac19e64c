"""From a recording and its measurements to statements."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..measuring.columns import columns_of
from ..measuring.program import EcgMeasurements
from ..recording import Recording
from .criteria import NOTICE, Criteria, Severity, Statement, severity
from .facts import facts
from .quality import Quality, quality, quality_in_columns

ADULT = 35.0  # years, where no age is given


@dataclass(frozen=True)
class Interpretation:
    """The statements on an ECG, their overall severity, and what they rest on."""

    statements: list[Statement]
    severity: Severity
    quality: dict[str, Quality]
    facts: dict[str, float]

    def to_json(self) -> dict[str, Any]:
        """Return the statements, the severity and each lead's quality as plain data."""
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
    """Apply criteria to a recording and its measurements, for a person of `age` years."""
    if columns := columns_of(recording):
        leads = quality_in_columns(recording, columns, found.leads or recording.names)
    else:
        leads = quality(recording, found.cleaned, np.array([beat.time for beat in found.beats]))
    known = facts(found, leads, age, female)
    statements = criteria.statements(known)
    return Interpretation(statements, severity(statements), leads, known)
