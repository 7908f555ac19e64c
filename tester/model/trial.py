"""What an item asks of the bench, and what comes back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ecgtester.drivers.asking import Question
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.roles import NO_RECORDING, Read, Report
from ecgtester.drivers.settings import NORMAL_GAIN, Settings
from ecgtester.signals.leads import Electrode, Lead, electrodes_of
from ecgtester.signals.recording import Recording
from ecgtester.signals.signal import Signal

_MOST_WAVES_NAMED = 6  # in a trial's description; more are only counted

# The edition of the items' plans. It rises with each release in which an item gains a trial.
METHOD = 2

NORMAL = Settings(gain=NORMAL_GAIN, mains_filter=False, st_mode=False)

# The bench's own reports in a trial with `then`: when it began to make those settings, when they
# were surely made, and, with a live capture, when the take ended.
SETTING = "bench.setting"
SET = "bench.set"
ENDED = "bench.ended"
# The bench's report of the seconds by which a `from_start` trial's signal may have begun before or
# after time zero. Our own generator gives none.
START_DOUBT = "bench.start_doubt"

# The place of a measurement. Frequencies are in Hz, offsets in mV, gains in mm/mV.
Where = Mapping[str, str | float]


@dataclass(frozen=True)
class Doubts:
    """What is not known of a stimulus on another maker's tester. Our own station has none."""

    pace_phase: bool = False  # pace pulses run from the first moment, at any place in the wave
    offset_sign: bool = False  # an offset may have the other sign


@dataclass(frozen=True)
class Eut:
    """All that an item may know of the machine, which is what its maker declares."""

    leads: tuple[Lead, ...]
    rate: float  # Hz
    gains: tuple[float, ...]  # mm/mV
    latency: float  # the most that its output lags its input, in s
    features: frozenset[str] = frozenset()
    declared: Mapping[str, str] = field(default_factory=dict)
    waveform: bool = True  # its capture gives samples, not only amplitudes
    own_clock: bool = True  # those samples are on the EUT's own clock
    reports: frozenset[str] = frozenset()  # the names of those that its capture gives
    # Our codes for each of the statements that it prints.
    codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    live: bool = True  # its samples arrive as they are taken, so a short recording has lost some
    doubts: Doubts = Doubts()  # about the signals that reach it
    printed: bool = False  # its samples are points on a page, and not those of its converter
    deferred: bool = False  # its trace is seen only after the run, so no trial can be aimed
    separate_outputs: bool = False  # the station can give each electrode a waveform of its own

    @property
    def electrodes(self) -> tuple[Electrode, ...]:
        """The electrodes from which its leads are formed."""
        return electrodes_of(self.leads)

    @property
    def has_rl(self) -> bool:
        """Whether it has RL. Without, it sees only the voltages between its electrodes."""
        return "no-rl" not in self.features


@dataclass(frozen=True)
class Wanted:
    """A report that a trial wants of the EUT, such as its heart rate or an alarm.

    Where the capture does not give it, the operator does, in one of three ways: by answering
    `question` at the trial's end; by marking the `moment` at which something happens, which then
    counts as `value`; or by having the EUT's own software save `file` once the trial is over, which
    `read` turns into reports.
    """

    name: str
    question: Question | None = None
    moment: str = ""
    value: float = 1.0
    file: Path | None = None
    read: Callable[[Path], Iterable[Report]] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Addition:
    """Marks a trial that an item gained with this `method`, so that its judge can do without it.

    The trial is left out of a run that was played by an earlier method, and wherever the station
    or the capture cannot do it. The verdict then says that `covers` was not checked, unless that
    is empty. A trial that it replaced is given as `in_place_of`, and is taken instead.
    """

    method: int
    covers: str  # such as "the band between the listed frequencies"
    in_place_of: "Trial | None" = None


@dataclass(frozen=True)
class Aim:
    """Directs a trial at a place that is known only once earlier trials have been observed.

    `find` gets those observations and gives the place as a number, such as a frequency, or None
    if no trial is needed. `trial_at` gives the trial for that number, which goes on the record.
    The judge sees no observation where none was needed or possible, as in a long recording.
    """

    find: Callable[[Sequence["Observation"]], float | None]
    trial_at: Callable[[float], "Trial"]


@dataclass(frozen=True)
class Trial:
    """One signal through one circuit, observed for `duration` seconds."""

    purpose: str  # tells an item's trials apart
    signal: Signal
    duration: float
    read: Read
    leads: tuple[Lead, ...]
    circuit: Circuit = field(default_factory=Circuit)
    settings: Settings = NORMAL
    where: Where = field(default_factory=dict)
    # How far the baseline may still move during the trial, in mV. Fits allow for the default.
    baseline_within: float = 2.0
    # Record from the moment the signal starts, rather than once it has come through the EUT.
    from_start: bool = False
    timed: bool = False  # the reading counts on the recording to start when it is asked for
    resolution: float | None = None  # in mV, where the size of the signal does not set it
    wanted: Wanted | None = None
    lead_in: float = 0.0  # seconds that the signal plays before it is observed
    not_before: float = 0.0  # seconds from the start of the step
    then: Settings | None = None  # made once the recording has begun
    # It runs only if this holds of what the step has observed so far.
    only_if: Callable[[Sequence["Observation"]], bool] | None = field(default=None, compare=False)
    # The chance that `only_if` holds, in a search. At 0 it only seeks a cause, and may be left out.
    odds: float = 0.0
    # An equal trial of an earlier step serves in its place. A name keeps that to certain steps.
    shared: bool | str = False
    stand_in: bool = False  # its signal takes the place of one that the standard names
    added: Addition | None = field(default=None, compare=False)
    # With an aim, this trial only stands for the one to come, which is needed with the `odds`.
    aim: Aim | None = field(default=None, compare=False)
    # It may be played sooner within its point, where that spares the operator a move of the cable.
    movable: bool = field(default=False, compare=False)

    def continues(self, last: "Trial | None") -> bool:
        """Whether it only observes again what the last trial set up, so needs no waiting."""
        return self == last and not (self.from_start or self.then)

    def playing_seconds(self, latency: float) -> float:
        """Return the seconds for which its signal must last, for an EUT with this latency in s."""
        return self.lead_in + self.duration + 2 * latency

    @property
    def only_asks(self) -> bool:
        """Whether it only asks the operator, and plays and reads nothing."""
        return self.read == "none" and not self.duration

    def __str__(self) -> str:
        if self.only_asks and self.wanted and self.wanted.question:
            return self.wanted.question.text
        signal = str(self.signal)
        if len(self.signal.parts) > _MOST_WAVES_NAMED:
            electrodes = "+".join(map(str, self.signal.electrodes))
            signal = f"{len(self.signal.parts)} waves on {electrodes}"
        return "; ".join(filter(None, (signal, str(self.circuit), str(self.settings))))


@dataclass(frozen=True)
class Observation:
    """What came back from a trial.

    That is a `recording`, or else `readings`, which are peak-to-valley amplitudes in mV that the
    operator read; and any `reports` of the EUT that the trial wanted. `readback` is what the
    station's own inputs saw meanwhile, in mV, if it has them and the trial has mains or senses.
    """

    trial: Trial
    recording: Recording
    readings: Mapping[Lead, float] = field(default_factory=dict)
    began: float = 0.0  # seconds of bench time
    reports: tuple[Report, ...] = ()
    readback: Recording = NO_RECORDING
    source: str = ""  # the name of the tester that played it; empty for our own fixture
    # In a quick run: it is from a glance, and `trial` has the duration of that.
    glanced: bool = False
    joint: bool = False  # that glance tested the other chest electrodes too

    @property
    def start_doubt(self) -> float:
        """The seconds by which its signal may have begun before or after time zero."""
        return max((r.value for r in self.reports if r.name == START_DOUBT), default=0.0)
