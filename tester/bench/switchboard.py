"""A station's sources, of which the one that has the EUT's cable plays and the others rest."""

from ecgtester.drivers.asking import require
from ecgtester.drivers.choice import FIXTURE
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.routing import Capabilities
from ecgtester.drivers.source import FixtureSource, SignalSource

from .contacts import CheckedRelays
from .hardware import Hardware, unsafe_text


class Switchboard:
    """Knows which source the cable is on, and has the operator move it.

    `cable` is that source's name. Among several it is None until the operator has been asked.
    """

    def __init__(self, hardware: Hardware, capabilities: Capabilities) -> None:
        self._hardware = hardware
        self._sources: dict[str, SignalSource] = dict(hardware.testers)
        self._set_by_hand = [name for name, each in capabilities.testers.items() if each.by_hand]
        self._relays: CheckedRelays | None = None
        if hardware.generator and hardware.relays:
            self._relays = CheckedRelays(hardware.relays, hardware.readback)
            self._sources[FIXTURE] = FixtureSource(
                hardware.generator, self._relays, hardware.mains, capabilities
            )
        self.cable = None if self.several else next(iter(self._sources))

    @property
    def several(self) -> bool:
        """Whether there is more than one source to choose from."""
        return len(self._sources) > 1

    @property
    def source(self) -> SignalSource:
        """The source that the cable is on. While that is unknown, any will do, as all rest."""
        return self._sources[self.cable or next(iter(self._sources))]

    def move_cable(self, name: str) -> None:
        """Bring every source to rest, and have the operator connect the EUT to this one."""
        if self.cable:
            self.source.stop()
            unsafe = self._hardware.make_driving_safe()
            self.forget()
            if unsafe:
                raise DeviceLostError(unsafe_text(unsafe))
        verb = "Move" if self.cable else "Connect"
        if self.cable in self._set_by_hand:
            verb = f"Switch off the output of the {self.cable}. Then move"
        self.cable = None  # until the operator has answered
        identity = self._hardware.identity(name)
        label = f"the {name} ({identity})" if identity else f"the {name}"
        require(self._hardware.operator, f"{verb} the EUT's patient cable to {label}.")
        self.cable = name

    def forget(self) -> None:
        """Take note that the devices were made safe. The cable stays where it is."""
        for source in self._sources.values():
            source.forget()
        if self._relays:
            self._relays.forget()
