"""The relays, held against their second poles after every switching."""

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Readback, Relays


class StuckRelayError(DeviceError):
    """A relay does not follow its coil. The message names it."""


class CheckedRelays:
    """Switches `relays`, and raises StuckRelayError if a `readback` shows that one is stuck."""

    def __init__(self, relays: Relays, readback: Readback | None) -> None:
        self._relays = relays
        self._readback = readback
        self._coils: frozenset[str] = frozenset()

    @property
    def simulated(self) -> bool:
        """Whether the relays are simulated."""
        return self._relays.simulated

    def open(self) -> None:
        """Connect to the relays, and turn every coil off."""
        self._relays.open()

    def identity(self) -> str:
        """Return what the relays' driver says that it is."""
        return self._relays.identity()

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, and see that the relays have followed."""
        self._coils = coils
        self._relays.switch(coils)
        self._compare()

    def check(self) -> None:
        """Raise DeviceError unless the coils and the relays are still as switched."""
        self._relays.check()
        self._compare()

    def make_safe(self) -> None:
        """Turn every coil off. A stuck relay is not looked for, since this must always work."""
        self.forget()
        self._relays.make_safe()

    def forget(self) -> None:
        """Take every coil to be off, since the relays were made safe."""
        self._coils = frozenset()

    def close(self) -> None:
        """Leave the relays at rest, and let go of them."""
        self._relays.close()

    def _compare(self) -> None:
        pulled_in = self._readback.contacts() if self._readback else None
        if pulled_in is None or pulled_in == self._coils:
            return
        faults = []
        if missing := sorted(self._coils - pulled_in):
            faults.append(f"{_relays_named(missing)} did not pull in")
        if stuck := sorted(pulled_in - self._coils):
            faults.append(f"{_relays_named(stuck)} did not release")
        raise StuckRelayError(
            f"The station is at fault: {' and '.join(faults)}. "
            "Check the relay, its coil driver and the guard's battery."
        )


def _relays_named(names: list[str]) -> str:
    noun = "relay" if len(names) == 1 else "relays"
    return f"the {noun} {', '.join(names)}"
