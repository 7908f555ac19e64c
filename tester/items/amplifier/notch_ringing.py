"""What the mains filter adds to the ST segment."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.errors import CannotJudgeError, NotApplicableError
from ecgtester.model.measurement import Measurement
from ecgtester.model.trial import NORMAL, Eut, Observation, Trial
from ecgtester.signals.analysis.cycles import GRID
from ecgtester.signals.schema import Model, Span

from ..item import Item, of
from ..shared.reading import cycles_of, find_clock, sines, unreadable
from ..shared.silence import group_probes, groups, responses, sine_trial
from .calibration_ecg import beat_trial, calibration_signal, levelled

_MAINS = (50.0, 60.0)
_ST = (0.01, 0.1)  # s after the J point; at the corner itself, a shift of one sample would count


class Parameters(Model):
    signal: str


class Limits(Model):
    ringing: Span


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    if "mains-filter" not in eut.features:
        raise NotApplicableError("The EUT has no mains filter that can be switched.")
    trials = list(group_probes(eut))
    for on in (False, True):
        settings = replace(NORMAL, mains_filter=on)
        # A filter that stayed off would add nothing.
        trials += [
            sine_trial(f"mains {on}", groups(eut)[0], eut, 1, f, settings=settings) for f in _MAINS
        ]
        trials.append(beat_trial(f"ecg {on}", calibration_signal(p.signal), eut, on))
    return iter(trials)


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement]:
    clock, ecg = find_clock(of("before", observations)), calibration_signal(p.signal)
    guards = [
        m for seen in of("before", observations) for m in responses(seen.trial, sines(seen, clock))
    ]
    yield from guards
    off, on = (
        [
            max(r.value for r in sines(seen, clock).values())
            for seen in of(f"mains {state}", observations)
        ]
        for state in (False, True)
    )
    if all(m.margin >= 0 for m in guards) and not any(
        b < a / 2 for a, b in zip(off, on, strict=True)
    ):
        raise CannotJudgeError(
            "Switching the mains filter on changed nothing at 50 or 60 Hz. Was it off, and then on?"
        )
    pair = of("ecg False", observations) + of("ecg True", observations)
    plain, filtered = (cycles_of(seen, ecg.period, clock) for seen in pair)
    for lead in pair[0].trial.leads:
        (before, onset, end), (after, _, _) = (levelled(c, lead, ecg) for c in (plain, filtered))
        added = (after - before)[end + round(_ST[0] * GRID) : end + round(_ST[1] * GRID)]
        flaw = unreadable(pair[0], lead) or unreadable(pair[1], lead)
        if (
            min(np.ptp(beat[onset:end]) for beat in (before, after))
            < np.ptp(plain.expected[plain.leads.index(lead)]) / 2
        ):
            flaw = flaw or "the ECG is missing"
        yield Measurement(
            "ringing",
            1e3 * float(np.ptp(added)),
            "µV",
            None,
            1e3 * limits.ringing,
            {"lead": str(lead)},
            flaw,
        )


ITEM = Item(Parameters, Limits, plan, judge)
