"""This driver captures from the user's own Python generator of sample blocks."""

from typing import Annotated

from pydantic import AfterValidator

from ecgtester.signals import units
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import LeadName, Several, quantity

from ..errors import DeviceLostError
from ..sections import CaptureSection, Context, Sight
from ..user_code import load, located
from .derive import lead_weights
from .generator_feed import ROLE, GeneratorFeed
from .link import Timeout
from .stream import Expected, StreamCapture


class FunctionCapture(StreamCapture):
    """A stream whose samples a function yields. Lost or late samples are refused alike."""

    advice = "Check the link that the function reads."

    def identity(self) -> str:
        """Return the file and the function, for the record."""
        return f"function {self._link}"

    def _no_samples(self, seconds: float) -> DeviceLostError:
        return DeviceLostError(
            f"No samples came from {self._link} in {seconds:g} s. Check that the EUT is on and "
            "in reach, or give the capture a longer 'timeout'."
        )


class Function(CaptureSection):
    """Samples that a Python generator yields, as from a maker's Bluetooth script."""

    # The file need not exist until a run, so that a stored run opens without it.
    function: Annotated[str, AfterValidator(located)]
    channels: Several[LeadName] = ()  # the rows of a block; by default, the profile's leads
    scale: Annotated[float, quantity(units.VOLTAGE, "0.000001 uV")]  # what the number 1 stands for
    zero: float = 0.0  # the number that stands for 0 mV
    step: Annotated[float, quantity(units.VOLTAGE, "0 uV")] = 0.0  # the resolution, if it is known
    derive: bool = False
    timeout: Timeout = 30.0  # for the first samples; pairing by radio is slow
    jitter: Annotated[float, quantity(units.TIME, "1 ms", "1 s")] = 0.1
    pauses: bool = False  # the samples may stop between takes, as while a setting is made

    def require_software(self) -> None:
        """Import the function's file. Raises InputError if that fails, or it lacks the function."""
        load(self.function, ROLE)

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return the step of the samples. Raises InputError if they lack one of these leads."""
        lead_weights(leads, self.channels or leads, self.derive)
        return Sight(step=self.step)

    def build(self, context: Context) -> FunctionCapture:
        """Return the capture. The function is not called until that is opened."""
        channels = self.channels or context.leads
        feed = GeneratorFeed(self.function, context.rate, tuple(map(str, channels)))
        expected = Expected(
            names=tuple(map(str, context.leads)),
            rate=context.rate,
            weights=self.scale * lead_weights(context.leads, channels, self.derive),
            zero=self.zero,
            timeout=self.timeout,
            jitter=self.jitter,
            pauses=self.pauses,
        )
        return FunctionCapture(feed, context.clock, expected)
