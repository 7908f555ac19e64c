"""The operator serves as a device, who reads the trace or a meter and sets the EUT's controls."""

from typing import Annotated

from pydantic import Field

from ecgtester.signals import units
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import quantity

from .asking import Operator, Question, answer, require
from .passive import Passive, PassiveCapture
from .roles import Captured, Take
from .sections import CaptureSection, Context, ControlsSection, MeterSection, Sight
from .settings import NORMAL_GAIN, Settings

_TALLEST = 500.0  # mm; more is a slip of the finger
_MOST_DC_MV = 20e3  # either side of zero, that a typed meter reading may be
_MOST_AC_VOLTS = 300.0  # rms, that a typed meter reading may be


def _question(take: Take) -> Question:
    """Return the question that asks for this take's heights in mm."""
    fields = tuple(map(str, take.leads))
    if take.read == "span":
        what = f"the tallest lead over {take.seconds:g} s, from its lowest point to its highest"
        fields = ("height",)
    elif take.read == "sine":
        what = "the sine from trough to crest (0 if it is missing or clipped)"
    else:
        what = "the lowest pulse, from the baseline before it"
    return Question(f"{take.label}.\nRead {what}.", fields, "mm", most=_TALLEST)


class _Reader(PassiveCapture):
    def __init__(self, operator: Operator) -> None:
        super().__init__("the operator's readings")
        self._operator = operator
        self._take = Take(0.0)

    def begin(self, take: Take) -> None:
        self._take = take

    def finish(self) -> Captured:
        take = self._take
        if take.read in ("idle", "none"):
            return Captured()
        heights = answer(self._operator, _question(take))
        if len(heights) == 1:  # one answer, such as the tallest lead's, stands for every lead
            heights *= len(take.leads)
        gain = take.gain or NORMAL_GAIN
        readings = {lead: mm / gain for lead, mm in zip(take.leads, heights, strict=True)}
        return Captured(readings=readings)


class Readings(CaptureSection):
    """The operator reads millimetres off paper or screen, and types them."""

    resolution: Annotated[float, quantity(units.LENGTH, "0.01 mm", "1 mm")] = 0.1

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        """Return a sight of readings alone, in steps of `resolution`."""
        step = self.resolution / NORMAL_GAIN
        return Sight(live=False, waveform=False, timed=False, step=step, follows_gain=True)

    def build(self, context: Context) -> _Reader:
        """Return a capture that asks the operator for heights at the end of each take."""
        return _Reader(context.operator)


class HandControls(Passive):
    """The EUT's controls, as worked by the operator."""

    def __init__(self, operator: Operator) -> None:
        super().__init__("set by the operator")
        self._operator = operator

    def apply(self, settings: Settings) -> None:
        """Ask the operator to make these settings, and return once that is done."""
        require(self._operator, f"Set the EUT to {settings}.")


class ByHand(ControlsSection):
    """The operator is asked to make each setting."""

    by_hand = True

    def build(self, context: Context) -> HandControls:
        """Return controls that prompt the operator."""
        return HandControls(context.operator)


class _MeterReader(Passive):
    def __init__(self, operator: Operator, name: str) -> None:
        super().__init__(f"{name}, read by the operator")
        self._operator = operator

    def dc_volts(self, at: str) -> float:
        text = f"Read the DC voltage at {at}, with its sign."
        question = Question(text, ("reading",), "mV", -_MOST_DC_MV, _MOST_DC_MV)
        return answer(self._operator, question)[0] / 1e3

    def ac_volts_rms(self, at: str) -> float:
        text = f"Read the AC voltage at {at}, rms."
        question = Question(text, ("reading",), "V", most=_MOST_AC_VOLTS)
        return answer(self._operator, question)[0]


class HandMeter(MeterSection):
    """The operator types what a meter shows."""

    name: Annotated[str, Field(min_length=1, max_length=100)] = "a meter"  # for the record

    def build(self, context: Context) -> _MeterReader:
        """Return a meter that asks the operator for each reading."""
        return _MeterReader(context.operator, self.name)
