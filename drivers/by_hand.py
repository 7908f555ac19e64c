"""The operator as a device: reading the trace or a meter, and setting the EUT's controls."""

from typing import Annotated

from pydantic import Field

from ecgtester.signals import units
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import quantity

from .asking import Operator, Question, answer, require
from .passive import Passive, PassiveCapture
from .roles import Captured, Take
from .sections import CaptureSection, Context, ControlsSection, MeterSection, Sight
from .settings import Settings

_NORMAL_GAIN = 10.0
_TALLEST = 500.0  # mm; more is a slip of the finger


class _Reader(PassiveCapture):
    def __init__(self, operator: Operator) -> None:
        super().__init__("the operator's readings")
        self._operator, self._take = operator, Take(0.0)

    def begin(self, take: Take) -> None:
        self._take = take

    def finish(self) -> Captured:
        take = self._take
        if take.read in ("idle", "none"):
            return Captured()
        if take.read == "span":
            what = f"the tallest lead over {take.seconds:g} s, from its lowest point to its highest"
            fields: tuple[str, ...] = ("height",)
        else:
            what = "the sine from trough to crest (0 if it is missing or clipped)"
            what = what if take.read == "sine" else "the lowest pulse, from the baseline before it"
            fields = tuple(map(str, take.leads))
        question = Question(f"{take.label}.\nRead {what}.", fields, "mm", most=_TALLEST)
        heights = answer(self._operator, question)
        heights *= len(take.leads) // len(heights)
        gain = take.gain or _NORMAL_GAIN
        return Captured(
            readings={lead: mm / gain for lead, mm in zip(take.leads, heights, strict=True)}
        )


class Readings(CaptureSection):
    """The operator reads millimetres off paper or screen, and types them."""

    resolution: Annotated[float, quantity(units.LENGTH, "0.01 mm", "1 mm")] = 0.1

    def sight(self, leads: tuple[Lead, ...], rate: float) -> Sight:
        step = self.resolution / _NORMAL_GAIN
        return Sight(live=False, waveform=False, timed=False, step=step, follows_gain=True)

    def build(self, context: Context) -> _Reader:
        return _Reader(context.operator)


class HandControls(Passive):
    def __init__(self, operator: Operator) -> None:
        super().__init__("set by the operator")
        self._operator = operator

    def apply(self, settings: Settings) -> None:
        require(self._operator, f"Set the EUT to {settings}.")


class ByHand(ControlsSection):
    """The operator is asked to make each setting."""

    by_hand = True

    def build(self, context: Context) -> HandControls:
        return HandControls(context.operator)


class _MeterReader(Passive):
    def __init__(self, operator: Operator, name: str) -> None:
        super().__init__(f"{name}, read by the operator")
        self._operator = operator

    def dc_volts(self, at: str) -> float:
        text = f"Read the DC voltage at {at}, with its sign."
        return answer(self._operator, Question(text, ("reading",), "mV", -20e3, 20e3))[0] / 1e3

    def ac_volts_rms(self, at: str) -> float:
        text = f"Read the AC voltage at {at}, rms."
        return answer(self._operator, Question(text, ("reading",), "V", most=300.0))[0]


class HandMeter(MeterSection):
    """The operator types what a meter shows."""

    name: Annotated[str, Field(min_length=1, max_length=100)] = "a meter"  # for the record

    def build(self, context: Context) -> _MeterReader:
        return _MeterReader(context.operator, self.name)
