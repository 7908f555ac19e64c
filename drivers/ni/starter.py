"""Two analog outputs of an NI card feed the switch box. This has not met a real card or box."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import quantity
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse

from .. import box
from .. import fixture as fx
from ..box_panel import UNCHECKED, Panel
from ..circuit import Circuit
from ..roles import Generator
from ..routing import Drive
from ..sampling import sampled
from ..sections import Context, SourceSection
from . import card_sections

_OUTPUT_OHMS = 0.0  # a card's output has a fraction of an ohm


class Starter(SourceSection):
    """An NI card on the switch box. Its output `large` adds pace pulses of up to 200 mV."""

    by_hand: ClassVar[bool] = True

    outputs: Annotated[dict[Literal["signal", "large"], card_sections.Output], Field(min_length=1)]
    rate: Annotated[float, quantity(units.FREQUENCY, "1 kHz", "200 kHz")] = 10e3
    range: Annotated[float, quantity(units.VOLTAGE, "1 V", "10 V")] = 10e3
    grpc: card_sections.GrpcAddress | None = None

    @model_validator(mode="after")
    def _wired(self) -> Self:
        if "signal" not in self.outputs:
            raise InputError("`outputs` must have `signal`.")
        if len({channel.casefold() for channel in self.outputs.values()}) < len(self.outputs):
            raise InputError("`signal` and `large` need an output each.")
        return self

    def require_software(self) -> None:
        """Raise DeviceError if NI's software is missing."""
        self._generator().require_software()

    def check(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Raise InputError unless the card and the box can make this for so many seconds."""
        box.positions(circuit, signal)
        drive = self.drive(signal)
        small_gain, large_gain = box.gains(_OUTPUT_OHMS, bool(drive.overload.terms))
        volts = self.range / 1e3
        peak = drive.divided.peak_within(seconds) if seconds < float("inf") else drive.divided.peak
        if not peak <= volts * small_gain:
            raise InputError(f"{signal} is beyond the switch box's ±{volts * small_gain:.3g} mV.")
        if drive.overload.terms and "large" not in self.outputs:
            raise InputError(f"{signal} needs the output `large`, which the station lacks.")
        if not drive.overload.peak <= volts * large_gain:
            raise InputError(f"{signal} is beyond the switch box's ±{volts * large_gain:.3g} mV.")

    def drive(self, signal: Signal) -> Drive:
        """Return the signal split between the two outputs, and scaled for the box's dividers."""
        parts = [sampled(part, self.rate) for part in signal.parts]
        small = Sum(tuple(parts))
        large = Sum(())
        volts = self.range / 1e3
        if small.peak > volts * box.gains(_OUTPUT_OHMS, large=False)[0]:
            is_large = [isinstance(part, PacePulse | Overload) for part in signal.parts]
            small = Sum(tuple(p for p, big in zip(parts, is_large, strict=True) if not big))
            large = Sum(tuple(p for p, big in zip(parts, is_large, strict=True) if big))
        # A drive's volts are those of the relay fixture, so the box's gains go in as corrections.
        small_gain, large_gain = box.gains(_OUTPUT_OHMS, bool(large.terms))
        corrections = {fx.SHARED: (small_gain * fx.DIVISION / 1e3, 0.0)}
        if large.terms:
            fixture_gain = 1e3 * fx.OVERLOAD_GAIN * fx.BUFFER_SHARE
            corrections[fx.OVERLOAD] = (large_gain / fixture_gain, 0.0)
        return Drive(
            fx.Fixture(shared=True), frozenset(), small, large, (), None, corrections, volts
        )

    def changes(self, before: tuple[Circuit, Signal], after: tuple[Circuit, Signal]) -> int:
        """Return how many of the box's switches must move between two stimuli."""
        return len(box.moves(box.positions(*before), box.positions(*after)))

    def build(self, context: Context) -> "CardAndBox":
        """Return the card and the box as one tester, not yet open."""
        generator = self._generator().build(replace(context, fixture=fx.Fixture(shared=True)))
        return CardAndBox(self, generator, Panel(context.operator))

    def _generator(self) -> card_sections.Generator:
        names = {"signal": fx.SHARED, "large": fx.OVERLOAD}
        outputs = {names[name]: channel for name, channel in self.outputs.items()}
        return card_sections.Generator.model_construct(
            driver="ni", outputs=outputs, rate=self.rate, range=self.range, grpc=self.grpc
        )


class CardAndBox:
    """The NI generator and the switch box as a tester. The card is fed while it plays."""

    def __init__(self, section: Starter, generator: Generator, panel: Panel) -> None:
        self._section = section
        self._generator = generator
        self._panel = panel
        self._drive: Drive | None = None
        self._playing = False

    @property
    def simulated(self) -> bool:
        """Whether NI's software simulates the card."""
        return self._generator.simulated

    @property
    def start_trigger(self) -> str | None:
        """The terminal on which other devices can see the card start, if there is one."""
        return self._generator.start_trigger

    def open(self) -> None:
        """Find the card, and zero its outputs."""
        self._panel.forget()
        self._generator.open()

    def identity(self) -> str:
        """Return the card's model and serial number, and that the switches are unchecked."""
        return f"National Instruments {self._generator.identity()}, {UNCHECKED}"

    def make_safe(self) -> None:
        """Zero the outputs. The switches stay as they are."""
        self._generator.make_safe()
        self._playing = False

    def close(self) -> None:
        """Zero the outputs, and let go of the card."""
        self._generator.close()

    def stop(self) -> None:
        """Zero the outputs, if they are playing."""
        if self._playing:
            self.make_safe()

    def load(self, circuit: Circuit, signal: Signal, seconds: float) -> None:
        """Have the switches moved, with the outputs at zero."""
        self._section.check(circuit, signal, seconds)
        self.stop()
        self.forget()
        drive = self._section.drive(signal)
        self._panel.set(circuit, signal, large=bool(drive.overload.terms))
        self._drive = drive

    def start(self) -> None:
        """Play what is loaded from its beginning."""
        if self._drive:
            self._playing = True
            self._generator.play(self._drive)

    def check_signal(self) -> None:
        """Raise DeviceError if the card ran out of samples, or is gone."""
        self._generator.check()

    def check_circuit(self) -> None:
        """Do nothing, since nothing can read the switches."""

    def forget(self) -> None:
        """Drop what is loaded."""
        self._drive = None

    def ask_again(self) -> bool:
        """Zero the outputs, repeat the switches, and return whether the operator moved any."""
        self.stop()
        return self._panel.ask_again()
