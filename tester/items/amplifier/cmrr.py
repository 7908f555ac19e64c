"""Measures what is left of common-mode mains, balanced and with each electrode unbalanced."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from ecgtester.drivers.circuit import Circuit
from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, worst
from ecgtester.model.trial import Addition, Eut, Observation, Trial, Where
from ecgtester.signals import units
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import (
    Duration,
    Frequency,
    Several,
    SineAmplitude,
    Span,
    Voltage,
    quantity,
)
from ecgtester.signals.synth.interference import Mains

from ..item import Item, with_purpose
from ..shared.choices import OnElectrodes, OneLimit
from ..shared.reading import Reading, find_clock, in_lead
from ..shared.silence import group_probes, probe_responses, quiet_trial, sine_trial
from ..shared.spans import check_room, read_spans
from .mains_path import Path, ladder_trials, notch_trials, read_paths, readable
from .weak_mains import (
    has_weak_trials,
    hidden_mains,
    played_in,
    weak_trials,
    weak_trials_if_changed,
)

_BASELINE_WITHIN = 0.02  # mV; what the baseline moves would add to the residual
_RESOLUTION = 0.05  # mV
_LEAST_HIDDEN = 0.03  # of a residual and of its limit; less is the probes' own uncertainty


class Parameters(OnElectrodes):
    """These set the mains source, the offsets, and how long each residual is observed."""

    source: SineAmplitude  # before the 2:1 divider
    frequencies: Annotated[Several[Frequency], Field(min_length=1)]
    offsets: Several[Voltage]
    duration: Duration
    # Which electrodes are behind 51 kΩ ∥ 47 nF when one is tested.
    z51_on: Literal["tested", "others"] = "tested"


class Limits(OneLimit):
    """Any lead may show `residual`, peak to valley, or must reject mains by `rejection`."""

    residual: Span | None = None
    rejection: Annotated[float, quantity(units.DECIBELS, "1 dB", "200 dB")] | None = None

    def most_residual(self, source: float) -> float:
        """Return the largest residual that meets the limit. It and `source` are in mVpp."""
        if self.rejection is None:
            return self.residual or 0.0
        return source / 2 * math.pow(10, -self.rejection / 20)


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield mains balanced, then on each unbalanced electrode with no offset and under each.

    Probes before and after show that the leads are alive. Weaker sources, and known sines at and
    beside the mains frequency, show what the EUT's processing hides.
    """
    balanced = Circuit("cmrr", z51=eut.electrodes if p.z51_on == "others" else ())
    by_circuit = [_mains_trials(p, eut, balanced, {"electrode": "balanced"})]
    for electrode in p.tested(eut):
        circuit = Circuit("cmrr", z51=_behind_z51(p, eut, electrode))
        by_circuit.append(_mains_trials(p, eut, circuit, {"electrode": str(electrode)}))
    yield from group_probes(eut)
    # These come before any large signal, which could leave a lead muted or its gain low.
    for trials in by_circuit:
        yield from weak_trials(trials, eut)
    yield from notch_trials(_frequencies(p, eut), eut)
    yield quiet_trial(eut)
    for trials in by_circuit:
        yield from trials
    for offset in p.offsets:
        if offset:
            yield from _offset_trials(p, eut, offset)
    yield from group_probes(eut, purpose="after")
    yield from ladder_trials(_frequencies(p, eut), eut)


def _frequencies(p: Parameters, eut: Eut) -> list[float]:
    return [readable(frequency, eut, p.duration) for frequency in p.frequencies]


def _behind_z51(p: Parameters, eut: Eut, tested: Electrode) -> tuple[Electrode, ...]:
    if p.z51_on == "tested":
        return (tested,)
    return tuple(electrode for electrode in eut.electrodes if electrode is not tested)


def _offset_trials(p: Parameters, eut: Eut, offset: float) -> Iterator[Trial]:
    for electrode in p.tested(eut):
        circuit = Circuit("cmrr", z51=_behind_z51(p, eut, electrode), offsets={electrode: offset})
        yield _offset_probe(electrode, eut, circuit)
        trials = _mains_trials(p, eut, circuit, {"electrode": str(electrode), "offset": offset})
        yield from trials
        yield from weak_trials_if_changed(trials, eut)


def _offset_probe(electrode: Electrode, eut: Eut, circuit: Circuit) -> Trial:
    """Return a sine under this circuit's offset, as a saturated input would reject mains perfectly.

    It is the offset that saturates, so a tester without the 51 kΩ plays the sine without it.
    """
    probe = sine_trial("offset", electrode, eut, circuit=replace(circuit, kind="general"))
    direct = replace(probe, circuit=Circuit(offsets=circuit.offsets), movable=True)
    return replace(probe, added=Addition(1, "", in_place_of=direct))


def _mains_trials(p: Parameters, eut: Eut, circuit: Circuit, where: Where) -> list[Trial]:
    return [
        Trial(
            "mains",
            Mains(p.source, frequency),
            p.duration,
            "span",
            eut.leads,
            circuit,
            where={**where, "frequency": frequency},
            baseline_within=_BASELINE_WITHIN,
            resolution=_RESOLUTION,
        )
        for frequency in _frequencies(p, eut)
    ]


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield the probes' results, then each trial's worst residual in mV and rejection in dB."""
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "offset", "after"))
    paths = {f: read_paths(f, eut, observations, clock) for f in _frequencies(p, eut)}
    for frequency, by_lead in paths.items():
        yield from _judge_passbands(by_lead, frequency)
    (quiet,) = with_purpose("quiet", observations)
    most = limits.most_residual(p.source)
    room_errors = []
    exceeded = False
    for seen in with_purpose("mains", observations):
        where = seen.trial.where
        spans = read_spans(seen, quiet, clock, has_weak_trials(observations))
        try:
            for idle in with_purpose("no-mains", played_in(seen.trial.circuit, observations)):
                check_room(spans, most, idle, quiet, clock)
        except CannotJudgeError as error:
            room_errors.append(error)
            continue
        residual = _worst_residual(spans, most, where)
        by_lead = paths[float(where["frequency"])]
        # A notch that fails by itself leaves too little to work back from.
        if not seen.readings and not any(path.passband.flaw for path in by_lead.values()):
            hidden = hidden_mains(seen, by_lead, observations, clock)
            residual = worst([residual, *_restored(spans, hidden, most, where)])
        yield residual
        exceeded = exceeded or residual.value > most
        if not residual.flaw and residual.value > 0:
            decibels = 20 * math.log10(p.source / 2 / residual.value)
            yield Measurement("rejection", decibels, "dB", limits.rejection, where=residual.where)
    # A trial that fails whatever the room adds settles the verdict.
    if room_errors and not exceeded:
        raise room_errors[0]


def _restored(
    spans: Mapping[Lead, Reading], hidden: Mapping[Lead, float], limit: float, where: Where
) -> Iterator[Measurement]:
    """Yield the whole residual of each lead that hides some of it. All sizes are in mVpp."""
    for lead, span in spans.items():
        if hidden[lead] > _LEAST_HIDDEN * max(span.value, limit):
            yield Measurement(
                "residual",
                span.value + hidden[lead],
                "mV",
                high=limit,
                where=in_lead(where, lead),
                note=f"the trace shows {span.value:.2f} mV; the EUT's processing hides the rest",
            )


def _worst_residual(spans: dict[Lead, Reading], limit: float, where: Where) -> Measurement:
    """Return the residual of the worst lead, from each lead's peak-to-valley and a limit in mV."""
    return worst(
        Measurement(
            "residual", span.value, "mV", high=limit, where=in_lead(where, lead), flaw=span.flaw
        )
        for lead, span in spans.items()
    )


def _judge_passbands(paths: Mapping[Lead, Path], frequency: float) -> Iterator[Measurement | Cause]:
    shares = [path.passband for path in paths.values()]
    yield from shares
    if any(share.low and share.value < share.low for share in shares):
        yield Cause(f"A notch at {frequency:g} Hz is on. It must be off for this test.")


_SENTENCE = (
    "A common-mode source of {source} at {frequencies} was applied through the 2:1 capacitive "
    "divider: balanced, and then with 51 kΩ ∥ 47 nF in [{z51_on=tested}each electrode in "
    "turn][{z51_on=others}all electrodes but each one in turn][, with no DC offset and under "
    "{offsets}]. The largest residual in any lead was read over {duration} each time, without "
    "the settling of the baseline after a network was switched in."
)
ITEM = Item(Parameters, Limits, plan, judge, offsets_needed="none", sentence=_SENTENCE)
