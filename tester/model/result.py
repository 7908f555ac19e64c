"""The outcome of a run, and its form in `result.json`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from ecgtester.signals.units import tidy

from .measurement import Measurement, Verdict, gravest

FORMAT = 1
CUT_OFF = "The run did not end."


@dataclass(frozen=True)
class Attempt:
    """One go at a step. `reason` says why it has the verdict, where no measurement does."""

    verdict: Verdict
    measurements: tuple[Measurement, ...] = ()
    reason: str = ""
    causes: tuple[str, ...] = ()  # of a failure, as far as the measurements tell

    def to_json(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict.value,
            "reason": self.reason,
            "causes": list(self.causes),
            "measurements": self._rows,
        }

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        """Made once for the journal and the result: they are most of the engine's work."""
        return [_measurement_json(m) for m in self.measurements]

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Attempt":
        measurements = tuple(map(_measurement, data["measurements"]))
        return cls(Verdict(data["verdict"]), measurements, data["reason"], tuple(data["causes"]))


@dataclass(frozen=True)
class StepResult:
    """A step's `verdict`, `measurements` and `causes`. The last of its attempts decides."""

    id: str
    title: str
    clause: str
    unconfirmed: tuple[str, ...]
    attempts: tuple[Attempt, ...]
    bench_seconds: float

    @property
    def verdict(self) -> Verdict:
        return self.attempts[-1].verdict

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        return self.attempts[-1].measurements

    @property
    def reason(self) -> str:
        return self.attempts[-1].reason

    @property
    def causes(self) -> tuple[str, ...]:
        return self.attempts[-1].causes

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "title": self.title,
            "clause": self.clause,
            "unconfirmed": list(self.unconfirmed),
            "bench_seconds": round(self.bench_seconds, 3),
            **self.attempts[-1].to_json(),
            "earlier_attempts": [attempt.to_json() for attempt in self.attempts[:-1]],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "StepResult":
        attempts = tuple(map(Attempt.from_json, [*data["earlier_attempts"], data]))
        names = (data["id"], data["title"], data["clause"], tuple(data["unconfirmed"]))
        return cls(*names, attempts, data["bench_seconds"])


@dataclass(frozen=True)
class Caveat:
    """Something that must be said wherever the verdict appears."""

    kind: str  # one word, such as simulated or partial
    text: str


@dataclass(frozen=True)
class RunResult:
    """A run: its `verdict`, the `label` to show, its `steps` and its `folder`."""

    sequence: str
    station: str
    eut: str
    serial: str | None
    software: str
    started: str
    lot: str | None = None
    operator: str | None = None
    folder: Path | None = None
    planned: tuple[str, ...] = ()  # the steps that were chosen
    steps: tuple[StepResult, ...] = ()
    not_run: tuple[str, ...] = ()
    excused: tuple[str, ...] = ()  # steps that failed, but whose alternative passed
    caveats: tuple[Caveat, ...] = ()
    bench_seconds: float = 0.0
    devices: Mapping[str, str] = field(default_factory=dict)
    unsafe: Mapping[str, str] = field(default_factory=dict)  # devices not known to be at rest
    # Set when something other than a step's own outcome ended or spoiled the run.
    ending: Verdict | None = None
    reason: str = ""
    calibration: Mapping[str, Any] | None = None
    awaits_recording: bool = False  # all was played into a long recording, yet to be judged
    judged_from: str | None = None  # the folder of the run whose evidence this judges

    @property
    def verdict(self) -> Verdict:
        counted = (step.verdict for step in self.steps if step.id not in self.excused)
        verdict = gravest([*counted, self.ending or Verdict.SKIPPED])
        return Verdict.ERROR if verdict in (Verdict.SKIPPED, Verdict.INFO) else verdict

    @property
    def outcome(self) -> str | None:
        """As an attempt on its unit. A failed step counts even if the run was then aborted."""
        if any(c.kind == "rejudged" for c in self.caveats) or (self.not_run and not self.serial):
            return None
        if any(s.verdict is Verdict.FAIL and s.id not in self.excused for s in self.steps):
            return "fail"
        return "pass" if self.verdict is Verdict.PASS and not self.not_run else None

    @property
    def simulated(self) -> bool:
        return any(caveat.kind == "simulated" for caveat in self.caveats)

    @property
    def label(self) -> str:
        """The verdict as it is always shown, such as `PASS (simulated, partial)`."""
        kinds = ", ".join(dict.fromkeys(caveat.kind for caveat in self.caveats))
        return self.verdict.upper() + (f" ({kinds})" if kinds else "")

    def summary(self) -> dict[str, Any]:
        """What the ledger keeps of it, so that a run counts even once its folder is gone."""
        keys = (
            "started serial sequence station eut operator lot label outcome simulated bench_seconds"
        )
        return {key: getattr(self, key) for key in keys.split()} | {"verdict": self.verdict.value}

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "verdict": self.verdict.value,
            "label": self.label,
            "simulated": self.simulated,
            "caveats": [{"kind": caveat.kind, "text": caveat.text} for caveat in self.caveats],
            "ending": self.ending.value if self.ending else None,
            **{key: getattr(self, key) for key in _PLAIN},
            "bench_seconds": round(self.bench_seconds, 3),
            "folder": str(self.folder) if self.folder else None,
            "planned": list(self.planned),
            "not_run": list(self.not_run),
            "excused": list(self.excused),
            "steps": [step.to_json() for step in self.steps],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], folder: Path) -> "RunResult":
        return cls(
            **{key: data[key] for key in _PLAIN},
            folder=folder,
            steps=tuple(map(StepResult.from_json, data["steps"])),
            planned=tuple(data["planned"]),
            not_run=tuple(data["not_run"]),
            excused=tuple(data["excused"]),
            caveats=tuple(Caveat(**caveat) for caveat in data["caveats"]),
            bench_seconds=data["bench_seconds"],
            ending=Verdict(data["ending"]) if data["ending"] else None,
        )


_PLAIN = (
    *("reason", "serial", "lot", "operator", "sequence", "station", "eut", "software", "started"),
    *("devices", "unsafe", "calibration", "awaits_recording", "judged_from"),
)


def _measurement(data: dict[str, Any]) -> Measurement:
    given = {key: value for key, value in data.items() if key != "verdict"}
    return Measurement(**{**given, "value": math.nan if data["value"] is None else data["value"]})


def _measurement_json(m: Measurement) -> dict[str, Any]:
    data: dict[str, Any] = {
        "name": m.name,
        "value": _number(m.value),
        "unit": m.unit,
        "low": _limit(m.low),
        "high": _limit(m.high),
        "verdict": str(m.verdict),
        "where": dict(m.where),
    }
    if m.flaw or m.note or m.marginal:
        remarks = {"flaw": m.flaw, "note": m.note, "marginal": m.marginal}
        data |= {key: text for key, text in remarks.items() if text}
    return data


def _number(value: float | None) -> float | None:
    """JSON has no NaN or infinity."""
    return tidy(value) if value is not None and math.isfinite(value) else None


_limit = lru_cache(256)(_number)  # the same few come again and again
