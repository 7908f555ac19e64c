"""The devices of a station and an EUT, and making them safe whatever has happened."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from ecgtester.drivers.asking import Nobody, Operator
from ecgtester.drivers.roles import (
    Capture,
    Clock,
    Controls,
    Device,
    Generator,
    MainsSource,
    Readback,
    RealClock,
    Relays,
)
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.sections import Context
from ecgtester.drivers.source import FixtureSource, SignalSource

from ..files.profile import Profile
from ..files.station import Station


@dataclass(frozen=True)
class Hardware:
    """The devices of a bench, one for each role, with its clock and its operator."""

    clock: Clock
    generator: Generator
    relays: Relays
    mains: MainsSource | None
    capture: Capture
    controls: Controls
    operator: Operator = field(default_factory=Nobody)
    patience: float = 5.0  # seconds that a device gets to become safe, or to close
    readback: Readback | None = None

    @property
    def devices(self) -> dict[str, Device]:
        """The devices that are present, by role.

        The sources come before the relays, which must switch with the outputs at zero.
        """
        roles = ("generator", "mains", "relays", "readback", "capture", "controls")
        by_role = {role: getattr(self, role) for role in roles}
        return {role: device for role, device in by_role.items() if device}

    def source(self, capabilities: Capabilities) -> SignalSource:
        """Return what plays the signals, for a station with these capabilities."""
        return FixtureSource(self.generator, self.relays, self.mains, capabilities)

    def open(self) -> dict[str, str]:
        """Open each device. Returns what each is, by role."""
        for device in self.devices.values():
            device.open()
        return {role: device.identity() for role, device in self.devices.items()}

    def make_safe(self) -> dict[str, str]:
        """Bring each device to rest. Returns what went wrong, by role."""
        return self._each(lambda device: device.make_safe)

    def close(self) -> dict[str, str]:
        """Close each device. Returns what went wrong, by role."""
        return self._each(lambda device: device.close)

    def _each(self, action: Callable[[Device], Callable[[], None]]) -> dict[str, str]:
        troubles = {}
        for role, device in self.devices.items():
            if trouble := _guarded(action(device), self.patience):
                troubles[role] = trouble
        return troubles


def _guarded(action: Callable[[], None], patience: float) -> str:
    """Run an action where neither an exception nor a hang can keep the next device waiting.

    Returns what went wrong, or an empty text.
    """
    outcome = [f"no answer within {patience:g} s"]

    def attempt() -> None:
        try:
            action()
            outcome.append("")
        except Exception as error:
            outcome.append(str(error) or type(error).__name__)

    thread = threading.Thread(target=attempt, daemon=True)
    thread.start()
    thread.join(patience)
    return outcome[-1]


def assemble(
    station: Station, profile: Profile, operator: Operator | None = None, clock: Clock | None = None
) -> Hardware:
    """Make the devices that the files name. None is opened yet."""
    fixture = station.fixture.build()
    if station.simulated:
        sight = profile.sight
        capture_is_real = not profile.simulated and sight.waveform and not sight.deferred
        simulated = station.in_real_time() if capture_is_real else station
        clock = simulated.simulator(profile.simulated_eut())
    context = Context(
        fixture, clock or RealClock(), operator or Nobody(), profile.leads, profile.rate
    )
    return Hardware(
        clock=context.clock,
        generator=station.generator.build(context),
        relays=station.relays.build(context),
        mains=station.mains.build(context) if station.mains else None,
        capture=profile.capture.build(context),
        controls=profile.controls.build(context),
        operator=context.operator,
        readback=station.readback.build(context) if station.readback else None,
    )
