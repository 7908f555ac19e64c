"""Counts the true cycles of a signal against the samples that the EUT recorded of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.model.trial import Observation, Trial
from ecgtester.signals.analysis.slips import follow_tones
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.waves import Sine, Triangle

from .continuity import find_slips, missing_seconds
from .reading import LEAST_OF_A_WAVE, read_sines, samples_of, unreadable

# These have no common period, so no loss of samples can leave them all in step.
_TONES = (5.03, 6.91, 8.69, 11.27)  # Hz
_TONE_AMPLITUDE = 0.5  # mVpp
_LEAST_FOLLOWED = 0.5  # of the recording, from the first stretch that shows the tones to the last
_LINK_JITTER = 0.25  # s by which a capture may fall short, beside the EUT's latency


@dataclass(frozen=True)
class Count:
    """The EUT `recorded` so many of its seconds in so many `true` ones.

    Of those, `slipped` were lost in breaks, less any repeated. A `flaw` says why it is no count.
    """

    recorded: float
    true: float
    slipped: float = 0.0
    flaw: str = ""

    @property
    def clock(self) -> float:
        """The recorded seconds in one true second."""
        return self.recorded / self.true

    @property
    def steady_clock(self) -> float:
        """The recorded seconds in one true second between the breaks."""
        return self.recorded / (self.true - self.slipped)


def counting_trial(like: Trial, seconds: float) -> Trial:
    """Return a trial like this one, of tones that show any lost or repeated stretch of samples."""
    on = like.signal.electrodes
    tones = Sum(tuple(Sine(_TONE_AMPLITUDE, frequency, on=on) for frequency in _TONES))
    return replace(like, signal=tones, duration=seconds, read="waveform")


def count_time(seen: Observation, clock: float, latency: float) -> Iterator[Count]:
    """Yield the count in each lead of a `counting_trial`, or of a single wave.

    `clock` is roughly the EUT's seconds in one true second, and `latency` its greatest lag in s.
    """
    waves = [part for part in seen.trial.signal.parts if isinstance(part, Sine | Triangle)]
    frequencies = np.unique([wave.frequency for wave in waves])
    if len(frequencies) == 1:
        flaws = {lead: reading.flaw for lead, reading in read_sines(seen, clock).items()}
    else:
        flaws = {lead: unreadable(seen, lead) for lead in seen.trial.leads}
    # Samples that are missing are what is counted here, so a short recording is no error.
    samples = samples_of(seen, clock, LEAST_OF_A_WAVE)
    for lead, row in zip(seen.trial.leads, samples, strict=True):
        flaw = flaws[lead]
        if flaw:
            yield Count(clock, 1.0, flaw=flaw)
        else:
            yield _against_bench(
                _count(row, seen.recording.rate, frequencies, clock), seen, latency
            )


def _count(row: Array, rate: float, frequencies: Array, clock: float) -> Count:
    rough = follow_tones(row, rate, (frequencies / clock).tolist())
    if np.ptp(rough.times) < _LEAST_FOLLOWED * len(row) / rate:
        return Count(clock, 1.0, flaw="the signal cannot be followed through the recording")
    clock /= 1 + float(np.median(np.diff(rough.lost) / np.diff(rough.times)))
    tones = (frequencies / clock).tolist()
    slippage = follow_tones(row, rate, tones)
    recorded = float(np.ptp(slippage.times))
    slipped = sum(slip.seconds for slip in find_slips(row, rate, tones))
    return Count(recorded, (recorded + float(slippage.lost[-1])) / clock, slipped / clock)


def _against_bench(count: Count, seen: Observation, latency: float) -> Count:
    """Add to a count what the bench's own time shows to be missing besides."""
    unseen = missing_seconds(seen, count.clock) - latency - _LINK_JITTER
    if count.flaw or unseen <= 0:
        return count
    return replace(count, true=count.true + unseen, slipped=count.slipped + unseen)
