"""A simulated monitor's QRS detector, rate averaging and alarms."""

import math

import numpy as np

from ecgtester.signals.recording import Array

from ..roles import Report
from ..settings import Settings
from .properties import Properties

_SMOOTHING, _CHORD, _NEIGHBOURHOOD = 0.028, 0.04, 0.08  # s
_REFRACTORY, _AVERAGED_BEATS, _AVERAGED_TIME, _STANDSTILL = 0.15, 8, 12.0, 4.0
_DISPLAY = 0.25  # s between reports
_MEMORY, _HALF_LIFE = 2.2, 0.7  # s before the threshold starts to fall, and how fast it then does


class RateMeter:
    """It finds how far the trace stands above the chord between its neighbours 40 ms away.

    A QRS is far more pointed than a T wave, however tall; a narrow spike is lost in the smoothing.
    """

    def __init__(self, properties: Properties, rate: float) -> None:
        self._properties, self._rate = properties, rate
        self._reach = round((_SMOOTHING + _CHORD + _NEIGHBOURHOOD) * rate)
        self._tail = np.zeros(2 * self._reach)
        self._beats: list[float] = []
        self._level, self._shown_at = 0.0, 0.0
        self._since: dict[str, float] = {}

    def process(self, lead: Array, now: float, settings: Settings) -> list[Report]:
        """Take the samples that end at `now`."""
        from scipy.ndimage import maximum_filter1d, uniform_filter1d

        rate, reach, chord = self._rate, self._reach, round(_CHORD * self._rate)
        joined = np.append(self._tail, lead)
        self._tail = joined[-2 * reach :]
        smooth = uniform_filter1d(joined, round(_SMOOTHING * rate))
        pointed = np.abs(smooth - (np.roll(smooth, chord) + np.roll(smooth, -chord)) / 2)
        pointed[:chord] = pointed[-chord:] = 0
        tops = pointed == maximum_filter1d(pointed, 2 * round(_NEIGHBOURHOOD * rate) + 1)
        places = np.flatnonzero(tops & (pointed > self._properties.qrs_threshold))
        reports = []
        for place in places[(places >= reach) & (places < len(joined) - reach)]:
            time = now - (len(joined) - place) / rate
            reports += self._display(time, settings)
            if self._accepts(time, float(pointed[place])):
                reports.append(Report(time + self._properties.sync_delay, "sync", 1.0))
        return reports + self._display(now - reach / rate, settings)

    def _accepts(self, time: float, size: float) -> bool:
        properties = self._properties
        since = time - self._beats[-1] if self._beats else math.inf
        level = self._level * 0.5 ** (max(0.0, since - _MEMORY) / _HALF_LIFE)
        share = 0.6 if properties.t_wave_rejection and since < 0.36 else 0.25
        if since < max(_REFRACTORY, properties.refractory) or size < share * level:
            return False
        kept = [beat for beat in self._beats[-_AVERAGED_BEATS:] if time - beat <= _AVERAGED_TIME]
        self._beats = [*kept, time] if since < _STANDSTILL else [time]
        self._level = max(size, 0.8 * level)
        return True

    def _display(self, until: float, settings: Settings) -> list[Report]:
        properties, beats, reports = self._properties, self._beats, []
        self._shown_at = max(self._shown_at, until - 60)  # after a jump in time
        while (time := self._shown_at + _DISPLAY) <= until:
            self._shown_at, still = time, not beats or time - beats[-1] > _STANDSTILL
            rate = (
                0.0 if still or len(beats) < 2 else 60 * (len(beats) - 1) / (beats[-1] - beats[0])
            )
            rate = round(max(rate * (1 + properties.rate_error / 100), properties.lowest_rate))
            states = {"heart_rate": float(rate)}
            for name, holds in (
                ("alarm_asystole", still),
                ("alarm_low", not still and rate < (settings.alarm_low or 0)),
                ("alarm_high", rate > (settings.alarm_high or math.inf)),
            ):
                self._since[name] = self._since.get(name, time) if holds else time
                states[name] = float(holds and time - self._since[name] >= properties.alarm_delay)
            reports += [Report(time + properties.delay, *state) for state in states.items()]
        return reports
