"""These are the base classes for the sections of stations and profiles that choose a driver.

`driver: NAME` is an entry point in the group of its role, which gives a subclass of one of these.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, ClassVar

from pydantic import SerializerFunctionWrapHandler, model_serializer

from ecgtester.signals import units
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Model, PositiveVoltage, quantity
from ecgtester.signals.signal import Signal

from .asking import Operator
from .circuit import Circuit
from .fixture import Fixture
from .roles import Capture, Clock, Controls, Generator, MainsSource, Meter, Readback, Relays
from .source import Tester


@dataclass(frozen=True)
class Context:
    """What a driver may need beside its own section."""

    fixture: Fixture
    clock: Clock  # for every wait that is part of bench time
    operator: Operator
    leads: tuple[Lead, ...] = ()  # the EUT's
    rate: float = 0.0  # the EUT's, in Hz
    shared: dict[Any, Any] = field(default_factory=dict)  # links that several roles use


@dataclass(frozen=True)
class Sight:
    """What a way of capture can observe. The default is anything."""

    live: bool = True  # samples can be watched at any time, at no cost
    waveform: bool = True  # it gives samples, not readings
    deferred: bool = False  # the samples come after the run, in one long recording
    timed: bool = True  # a take starts when it is asked for
    rate: float | None = None  # Hz of the recordings, if not the EUT's own
    shortest: float = 0.0  # the seconds of bench time that any take costs
    longest: float = math.inf  # the most seconds that one take can hold
    range: float = math.inf  # mV either side of zero
    step: float = 0.0  # its own resolution in mV
    follows_gain: bool = False  # range and step are those at 10 mm/mV, and shrink as gain grows
    reports: frozenset[str] = frozenset()  # those that it gives; others are asked of the operator
    amplitudes: bool = True  # false if it gives nothing of the trace, but only reports
    drawn: float | None = None  # points a second, if the samples are read from a printout
    together: bool = True  # all leads show the same stretch of time


class Growing(Model):
    """Keys that go into the hash by which a station's calibrations and self-checks are found.

    Those named in `added` are left out of a dump while false or empty, which keeps the hash of
    a file that does not use them.
    """

    added: ClassVar[tuple[str, ...]] = ()

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = [key for key in self.added if not getattr(self, key)]
        return {key: value for key, value in dump(self).items() if key not in unused}


class Section(Model):
    """The keys under one role in a station or a profile. `driver` decides what the others are."""

    group: ClassVar[str]  # of the entry points in which `driver` is looked up
    simulated: ClassVar[bool] = False

    driver: str

    def require_software(self) -> None:
        """Raise DeviceError if a vendor's software is missing. Touches no device."""


class SourceSection(Section):
    """A station's keys for a tester that makes both the signal and the circuit.

    No method touches hardware or needs a vendor's library.
    """

    group = "ecgtester.sources"
    by_hand: ClassVar[bool] = False  # the operator sets it
    places_pace: ClassVar[bool] = True  # its pace pulses come at the signal's own `delay`
    starts_on_cue: ClassVar[bool] = True  # its signal begins at `start`, and not long before
    signs_offsets: ClassVar[bool] = True  # the sign with which an offset arrives is known

    certificate: date | None = None  # the day of its last calibration

    @abstractmethod
    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError, with the reason, unless it can make exactly this for so many seconds.

        `seconds` is infinite for an endless signal.
        """

    @abstractmethod
    def build(self, context: Context) -> Tester:
        """Return the tester, not yet open."""

    def accuracy(self, signal: Signal) -> tuple[float, float] | None:
        """Return the stated accuracy of this signal's size, as percent plus mV, if it is known."""
        return None

    def changes(self, before: tuple[Circuit, Signal], after: tuple[Circuit, Signal]) -> int:
        """Return how many settings the operator must change to go from one stimulus to the next."""
        return 0


class GeneratorSection(Section):
    """A station's keys for a generator, and how to build it."""

    group = "ecgtester.generators"

    rate: Annotated[float, quantity(units.FREQUENCY, "1 kHz", "200 kHz")] = 10e3
    range: PositiveVoltage = 10e3

    @abstractmethod
    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of those of the fixture's outputs that the generator has."""

    @abstractmethod
    def build(self, context: Context) -> Generator:
        """Return the generator, not yet open. This touches no hardware."""


class RelaysSection(Section):
    """A station's keys for its relays, and how to build them."""

    group = "ecgtester.relays"

    @abstractmethod
    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of those of the fixture's relays that the station has."""

    @abstractmethod
    def build(self, context: Context) -> Relays:
        """Return the relays, not yet open. This touches no hardware."""


class MainsSection(Section):
    """A station's keys for a mains source, and how to build it."""

    group = "ecgtester.mains"

    @property
    @abstractmethod
    def most_volts_rms(self) -> float:
        """The highest rms voltage that the source can give, in volts."""

    @abstractmethod
    def build(self, context: Context) -> MainsSource:
        """Return the mains source, not yet open. This touches no hardware."""


class MeterSection(Section):
    """A station's keys for a meter, and how to build it."""

    group = "ecgtester.meters"

    @abstractmethod
    def build(self, context: Context) -> Meter:
        """Return the meter, not yet open. This touches no hardware."""


class LoopbackSection(Section):
    """A station's keys for inputs that see the fixture's terminals against earth."""

    group = "ecgtester.loopbacks"

    @abstractmethod
    def build(self, context: Context) -> Capture:
        """Return a capture, not yet open, whose channels are in mV and named by electrode."""


class ReadbackSection(Section):
    """A station's keys for the inputs that read the fixture's sense line, point B and relays."""

    group = "ecgtester.readbacks"

    @abstractmethod
    def build(self, context: Context) -> Readback:
        """Return the read-back, not yet open. This touches no hardware."""


class CaptureSection(Section):
    """A profile's keys for a capture, and how to build it."""

    group = "ecgtester.captures"

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return what the capture can observe of an EUT with these leads and this rate in Hz.

        Raises InputError if the section does not fit that EUT.
        """
        return Sight()

    @abstractmethod
    def build(self, context: Context) -> Capture:
        """Return the capture, not yet open. This touches no hardware."""


class ControlsSection(Section):
    """A profile's keys for the EUT's controls, and how to build them."""

    group = "ecgtester.controls"
    by_hand: ClassVar[bool] = False

    def check(self, capture: CaptureSection) -> None:
        """Raise InputError if these controls cannot work beside this capture."""

    @abstractmethod
    def build(self, context: Context) -> Controls:
        """Return the controls, not yet open. This touches no hardware."""
