"""A sequence worked out for one station and EUT: checked and timed, with no hardware touched."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecgtester.drivers.routing import Capabilities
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
from ..model.decision import DecisionRule
from ..model.particulars import checked_particulars
from ..model.result import RunResult, StepResult
from ..model.trial import METHOD
from .doubts import eut_on
from .parts import plan_parts
from .planned_step import PlannedStep
from .schedule import arranged, timed, with_glances
from .scope import Scope, StepsRefusedError, chosen_steps, refusal
from .unsupported import UnsupportedError

# The keys of a profile that set what is tested, so that a verdict must admit an override of one.
_SCOPE = ("leads", "gains", "features", "declares", "codes")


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
    planned = arranged(planned, profile, capabilities)
    if scope.quick and not sequence.screen:  # a screen's trials are as short as they can be
        planned = [with_glances(step, profile, capabilities) for step in planned]
    return Plan(
        sequence,
        station,
        profile,
        eut_name,
        capabilities,
        calibration,
        timed(planned, profile, capabilities),
        scope.skip_unsupported,
        quick=scope.quick,
    )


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
