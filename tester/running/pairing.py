"""A real capture on the simulated station, whose signals reach no real EUT."""

from dataclasses import replace

import numpy as np

from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Sine

from ..items.shared.reading import expected_amplitude
from ..model.measurement import Verdict
from ..model.result import Attempt
from ..model.trial import Observation
from ..planning.plan import Plan

_BAND = (0.5, 40.0)  # Hz; sines that any EUT passes, clear of the mains
_CLOCK_ERROR = 0.25  # of the frequency
_LEAST_SHARE = 0.3  # of a lead's power; no one harmonic of an ECG has as much
_NEAR = 0.5  # of a sine's size, for a typed reading to be of that sine
_REASON = (
    "The station is simulated, so its signals reach no real EUT, and the capture does not show "
    "them. Name the real station with --station."
)


class Pairing:
    """Watches whether a real capture shows the stimulus of a simulated station.

    It does once a sine stands out in its trace, or is read at about its size. Where no sine could
    be looked for, an answered probe will do, or a step that gets most of its values right.
    """

    def __init__(self, plan: Plan, shown: bool = False) -> None:
        self._in_doubt = plan.station.simulated and not (plan.profile.simulated or shown)
        self._missed = False  # a sine was looked for in vain
        self._played = False  # in this attempt, a signal
        self._used = False  # in this attempt, a signal or the capture

    def note(self, seen: Observation) -> None:
        """Look for the trial's sine. One that shows in any lead settles the matter for the run."""
        signal, recording = seen.trial.signal, seen.recording
        self._played = self._played or bool(signal.parts)
        self._used = self._used or self._played or seen.trial.read != "none"
        if not (self._in_doubt and isinstance(signal, Sine)):
            return
        if seen.readings:
            self._in_doubt = not _was_read(seen)
        elif recording.samples.size and _BAND[0] <= signal.frequency <= _BAND[1]:
            rows = recording.samples
            self._missed = not any(_shows(row, recording.rate, signal.frequency) for row in rows)
            self._in_doubt = self._missed

    def blamed(self, attempt: Attempt) -> Attempt:
        """Return the attempt, as the set-up's error if no stimulus has shown by its end."""
        played, used = self._played, self._used
        self._played = self._used = False
        if played and not self._missed and _responded(attempt):
            self._in_doubt = False
        if not (self._in_doubt and used):
            return attempt
        reason = f"{attempt.reason} {_REASON}".strip()
        return replace(attempt, verdict=Verdict.ERROR, reason=reason, causes=())


def _was_read(seen: Observation) -> bool:
    """Whether a reading of the sine is near its size in some lead."""
    sizes = {lead: expected_amplitude(seen.trial, lead) for lead in seen.readings}
    return any(abs(seen.readings[lead] - size) < _NEAR * size for lead, size in sizes.items())


def _responded(attempt: Attempt) -> bool:
    """Whether a probe was answered or, in a step without probes, most values were right."""
    probes = [m.verdict for m in attempt.measurements if m.name == "response"]
    if probes:
        return Verdict.PASS in probes
    verdicts = [m.verdict for m in attempt.measurements]
    return verdicts.count(Verdict.PASS) > verdicts.count(Verdict.FAIL)


def _shows(row: Array, rate: float, frequency: float) -> bool:
    """Whether one spectral line near the frequency, in Hz, stands out in a lead."""
    # The slope leaves out a settling baseline. A slow sine shows better in the plain samples.
    row = np.nan_to_num(row)
    for samples in (row, np.diff(row)):
        if not samples.size:
            continue
        power = np.abs(np.fft.rfft((samples - samples.mean()) * np.hanning(len(samples)))) ** 2
        away = np.abs(np.fft.rfftfreq(len(samples), 1 / rate) - frequency)
        if power[away <= _CLOCK_ERROR * frequency].max(initial=0) > _LEAST_SHARE * power.sum():
            return True
    return False
