"""A sequence worked out for one station and EUT: checked and timed, with no hardware touched."""

from collections.abc import Iterable, Iterator
from collections.abc import Sequence as ListOf
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.signals.analysis.sine import resolvable
from ecgtester.signals.errors import InputError, suggest
from ecgtester.signals.schema import Model
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.waves import Sine

from .files.bundled import DEFAULT_STATION, locate
from .files.document import dump
from .files.load import load_profile, load_sequence, load_station
from .files.profile import Profile, Settling
from .files.sequence import Point, Sequence, Step
from .files.station import Station
from .items.item import NotApplicableError
from .measurement import Measurement
from .settling import Baseline
from .trial import Eut, Observation, Trial

_MOST_SAMPLES = 200_000_000  # in the recordings of one step, which are judged together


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

    @property
    def id(self) -> str:
        return self.step.id

    @property
    def trials(self) -> list[Trial]:
        return [trial for part in self.parts for trial in part.trials]

    @property
    def bench_seconds(self) -> float:
        return sum(self.trial_seconds)

    @property
    def look_alike(self) -> bool:
        return any(trial.signal.look_alike for trial in self.trials)

    def judge(self, part: Part, observations: ListOf[Observation]) -> list[Measurement]:
        judged = self.step.item.judge(
            part.point.parameters, self.step.limits, self.eut, observations
        )
        return [replace(m, where={**part.point.where, **m.where}) for m in judged]


@dataclass(frozen=True)
class Plan:
    sequence: Sequence
    station: Station
    station_name: str
    profile: Profile
    eut_name: str
    capabilities: Capabilities
    steps: tuple[PlannedStep, ...]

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
) -> Plan:
    """Read the files and plan the run. Raises InputError for anything that cannot be done."""
    overrides = tuple(overrides)
    station_file = locate("station", station or DEFAULT_STATION)
    the_station = load_station(station_file, overrides)
    the_sequence = load_sequence(locate("sequence", sequence), overrides)
    eut_file = locate("eut", eut or the_sequence.eut)
    profile, capabilities = load_profile(eut_file, overrides), the_station.capabilities()
    timer = _Timer(profile.settling)
    steps = []
    for step in _chosen(the_sequence, tuple(only)):
        try:
            parts, skipped = _plan_step(step, profile, capabilities)
        except InputError as error:
            raise step.error(f"step '{step.id}' cannot run: {error}") from error
        seconds = tuple(timer.take(trial) for part in parts for trial in part.trials)
        steps.append(PlannedStep(step, profile.eut, parts, skipped, seconds))
    return Plan(
        the_sequence,
        the_station,
        station_file.stem,
        profile,
        eut_file.stem,
        capabilities,
        (*steps,),
    )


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
    parts, reasons = [], []
    for point in step.points:
        try:
            trials = tuple(_fitted(step.item.plan(point.parameters, profile.eut), profile))
        except NotApplicableError as reason:
            reasons.append(str(reason))
            continue
        for trial in trials:
            route(trial.circuit, trial.signal, capabilities)
            _check_observable(trial, profile)
        seconds = sum(trial.duration for trial in trials)
        if seconds * profile.rate * len(profile.leads) > _MOST_SAMPLES:
            raise InputError(f"it would record more than {_MOST_SAMPLES:,} samples; split it.")
        parts.append(Part(point, trials))
    return tuple(parts), " ".join(dict.fromkeys(reasons))


def _fitted(trials: Iterable[Trial], profile: Profile) -> Iterator[Trial]:
    """Leave out the controls that this EUT does not have."""
    for trial in trials:
        if trial.settings.gain not in (None, *profile.gains):
            raise NotApplicableError(f"The EUT has no gain of {trial.settings.gain:g} mm/mV.")
        if not profile.mains_filter:
            trial = replace(trial, settings=replace(trial.settings, mains_filter=None))
        yield trial


def _check_observable(trial: Trial, profile: Profile) -> None:
    for part in trial.signal.parts:
        if isinstance(part, Sine | Mains) and not resolvable(
            part.frequency, profile.rate, trial.duration
        ):
            raise InputError(
                f"{part.frequency:g} Hz cannot be read in {trial.duration:g} s: it lies too near "
                f"a multiple of half the EUT's rate of {profile.rate:g} Hz."
            )


class _Timer:
    """Follows the bench through trials, taking the EUT to settle as its profile says."""

    def __init__(self, settling: Settling) -> None:
        self._latency, self._baseline = settling.latency, Baseline(settling)
        self._now = 0.0
        self._last: Trial | None = None

    def take(self, trial: Trial) -> float:
        began, last, baseline = self._now, self._last, self._baseline
        if not trial.continues(last):
            if last:
                baseline.stopped(last.signal, began)
            baseline.switched(last.circuit if last else Circuit(), trial.circuit, began)
            self._now += baseline.wait(trial.baseline_within, began)
            self._now += self._latency * (2 if trial.from_start else 1)
        self._now += trial.duration
        self._last = trial
        return self._now - began
