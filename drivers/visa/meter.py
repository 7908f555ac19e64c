"""A bench multimeter. It reads wherever its probe is, so `at` means nothing to it."""

from .commands import MeterCommands
from .link import Instrument, Link
from .templates import Setting, number

_OVERLOAD = 9e37  # SCPI writes infinity as 9.9E37, and not-a-number as 9.91E37


class Multimeter(Instrument):
    def __init__(self, link: Link, commands: MeterCommands) -> None:
        super().__init__(link)
        self._commands = commands

    def dc_volts(self, at: str) -> float:
        return self._read(self._commands.dc)

    def ac_volts_rms(self, at: str) -> float:
        return self._read(self._commands.ac)

    def _read(self, function: tuple[Setting, ...]) -> float:
        link, commands = self._link, self._commands
        with link.lock:
            link.apply(function)
            volts = number(link.ask(commands.read, commands.reading_time))
            link.check_errors()
        if abs(volts) >= _OVERLOAD:
            raise link.error("is overloaded. Check where its probe is.")
        if not abs(volts) < _OVERLOAD:
            raise link.error(f"did not answer {commands.read} with one number. Check its `model`.")
        return volts
