"""The NI read-back samples the line `sense` and point B, and asks for the second poles."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ecgtester.signals.recording import Recording

from ..errors import DeviceLostError
from ..roles import Take
from .cards import Cards
from .inputs import AnalogInputs


class InputsReadback:
    """A read-back on analog inputs, whose `gains` are the volts there for each volt in the fixture.

    `contacts` gives the relays that are pulled in. `capture_cards` gives the EUT's NI capture.
    """

    def __init__(
        self,
        cards: Cards,
        inputs: AnalogInputs,
        gains: Mapping[str, float],
        contacts: Callable[[], frozenset[str] | None],
        capture_cards: Callable[[], Cards | None],
    ) -> None:
        self._cards = cards
        self._inputs = inputs
        self._gains = gains
        self._contacts = contacts
        self._capture_cards = capture_cards

    def open(self) -> None:
        """Find the card and try the inputs once. Refuses a card that also records the EUT."""
        capture = self._capture_cards()
        both = self._cards.shared_with(capture) if capture else []
        if both:
            raise DeviceLostError(
                f"{self._cards.what} and the EUT's capture are both on {', '.join(both)}. They "
                "record at the same time, and a card runs one timed task for its inputs. Move one "
                "of them to another module, or take `readback` out of the station."
            )
        self._inputs.open()

    def identity(self) -> str:
        """Return the model and serial number of the card, once it is open."""
        return self._inputs.identity()

    @property
    def simulated(self) -> bool:
        """Whether NI's software simulates the card. It is known once open."""
        return self._inputs.simulated

    def contacts(self) -> frozenset[str] | None:
        """Return the relays that are pulled in, or None if the relays' driver cannot tell."""
        return self._contacts()

    def begin(self) -> None:
        """Start sampling. What came before is dropped."""
        self._inputs.begin(Take(math.inf))

    def peek(self) -> None:
        """Empty the card's buffer, so that a long trial does not overrun it."""
        self._inputs.peek()

    def finish(self) -> Recording:
        """Stop sampling, and return `sense` and `B` since `begin`, in mV at the fixture."""
        at_inputs = self._inputs.finish().recording
        gains = np.array([[self._gains[name]] for name in at_inputs.names])
        return Recording(at_inputs.names, at_inputs.samples / gains, at_inputs.rate)

    def make_safe(self) -> None:
        """Drop what is being sampled."""
        self._inputs.make_safe()

    def close(self) -> None:
        """Let go of the card."""
        self._inputs.close()
