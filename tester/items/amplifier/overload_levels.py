"""Makes the trials of a sine on a level of DC, and reads the indication and the sine in them."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from ecgtester.drivers.asking import Question
from ecgtester.model.trial import Eut, Observation, Trial, Wanted
from ecgtester.signals.analysis.envelope import least_height_after_step
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.schema import Frequency, Several, SineAmplitude, Time, Voltage
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Level

from ..shared.choices import OnElectrodes
from ..shared.reading import expected_amplitude, finite, reported
from ..shared.silence import sine_trial

INOPERABLE = Wanted("inoperable", Question("Does the EUT show that it is inoperable?"))
_LEAST_READ = 0.3  # of a trial, in which the sine can still be read


class IndicationParameters(OnElectrodes):
    """These set a sine, and the DC levels that overload the input beneath it."""

    amplitude: SineAmplitude
    frequency: Frequency
    levels: Annotated[Several[Voltage], Field(min_length=1)]
    # Search each electrode and polarity for its threshold, to within this.
    resolution: Annotated[Voltage, Field(ge=1)] | None = None
    settle: Time = 0.0  # at each level, since a step of DC may rail the trace for a while


def level_trial(
    p: IndicationParameters, eut: Eut, on: tuple[Electrode, ...], level: float
) -> Trial:
    """Return the trial of the sine on `level` mV, which is held for `settle` before it is read."""
    plain = sine_trial("level", on, eut, p.amplitude, p.frequency)
    signal = plain.signal
    if level:
        signal += Overload(Level(level, on=on))
    where = {"electrode": plain.where["electrode"], "level": f"{level / 1e3:+g} V"}
    # The level moves the baseline anyway, so there is no wait for it beforehand.
    trial = replace(plain, signal=signal, where=where, wanted=INOPERABLE, baseline_within=math.inf)
    return replace(trial, lead_in=p.settle) if level else trial


def level_of(trial: Trial) -> float:
    """Return the DC beneath a trial's sine, in mV."""
    waves = [part.wave for part in trial.signal.parts if isinstance(part, Overload)]
    return sum(wave.level for wave in waves if isinstance(wave, Level))


def _clear_from(eut: Eut, seen: Observation) -> float:
    """Return the second from which the trace is surely past any indication; inf if it ends lit."""
    reports = reported(seen)
    if reports[-1].value:
        return math.inf
    ends = [off.time for lit, off in pairwise(reports) if lit.value]
    return max(ends[-1], 0.0) + eut.latency if ends else 0.0


def is_flagged(eut: Eut, seen: Observation) -> bool:
    """Tell whether the indication was lit, for so long that no trace is left to be read."""
    start = _clear_from(eut, seen)
    return start > 0 and start > seen.trial.duration * (1 - _LEAST_READ)


def least_heights(
    p: IndicationParameters, eut: Eut, seen: Observation, clock: float
) -> dict[Lead, float]:
    """Return the sine's least mVpp in each lead that shows it, as if the lead had all of it."""
    if seen.readings:
        return dict(seen.readings)
    rate = seen.recording.rate * clock
    start = round(_clear_from(eut, seen) * rate)
    least = {}
    for lead in eut.leads:
        share = expected_amplitude(seen.trial, lead) / p.amplitude
        if share and str(lead) in seen.recording.names:
            row = finite(seen.recording[lead])[start:]
            least[lead] = least_height_after_step(row, rate, p.frequency) / share
    return least
