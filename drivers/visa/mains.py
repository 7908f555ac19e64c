"""A function generator, perhaps with an amplifier, serves as the source of the CMRR circuit."""

from ecgtester.signals.synth.interference import Mains

from .commands import MainsCommands
from .link import Instrument, Link
from .templates import Numbers


class FunctionGenerator(Instrument):
    """A SCPI function generator as a mains source, before an amplifier of the given gain."""

    def __init__(self, link: Link, commands: MainsCommands, amplifier_gain: float) -> None:
        super().__init__(link)
        self._commands = commands
        self._gain = amplifier_gain
        self._sine = (*commands.setup, commands.frequency, commands.amplitude)
        self._playing: Numbers | None = None

    def play(self, mains: Mains) -> None:
        """Set the sine that gives `mains` after the amplifier, and turn the output on."""
        link = self._link
        commands = self._commands
        numbers = {
            "hertz": mains.frequency,
            "vpp": mains.amplitude / 1e3 / self._gain,
            "vrms": mains.volts_rms / self._gain,
        }
        with link.lock:
            self._playing = None
            # The output goes on only once the sine has been read back: instruments clamp.
            link.apply([commands.output_off, *self._sine], numbers)
            link.apply([commands.output_on])
            self._playing = numbers

    def check(self) -> None:
        """Raise DeviceError unless the instrument is still as `play` or `make_safe` left it."""
        link = self._link
        commands = self._commands
        with link.lock:
            link.check_errors()
            if self._playing is None:
                link.confirm([commands.output_off])
            else:
                link.confirm([commands.output_on, *self._sine], self._playing)

    def _rest(self) -> None:
        self._playing = None
        self._link.send_first(self._commands.output_off.send)
        self._link.complete()
        self._link.confirm([self._commands.output_off])
