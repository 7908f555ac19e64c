"""The devices of a station and an EUT, and making them safe whatever has happened."""

import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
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
from ecgtester.drivers.sections import Context
from ecgtester.drivers.source import Tester

from ..files.profile import Profile
from ..files.station import Station
from ..model import shutdown
from ..model.cancel import Cancel
from .opening import Opening, raise_troubles

# These drive the EUT, and keep their last state while they are not open. The others only listen.
_DRIVING = ("generator", "mains", "relays")

# The time that a device gets to open, as a multiple of `Hardware.patience`.
_TO_OPEN_DRIVING = 6  # an instrument resets itself
_TO_OPEN_OTHER = 24  # a link may have to pair by radio, and the station is at rest by then

_SHUTDOWN_PATIENCE = 1.0  # s for each driving device, when the process is about to be ended


@dataclass(frozen=True)
class Hardware:
    """The devices of a bench, one for each role, with its clock and its operator.

    A station that has only `testers` has no generator and no relays.
    """

    clock: Clock
    generator: Generator | None
    relays: Relays | None
    mains: MainsSource | None
    capture: Capture
    controls: Controls
    operator: Operator = field(default_factory=Nobody)
    patience: float = 5.0  # seconds that a device gets to become safe, or to close
    readback: Readback | None = None
    testers: Mapping[str, Tester] = field(default_factory=dict)  # by name
    _openings: dict[str, Opening] = field(default_factory=dict, init=False, compare=False)
    _while_open: ExitStack = field(default_factory=ExitStack, init=False, compare=False)

    @property
    def devices(self) -> dict[str, Device]:
        """The devices that are present, by role or by a tester's name.

        The sources come before the relays, which must switch with the outputs at zero.
        """
        roles = ("generator", "mains", "relays", "readback", "capture", "controls")
        by_role = {role: getattr(self, role) for role in roles}
        present = {role: device for role, device in by_role.items() if device}
        return {**self.testers, **present}

    @property
    def _driving(self) -> list[str]:
        return [role for role in self.devices if role in _DRIVING or role in self.testers]

    def identity(self, role: str) -> str:
        """Return what the device in this role said that it is, or nothing if it has not opened."""
        opening = self._openings.get(role)
        return (opening.identity or "") if opening else ""

    def open(self, cancel: Cancel | None = None) -> dict[str, str]:
        """Open each device, which brings it to rest. Returns what each is, by role.

        A failure, a hang or an abort is raised only once all have been tried, since the others
        may have been left on. Until `close`, the computer is kept awake.
        """
        cancel = cancel or Cancel()
        cancel.check()
        self._while_open.enter_context(shutdown.guarding(self._make_safe_at_once))
        for role, device in self.devices.items():
            opening = Opening(role, device)
            self._openings[role] = opening
            opening.attempt(self._seconds_to_open(role, cancel), cancel)
        raise_troubles(self._openings.values(), cancel)
        return {role: opening.identity or "" for role, opening in self._openings.items()}

    def make_safe(self) -> dict[str, str]:
        """Bring each device to rest. Returns why a device's state is unknown, by role."""
        unopened = {
            role: "it could not be opened"
            for role, opening in self._openings.items()
            if role in self._driving and opening.identity is None
        }
        return unopened | self._each(lambda device: device.make_safe, self.devices, self.patience)

    def make_driving_safe(self) -> dict[str, str]:
        """Bring to rest only what drives the EUT. Returns what `make_safe` does."""
        return self._each(lambda device: device.make_safe, self._driving, self.patience)

    def close(self) -> dict[str, str]:
        """Close each device. Returns what went wrong, by role."""
        with self._while_open:
            return self._each(lambda device: device.close, self.devices, self.patience)

    def _seconds_to_open(self, role: str, cancel: Cancel) -> float:
        if cancel.reason:
            return self.patience
        return self.patience * (_TO_OPEN_DRIVING if role in self._driving else _TO_OPEN_OTHER)

    def _make_safe_at_once(self) -> None:
        self._each(lambda device: device.make_safe, self._driving, _SHUTDOWN_PATIENCE)

    def _each(
        self, action: Callable[[Device], Callable[[], None]], roles: Iterable[str], patience: float
    ) -> dict[str, str]:
        troubles = {}
        for role in roles:
            if role in self._openings and self._openings[role].abandoned:
                continue
            if trouble := _guarded(action(self.devices[role]), patience):
                troubles[role] = trouble
        return troubles


def unsafe_text(unsafe: Mapping[str, str]) -> str:
    """Return a sentence for each device that `Hardware.make_safe` could not bring to rest."""
    return " ".join(
        f"The state of the {role} is unknown ({trouble})." for role, trouble in unsafe.items()
    )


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
        is_heard = sight.waveform or bool(sight.reports)
        capture_is_real = not profile.simulated and is_heard and not sight.deferred
        simulated = station.in_real_time() if capture_is_real else station
        clock = simulated.simulator(profile.simulated_eut())
    context = Context(
        fixture, clock or RealClock(), operator or Nobody(), profile.leads, profile.rate
    )
    return Hardware(
        clock=context.clock,
        generator=station.generator.build(context) if station.generator else None,
        relays=station.relays.build(context) if station.relays else None,
        mains=station.mains.build(context) if station.mains else None,
        capture=profile.capture.build(context),
        controls=profile.controls.build(context),
        operator=context.operator,
        readback=station.readback.build(context) if station.readback else None,
        testers={name: section.build(context) for name, section in station.sources.items()},
    )
