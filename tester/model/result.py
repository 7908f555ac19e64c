"""The outcome of a run, and its form in `result.json`."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from ecgtester.signals.units import tidy

from .decision import DecisionRule
from .measurement import Measurement, Verdict, gravest
from .sequence_hash import stored_hash
from .trial import METHOD

FORMAT = 1
CUT_OFF = "The run did not end."


@dataclass(frozen=True)
class Attempt:
    """One attempt at a step. `reason` explains the verdict where no measurement does."""

    verdict: Verdict
    measurements: tuple[Measurement, ...] = ()
    reason: str = ""
    causes: tuple[str, ...] = ()  # of a failure, as far as the measurements tell
    unverified: tuple[str, ...] = ()  # the stresses that nothing showed to have arrived

    def to_json(self) -> dict[str, Any]:
        """Return the attempt as it stands in `result.json`."""
        return {
            "verdict": self.verdict.value,
            "reason": self.reason,
            "causes": list(self.causes),
            "unverified": list(self.unverified),
            "measurements": self._measurements_json,
        }

    @cached_property
    def _measurements_json(self) -> list[dict[str, Any]]:
        """The measurements as JSON.

        They are cached for the journal and the result to share, as making them is most of the
        engine's work.
        """
        return [_measurement_json(m) for m in self.measurements]

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Attempt":
        """Read an attempt from what `to_json` gave."""
        measurements = tuple(map(_measurement_from_json, data["measurements"]))
        causes = tuple(data["causes"])
        unverified = tuple(data.get("unverified", ()))
        return cls(Verdict(data["verdict"]), measurements, data["reason"], causes, unverified)


@dataclass(frozen=True)
class Untested:
    """A part of a step that was left out, since the station or the capture could not do it."""

    what: str
    reason: str
    point: int  # the index of its point in the step's sweep
    # It is the trials under these offsets, in mV by electrode. With none it is the whole point.
    offsets: dict[str, float] | None = None


@dataclass(frozen=True)
class UntestedClause:
    """A clause of its standard, or a part of one, for which a sequence has no step."""

    id: str
    clause: str
    title: str
    reason: str


@dataclass(frozen=True)
class StepResult:
    """The outcome of a step, with every attempt at it. The last attempt decides."""

    id: str
    title: str
    clause: str
    unconfirmed: tuple[str, ...]
    attempts: tuple[Attempt, ...]
    bench_seconds: float
    method: int = METHOD  # the edition of the item's plan by which it was played
    proof_seconds: float = 0.0  # the part of `bench_seconds` that proved its stresses
    not_tested: tuple[Untested, ...] = ()
    confirmed: dict[str, str] = field(default_factory=dict)  # who confirmed each ticked figure
    applicable: bool = True  # if not, it was skipped because it is not for this EUT

    @property
    def verdict(self) -> Verdict:
        """The verdict of the last attempt."""
        return self.attempts[-1].verdict

    @property
    def measurements(self) -> tuple[Measurement, ...]:
        """All that the last attempt measured."""
        return self.attempts[-1].measurements

    @property
    def reason(self) -> str:
        """Why the step has its verdict, where no measurement says so. It may be empty."""
        return self.attempts[-1].reason

    @property
    def causes(self) -> tuple[str, ...]:
        """The likely causes of a failure, as sentences."""
        return self.attempts[-1].causes

    def to_json(self) -> dict[str, Any]:
        """Return the step as it stands in `result.json`."""
        return {
            "id": self.id,
            "title": self.title,
            "clause": self.clause,
            "unconfirmed": list(self.unconfirmed),
            "confirmed": dict(self.confirmed),
            "bench_seconds": round(self.bench_seconds, 3),
            "proof_seconds": round(self.proof_seconds, 3),
            "applicable": self.applicable,
            "method": self.method,
            "not_tested": [asdict(untested) for untested in self.not_tested],
            **self.attempts[-1].to_json(),
            "earlier_attempts": [attempt.to_json() for attempt in self.attempts[:-1]],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "StepResult":
        """Read a step from what `to_json` gave."""
        # The keys of the last attempt stand among those of the step.
        attempts = tuple(map(Attempt.from_json, [*data["earlier_attempts"], data]))
        return cls(
            id=data["id"],
            title=data["title"],
            clause=data["clause"],
            unconfirmed=tuple(data["unconfirmed"]),
            attempts=attempts,
            bench_seconds=data["bench_seconds"],
            method=data.get("method", 1),
            proof_seconds=data.get("proof_seconds", 0.0),
            not_tested=tuple(Untested(**each) for each in data.get("not_tested", ())),
            confirmed=data.get("confirmed", {}),
            applicable=data.get("applicable", True),
        )


@dataclass(frozen=True)
class Caveat:
    """Something that must be said wherever the verdict appears."""

    kind: str  # one word, such as simulated or partial
    text: str


@dataclass(frozen=True)
class RunResult:
    """The outcome of a run: its `verdict`, the `label` to show, its `steps` and its `folder`."""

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
    skip_unsupported: bool = False  # it may leave out what the station or the capture cannot do
    not_tested: tuple[UntestedClause, ...] = ()  # by the sequence, on any station
    sequence_hash: str | None = None  # the SHA-256 of its `sequence.yaml`
    particulars: Mapping[str, str] = field(default_factory=dict)  # laboratory, customer, model...
    account: str | None = None  # of the operating system, under which the record was made
    computer: str | None = None
    overrides: tuple[str, ...] = ()  # every `--set`, those of the EUT and the station too
    decision_rule: DecisionRule = DecisionRule.SIMPLE
    quick: bool = False  # each trial was observed only until its verdict was beyond doubt

    @property
    def verdict(self) -> Verdict:
        """The gravest verdict of the steps and the ending. It is `error` if nothing was judged."""
        counted = [step.verdict for step in self.steps if step.id not in self.excused]
        if self.ending:
            counted.append(self.ending)
        verdict = gravest(counted)
        return Verdict.ERROR if verdict in (Verdict.SKIPPED, Verdict.INFO) else verdict

    @property
    def proof_seconds(self) -> float:
        """The part of `bench_seconds` in which the station proved its stimulus."""
        return sum(step.proof_seconds for step in self.steps)

    @property
    def outcome(self) -> str | None:
        """How the run counts as an attempt on its unit: "pass", "fail", or None if it does not.

        A failed step counts even if the run was then aborted. A quick pass does not count.
        """
        if any(caveat.kind == "rejudged" for caveat in self.caveats):
            return None
        incomplete = self.not_run or any(step.not_tested for step in self.steps)
        if incomplete and not self.serial:
            return None
        if any(step.verdict is Verdict.FAIL and step.id not in self.excused for step in self.steps):
            return "fail"
        if self.verdict is Verdict.PASS and not (incomplete or self.quick):
            return "pass"
        return None

    @property
    def simulated(self) -> bool:
        """Whether any part of the station, or the EUT, was simulated."""
        return any(caveat.kind == "simulated" for caveat in self.caveats)

    @property
    def label(self) -> str:
        """The verdict as it is always shown, such as `PASS (simulated, partial)`."""
        kinds = ", ".join(dict.fromkeys(caveat.kind for caveat in self.caveats))
        return self.verdict.upper() + (f" ({kinds})" if kinds else "")

    def summary(self) -> dict[str, Any]:
        """Return what the ledger keeps of the run, so that it counts even without its folder."""
        return {
            "started": self.started,
            "serial": self.serial,
            "sequence": self.sequence,
            "sequence_hash": self.sequence_hash,
            "station": self.station,
            "eut": self.eut,
            "operator": self.operator,
            "lot": self.lot,
            "label": self.label,
            "outcome": self.outcome,
            "simulated": self.simulated,
            "bench_seconds": self.bench_seconds,
            "verdict": self.verdict.value,
        }

    def to_json(self) -> dict[str, Any]:
        """Return the run as it stands in `result.json`."""
        return {
            "format": FORMAT,
            "verdict": self.verdict.value,
            "label": self.label,
            "simulated": self.simulated,
            "caveats": [{"kind": caveat.kind, "text": caveat.text} for caveat in self.caveats],
            "ending": self.ending.value if self.ending else None,
            **{key: getattr(self, key) for key in _STORED_AS_THEY_ARE},
            "bench_seconds": round(self.bench_seconds, 3),
            "proof_seconds": round(self.proof_seconds, 3),
            "folder": str(self.folder) if self.folder else None,
            "sequence_hash": self.sequence_hash,
            "planned": list(self.planned),
            "not_run": list(self.not_run),
            "not_tested": [asdict(clause) for clause in self.not_tested],
            "skip_unsupported": self.skip_unsupported,
            "quick": self.quick,
            "particulars": dict(self.particulars),
            "account": self.account,
            "computer": self.computer,
            "overrides": list(self.overrides),
            "decision_rule": self.decision_rule.value,
            "excused": list(self.excused),
            "steps": [step.to_json() for step in self.steps],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any], folder: Path) -> "RunResult":
        """Read a run from what `to_json` gave. `folder` is where the run lies now."""
        return cls(
            **{key: data[key] for key in _STORED_AS_THEY_ARE},
            folder=folder,
            steps=tuple(map(StepResult.from_json, data["steps"])),
            sequence_hash=data.get("sequence_hash") or stored_hash(folder),
            planned=tuple(data["planned"]),
            not_run=tuple(data["not_run"]),
            not_tested=tuple(UntestedClause(**each) for each in data.get("not_tested", ())),
            skip_unsupported=data.get("skip_unsupported", False),
            quick=data.get("quick", False),
            particulars=data.get("particulars", {}),
            account=data.get("account"),
            computer=data.get("computer"),
            overrides=tuple(data.get("overrides", ())),
            decision_rule=DecisionRule(data.get("decision_rule", DecisionRule.SIMPLE)),
            excused=tuple(data["excused"]),
            caveats=tuple(Caveat(**caveat) for caveat in data["caveats"]),
            bench_seconds=data["bench_seconds"],
            ending=Verdict(data["ending"]) if data["ending"] else None,
        )


_STORED_AS_THEY_ARE = (
    "reason",
    "serial",
    "lot",
    "operator",
    "sequence",
    "station",
    "eut",
    "software",
    "started",
    "devices",
    "unsafe",
    "calibration",
    "awaits_recording",
    "judged_from",
)


def _measurement_from_json(data: dict[str, Any]) -> Measurement:
    given = {key: value for key, value in data.items() if key != "verdict"}
    if data["value"] is None:
        given["value"] = math.nan
    return Measurement(**given)


def _measurement_json(m: Measurement) -> dict[str, Any]:
    data: dict[str, Any] = {
        "name": m.name,
        "value": _json_number(m.value),
        "unit": m.unit,
        "low": _json_limit(m.low),
        "high": _json_limit(m.high),
        "verdict": str(m.verdict),
        "where": dict(m.where),
    }
    if m.flaw:
        data["flaw"] = m.flaw
    if m.note:
        data["note"] = m.note
    if m.marginal:
        data["marginal"] = m.marginal
    if m.guard_band:
        data["guard_band"] = tidy(m.guard_band)
    return data


def _json_number(value: float | None) -> float | None:
    """Return None for NaN and infinity, which JSON does not have."""
    return tidy(value) if value is not None and math.isfinite(value) else None


_json_limit = lru_cache(256)(_json_number)  # the same few come again and again
