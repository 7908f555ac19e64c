"""Cuts the recording of a calibration ECG into beats, so that no odd one is averaged away."""

from dataclasses import dataclass, replace

import numpy as np

from ecgtester.signals.analysis.cycles import GRID_RATE, Cycles
from ecgtester.signals.leads import Lead
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.calibration import CalibrationEcg

# The baseline is read in the PR segment, so long before the onset of the QRS.
PR_START = 0.03  # s
PR_END = 0.01  # s

_AFTER_QRS = 0.1  # s of each beat that must have been recorded
_NOISE_OVER = 0.12  # s before the QRS in which the beats differ by noise alone
_ODD = 2.0  # times the noise, by which a beat must differ from the usual one to count by itself
_DRIFT_DEGREE = 3  # of a polynomial that follows a high-pass as it settles over a few beats
_LEAST_NOISE = 0.001  # mV rms
_NOISE_IN_PEAK = 2.0  # times its rms, which noise adds to the height of one beat's ringing


@dataclass(frozen=True, eq=False)
class RecordedBeats:
    """A lead's beats in mV above their PR segments, with the samples at which the QRS lies."""

    beats: Array  # a row for each, at `GRID_RATE` samples a second, up to the ST segment's end
    qrs_onset: int
    qrs_end: int
    levels: Array  # mV, of each beat's PR segment

    @property
    def qrs(self) -> slice:
        """Return the samples that the QRS takes up."""
        return slice(self.qrs_onset, self.qrs_end)

    def after_qrs(self, start: float, end: float) -> slice:
        """Return the samples from `start` to `end` seconds after the J point."""
        return slice(self.qrs_end + round(start * GRID_RATE), self.qrs_end + round(end * GRID_RATE))

    def steadied(self, period: float) -> "RecordedBeats":
        """Return the beats without the slow drift that their PR segments, `period` apart, show."""
        count = len(self.levels)
        if count < 2:
            return self
        times = period * np.arange(count)
        course = np.polyfit(times, self.levels, min(_DRIFT_DEGREE, count - 1))
        since_pr = (np.arange(self.beats.shape[1]) - self.qrs_onset) / GRID_RATE
        since_pr += (PR_START + PR_END) / 2
        drift = np.polyval(course, times[:, None] + since_pr) - np.polyval(course, times[:, None])
        return replace(self, beats=self.beats - drift)

    def shapes(self, segment: slice) -> list[tuple[Array, float]]:
        """Return a segment of the usual beat, then that of each beat that differs from it.

        Each comes with the mV that noise adds to a height read from it.
        """
        differences = self.beats - np.median(self.beats, axis=0)
        quiet_from = max(0, self.qrs_onset - round(_NOISE_OVER * GRID_RATE))
        quiet = differences[:, quiet_from : self.qrs_onset]
        noise = max(float(np.median(quiet.std(axis=1))), _LEAST_NOISE)
        odd = np.sqrt(np.mean(differences[:, segment] ** 2, axis=1)) > _ODD * noise
        pieces = self.beats[:, segment]
        usual = pieces.mean(axis=0) if odd.all() else pieces[~odd].mean(axis=0)
        return [(usual, 0.0), *((piece, _NOISE_IN_PEAK * noise) for piece in pieces[odd])]


def recorded_beats(cycles: Cycles, lead: Lead, ecg: CalibrationEcg) -> RecordedBeats:
    """Return each beat of this ECG that one lead of the recorded cycles holds."""
    beat = ecg.beats(ecg.period)[0]
    onset = round((beat.qrs_onset or 0) * GRID_RATE)
    end = round((beat.qrs_end or 0) * GRID_RATE)
    row = cycles.samples[cycles.leads.index(lead)]
    recorded = np.arange(len(row)) / cycles.rate
    grid = np.arange(end + round(_AFTER_QRS * GRID_RATE)) / GRID_RATE
    starts = np.arange(cycles.phase - cycles.period, recorded[-1] - grid[-1], cycles.period)
    starts = starts[starts + onset / GRID_RATE >= _NOISE_OVER]
    beats = np.interp(starts[:, None] + grid, recorded, row)
    pr_segments = beats[:, onset - round(PR_START * GRID_RATE) : onset - round(PR_END * GRID_RATE)]
    levels = pr_segments.mean(axis=1)
    return RecordedBeats(beats - levels[:, None], onset, end, levels)
