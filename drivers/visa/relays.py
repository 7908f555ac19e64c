"""This driver feeds the coils of the fixture's relays from the channels of a switch unit."""

from collections.abc import Mapping

from ..errors import DeviceError
from ..roles import Clock
from .commands import RelaysCommands
from .link import Instrument, Link
from .templates import fill, number

# On RS-232 a 34970A buffers about 100 characters. So many channels, and a query, fit into that.
_CHANNELS_IN_LINE = 16


class SwitchUnit(Instrument):
    """A SCPI switch unit with a channel for each coil. Contacts take `settle` seconds to move."""

    def __init__(
        self,
        link: Link,
        commands: RelaysCommands,
        channels: Mapping[str, int],
        settle: float,
        clock: Clock,
    ) -> None:
        super().__init__(link)
        self._commands = commands
        self._channels = channels
        self._settle = settle
        self._clock = clock
        self._rests = 0  # how often it was made safe
        self._settled = False
        self._coils: frozenset[str] = frozenset()

    def switch(self, coils: frozenset[str]) -> None:
        """Turn on these coils and no others, breaking before making. Returns once settled."""
        rests = self._rests
        unwired = sorted(coils - self._channels.keys())
        if unwired:
            raise self._link.error(
                f"has no channel for {', '.join(unwired)}. Add it to `channels`."
            )
        closed = self._closed()
        self._move(self._commands.open, closed - coils, closed & coils, rests)
        self._move(self._commands.close, coils - closed, coils, rests)
        self._coils = coils

    def _move(
        self, command: str, moving: frozenset[str], after: frozenset[str], rests: int
    ) -> None:
        """Send a command for the `moving` coils, see that just those in `after` are on, and wait.

        `rests` is how often the unit had been made safe when the switching began.
        """
        with self._link.lock:
            if rests != self._rests:
                raise self._link.error("was made safe while it was switching.")
            if moving:
                self._settled = False
                for line in self._naming(command, moving):
                    self._link.send(line)
                    self._link.complete()
                self._confirm(after)
        if not self._settled:
            self._clock.sleep(self._settle)  # outside the lock, so as not to delay make_safe
            self._settled = rests == self._rests

    def check(self) -> None:
        """Read every channel back, and raise DeviceError unless each is still as switched."""
        self._link.complete()
        self._confirm(self._coils)

    def _rest(self) -> None:
        self._coils = frozenset()
        self._rests += 1
        self._settled = False
        trouble = None
        for line in self._naming(self._commands.open, frozenset(self._channels)):
            self._link.send_first(line)
            if trouble is None:  # a unit that does not answer may still obey the other lines
                try:
                    self._link.complete()
                except DeviceError as error:
                    trouble = error
        if trouble:
            raise trouble
        self._confirm(frozenset())

    def _naming(self, template: str, coils: frozenset[str]) -> list[str]:
        """Return the command for the channels of these coils, as one or more short lines."""
        channels = tuple(channel for coil, channel in self._channels.items() if coil in coils)
        return [
            fill(template, {"channels": channels[first : first + _CHANNELS_IN_LINE]})
            for first in range(0, len(channels), _CHANNELS_IN_LINE)
        ]

    def _closed(self) -> frozenset[str]:
        """Ask the unit, and return the coils whose channels are closed."""
        queries = self._naming(self._commands.closed, frozenset(self._channels))
        states = [number(state) for query in queries for state in self._link.ask(query).split(",")]
        if len(states) != len(self._channels) or not set(states) <= {0, 1}:
            raise self._link.error("did not give the state of each channel. Check `channels`.")
        return frozenset(coil for coil, on in zip(self._channels, states, strict=True) if on)

    def _confirm(self, coils: frozenset[str]) -> None:
        wrong = sorted(self._closed() ^ coils)
        if wrong:
            listed = ", ".join(f"{coil} (channel {self._channels[coil]})" for coil in wrong)
            raise self._link.error(
                f"has {listed} in the wrong state. Check that its module can close several "
                "channels at once, and that nobody else is using it."
            )
