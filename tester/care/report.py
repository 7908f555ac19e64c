"""What a self-check, a cable check or a calibration found."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..model.measurement import Measurement, Verdict
from ..model.storage import timestamp
from ..model.wording import limit_text, place_text, value_text

FORMAT = 1
Kind = Literal["selfcheck", "cable", "calibration"]


@dataclass
class CareReport:
    """The findings of a self-check, a cable check or a calibration.

    It is filled in as the work goes on, so that it keeps what was found however that ends.
    """

    kind: Kind
    station: str
    simulated: bool
    started: str = field(default_factory=timestamp)
    devices: dict[str, str] = field(default_factory=dict)
    measurements: list[Measurement] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # each names the part to blame
    unchecked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    ending: Verdict | None = None  # `error` or `aborted`, with its reason
    reason: str = ""
    unsafe: bool = False  # a device is not known to be at rest
    file: Path | None = None

    def add(self, measurement: Measurement, fault: str = "") -> None:
        """Add a measurement. If it fails, add `fault` too, or else a fault with its own figures."""
        self.measurements.append(measurement)
        if measurement.verdict is Verdict.FAIL:
            fault = fault or _failure_text(measurement)
            if fault not in self.faults:
                self.faults.append(fault)

    def end(self, verdict: Verdict, reason: str) -> None:
        """Note that the work broke off. The first verdict stands, and the reasons add up."""
        self.ending = self.ending or verdict
        self.reason = f"{self.reason} {reason}".strip()

    @property
    def verdict(self) -> Verdict:
        """How the work broke off, or else `fail` or `pass`. Measuring nothing is `error`."""
        if self.ending:
            return self.ending
        if self.faults:
            return Verdict.FAIL
        return Verdict.PASS if self.measurements else Verdict.ERROR

    @property
    def label(self) -> str:
        """The verdict as it is always shown, such as `PASS (simulated, partial)`."""
        admitted = []
        if self.simulated:
            admitted.append("simulated")
        if self.unchecked:
            admitted.append("partial")
        return self.verdict.upper() + (f" ({', '.join(admitted)})" if admitted else "")

    def to_json(self) -> dict[str, Any]:
        """Return the report as it is stored, and as `--json` prints it."""
        return {
            "format": FORMAT,
            "kind": self.kind,
            "verdict": str(self.verdict),
            "simulated": self.simulated,
            "station": self.station,
            "started": self.started,
            "reason": self.reason,
            "faults": self.faults,
            "unchecked": self.unchecked,
            "notes": self.notes,
            "devices": self.devices,
            "file": str(self.file) if self.file else None,
            "measurements": [
                {
                    "name": m.name,
                    "value": m.value if math.isfinite(m.value) else None,
                    "unit": m.unit,
                    "low": m.low,
                    "high": m.high,
                    "verdict": str(m.verdict),
                    "where": dict(m.where),
                }
                for m in self.measurements
            ],
        }


def _failure_text(measurement: Measurement) -> str:
    place = place_text(measurement.where)
    return (
        f"{place[0].upper()}{place[1:]}: {measurement.name} is {value_text(measurement)} "
        f"(limit {limit_text(measurement).strip()})."
    )


def within(name: str, value: float, limit: float, unit: str, **where: str | float) -> Measurement:
    """Return a measurement that must lie within ±`limit`. The keywords give its place."""
    return Measurement(name, float(value), unit, -limit, limit, where)
