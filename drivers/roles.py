"""What the bench asks of its devices. Every call is bounded in time and may raise DeviceError."""

from dataclasses import dataclass
from typing import Protocol

from ecgtester.signals.recording import Recording
from ecgtester.signals.synth.interference import Mains

from .routing import Drive


@dataclass(frozen=True)
class Settings:
    """The EUT's controls. A trial leaves at None those that it does not care about."""

    gain: float | None = None  # mm/mV
    mains_filter: bool | None = None

    def __str__(self) -> str:
        words = [] if self.gain is None else [f"gain {self.gain:g} mm/mV"]
        if self.mains_filter is not None:
            words.append(f"mains filter {'on' if self.mains_filter else 'off'}")
        return ", ".join(words)


class Clock(Protocol):
    """Bench time, real or virtual."""

    @property
    def tick(self) -> float:
        """How long the bench may sleep before it looks at its devices again."""

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class Device(Protocol):
    """A device is made without touching hardware; `open` is the first to do so."""

    def open(self) -> None: ...

    def identity(self) -> str:
        """Maker, model and serial number of the open device, for the record."""

    @property
    def simulated(self) -> bool: ...

    def make_safe(self) -> None:
        """Go to the rest state. Works in any state, from any thread, and any number of times."""

    def close(self) -> None: ...


class Generator(Device, Protocol):
    """The analog outputs, and the timer of the pace switch. At rest all outputs are at zero."""

    def play(self, drive: Drive) -> None:
        """Start, or replace what is playing, at the rate that the device grants; do not wait."""

    def check(self) -> None:
        """Raise if the output has had a gap since `play`."""


class Relays(Device, Protocol):
    """The fixture's relays. At rest every coil is off."""

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, breaking before making. Returns once settled."""


class MainsSource(Device, Protocol):
    """The source of the CMRR circuit. At rest it is off."""

    def play(self, mains: Mains) -> None: ...


class Capture(Device, Protocol):
    """The EUT's output."""

    def begin(self, seconds: float) -> None:
        """Start a recording that will last this long. What came before is dropped."""

    def peek(self) -> Recording | None:
        """What has arrived since `begin`, where the capture can tell."""

    def finish(self) -> Recording:
        """The whole recording, with no sample lost."""


class Controls(Device, Protocol):
    """The EUT's controls."""

    def apply(self, settings: Settings) -> None: ...
