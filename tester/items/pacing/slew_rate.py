"""Finds the slew rate at which half of a train of fast triangles trips the pace detector."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Measurement, Verdict
from ecgtester.model.trial import Aim, Eut, Observation, Trial, Where
from ecgtester.signals import units
from ecgtester.signals.analysis import spikes
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead, leads_showing
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, quantity
from ecgtester.signals.synth.interference import by_size
from ecgtester.signals.synth.waves import TrianglePulse

from ..item import Item, with_purpose
from ..shared.reading import find_clock, samples_of, unreadable
from ..shared.search import check_bracket
from ..shared.silence import group_probes, probe_responses

_Slew = Annotated[float, quantity(units.SLOPE, "10 mV/s", "100 V/s")]

_PERIOD = 0.25031  # s; out of step with mains and with any round sample rate
_PULSES = 10
_HALVINGS = 7  # of a factor of two, which leave 0.5 %
_RESOLUTION = 0.02  # mV
_REACH = 0.02  # s either side of a pulse's peak, over which its area is taken
_ALIKE = 0.25  # the share by which a pulse may differ from the slowest ones, for its size
_LEAST_JUMP = 0.1  # the share by which a detector changes a pulse at once, and clipping does not
_CLEAR = 6.0  # times the trace's median deviation, which a slow pulse must stand above
_RATE = "pace-slew-rate"
_TOLERANCE = "pace-slew-tolerance"


class Parameters(Model):
    """These set the base of the triangles, and the slew rates between which the search runs."""

    width: Annotated[Duration, Field(le=2 * _REACH)]
    slowest: _Slew  # must not trip the detector
    fastest: _Slew

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.slowest >= self.fastest:
            raise InputError("fastest must be more than slowest.")
        return self


class Limits(Model):
    """It has none of its own. The profile declares `pace-slew-rate` and `pace-slew-tolerance`."""


@dataclass(frozen=True)
class _Train:
    """What the trace shows of the triangles of one slew rate, which is in mV/s."""

    slew: float
    shapes: Array  # a row for each pulse: its height and its area, over the slew rate
    tripped: NDArray[np.bool_]

    @property
    def trips(self) -> bool:
        return bool(self.tripped.mean() >= 0.5)


def _declared_range(eut: Eut) -> tuple[float, float] | tuple[None, None]:
    """Return the maker's least and greatest slew rate in V/s, if the profile declares both."""
    if not {_RATE, _TOLERANCE} <= eut.declared.keys():
        return None, None
    try:
        slew = units.parse(eut.declared[_RATE], units.SLOPE) / 1e3
        share = abs(units.parse(eut.declared[_TOLERANCE], units.PERCENT)) / 100
    except InputError as error:
        raise InputError(f"the profile declares {_RATE} and {_TOLERANCE}: {error}") from None
    return units.tidy(slew * (1 - share)), units.tidy(slew * (1 + share))


def _trial(p: Parameters, eut: Eut, slew: float) -> Trial:
    electrode = eut.electrodes[0]
    leads = leads_showing(electrode, eut.leads)
    lead = Lead.II if Lead.II in leads else leads[0]
    height = slew * p.width / 2 / abs(lead.weight(electrode))
    signal = by_size(TrianglePulse(height, p.width, _PERIOD, on=(electrode,)))
    where: Where = {"electrode": str(electrode), "lead": str(lead), "slew": slew / 1e3}
    seconds = round((_PULSES + 1) * _PERIOD, 2)
    return Trial(
        "triangles", signal, seconds, "waveform", (lead,), where=where, resolution=_RESOLUTION
    )


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes and the slowest triangles. Each further train is aimed by those before."""
    _declared_range(eut)
    yield from group_probes(eut)
    slowest = _trial(p, eut, p.slowest)
    yield slowest
    aim = Aim(partial(_next_slew, p), partial(_trial, p, eut))
    doublings = math.ceil(math.log2(p.fastest / p.slowest))
    for number in range(doublings + _HALVINGS):
        yield replace(slowest, aim=aim, odds=1.0 if number <= _HALVINGS else 0.5)


def _shapes(seen: Observation, clock: float) -> tuple[Array, float]:
    """Return a row of height and area for each pulse, and the trace's median deviation in mV."""
    from scipy.signal import find_peaks

    if flaw := unreadable(seen, seen.trial.leads[0]):
        raise CannotJudgeError(f"The triangles cannot be read: {flaw}.")
    rate = seen.recording.rate * clock
    row = spikes.without_tones(samples_of(seen, clock)[0], rate)
    row = row - spikes.running_median(row, rate)
    period = _PERIOD * rate
    reach = round(_REACH * rate)
    peaks = find_peaks(np.abs(row), distance=0.6 * period)[0]
    peaks = peaks[(peaks > period / 2) & (peaks < len(row) - period / 2)]
    shapes = [(abs(row[at]), abs(row[at - reach : at + reach + 1].sum())) for at in peaks]
    shapes += [(0.0, 0.0)] * (_PULSES - 1 - len(shapes))  # blanked, on a trace without noise
    return np.array(shapes), float(np.median(np.abs(row)))


def _trains(observations: Sequence[Observation]) -> list[_Train]:
    """Return the trains that were played. A pulse has tripped unless it is a slow one, enlarged."""
    clock = find_clock(with_purpose("before", observations))
    trains: list[_Train] = []
    for seen in with_purpose("triangles", observations):
        shapes, noise = _shapes(seen, clock)
        if not trains and shapes[:, 0].min() <= _CLEAR * noise:
            raise CannotJudgeError(
                "The slowest triangles do not show on the trace. Lower `slowest` if the pace "
                "detector takes them out, and raise it if noise hides them."
            )
        slew = 1e3 * float(seen.trial.where["slew"])
        shapes = shapes / slew
        least, most = np.percentile(trains[0].shapes if trains else shapes, [10, 90], axis=0)
        unlike = (shapes < (1 - _ALIKE) * least) | (shapes > (1 + _ALIKE) * most)
        trains.append(_Train(slew, shapes, np.asarray(unlike.any(axis=1) & bool(trains))))
    return trains


def _bracket(trains: Sequence[_Train]) -> tuple[_Train, _Train | None]:
    """Return the fastest train that did not trip the detector, and the slowest that did."""
    passed = max((train for train in trains if not train.trips), key=lambda train: train.slew)
    tripping = [train for train in trains if train.trips]
    return passed, min(tripping, key=lambda train: train.slew, default=None)


def _next_slew(p: Parameters, before: Sequence[Observation]) -> float | None:
    """Double the slew rate until the detector trips, and then halve the bracket."""
    passed, tripping = _bracket(_trains(before))
    if tripping is None:
        return None if math.isclose(passed.slew, p.fastest) else min(2 * passed.slew, p.fastest)
    if math.log2(tripping.slew / passed.slew) < 1.5 / 2**_HALVINGS:
        return None
    return round(math.sqrt(passed.slew * tripping.slew), 2)


def _check_jump(passed: _Train, tripping: _Train) -> None:
    plain = np.median(passed.shapes[~passed.tripped], axis=0)
    changed = np.median(tripping.shapes[tripping.tripped], axis=0)
    if np.all(np.abs(changed - plain) < _LEAST_JUMP * plain):
        raise CannotJudgeError(
            f"The triangles change gradually near {tripping.slew / 1e3:.3g} V/s. Either the trace "
            "clips before the pace detector trips, or the slowest ones trip it already."
        )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the probes' responses, and the slew rate and its resolution in V/s."""
    clock = find_clock(with_purpose("before", observations))
    responses = list(probe_responses(observations, clock))
    yield from responses
    if any(response.verdict is Verdict.FAIL for response in responses):
        return
    low, high = _declared_range(eut)
    passed, tripping = _bracket(_trains(observations))
    played = with_purpose("triangles", observations)[0].trial.where
    where = {key: played[key] for key in ("electrode", "lead")}
    reached = passed.slew / 1e3
    if tripping is None:
        note = f"nothing up to {reached:g} V/s trips the pace detector"
        if high is not None and reached < high:
            raise CannotJudgeError(f"The search ended early: {note}, and {high:g} V/s is allowed.")
        flaw = "" if high is None else note
        yield Measurement("slew-rate", reached, "V/s", low, high, where, flaw, note="more than")
        return
    _check_jump(passed, tripping)
    ends = (reached, tripping.slew / 1e3)
    found = Measurement("slew-rate", sum(ends) / 2, "V/s", low, high, where)
    check_bracket(found, ends)
    yield found
    yield Measurement("resolution", (ends[1] - ends[0]) / 2, "V/s", where=where, note="±")


_SENTENCE = (
    "Trains of triangles with a base of {width} were applied at slew rates between {slowest} "
    "and {fastest}, to find the one at which half of them tripped the pace detector."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
