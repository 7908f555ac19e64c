"""A switch unit whose channels feed the coils of the fixture's relays."""

from collections.abc import Mapping

from ..roles import Clock
from .commands import RelaysCommands
from .link import Instrument, Link
from .templates import fill, number


class SwitchUnit(Instrument):
    def __init__(
        self,
        link: Link,
        commands: RelaysCommands,
        channels: Mapping[str, int],
        settle: float,
        clock: Clock,
    ) -> None:
        super().__init__(link)
        self._commands, self._channels = commands, channels
        self._settle, self._clock = settle, clock
        self._rests = 0  # how often it was made safe
        self._settled = False
        self._coils: frozenset[str] = frozenset()

    def switch(self, coils: frozenset[str]) -> None:
        link, commands, rests = self._link, self._commands, self._rests
        if unwired := sorted(coils - self._channels.keys()):
            raise link.error(f"has no channel for {', '.join(unwired)}. Add it to `channels`.")
        closed = self._closed()
        for command, moving, after in (
            (commands.open, closed - coils, closed & coils),
            (commands.close, coils - closed, coils),
        ):
            with link.lock:
                if rests != self._rests:
                    raise link.error("was made safe while it was switching.")
                if moving:
                    self._settled = False
                    link.send(self._naming(command, moving))
                    self._confirm(after)
            if not self._settled:
                self._clock.sleep(self._settle)  # outside the lock, so as not to delay make_safe
                self._settled = rests == self._rests
        self._coils = coils

    def check(self) -> None:
        self._confirm(self._coils)

    def _rest(self) -> None:
        self._coils = frozenset()
        self._rests, self._settled = self._rests + 1, False
        self._link.send_first(self._naming(self._commands.open, frozenset(self._channels)))
        self._confirm(frozenset())

    def _naming(self, template: str, coils: frozenset[str]) -> str:
        channels = tuple(channel for coil, channel in self._channels.items() if coil in coils)
        return fill(template, {"channels": channels})

    def _closed(self) -> frozenset[str]:
        reply = self._link.ask(self._naming(self._commands.closed, frozenset(self._channels)))
        states = [number(state) for state in reply.split(",")]
        if len(states) != len(self._channels) or not set(states) <= {0, 1}:
            raise self._link.error("did not give the state of each channel. Check `channels`.")
        return frozenset(coil for coil, on in zip(self._channels, states, strict=True) if on)

    def _confirm(self, coils: frozenset[str]) -> None:
        self._link.complete()
        if wrong := sorted(self._closed() ^ coils):
            listed = ", ".join(f"{coil} (channel {self._channels[coil]})" for coil in wrong)
            raise self._link.error(
                f"has {listed} in the wrong state. Check that its module can close several "
                "channels at once, and that nobody else is using it."
            )
