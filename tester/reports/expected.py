"""What a perfect EUT would have recorded in a stored trial, laid over what this one did."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ecgtester.drivers.roles import NO_RECORDING, Report
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import Model
from ecgtester.signals.signal import Signal, Sum, render
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.waves import Periodic

from ..events import TrialEnded
from ..model.result import RunResult
from ..model.trial import Observation, Trial, Where
from ..planning.parts import aimed_trial
from ..planning.plan import Plan, prepare_stored
from ..results.stored import Evidence

_LARGEST = 25.0  # mV of a part that an EUT is still meant to show
_FINE_RATE = 4000.0  # Hz, at least, at which a narrow pulse is drawn
_PULSE_RATE = 20_000.0  # Hz, which catches the narrowest pace pulse
_CYCLES = 4  # of a plain wave in view
_MOST_CYCLES = 80  # that can still be told apart
_LONGEST = 12.0  # s in view
_LONGEST_TIMED = 60.0
_AROUND_ONE = 2.0  # s in view of an event that does not repeat
LONGEST_DRAWN = 120.0  # s of a recording, so that one of an hour is drawn quickly
_SEARCHED = 20.0  # s of an endless signal in which the recording may have begun
_CLOCK_DOUBT = 0.05  # by which the EUT's time may stray from the signal's
_START_DOUBT = 0.3  # s by which a signal may have begun late
_NEARLY = 0.6  # of the best fit
_NOTHING = 1e-6  # mV, such as rounding leaves of parts that cancel
_INVERTED = 1.2  # how much better the inverse must fit, to be taken for what was recorded


class Stimuli:
    """The trials of a stored run, planned again from the files in its folder."""

    def __init__(self, folder: Path, result: RunResult) -> None:
        self._plan: Plan | None
        try:
            self._plan = prepare_stored(folder, result)
        except (InputError, OSError):
            self._plan = None  # a plug-in or a database is not on this computer

    @property
    def latency(self) -> float:
        """The most that the EUT's output lags its input, in s."""
        return self._plan.profile.eut.latency if self._plan else 0.0

    def points(self, step_id: str) -> set[int] | None:
        """Return the indices of the sweep's points that a step played, or None if not known."""
        if self._plan is None:
            return None
        planned = self._plan.step(step_id)
        played = [part.point for part in planned.parts]
        return {n for n, point in enumerate(planned.step.points) if point in played} or None

    def placed(self, step: str, evidence: Evidence) -> list[TrialEnded]:
        """Return a step's stored trials, each with its point of the sweep added to its place."""
        parts = self._plan.step(step).parts if self._plan else ()
        points = [part.point.where for part in parts for _ in part.trials]
        if len(points) < len(evidence.trials):
            return evidence.trials
        pairs = zip(evidence.trials, points, strict=False)
        return [replace(trial, where={**point, **trial.where}) for trial, point in pairs]

    def reported(
        self, step: str, evidence: Evidence, where: Where
    ) -> tuple[Model, Model, list[Observation]] | None:
        """Return the parameters, limits and reports of the sweep's point at a place, if known."""
        if self._plan is None:
            return None
        planned = self._plan.step(step)
        stored = iter(evidence.trials)
        for part in planned.parts:
            observations = [
                Observation(trial, NO_RECORDING, reports=tuple(Report(*r) for r in ended.reports))
                for trial, ended in zip(part.trials, stored, strict=False)
            ]
            if part.point.where.items() <= where.items():
                return part.point.parameters, planned.step.limits, observations
        return None

    def trial(self, stored: TrialEnded, description: str) -> Trial | None:
        """Return the trial as it was played, or None if the plan does not give that very one."""
        plan = self._plan
        if plan is None:
            return None
        trials = plan.step(stored.step).trials
        if stored.number > len(trials):
            return None
        trial = trials[stored.number - 1]
        trial = aimed_trial(trial, stored.aim, plan.profile, plan.capabilities) or trial
        return trial if str(trial) == description else None


@dataclass(frozen=True)
class Line:
    """Values against the seconds since a recording began."""

    times: Array
    values: Array


def wanted_part(signal: Signal) -> Sum:
    """Return what the EUT should show of a signal: not mains, an overload or a huge pulse."""
    parts = [part for part in signal.parts if not isinstance(part, Overload | Mains)]
    return Sum(tuple(part for part in parts if part.peak <= _LARGEST))


def is_only_overload(signal: Signal) -> bool:
    """Tell whether a signal is all too large to show, so that no one trace is the right one."""
    return not wanted_part(signal).parts and any(not isinstance(p, Mains) for p in signal.parts)


def whole(samples: Array, rate: float, seconds: float = math.inf) -> Line:
    """Return the samples, or their first so many seconds. One that is no number leaves a gap."""
    samples = samples[: max(1, round(min(seconds * rate, len(samples))))]
    return Line(np.arange(len(samples)) / rate, np.where(np.isfinite(samples), samples, np.nan))


def applied(trial: Trial, lead: Lead, begin: float, seconds: float) -> Line:
    """Return a trial's whole signal in a lead, for so many seconds from `begin`."""
    row = render(trial.signal, _PULSE_RATE, begin + seconds, [lead]).samples[0]
    return whole(row[round(begin * _PULSE_RATE) :], _PULSE_RATE)


def overlay(
    samples: Array, rate: float, trial: Trial, lead: Lead, latency: float, entire: bool = False
) -> tuple[Line, Line]:
    """Return the telling stretch of a lead's samples, or the `entire` one, and what was expected.

    An EUT's delay and baseline are its own, so the expected line is moved in time and level to fit.
    It is never scaled, stretched or turned over.
    """
    signal = wanted_part(trial.signal)
    full = whole(samples, rate, LONGEST_DRAWN)
    row = np.nan_to_num(full.values - _middle(full.values))
    span = len(row) / rate + (0 if trial.from_start else trial.lead_in + _SEARCHED)
    up = math.ceil(_FINE_RATE / rate)
    lead_time = math.ceil((latency + _START_DOUBT) * rate)  # samples of silence before the signal
    count = math.ceil(span * (1 + _CLOCK_DOUBT) * rate) + lead_time
    fine = render(signal, rate * up, count / rate, [lead]).samples[0]
    if np.ptp(fine) < _NOTHING:
        level = _middle(full.values) + (row.max() + row.min()) / 2
        return full, Line(full.times[[0, -1]], np.full(2, level))
    if trial.from_start:
        fine = np.concatenate([np.zeros(lead_time * up), fine])
    ideal = fine[: len(fine) // up * up].reshape(-1, up).mean(axis=1)

    count = min(len(row), max(2, round(_seconds_in_view(trial, len(row) / rate) * rate)))
    if entire:
        count = len(row)
    first = _start_of_view(row, count, trial)
    earliest, latest = 0, len(ideal) - count
    if trial.from_start:
        if np.ptp(row) < 0.05 * np.ptp(ideal):  # a dead lead has no event to go by
            first = _start_of_view(ideal[lead_time:][: len(row)], count, trial)
        slack = round(_CLOCK_DOUBT * first)
        earliest, latest = max(0, first - slack), min(latest, first + lead_time + slack)
    shown = slice(first, first + count)
    at = earliest + _best_lag(row[shown], ideal[earliest : latest + count], trial.from_start)
    values = fine[at * up : (at + count) * up]
    recorded = Line(full.times[shown], full.values[shown])
    times = (first + (np.arange(len(values)) - (up - 1) / 2) / up) / rate
    apart = recorded.values - ideal[at : at + count]
    if trial.from_start and (onset := int(np.argmax(values != values[0])) // up) > count // 10:
        apart = apart[:onset]  # the baseline before an event, so that a shift after it shows
    return recorded, Line(times, values + _middle(apart))


def _middle(values: Array) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if known.size else 0.0


def _period(part: Signal) -> float | None:
    if isinstance(part, Periodic):
        return 1 / part.frequency
    beats = part.beats(_LONGEST)
    if len(beats) > 1:
        return beats[1].time - beats[0].time
    return getattr(part, "period", None)


def _is_plain(trial: Trial) -> bool:
    return len(trial.signal.parts) == 1 and isinstance(trial.signal.parts[0], Periodic)


def _seconds_in_view(trial: Trial, duration: float) -> float:
    if trial.wanted and trial.from_start and duration <= _LONGEST_TIMED:
        return duration  # a report is timed from an event somewhere in it
    periods = [_period(part) for part in trial.signal.parts]
    known = [period for period in periods if period]
    if len(known) < len(periods):
        return _LONGEST
    if _is_plain(trial):
        return _CYCLES * known[0]
    if max(known) > duration:
        return _AROUND_ONE
    if all(isinstance(part, Periodic) for part in trial.signal.parts):
        return min(2 * max(known), _MOST_CYCLES * min(known)) if len(known) < 3 else _AROUND_ONE
    return min(2 * max(known), _MOST_CYCLES * min(known))


def _start_of_view(row: Array, count: int, trial: Trial) -> int:
    """Return where a plain wave is least like the rest of it, or else before the tallest event."""
    if _is_plain(trial):
        spans = np.ptp(row[: len(row) // count * count].reshape(-1, count), axis=1)
        return count * int(np.argmax(np.abs(spans - np.median(spans))))
    return int(np.clip(np.argmax(np.abs(row)) - count // 4, 0, len(row) - count))


def _best_lag(row: Array, ideal: Array, soonest: bool) -> int:
    """Return the place in `ideal` that `row` is most like, upright or upside down.

    With `soonest`, of places that fit nearly as well it takes the last, which is the least delay.
    """
    most = 2 * np.abs(ideal).max()  # so that an overload does not outweigh the signal
    row = np.clip(row - np.median(row), -most, most)
    fits = _correlation(ideal, row - row.mean())
    if soonest:
        fits *= np.linspace(_NEARLY, 1, len(fits))
    else:  # or a taller stretch of a changing signal outweighs the one of the same shape
        spreads = _spreads(ideal, len(row))
        fits /= np.maximum(spreads, max(spreads.max() / 2, _NOTHING))
    return int(np.argmin(fits) if -fits.min() > _INVERTED * fits.max() else np.argmax(fits))


def _correlation(long: Array, short: Array) -> Array:
    """Return the product of `short` with each stretch of `long`.

    Importing scipy.signal for this would take longer than all else that a trace needs.
    """
    size = 1 << len(long).bit_length()
    spectrum = np.fft.rfft(long, size) * np.fft.rfft(short, size).conj()
    return np.fft.irfft(spectrum, size)[: len(long) - len(short) + 1]


def _spreads(values: Array, count: int) -> Array:
    """Return the standard deviation of each stretch of `count` values."""
    sums = np.cumsum(np.pad([values, values**2], ((0, 0), (1, 0))), axis=1)
    means, squares = (sums[:, count:] - sums[:, :-count]) / count
    return np.asarray(np.sqrt(np.maximum(squares - means**2, 0)))
