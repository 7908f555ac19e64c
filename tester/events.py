"""What a run tells its journal and its screens, in order."""

from dataclasses import dataclass
from typing import NamedTuple

from ecgtester.signals.recording import Recording

from .model.result import Attempt, RunResult, StepResult

__all__ = [
    "AttemptEnded",
    "DevicesOpened",
    "Event",
    "MarkPlayed",
    "Progress",
    "Prompted",
    "ProofEnded",
    "ProofStarted",
    "ProofTaken",
    "RunEnded",
    "RunStarted",
    "StepEnded",
    "StepStarted",
    "StressShown",
    "TrialEnded",
    "TrialStarted",
]


@dataclass(frozen=True)
class RunStarted:
    """A run has begun. `result` is what stands if it is cut off here: aborted, with no steps."""

    result: RunResult


@dataclass(frozen=True)
class DevicesOpened:
    """The devices are open. `devices` says what each is, by its role."""

    devices: dict[str, str]


@dataclass(frozen=True)
class StepStarted:
    """An attempt at a step begins; the first is 1."""

    step: str
    attempt: int


@dataclass(frozen=True)
class Prompted:
    """The operator was asked, and gave this answer."""

    question: str
    answer: str | tuple[float, ...] | None


@dataclass(frozen=True)
class TrialStarted:
    """A trial is being set up. It is `number`, from 1, of the `count` trials in its step."""

    step: str
    number: int
    count: int
    description: str


@dataclass(frozen=True)
class TrialEnded:
    """A trial is over, and what it gave is on disk."""

    step: str
    number: int
    began: float  # the bench time at which its recording starts
    recording: str | None  # within the run's folder
    readings: dict[str, float]  # the operator's, in mV
    reports: list[tuple[float, str, float]]  # the time in s, the name and the value of each
    purpose: str
    where: dict[str, str | float]
    aim: float | None = None  # the place at which a search directed it, such as a frequency
    readback: str | None = None  # what the station's own inputs saw, within the run's folder
    source: str = ""  # the name of the tester that played it; empty for our own fixture
    # That tester's error as percent and mV, then the mV of the signal. None if it states none.
    accuracy: tuple[float, float, float] | None = None
    # The seconds of the glance that a quick run took in its place. If that leaves a doubt, the
    # trial starts and ends again under the same number.
    glance: float | None = None
    joint: bool = False  # the glance tested the other chest electrodes too


@dataclass(frozen=True)
class ProofTaken:
    """A proving trial is over. Its `recording` and `readback` lie within the run's folder."""

    step: str
    description: str
    began: float  # in bench time
    recording: str | None
    readback: str | None


@dataclass(frozen=True)
class ProofStarted:
    """A step's own trials are over, and it has no verdict until its stresses are proved."""

    step: str


class StressShown(NamedTuple):
    """A stress in words, and its `state`: arrived, unknown, or missing for this `reason`."""

    stress: str
    state: str
    reason: str


@dataclass(frozen=True)
class ProofEnded:
    """This is what was shown of each stress of a step."""

    step: str
    findings: list[StressShown]
    at_stake: str = ""  # on a line, a sentence that names the units passed since the last proof


@dataclass(frozen=True)
class MarkPlayed:
    """A sync mark went into a long recording, at `began` seconds of bench time."""

    step: str
    code: str
    began: float


@dataclass(frozen=True)
class Progress:
    """The run has done `fraction` of its work, from 0 to 1, and `trace` is the take so far.

    This event is for screens alone. It is frequent, safe to drop, and never in the journal.
    """

    bench_seconds: float
    fraction: float
    trace: Recording | None


@dataclass(frozen=True)
class AttemptEnded:
    """An attempt at a step has ended, and another will follow."""

    step: str
    attempt: Attempt


@dataclass(frozen=True)
class StepEnded:
    """A step's verdict is on disk."""

    result: StepResult


@dataclass(frozen=True)
class RunEnded:
    """The run's verdict is on disk and sealed, unless it says that it could not be."""

    result: RunResult


Event = (
    RunStarted
    | DevicesOpened
    | StepStarted
    | Prompted
    | TrialStarted
    | TrialEnded
    | ProofTaken
    | ProofStarted
    | ProofEnded
    | MarkPlayed
    | Progress
    | AttemptEnded
    | StepEnded
    | RunEnded
)
