"""A sequence worked out for one station and EUT: checked and timed, with no hardware touched."""

from collections.abc import Iterable
from collections.abc import Sequence as ListOf
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtester.drivers.routing import Capabilities, check_throughout, route
from ecgtester.drivers.settings import Settings
from ecgtester.signals.documents.document import dump
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model

from ..care.calibration import Calibration, load_calibration
from ..files.bundled import DEFAULT_STATION, locate
from ..files.load import load_profile, load_sequence, load_station
from ..files.overrides import parse_overrides
from ..files.profile import Profile
from ..files.sequence import Point, Sequence, Step
from ..files.station import Station
from ..model.errors import NotApplicableError
from ..model.measurement import Finding, Measurement, banded
from ..model.result import Attempt, RunResult, StepResult
from ..model.trial import Eut, Observation, Trial
from .observable import check_observable, fitted
from .ordering import fewest_changes
from .timing import Timer

_SCOPE = (
    "leads",
    "gains",
    "features",
    "declares",
    "codes",
)  # of a profile; they set what is tested
_MOST_SAMPLES = 200_000_000  # in the recordings of one step, which are judged together


class RefusedError(InputError):
    """Some steps cannot run on this station and EUT. The `others` can."""

    def __init__(self, message: str, others: list[str]) -> None:
        super().__init__(message)
        self.others = others


@dataclass(frozen=True)
class Part:
    """The trials for one point of a step's sweep."""

    point: Point
    trials: tuple[Trial, ...]


@dataclass(frozen=True)
class PlannedStep:
    step: Step
    eut: Eut
    parts: tuple[Part, ...]
    skipped: str  # why some or all of it does not apply
    trial_seconds: tuple[float, ...]
    bench_seconds: float

    @property
    def id(self) -> str:
        return self.step.id

    @property
    def trials(self) -> list[Trial]:
        return [trial for part in self.parts for trial in part.trials]

    @property
    def look_alike(self) -> bool:
        return any(trial.signal.look_alike for trial in self.trials)

    @property
    def records(self) -> bool:
        return any(trial.read != "none" for trial in self.trials)

    def judge(self, part: Part, observations: ListOf[Observation]) -> list[Finding]:
        judged = self.step.item.judge(
            part.point.parameters, self.step.limits, self.eut, observations
        )
        bands, swept = (self.step.guard, self.step.marginal), part.point.where
        return [
            m
            if not isinstance(m, Measurement)
            else banded(replace(m, where={**swept, **m.where}) if swept else m, *bands)
            for m in judged
        ]

    def result(self, attempts: tuple[Attempt, ...], seconds: float) -> StepResult:
        step = self.step
        return StepResult(step.id, step.title, step.clause, step.unconfirmed, attempts, seconds)


@dataclass(frozen=True)
class Plan:
    sequence: Sequence
    station: Station
    profile: Profile
    eut_name: str
    capabilities: Capabilities
    calibration: Calibration | None
    steps: tuple[PlannedStep, ...]

    @property
    def overdue(self) -> bool:
        return bool(self.calibration and self.calibration.overdue and not self.station.simulated)

    @property
    def bench_seconds(self) -> float:
        """The expected bench time, without the operator's."""
        return sum(step.bench_seconds for step in self.steps)

    def step(self, step_id: str) -> PlannedStep:
        return next(step for step in self.steps if step.id == step_id)

    def resolved_files(self) -> dict[str, str]:
        """The three files with every default and override written out, by name."""
        return {
            "sequence.yaml": dump(self.sequence.to_data()),
            "station.yaml": _dump_model(self.station),
            "eut.yaml": _dump_model(self.profile),
        }


def _dump_model(model: Model) -> str:
    return dump(model.model_dump(mode="json", by_alias=True))


def prepare(
    sequence: str | Path,
    station: str | Path | None = None,
    eut: str | Path | None = None,
    *,
    only: Iterable[str] = (),
    overrides: Iterable[str] = (),
    to_run: bool = True,
) -> Plan:
    """Read the files and plan the run. Raises InputError for anything that cannot be done.

    Without `to_run` it only checks, so the vendors' software need not be on this computer.
    """
    overrides = tuple(overrides)
    the_station = load_station(locate("station", station or DEFAULT_STATION), overrides)
    if to_run:
        the_station.require_software()
    the_sequence = load_sequence(locate("sequence", sequence), overrides)
    scope = [
        str(o) for o in parse_overrides(overrides) if o.target == "eut" and o.keys[0] in _SCOPE
    ]
    the_sequence = replace(the_sequence, overrides=(*the_sequence.overrides, *scope))
    eut_file = locate("eut", eut or the_sequence.eut)
    profile = load_profile(eut_file, overrides)
    if to_run:
        check_pairing(the_station, profile, eut_file.stem)
    calibration = load_calibration(the_station)
    return _plan(the_sequence, the_station, profile, eut_file.stem, calibration, tuple(only))


def prepare_stored(folder: Path, result: RunResult, overrides: Iterable[str] = ()) -> Plan:
    """The plan of the steps that a stored run did. No code that its files name is run."""
    sequence = replace(load_sequence(folder / "sequence.yaml", overrides), name=result.sequence)
    station = load_station(folder / "station.yaml")
    profile = load_profile(folder / "eut.yaml", runs_code=False)
    return _plan(sequence, station, profile, result.eut, None, tuple(s.id for s in result.steps))


def check_pairing(station: Station, profile: Profile, eut_name: str) -> None:
    """Raise unless this EUT can be captured on this station, from this computer."""
    profile.capture.require_software()
    if not station.simulated and (profile.simulated or profile.controls.simulated):
        raise InputError(
            f"the station {station.name} is real, and the EUT {eut_name} is simulated. "
            "Name your machine's profile with --eut."
        )


def _plan(
    sequence: Sequence,
    station: Station,
    profile: Profile,
    eut_name: str,
    calibration: Calibration | None,
    only: tuple[str, ...],
) -> Plan:
    corrections = calibration.corrections if calibration else {}
    capabilities = replace(station.capabilities(), corrections=corrections)
    chosen, planned, refused = _chosen(sequence, only), [], []
    for step in chosen:
        try:
            planned.append(_plan_step(step, profile, capabilities))
        except InputError as error:
            refused.append((step, str(step.error(f"step '{step.id}' cannot run: {error}"))))
    if refused:
        raise _refusal(refused, chosen)
    order = [list(parts) for parts, _ in planned]
    if profile.controls.by_hand:
        order = fewest_changes(
            order, lambda part: next((t.settings for t in part.trials), Settings())
        )
    timer, steps = Timer(profile, capabilities), []
    for step, parts, (_, skipped) in zip(chosen, order, planned, strict=True):
        seconds, total = timer.step([trial for part in parts for trial in part.trials])
        steps.append(PlannedStep(step, profile.eut, tuple(parts), skipped, seconds, total))
    return Plan(sequence, station, profile, eut_name, capabilities, calibration, tuple(steps))


def _refusal(refused: list[tuple[Step, str]], chosen: list[Step]) -> InputError:
    lines = [reason for _, reason in refused]
    others = [step.id for step in chosen if all(step is not other for other, _ in refused)]
    if others:
        lines.append(f"To run the others: {' '.join(f'--only {name}' for name in others)}")
    text = ("\n" if len(refused) > 1 else " ").join(lines)
    return RefusedError(text, others) if others else InputError(text)


def _chosen(sequence: Sequence, only: tuple[str, ...]) -> list[Step]:
    ids = [step.id for step in sequence.steps]
    for wanted in only:
        if wanted not in ids:
            advice = "Repeat --only for each step." if "," in wanted else suggest(wanted, ids)
            raise InputError(f"--only {wanted}: {sequence.name} has no such step. {advice}")
    return [step for step in sequence.steps if not only or step.id in only]


def _plan_step(
    step: Step, profile: Profile, capabilities: Capabilities
) -> tuple[tuple[Part, ...], str]:
    features = profile.eut.features
    if why := step.applies.why_not(features):
        return (), why
    points = [point for point in step.points if not point.applies.why_not(features)]
    parts, reasons = [], [] if points else [step.points[0].applies.why_not(features)]
    for point in points:
        try:
            wanted = [fitted(t, profile) for t in step.item.plan(point.parameters, profile.eut)]
        except NotApplicableError as reason:
            reasons.append(str(reason))
            continue
        trials = tuple(trial for trial in wanted if _can_run(trial, profile, capabilities))
        seconds = sum(trial.duration for trial in trials)
        if seconds * (profile.sight.rate or profile.rate) * len(profile.leads) > _MOST_SAMPLES:
            raise InputError(f"it would record more than {_MOST_SAMPLES:,} samples; split it.")
        parts.append(Part(point, trials))
    return tuple(parts), " ".join(dict.fromkeys(reasons))


def _can_run(trial: Trial, profile: Profile, capabilities: Capabilities) -> bool:
    """A trial that only looks for a cause may be left out; any other must be possible."""
    try:
        drive = route(trial.circuit, trial.signal, capabilities)
        check_throughout(drive, trial.lead_in + trial.duration + 2 * profile.settling.latency)
        check_observable(trial, profile)
    except InputError:
        if trial.odds or not trial.only_if:
            raise
        return False
    return profile.sight.live or bool(trial.odds) or not trial.only_if
