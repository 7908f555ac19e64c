"""This driver reads a bench multimeter."""

import math

from .commands import MeterCommands
from .link import Instrument, Link
from .templates import SCPI_INFINITY, Setting, number


class Multimeter(Instrument):
    """A SCPI voltmeter. It reads wherever its probe is, so `at` means nothing to it."""

    def __init__(self, link: Link, commands: MeterCommands) -> None:
        super().__init__(link)
        self._commands = commands

    def dc_volts(self, at: str) -> float:
        """Return the DC volts at the probe. Raises DeviceError on an overload."""
        return self._read(self._commands.dc)

    def ac_volts_rms(self, at: str) -> float:
        """Return the rms AC volts at the probe. Raises DeviceError on an overload."""
        return self._read(self._commands.ac)

    def _read(self, function: tuple[Setting, ...]) -> float:
        link = self._link
        commands = self._commands
        with link.lock:
            link.apply(function)
            volts = number(link.ask(commands.read, commands.reading_time))
            link.check_errors()
        if abs(volts) >= SCPI_INFINITY:
            raise link.error("is overloaded. Check where its probe is.")
        if math.isnan(volts):
            raise link.error(f"did not answer {commands.read} with one number. Check its `model`.")
        return volts
