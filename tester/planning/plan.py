"""A sequence worked out for one station and EUT: checked and timed, with no hardware touched."""

from collections.abc import Iterable, Mapping
from collections.abc import Sequence as ListOf
from dataclasses import dataclass, field, replace
from itertools import islice, takewhile, zip_longest
from pathlib import Path

from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.settings import Settings
from ecgtester.signals.documents.document import dump
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import Model

from ..care.calibration import Calibration, calibrated, load_calibration
from ..files.bundled import DEFAULT_STATION, locate
from ..files.departures import with_departures
from ..files.load import load_profile, load_sequence, load_station
from ..files.overrides import parse_overrides
from ..files.profile import Profile
from ..files.sequence import Sequence, Step
from ..files.station import Station
from ..items.shared.choices import OnElectrodes
from ..items.shared.offset_signs import unknown_signs
from ..model.decision import DecisionRule
from ..model.measurement import Finding, Measurement, banded
from ..model.particulars import checked_particulars
from ..model.result import Attempt, RunResult, StepResult, Untested
from ..model.trial import METHOD, Eut, Observation, Trial
from .doubts import eut_on
from .glances import Glance, due_with, glances_at
from .hand_order import in_hand_order
from .ordering import fewest_changes
from .parts import Part, plan_parts
from .scope import Scope, StepsRefusedError, chosen_steps, refusal
from .sharing import with_shared_playing
from .source_order import SourceOrder
from .timing import Timer
from .unsupported import UnsupportedError

# The keys of a profile that set what is tested, so that a verdict must admit an override of one.
_SCOPE = ("leads", "gains", "features", "declares", "codes")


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

    def judge(self, part: Part, observations: ListOf[Observation]) -> list[Finding]:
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


@dataclass(frozen=True)
class Plan:
    """The chosen steps of a sequence, known to be possible on this station and EUT."""

    sequence: Sequence
    station: Station
    profile: Profile
    eut_name: str
    capabilities: Capabilities
    calibration: Calibration | None
    steps: tuple[PlannedStep, ...]
    skip_unsupported: bool = False
    overrides: tuple[str, ...] = ()  # every `--set`, whichever file it changes
    about: Mapping[str, str] = field(default_factory=dict)  # particulars beyond the files'
    quick: bool = False

    @property
    def particulars(self) -> dict[str, str]:
        """Those of the station, under those of the profile, under those given for this run."""
        given = {**self.station.particulars, **self.profile.particulars, **self.about}
        return {name: text for name, text in given.items() if text}

    def described(self, about: Mapping[str, str] | None) -> "Plan":
        """Return the plan with these particulars for its record, or raise InputError."""
        return replace(self, about=checked_particulars(about or {}))

    def decided_by(self, name: str | None) -> "Plan":
        """Return the plan under the decision rule of this name; with none, under its sequence's."""
        sequence = self.sequence
        rule = DecisionRule.named(name) if name else sequence.decision_rule
        changes = sequence.overrides
        if rule is DecisionRule.SIMPLE and rule is not sequence.decision_rule:
            changes += (f"decision_rule={rule}",)  # it loosens every limit
        return replace(self, sequence=replace(sequence, decision_rule=rule, overrides=changes))

    @property
    def overdue(self) -> bool:
        """Whether the station is real and its calibration has run out."""
        return bool(self.calibration and self.calibration.overdue and not self.station.simulated)

    @property
    def bench_seconds(self) -> float:
        """The expected bench time in seconds, without the time that the operator takes."""
        return sum(step.bench_seconds for step in self.steps)

    @property
    def proof_seconds(self) -> float:
        """The part of `bench_seconds` in which the station is expected to prove its stimulus."""
        return sum(step.proof_seconds for step in self.steps)

    def step(self, step_id: str) -> PlannedStep:
        """Return the planned step with this id, which must be one of the plan's."""
        return next(step for step in self.steps if step.id == step_id)

    def resolved_files(self) -> dict[str, str]:
        """Return the three files' texts by name, with every default and override written out."""
        return {
            "sequence.yaml": self.sequence.resolved,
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
    played: Iterable[StepResult] = (),
    skip_unsupported: bool = False,
    quick: bool = False,
) -> Plan:
    """Read the files and plan the run. Raises InputError for anything that cannot be done.

    Without `to_run` it only checks, so the vendors' software need not be on this computer. Steps
    that were `played` already are planned by the method that they were played by, and leave out
    what they left out then. With `skip_unsupported` the others leave out what the station or the
    capture cannot do, as long as something remains. A `quick` plan glances at its trials first.
    """
    overrides = tuple(overrides)
    the_station = load_station(locate("station", station or DEFAULT_STATION), overrides)
    if to_run:
        the_station.require_software()
    path = locate("sequence", sequence)
    the_sequence = with_departures(load_sequence(path, overrides), path)
    eut_file = locate("eut", eut or the_sequence.eut)
    profile = load_profile(eut_file, overrides)
    # Denying the filter makes its steps inapplicable, whereas claiming it only adds some.
    scope_keys = _SCOPE if profile.mains_filter else (*_SCOPE, "mains_filter")
    scope_changes = [
        str(override)
        for override in parse_overrides(overrides)
        if override.target == "eut" and override.keys[0] in scope_keys
    ]
    the_sequence = replace(the_sequence, overrides=(*the_sequence.overrides, *scope_changes))
    if to_run:
        check_pairing(the_station, profile, eut_file.stem)
    calibration = load_calibration(the_station)
    scope = Scope(tuple(only), tuple(played), skip_unsupported, quick)
    plan = _plan(the_sequence, the_station, profile, eut_file.stem, calibration, scope)
    if skip_unsupported:
        _refuse_if_nothing_remains(plan)
    return replace(plan, overrides=tuple(each.recorded for each in parse_overrides(overrides)))


def prepare_stored(folder: Path, result: RunResult, overrides: Iterable[str] = ()) -> Plan:
    """Plan the steps that a stored run did, from its folder. No code that it names is run."""
    sequence = replace(load_sequence(folder / "sequence.yaml", overrides), name=result.sequence)
    station = load_station(folder / "station.yaml")
    profile = load_profile(folder / "eut.yaml", runs_code=False)
    done = tuple(step.id for step in result.steps)
    scope = Scope(done, result.steps, result.skip_unsupported, result.quick)
    plan = _plan(sequence, station, profile, result.eut, None, scope)
    every = (*result.overrides, *sequence.overrides)
    return replace(plan, overrides=every, about=result.particulars)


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
    scope: Scope,
) -> Plan:
    capabilities = calibrated(station.capabilities(), calibration)
    planned = _plan_steps(chosen_steps(sequence, scope.only), profile, capabilities, scope)
    if profile.controls.by_hand:
        planned = _ordered_for_operator(planned)
    if capabilities.testers:
        order = SourceOrder(profile, capabilities)
        planned = [replace(step, parts=order.ordered(step.parts)) for step in planned]
    if any(tester.by_hand for tester in capabilities.testers.values()):
        planned = [_ordered_for_tester(step, capabilities) for step in planned]
    shared = with_shared_playing([(step.step, step.parts) for step in planned])
    planned = [replace(step, parts=parts) for step, parts in zip(planned, shared, strict=True)]
    if scope.quick and not sequence.screen:  # a screen's trials are as short as they can be
        planned = [_with_glances(step, profile, capabilities) for step in planned]
    timer = Timer(profile, capabilities)
    timed = []
    taken: set[Glance] = set()
    for index, step in enumerate(planned):
        played = _played_for_each(step, glances_ahead(planned[index:]), taken)
        each_seconds, seconds = timer.step([trial for trials in played for trial in trials])
        in_order = iter(each_seconds)
        trial_seconds = tuple(sum(islice(in_order, len(trials))) for trials in played)
        proof = timer.proof(step.trials)
        timed.append(
            replace(
                step,
                trial_seconds=trial_seconds,
                bench_seconds=seconds + proof,
                proof_seconds=proof,
            )
        )
    return Plan(
        sequence,
        station,
        profile,
        eut_name,
        capabilities,
        calibration,
        tuple(timed),
        scope.skip_unsupported,
        quick=scope.quick,
    )


def _with_glances(step: PlannedStep, profile: Profile, capabilities: Capabilities) -> PlannedStep:
    by_part = (glances_at(part.trials, profile, capabilities) for part in step.parts)
    return replace(step, glances=tuple(glance for glances in by_part for glance in glances))


def glances_ahead(steps: ListOf[PlannedStep]) -> list[Glance]:
    """Return the glances of the first step and of those after it, up to the next prompt."""
    reachable = [*steps[:1], *takewhile(lambda later: not later.step.prompt, steps[1:])]
    return [glance for step in reachable for glance in step.glances if glance]


def _played_for_each(
    step: PlannedStep, coming: list[Glance], taken: set[Glance]
) -> list[list[Trial]]:
    """Return what is played for each trial if no doubt arises, and add its glances to `taken`."""
    played = []
    for trial, glance in zip_longest(step.trials, step.glances):
        due = due_with(glance, coming, taken) if glance else []
        taken.update(due)
        played.append([each.trial for each in due] if glance else [trial])
    return played


def _plan_steps(
    steps: list[Step], profile: Profile, capabilities: Capabilities, scope: Scope
) -> list[PlannedStep]:
    """Plan the steps, as yet untimed. If any cannot run, raise one error that names them all."""
    planned = []
    refusals = {}
    can_be_skipped = False
    for step in steps:
        method, skipping = scope.terms(step.id)
        try:
            if method > METHOD:
                raise InputError("a later release played it. Please upgrade ecgtester.")
            coverage = plan_parts(step, profile, capabilities, method, skipping)
        except InputError as error:
            refusals[step.id] = refusal(step, error)
            can_be_skipped = can_be_skipped or isinstance(error, UnsupportedError)
        else:
            planned.append(
                PlannedStep(
                    step,
                    eut_on(profile, capabilities),
                    coverage.parts,
                    coverage.remark,
                    trial_seconds=(),
                    bench_seconds=0.0,
                    method=method,
                    not_tested=coverage.not_tested,
                    applicable=coverage.applicable,
                )
            )
    if refusals:
        refused = StepsRefusedError(refusals, [step.id for step in planned], can_be_skipped)
        raise refused.without_flags() if scope.played else refused
    return planned


def _refuse_if_nothing_remains(plan: Plan) -> None:
    reasons = [f"{step.id}: {step.skipped}" for step in plan.steps if step.not_tested]
    if reasons and not any(step.parts for step in plan.steps):
        heading = (
            f"no step can run on the station {plan.station.name} with the EUT {plan.eut_name}."
        )
        raise InputError("\n".join([heading, *reasons]))


def _ordered_for_operator(steps: list[PlannedStep]) -> list[PlannedStep]:
    def first_settings(part: Part) -> Settings:
        return part.trials[0].settings if part.trials else Settings()

    ordered = fewest_changes([step.parts for step in steps], first_settings)
    return [replace(step, parts=tuple(parts)) for step, parts in zip(steps, ordered, strict=True)]


def _ordered_for_tester(planned: PlannedStep, capabilities: Capabilities) -> PlannedStep:
    """Each step is ordered by itself, so that it has one order whichever others are chosen."""
    parts = []
    last = None
    for part in planned.parts:
        trials = in_hand_order(planned.step.item_name, part.trials, last, capabilities)
        parts.append(replace(part, trials=trials))
        last = trials[-1] if trials else last
    return replace(planned, parts=tuple(parts))
