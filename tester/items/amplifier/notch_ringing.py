"""Measures what the mains filter adds to the ST segment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.errors import CannotJudgeError, NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.schema import Model, Span

from ..item import Item, with_purpose
from ..shared.reading import MAINS_FREQUENCIES, cycles_of, find_clock, read_sines, unreadable
from ..shared.silence import electrode_groups, group_probes, probe_responses, sine_trial
from .calibration_ecg import beat_trial, calibration_signal
from .recorded_beats import recorded_beats

_MAINS_AMPLITUDE = 1  # mVpp of the sines that show the filter to be on
# The ST segment is read so long after the J point. At the corner itself, a shift of one sample
# would count.
_ST_START = 0.01  # s
_ST_END = 0.1  # s


class Parameters(Model):
    """This names the calibration ECG that is played."""

    signal: str


class Limits(Model):
    """The filter may add this much to the ST segment, peak to valley."""

    ringing: Span


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, then mains sines and the ECG, with the filter off and with it on."""
    if "mains-filter" not in eut.features:
        raise NotApplicableError("The EUT has no mains filter that can be switched.")
    yield from group_probes(eut)
    on = electrode_groups(eut)[0]
    for filtered in (False, True):
        settings = replace(NORMAL, mains_filter=filtered)
        # A filter that stayed off would add nothing.
        for frequency in MAINS_FREQUENCIES:
            yield sine_trial(
                f"mains {filtered}", on, eut, _MAINS_AMPLITUDE, frequency, settings=settings
            )
        yield beat_trial(f"ecg {filtered}", calibration_signal(p.signal), eut, filtered)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    """Yield the probes' responses, and each lead's added ringing at its worst beat, in µV."""
    clock = find_clock(with_purpose("before", observations))
    ecg = calibration_signal(p.signal)
    guards = list(probe_responses(observations, clock))
    yield from guards
    switched = _filter_halves_mains(observations, clock)
    if not switched and all(guard.margin >= 0 for guard in guards):
        raise CannotJudgeError(
            "Switching the mains filter on changed nothing at 50 or 60 Hz. Was it off, and then on?"
        )
    (off,) = with_purpose("ecg False", observations)
    (on,) = with_purpose("ecg True", observations)
    cycles_off = cycles_of(off, ecg.period, clock)
    cycles_on = cycles_of(on, ecg.period, clock)
    for lead in off.trial.leads:
        plain = recorded_beats(cycles_off, lead, ecg)
        filtered = recorded_beats(cycles_on, lead, ecg)
        segment = plain.after_qrs(_ST_START, _ST_END)
        usual, _ = plain.shapes(segment)[0]
        added = max(np.ptp(shape - usual) - noise for shape, noise in filtered.shapes(segment))
        flaw = unreadable(off, lead) or unreadable(on, lead)
        smaller_qrs = min(
            np.ptp(each.beats[:, each.qrs], axis=1).min() for each in (plain, filtered)
        )
        ideal = cycles_off.expected[cycles_off.leads.index(lead)]
        if smaller_qrs < np.ptp(ideal) / 2:
            flaw = flaw or "the ECG is missing"
        yield Measurement(
            "ringing",
            1e3 * float(added),
            "µV",
            high=1e3 * limits.ringing,
            where={"lead": str(lead)},
            flaw=flaw,
        )


def _filter_halves_mains(observations: Sequence[Observation], clock: float) -> bool:
    """Tell whether switching the filter on took half of the sine at either mains frequency."""

    def largest(seen: Observation) -> float:
        return max(reading.value for reading in read_sines(seen, clock).values())

    plain = [largest(seen) for seen in with_purpose("mains False", observations)]
    filtered = [largest(seen) for seen in with_purpose("mains True", observations)]
    return any(on < off / 2 for off, on in zip(plain, filtered, strict=True))


_SENTENCE = (
    "The calibration ECG {signal} was played with the mains filter off and on, and what the "
    "filter added to the ST segment was measured in each lead."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
