"""Passive devices need no link to the computer."""

from ecgtester.signals.leads import Lead

from .fixture import Fixture
from .roles import Captured, Take
from .sections import CaptureSection, Context, RelaysSection, Sight


class Passive:
    """A base for a device with nothing to open, and nothing to make safe."""

    simulated = False

    def __init__(self, identity: str) -> None:
        self._identity = identity

    def open(self) -> None:
        """Do nothing, since there is no link to open."""

    def identity(self) -> str:
        """Return the words that stand for this device in a run's record."""
        return self._identity

    def make_safe(self) -> None:
        """Do nothing, since the device drives nothing."""

    def close(self) -> None:
        """Do nothing, since there is no link to close."""


class PassiveCapture(Passive):
    """A capture that sees nothing while the run goes on."""

    def begin(self, take: Take) -> None:
        """Do nothing, since no recording has to be started."""

    def peek(self) -> None:
        """Return None, since there are no samples to watch."""
        return None

    def ready(self) -> bool:
        """Return True, since there is nothing to wait for."""
        return True

    def finish(self) -> Captured:
        """Return an empty take."""
        return Captured()


class _Wires(Passive):
    def switch(self, coils: frozenset[str]) -> None:
        pass

    def check(self) -> None:
        pass


class NoRelays(RelaysSection):
    """Each divider is wired straight to its electrode, which leaves the plain general circuit."""

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        """Return the names of the `drive` relays, which the fixed wires stand in for."""
        # One shared output cannot be steered to an electrode without relays.
        return () if fixture.shared else tuple(f"drive-{e}" for e in fixture.electrodes)

    def build(self, context: Context) -> _Wires:
        """Return relays that do nothing when they are switched."""
        return _Wires("none")


class LongRecording(CaptureSection):
    """The EUT records the whole run, which is judged from its file afterwards."""

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return a sight of samples that come only after the run."""
        return Sight(live=False, deferred=True)

    def build(self, context: Context) -> PassiveCapture:
        """Return a capture that records nothing during the run."""
        return PassiveCapture("one long recording")
