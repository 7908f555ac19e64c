"""Measures the direct current out of each patient wire, by its drop across 51 kΩ."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import SENSE, Z51
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Finding, Gap, Measurement, Verdict
from ecgtester.model.trial import Addition, Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.leads import Electrode
from ecgtester.signals.schema import Model, quantity
from ecgtester.signals.signal import SILENCE

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes
from ..shared.reading import find_clock
from ..shared.search import check_bracket
from ..shared.silence import probe_responses, sine_trial

_Current = Annotated[float, quantity(units.CURRENT, "0 nA")]

_BLOCK = 0.1  # s, which holds whole cycles of either mains
_BLOCKS = 6
_LEAD_IN = 0.1  # s; forty time constants of the network
_DOUBT = 3.0  # standard errors
_NA_PER_MV = 1e6 / Z51[0]
# Every trial needs the read-back, so a station without one skips the step.
_ADDED = Addition(2, "the lead-off current")


class Parameters(OnElectrodes):
    """These only choose the electrodes, since the fixture's network sets the load."""


class Limits(Model):
    """The most current, either way, in an input and in RL. One that is left out is disclosed."""

    current: _Current | None = None
    neutral_current: _Current | None = None


def _sensing(purpose: str, circuit: Circuit) -> Trial:
    return Trial(
        purpose,
        SILENCE,
        round(_BLOCKS * _BLOCK, 1),
        "none",
        (),
        circuit,
        where={"electrode": str(circuit.sensed)},
        baseline_within=math.inf,
        lead_in=_LEAD_IN,
        added=_ADDED,
    )


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield a sine on each electrode, then read each terminal back, direct and behind 51 kΩ."""
    for electrode in p.tested(eut):  # a wire that is open or an EUT that is off gives no current
        probe = sine_trial("before", electrode, eut, circuit=Circuit(sensed=electrode))
        yield replace(probe, added=_ADDED)
    for electrode in p.tested(eut):
        yield _sensing("direct", Circuit(sensed=electrode))
        yield _sensing("behind", Circuit(z51=electrode, sensed=electrode))
    yield _sensing("neutral", Circuit(sensed=Electrode.RL))


def _level(seen: Observation) -> tuple[float, float]:
    """Return the terminal's mean voltage and its standard error, as nA through 51 kΩ."""
    row = seen.readback.samples[seen.readback.names.index(SENSE)]
    size = round(_BLOCK * seen.readback.rate)
    count = len(row) // size
    if count < _BLOCKS / 2 or not np.isfinite(row).all():
        raise CannotJudgeError(f"The read-back of {seen.trial.circuit.sensed} is short or broken.")
    means = row[len(row) - count * size :].reshape(count, size).mean(axis=1) * _NA_PER_MV
    return float(means.mean()), float(means.std(ddof=1)) / math.sqrt(count)


def _current(direct: Observation, behind: Observation) -> tuple[float, float]:
    """Return the nA and their standard error. The direct reading is the read-back's own zero."""
    (zero, zero_error), (level, error) = _level(direct), _level(behind)
    return level - zero, math.hypot(zero_error, error)


def _measured(name: str, value: float, amperes: float | None, electrode: str) -> Measurement:
    where = {"electrode": electrode}
    if amperes is None:
        return Measurement(name, value, "nA", where=where)
    most = units.tidy(1e9 * amperes)
    return Measurement(name, value, "nA", -most, most, where)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Finding]:
    """Yield the responses, and the current out of each input and out of RL, in nA."""
    direct, behind, neutral = (
        with_purpose(purpose, observations) for purpose in ("direct", "behind", "neutral")
    )
    sensed = [seen for seen in (*direct, *behind, *neutral) if SENSE in seen.readback.names]
    if len(sensed) <= 2 * len(p.tested(eut)):
        raise CannotJudgeError("The station did not read every terminal back.")
    clock = find_clock(with_purpose("before", observations))
    responses = list(probe_responses(observations, clock))
    inputs = [_current(*pair) for pair in zip(direct, behind, strict=True)]
    found = [
        (_measured("current", value, limits.current, str(electrode)), error)
        for electrode, (value, error) in zip(p.tested(eut), inputs, strict=True)
    ]
    # RL returns what the inputs give, so an open sense relay on RL cannot hide its current.
    returned = (-sum(value for value, _ in inputs), math.hypot(*(error for _, error in inputs)))
    value, error = max(_current(direct[0], neutral[0]), returned, key=lambda each: abs(each[0]))
    if p.left_out(eut):
        yield Gap("Did not check RL, whose current is known only from that of all inputs.")
    else:
        found.append((_measured("neutral-current", value, limits.neutral_current, "RL"), error))

    # One sure failure settles the verdict.
    least = [replace(m, value=max(0.0, abs(m.value) - _DOUBT * error)) for m, error in found]
    if not any(m.verdict is Verdict.FAIL for m in (*responses, *least)):
        for m, error in found:
            ends = (m.value - _DOUBT * error, m.value + _DOUBT * error)
            check_bracket(m, ends, "The read-back is too noisy to tell.")
    yield from responses
    yield from (m for m, _ in found)


_SENTENCE = "The direct current out of each patient wire was measured by its drop across 51 kΩ."
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
