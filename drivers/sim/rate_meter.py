"""A simulated monitor detects QRS complexes, averages their rate and raises alarms."""

import math

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.recording import Array

from ..roles import Report
from ..settings import Settings
from .properties import Properties

_SMOOTHING = 0.028  # s over which the trace is averaged
_CHORD = 0.04  # s from a sample to each end of its chord
_NEIGHBOURHOOD = 0.08  # s either side, in which a beat must be the most pointed sample

_REFRACTORY = 0.15  # s; the least between beats, whatever the properties say
_T_WAVE_WINDOW = 0.36  # s after a beat in which a peak may be its T wave
_T_WAVE_SHARE = 0.6  # of the level, which a peak must reach within that window
_BEAT_SHARE = 0.25  # of the level, which a peak must reach at any other time
_LEVEL_KEPT = 0.8  # the share of the level that outlasts a smaller beat
_MEMORY = 2.2  # s without a beat before the level starts to fall
_HALF_LIFE = 0.7  # s in which the level then halves

_AVERAGED_BEATS = 8  # the most intervals that the rate is averaged over
_AVERAGED_TIME = 12.0  # s; older beats leave the average
_STANDSTILL = 4.0  # s without a beat that count as asystole
_DISPLAY = 0.25  # s between reports


class RateMeter:
    """Counts the beats in one lead, sampled at `rate` Hz, and shows a heart rate and alarms.

    It finds how far the trace stands above the chord between its neighbours 40 ms away.
    A QRS is far more pointed than a T wave, however tall; a narrow spike is lost in the smoothing.
    It knows the time only by counting its samples, so an error of the clock shows in the rate.
    """

    def __init__(self, properties: Properties, rate: float) -> None:
        self._properties = properties
        self._rate = rate
        # The samples that are needed on each side of a peak to judge it.
        self._reach = round((_SMOOTHING + _CHORD + _NEIGHBOURHOOD) * rate)
        self._tail = np.zeros(2 * self._reach)
        self._samples = 0  # taken since power-on
        self._beats: list[float] = []  # their times
        self._level = 0.0  # the size of recent beats, in mV
        self._shown_at = 0.0
        self._alarm_onsets: dict[str, float] = {}

    def process(self, lead: Array, settings: Settings) -> list[Report]:
        """Take the next samples in mV, and return the sync pulses, heart rates and alarm states.

        Their times are seconds since power-on, by the count of samples.
        """
        self._samples += len(lead)
        now = self._samples / self._rate
        reach = self._reach
        joined = np.append(self._tail, lead)
        self._tail = joined[-2 * reach :]
        places, sizes = self._peaks(joined)
        reports = []
        for place, size in zip(places, sizes, strict=True):
            time = now - (len(joined) - place) / self._rate
            reports += self._display(time, settings)
            if self._is_beat(time, float(size)):
                self._count_beat(time, float(size))
                reports.append(Report(time + self._properties.sync_delay, "sync", 1.0))
        return reports + self._display(now - reach / self._rate, settings)

    def _peaks(self, trace: Array) -> tuple[NDArray[np.intp], Array]:
        """Return the indices of the peaks that may be beats, and their sizes in mV."""
        from scipy.ndimage import maximum_filter1d, uniform_filter1d

        chord = round(_CHORD * self._rate)
        smooth = uniform_filter1d(trace, round(_SMOOTHING * self._rate))
        pointed = np.abs(smooth - (np.roll(smooth, chord) + np.roll(smooth, -chord)) / 2)
        pointed[:chord] = 0
        pointed[-chord:] = 0
        tops = pointed == maximum_filter1d(pointed, 2 * round(_NEIGHBOURHOOD * self._rate) + 1)
        places = np.flatnonzero(tops & (pointed > self._properties.qrs_threshold))
        places = places[(places >= self._reach) & (places < len(trace) - self._reach)]
        return places, pointed[places]

    def _since_beat(self, time: float) -> float:
        return time - self._beats[-1] if self._beats else math.inf

    def _level_at(self, time: float) -> float:
        fading_for = max(0.0, self._since_beat(time) - _MEMORY)
        return float(self._level * 0.5 ** (fading_for / _HALF_LIFE))

    def _is_beat(self, time: float, size: float) -> bool:
        since = self._since_beat(time)
        if since < max(_REFRACTORY, self._properties.refractory):
            return False
        may_be_t_wave = self._properties.t_wave_rejection and since < _T_WAVE_WINDOW
        share = _T_WAVE_SHARE if may_be_t_wave else _BEAT_SHARE
        return size >= share * self._level_at(time)

    def _count_beat(self, time: float, size: float) -> None:
        self._level = max(size, _LEVEL_KEPT * self._level_at(time))
        if self._since_beat(time) < _STANDSTILL:
            latest = self._beats[-_AVERAGED_BEATS:]
            self._beats = [beat for beat in latest if time - beat <= _AVERAGED_TIME]
        else:
            self._beats = []
        self._beats.append(time)

    def _display(self, until: float, settings: Settings) -> list[Report]:
        """Return the reports of each refresh of the display that is due by this time."""
        reports = []
        while self._shown_at + _DISPLAY <= until:
            self._shown_at += _DISPLAY
            reports += self._refresh(self._shown_at, settings)
        return reports

    def _refresh(self, time: float, settings: Settings) -> list[Report]:
        asystole = self._since_beat(time) > _STANDSTILL
        heart_rate = self._heart_rate(asystole)
        scale = 1 + self._properties.alarm_error / 100
        conditions = {
            "alarm_asystole": asystole,
            "alarm_low": not asystole and heart_rate < scale * (settings.alarm_low or 0),
            "alarm_high": heart_rate > scale * (settings.alarm_high or math.inf),
        }
        seen_at = time + self._properties.delay
        reports = [Report(seen_at, "heart_rate", float(heart_rate))]
        for name, holds in conditions.items():
            if not holds or name not in self._alarm_onsets:
                self._alarm_onsets[name] = time
            sounds = holds and time - self._alarm_onsets[name] >= self._properties.alarm_delay
            reports.append(Report(seen_at, name, float(sounds)))
        return reports

    def _heart_rate(self, asystole: bool) -> int:
        """Return the beats per minute that the display shows."""
        beats = self._beats
        if asystole or len(beats) < 2:
            counted = 0.0
        else:
            counted = 60 * (len(beats) - 1) / (beats[-1] - beats[0])
        with_error = counted * (1 + self._properties.rate_error / 100)
        return round(max(with_error, self._properties.lowest_rate))
