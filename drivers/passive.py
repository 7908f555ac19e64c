"""Devices that need no link to the computer."""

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
        pass

    def identity(self) -> str:
        return self._identity

    def make_safe(self) -> None:
        pass

    def close(self) -> None:
        pass


class PassiveCapture(Passive):
    """Sees nothing while the run goes on."""

    def begin(self, take: Take) -> None:
        pass

    def peek(self) -> None:
        return None

    def ready(self) -> bool:
        return True

    def finish(self) -> Captured:
        return Captured()


class _Wires(Passive):
    def switch(self, coils: frozenset[str]) -> None:
        pass

    def check(self) -> None:
        pass


class NoRelays(RelaysSection):
    """Each divider is wired straight to its electrode, which leaves the plain general circuit."""

    def wired(self, fixture: Fixture) -> tuple[str, ...]:
        # One shared output cannot be steered to an electrode without relays.
        return () if fixture.shared else tuple(f"drive-{e}" for e in fixture.electrodes)

    def build(self, context: Context) -> _Wires:
        return _Wires("none")


class LongRecording(CaptureSection):
    """The EUT records the whole run, which is judged from its file afterwards."""

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        return Sight(live=False, deferred=True)

    def build(self, context: Context) -> PassiveCapture:
        return PassiveCapture("one long recording")
