"""Measures the low-frequency response: the baseline's shift and slope after one rectangle."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ecgtester.model.errors import CannotJudgeError
from ecgtester.model.measurement import Cause, Measurement, Verdict, worst
from ecgtester.model.trial import NORMAL, Addition, Eut, Observation, Trial
from ecgtester.signals.analysis.baseline import furthest_level, led_back, level_of, steepest_slope
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Duration, Model, PositiveVoltage, Slope, Span, Tolerance
from ecgtester.signals.synth.waves import Pulse

from ..item import Item, with_purpose
from ..shared import causes
from ..shared.choices import OnElectrodes
from ..shared.continuity import frozen_seconds
from ..shared.reading import find_clock, finite, unreadable, weight_in
from ..shared.silence import LEAST_RESPONSE, group_probes, probe_responses

_BEFORE = 1.0  # s of baseline before the pulse
_AFTER = 10.0  # s of baseline after it, in which a baseline corrector may still act
# A capture that cannot hold so much gets these.
_SHORT_BEFORE = 0.5  # s
_SHORT_AFTER = 1.0  # s
_SPARE = 0.1  # s that are recorded beyond that
_PERIOD = 100.0  # s, so that no second pulse comes
_BASELINE_WITHIN = 0.004  # mV; what the baseline still moves would add to the shift
_RESOLUTION = 0.01  # mV

_EARLY = 0.25  # s before it is due from which the pulse is sought
_RISE_TIME = 0.006  # s over which an edge is sought
_EDGE = 0.03  # s in which the high-frequency response is still settling
_TOP_MARGIN = 0.01  # s before the pulse's end up to which its top is read
_TOP_SAMPLES = 3  # the first of the top, against which an overshoot is read
_LED_BACK_FROM = 0.2  # s of baseline from which its level at the pulse's end is found
_LEAST_AFTER = 0.9  # of the baseline after the pulse, which the recording must hold
_HIGH_PASS_UP_TO = 0.9  # of the pulse; a larger shift is not put down to a high-pass
_NOISE_SCATTER = 0.6  # of its rms, by which noise may add to a shift

# Noise keeps a lead moving if it shows so many levels, and holds none for so many seconds.
_LIVELY_LEVELS = 5
_LIVELY_STILL = 0.04
_FROZEN = 0.25  # s for which such a lead must not stand still


class Parameters(OnElectrodes):
    """These set the rectangular pulse, and whether the EUT is in its ST mode."""

    amplitude: PositiveVoltage
    width: Duration
    st_mode: bool | None = None


class Limits(Model):
    """The pulse may leave this shift and slope, and its edges may overshoot by this share of it."""

    shift: Span
    slope: Slope
    overshoot: Tolerance | None = None


def plan(p: Parameters, eut: Eut) -> Iterator[Trial]:
    """Yield the probes, one pulse on each group of electrodes, and the probes again."""
    settings = replace(NORMAL, st_mode=bool(p.st_mode))
    probes = list(group_probes(eut, settings, only=p.electrodes))
    yield from probes
    for probe in probes:
        short = _pulse_trial(p, probe, _SHORT_BEFORE, _SHORT_AFTER)
        late = Addition(2, f"the baseline later than {_SHORT_AFTER:g} s after the pulse", short)
        yield replace(_pulse_trial(p, probe, _BEFORE, _AFTER), added=late)
    # A lead that the pulse has stopped shows a perfect baseline.
    for probe in group_probes(eut, settings, "after", p.electrodes):
        yield replace(probe, added=Addition(2, "that the leads still respond after the pulse"))


def _pulse_trial(p: Parameters, probe: Trial, before: float, after: float) -> Trial:
    return replace(
        probe,
        purpose="pulse",
        signal=Pulse(p.amplitude, p.width, _PERIOD, before, on=probe.signal.electrodes),
        duration=before + p.width + after + _SPARE,
        read="waveform",
        baseline_within=_BASELINE_WITHIN,
        resolution=_RESOLUTION,
        from_start=True,
    )


def judge(
    p: Parameters, limits: Limits, eut: Eut, observations: Sequence[Observation]
) -> Iterator[Measurement | Cause]:
    """Yield each lead's response, shift in mV, slope in mV/s and overshoot in percent.

    If the shift is too large, the high-pass that would cause it is named, or else the noise.
    """
    clock = find_clock(with_purpose("before", observations))
    yield from probe_responses(observations, clock, ("before", "after"))
    shifts = []
    for seen in with_purpose("pulse", observations):
        for lead in seen.trial.leads:
            where = {"electrode": seen.trial.where["electrode"], "lead": str(lead)}
            flaw = unreadable(seen, lead) or _frozen(seen, lead)
            figures = _measure(p, limits, seen, lead, clock)
            found = [replace(figure, where=where, flaw=flaw) for figure in figures]
            yield from found
            response, shift = found[:2]
            missed = response.margin < 0 or np.isnan(shift.value)
            if missed and not flaw and seen.start_doubt > min(_EARLY, _SPARE):
                raise CannotJudgeError(
                    f"Lead {lead} does not show the whole pulse, which this source may have played "
                    f"{seen.start_doubt:.2g} s early or late. Use a source that starts on time."
                )
            if response.verdict is Verdict.PASS:
                shifts.append((shift, _noise_at_rest(seen, lead)))
    if shifts:
        largest = worst(shift for shift, _ in shifts)
        noise = next(noise for shift, noise in shifts if shift is largest)
        excess = largest.value - limits.shift
        if 0 < excess < _NOISE_SCATTER * noise:
            yield Cause(
                f"The shift is {1e3 * excess:.2g} µV over its limit, which the {1e3 * noise:.0f} "
                f"µVrms of noise in lead {largest.where['lead']} can account for. Lower the noise "
                "and repeat the step before you change the high-pass."
            )
        elif limits.shift < largest.value < _HIGH_PASS_UP_TO * p.amplitude:
            yield causes.high_pass(largest.value, limits.shift, p.amplitude, p.width)


def _noise_at_rest(seen: Observation, lead: Lead) -> float:
    """Return the mVrms of a lead before the pulse can have come."""
    count = round((_SHORT_BEFORE - _EARLY) * seen.recording.rate)
    return float(finite(seen.recording[lead])[:count].std())


def _frozen(seen: Observation, lead: Lead) -> str:
    """Return the flaw of a lead that stands still for a time, though noise moves it at rest.

    A noise gate, a compressor or coarse steps would hold it at the recording's ends as well.
    """
    row = seen.recording[lead]
    rate = seen.recording.rate
    count = round(_SHORT_BEFORE * rate)
    ends = (row[:count], row[-count:])
    is_lively = all(
        len(np.unique(end)) >= _LIVELY_LEVELS and frozen_seconds(end, rate) < _LIVELY_STILL
        for end in ends
    )
    still = frozen_seconds(row, rate)
    return f"the trace stands still for {still:.2g} s" if is_lively and still > _FROZEN else ""


def _find_start(row: Array, rate: float, pulse: Pulse) -> int:
    """Return the sample at which a rise is followed, the pulse's width later, by a fall."""
    length = round(pulse.width * rate)
    lag = max(2, round(_RISE_TIME * rate))
    rises = row[lag:] - row[:-lag]
    first = round((pulse.delay - _EARLY) * rate)
    rise_then_fall = rises[first:-length] - rises[first + length :]
    return first + int(rise_then_fall.argmax()) + lag // 2


def _measure(
    p: Parameters, limits: Limits, seen: Observation, lead: Lead, clock: float
) -> Iterator[Measurement]:
    """Yield the response and the shift in one lead, then the slope and overshoot if they apply."""
    rate = seen.recording.rate * clock
    sign = np.sign(weight_in(lead, seen.trial.signal.electrodes))
    row = sign * finite(seen.recording[lead])
    pulse = seen.trial.signal
    assert isinstance(pulse, Pulse)
    times = np.arange(len(row)) / rate
    since_rise = times - _find_start(row, rate, pulse) / rate
    since_fall = since_rise - p.width
    before = since_rise < -_EDGE
    after = since_fall > _EDGE
    # A linear-phase filter moves the baseline ahead of the pulse, but not before it was played.
    at_rest = before & (times < pulse.delay)
    row = row - level_of(row[at_rest])

    top = row[(since_rise > _EDGE) & (since_rise < p.width - _TOP_MARGIN)]
    yield Measurement("response", 100 * float(top.mean()) / p.amplitude, "%", LEAST_RESPONSE)

    wanted_after = seen.trial.duration - _SPARE - p.width - pulse.delay
    if after.sum() < _LEAST_AFTER * (wanted_after - _EDGE) * rate:
        yield Measurement("shift", np.nan, "mV", high=limits.shift)
        return
    near = after & (since_fall < _EDGE + _LED_BACK_FROM)
    at_end = led_back(since_fall[near], row[near])
    furthest = max(furthest_level(row[before], rate), furthest_level(row[after], rate))
    yield Measurement("shift", max(abs(at_end), furthest), "mV", high=limits.shift)

    slope = steepest_slope(row[after], row[at_rest], rate, limits.slope)
    yield Measurement("slope", slope, "mV/s", high=limits.slope)

    if limits.overshoot is not None:
        rising = row[np.abs(since_rise) < _EDGE]
        falling = row[np.abs(since_fall) < _EDGE]
        beyond = max(rising.max() - top[:_TOP_SAMPLES].mean(), at_end - falling.min(), 0)
        overshoot = 100 * float(beyond) / p.amplitude
        yield Measurement("overshoot", overshoot, "%", high=limits.overshoot)


_SENTENCE = (
    "A rectangular pulse of {amplitude} and {width} was applied[{st_mode}, in the ST mode], "
    "and the shift and slope of the baseline after it were measured in each lead."
)
ITEM = Item(Parameters, Limits, plan, judge, sentence=_SENTENCE)
