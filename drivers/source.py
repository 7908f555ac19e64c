"""A source puts a signal through a circuit onto the EUT's electrodes."""

from typing import Protocol, runtime_checkable

from ecgtester.signals.signal import SILENCE, Signal

from .circuit import Circuit
from .roles import Device, Generator, MainsSource, Relays
from .routing import Capabilities, route


class SignalSource(Protocol):
    """A tester as the bench sees it: it is loaded with a circuit and a signal, then started.

    Loading may be slow, so a tester that needs the whole signal beforehand can take it then.
    """

    @property
    def start_trigger(self) -> str | None:
        """The terminal on which other devices can see `start`, if there is one."""

    def stop(self) -> None:
        """Bring the outputs to zero, and leave the circuit as it is."""

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Set this circuit, and get ready to play the signal for at least so many seconds.

        The source is stopped when this is called. `seconds` is infinite for an endless signal.
        """

    def start(self) -> None:
        """Play what is loaded from its beginning, and return at once."""

    def check_signal(self) -> None:
        """Raise DeviceError if the signal has had a gap. Called on every tick."""

    def check_circuit(self) -> None:
        """Raise DeviceError unless the circuit is still as loaded. Called after each trial."""

    def forget(self) -> None:
        """Take note that the devices were made safe, so that nothing is loaded or playing."""


class Tester(Device, SignalSource, Protocol):
    """A box that makes both the signal and the circuit, such as another maker's ECG tester.

    `identity` gives its maker, model, serial number and versions. `load` is called for silence
    too, and then only the circuit matters. A signal may have to outlast `seconds`: a tester loops
    whole periods, or else raises from `check_signal` once the signal has run out. `make_safe`
    never prompts, and raises if the state of the output is unknown.

    It may have a `start_doubt`: the seconds by which the signal's start may differ from the
    return of `start`.
    """


@runtime_checkable
class SetByHand(Protocol):
    """A tester that the operator sets, and may have set wrongly."""

    def ask_again(self) -> bool:
        """Repeat the present setting to the operator, and return whether they changed anything."""


def start_doubt(source: SignalSource) -> float:
    """Return the seconds by which a source's signal may start before or after `start` returns."""
    return float(getattr(source, "start_doubt", 0.0))


class FixtureSource:
    """Our own generator, relays and mains source as a `SignalSource`.

    The generator is fed while it plays, so a signal may have any length.
    """

    def __init__(
        self,
        generator: Generator,
        relays: Relays,
        mains: MainsSource | None,
        capabilities: Capabilities,
    ) -> None:
        self._generator = generator
        self._relays = relays
        self._mains = mains
        self._capabilities = capabilities
        self._circuit = Circuit()
        self._drive = route(self._circuit, SILENCE, capabilities)
        self._playing = False

    @property
    def start_trigger(self) -> str | None:
        """The terminal on which other devices can see the generator start, if there is one."""
        return self._generator.start_trigger

    def stop(self) -> None:
        """Zero whichever of the generator and the mains source is playing."""
        if self._playing and self._drive.peak_volts:
            self._generator.make_safe()
        if self._playing and self._drive.mains and self._mains:
            self._mains.make_safe()
        self._playing = False

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Route the signal, and switch the relays if they must change."""
        drive = route(circuit, signal, self._capabilities)
        if drive.coils != self._drive.coils:
            self._relays.switch(drive.coils)
        self._circuit = circuit
        self._drive = drive

    def start(self) -> None:
        """Start the outputs that the loaded signal uses."""
        self._playing = True
        if self._drive.peak_volts:
            self._generator.play(self._drive)
        if self._drive.mains and self._mains:
            self._mains.play(self._drive.mains)

    def check_signal(self) -> None:
        """Raise DeviceError if the generator ran out of samples."""
        self._generator.check()

    def check_circuit(self) -> None:
        """Raise DeviceError for dropped coils or a dead mains source, which flatter the EUT."""
        self._relays.check()
        if self._mains and self._circuit.kind == "cmrr":
            self._mains.check()

    def forget(self) -> None:
        """Take every coil to be off, and every output to be at zero."""
        self._circuit = Circuit()
        self._drive = route(self._circuit, SILENCE, self._capabilities)
        self._playing = False
