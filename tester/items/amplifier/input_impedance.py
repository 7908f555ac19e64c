"""Measures input impedance by the amplitude lost behind 620 kΩ ∥ 4.7 nF, on each electrode."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Z620
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals import units
from ecgtester.signals.leads import Lead
from ecgtester.signals.schema import Frequency, Several, SineAmplitude, Tolerance, Voltage, quantity

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes, OneLimit
from ..shared.continuity import check_room_mains, room_hum
from ..shared.reading import Reading, find_clock, in_lead, read_sines, sine_of
from ..shared.silence import percent_change, responses, sine_trial
from . import auto_gain

_LEAST_LOSS = 0.1  # %; a smaller one is lost in the noise
# No passive network makes a sine larger, but its offset may: by 5 %, or half the loss allowed.
_LEAST_RISE = 5.0  # %
# A sine of fewer cycles than this has no whole one left, once this share of its samples is lost.
_FEW_CYCLES = 10
_MUCH_LOST = 0.1  # of a slow sine's recording: every cycle may then have a break
_SOME_LOST = 0.02  # likewise: a reading that fails may then come from a break
_NOTABLE_HUM = 0.5  # of the sine


class Parameters(OnElectrodes):
    """These set the sines, and the offsets under which they pass through the network."""

    amplitude: SineAmplitude
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Annotated[Several[Voltage], Field(min_length=1)]


class Limits(OneLimit):
    """The network may take `loss` of a sine's amplitude, or what an input of `impedance` loses."""

    loss: Tolerance | None = None
    impedance: Annotated[float, quantity(units.RESISTANCE, "10 kohm", "100 Mohm")] | None = None

    def most_loss(self, frequency: float) -> float:
        """Return the largest loss in percent that meets the limit at `frequency` Hz."""
        if self.impedance is None:
            return self.loss or 0.0
        loss = 100 * (1 - self.impedance / abs(self.impedance + _series(frequency)))
        if loss < _LEAST_LOSS:
            raise CannotJudgeError(
                f"At {frequency:g} Hz an input of {self.impedance / 1e6:g} MΩ loses too little to "
                "be measured. Use a lower frequency, or a lower limit."
            )
        return loss


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield each sine on each electrode directly, then behind the network under each offset.

    An electrode whose gain depends on the sine's size gets smaller sines as well.
    """
    direct = [
        sine_trial("direct", electrode, eut, p.amplitude, frequency)
        for electrode in p.tested(eut)
        for frequency in p.frequencies
    ]
    if eut.waveform:  # first, before a large sine can have turned the gain down
        yield from auto_gain.probes(eut, p.amplitude, max(p.frequencies))
    yield from direct
    if eut.waveform:
        yield from auto_gain.small_direct_trials(direct)
    # The slowest sine comes last, when the baseline is calmest.
    fastest_first = sorted(p.frequencies, reverse=True)
    for offset in p.offsets:
        for electrode in p.tested(eut):
            circuit = Circuit(z620=(electrode,), offsets={electrode: offset})
            loaded = [
                sine_trial("loaded", electrode, eut, p.amplitude, frequency, circuit)
                for frequency in fastest_first
            ]
            yield from loaded
            if offset:
                yield causes.saturation_probe(loaded[-1])
            if eut.waveform:
                yield from map(auto_gain.small_loaded_trial, loaded)
                yield causes.lead_off_probe(loaded[0])


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the responses, each trial's worst loss in percent and impedance in MΩ, and causes."""
    clock = find_clock(with_purpose("direct", observations))
    direct = {seen.trial.signal: seen for seen in with_purpose("direct", observations)}
    heights = {signal: read_sines(seen, clock) for signal, seen in direct.items()}
    for signal, seen in direct.items():
        yield from responses(seen.trial, heights[signal])
    bends = auto_gain.bends(observations, clock)
    least = None if limits.impedance is None else limits.impedance / 1e6
    trusted = []
    broken = False
    failed = False
    for seen in with_purpose("loaded", observations):
        signal = seen.trial.signal
        at_small_size = auto_gain.small_losses(seen, observations, clock)
        losses = {}
        for lead, reading in read_sines(seen, clock).items():
            loss = _loss(limits, seen.trial, lead, reading, heights[signal][lead])
            losses[lead] = _allow_for_gain(loss, at_small_size.get(lead), bends.get(lead, 0.0))
        lost = max(_share_lost(each, clock) for each in (seen, direct[signal]))
        # An exported file may be whole and merely short, which a good reading bears out.
        fails = worst(losses.values()).margin < 0
        if (eut.live and lost > _MUCH_LOST) or (fails and lost > _SOME_LOST):
            broken = True
            continue
        for lead, loss in losses.items():
            if loss.margin < 0:
                yield from _room_mains(seen, direct[signal], lead, clock)
        loss = worst(losses.values())
        yield loss
        failed = failed or loss.margin < 0
        if not loss.flaw:
            trusted.append(loss)
            ohms = implied_impedance(max(loss.value, _LEAST_LOSS), sine_of(seen.trial).frequency)
            note = "at least" if loss.value < _LEAST_LOSS else ""
            yield Measurement("impedance", ohms / 1e6, "MΩ", least, where=loss.where, note=note)
    if broken and not failed:
        raise CannotJudgeError(
            "The recordings lack so many samples that the height of a slow sine cannot be read. "
            "Look for where they are lost, in the EUT or on its link."
        )
    if any(loss.margin < 0 for loss in trusted):
        yield from _worst_input(trusted)
    lead_off = list(causes.lead_off_current(observations, clock))
    yield from lead_off or causes.saturation(observations)


def _share_lost(seen: Observation, clock: float) -> float:
    """Return the share that a recording of a slow sine lacks. Of a fast one it does not count."""
    is_slow = sine_of(seen.trial).frequency * seen.trial.duration < _FEW_CYCLES
    if not (seen.recording.names and is_slow):
        return 0.0
    return 1 - seen.recording.duration / clock / seen.trial.duration


def _loss(
    limits: Limits, trial: Trial, lead: Lead, loaded: Reading, direct: Reading
) -> Measurement:
    lowest = Reading(min(loaded.heights, default=loaded.value), loaded.flaw)
    change = percent_change(lowest, direct)
    where = in_lead(trial.where, lead)
    most = limits.most_loss(sine_of(trial).frequency)
    return Measurement("loss", -change.value, "%", high=most, where=where, flaw=change.flaw)


def _allow_for_gain(loss: Measurement, small: Reading | None, bend: float) -> Measurement:
    """Return the loss that no change of the EUT's gain can have hidden.

    `small` is the loss of a small sine if one was played, and `bend` how far the gain depends on
    the sine's size. Both are in percent.
    """
    most_rise = max(_LEAST_RISE, (loss.high or 0) / 2)
    if loss.flaw:
        return loss
    if small is not None and (small.flaw or small.value > loss.value):
        loss = replace(loss, value=small.value, flaw=small.flaw, note="read with a smaller sine")
    if -loss.value > most_rise:
        return replace(loss, flaw="the sine grew behind the network, so the EUT changed its gain")
    if small is None and bend and 0 <= loss.margin < bend:
        raise CannotJudgeError(
            f"The gain of lead {loss.where['lead']} changes by {bend:.2g} % with the size of the "
            "sine, which may hide a loss. Switch automatic gain off, or set a smaller amplitude."
        )
    return loss


def _room_mains(
    seen: Observation, direct: Observation, lead: Lead, clock: float
) -> Iterator[Cause]:
    """Name the room's mains on a failed lead, or raise CannotJudgeError if it overloads it."""
    check_room_mains(seen, direct, lead, clock)
    if room_hum(seen, direct, lead, clock) > _NOTABLE_HUM * sine_of(seen.trial).amplitude:
        yield Cause("The room puts mains across the 620 kΩ. Shield the cable, and test again.")


def _worst_input(losses: list[Measurement]) -> Iterator[Cause]:
    """Name the input that explains the worst loss, and the others on its electrode and offset."""
    place = worst(losses).where
    by_frequency = {
        float(loss.where["frequency"]): loss.value
        for loss in losses
        if loss.where["electrode"] == place["electrode"]
        and loss.where.get("offset") == place.get("offset")
    }
    yield causes.input_impedance(str(place["electrode"]), by_frequency)
    yield from causes.capacitance_or_resistance(by_frequency)


def _series(frequency: float) -> complex:
    ohms, farads = Z620
    return ohms / complex(1, 2 * math.pi * frequency * ohms * farads)


def implied_impedance(loss: float, frequency: float) -> float:
    """Return the input resistance in Ω that loses `loss` percent at `frequency` Hz behind Z620."""
    series = _series(frequency)
    # |R + Z| = R / kept is a quadratic in R.
    excess = (1 - loss / 100) ** -2 - 1
    return (series.real + math.sqrt(series.real**2 + excess * abs(series) ** 2)) / float(excess)


_SENTENCE = (
    "A sine of {amplitude} at {frequencies} was applied to each electrode in turn, directly "
    "and then through 620 kΩ ∥ 4.7 nF[ under a DC offset of {offsets}], and the loss of "
    "height was measured."
)
ITEM = Item(Parameters, Limits, plan, judge, offsets_needed="some", sentence=_SENTENCE)
