"""Measures the sensitivity at each gain of the EUT that another step does not name."""

from collections.abc import Iterator, Sequence

from ecgtester.model.errors import NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.schema import Frequency, Gain, Several, SineAmplitude

from ..item import Item
from ..shared.choices import OnElectrodes
from . import sensitivity


class Parameters(OnElectrodes):
    """These set the sine, and the gains that are left out."""

    amplitude: SineAmplitude
    frequency: Frequency
    besides: Several[Gain] = ()


def _at_each_gain(p: Parameters, eut: Eut) -> list[sensitivity.Parameters]:
    return [
        sensitivity.Parameters.model_construct(
            amplitude=p.amplitude, frequency=p.frequency, gain=gain, electrodes=p.electrodes
        )
        for gain in dict.fromkeys(eut.gains)
        if gain not in p.besides
    ]


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the trials of `sensitivity` for each gain."""
    points = _at_each_gain(p, eut)
    if not points:
        raise NotApplicableError("The EUT has no other gain.")
    for point in points:
        yield from sensitivity.plan(point, eut)


def judge(
    p: Parameters, limits: sensitivity.Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield each lead's worst deviation at each gain, in percent."""
    for point in _at_each_gain(p, eut):
        at_gain = [seen for seen in observations if seen.trial.settings.gain == point.gain]
        yield from sensitivity.judge(point, limits, eut, at_gain)


_SENTENCE = (
    "A sine of {amplitude} at {frequency} was applied to each electrode in turn, at each of "
    "the EUT's gains[ besides {besides}], and its recorded height was compared with the one "
    "applied."
)
ITEM = Item(Parameters, sensitivity.Limits, plan, judge, sentence=_SENTENCE)
