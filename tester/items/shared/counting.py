"""Counts the true cycles of a signal against the samples that the EUT recorded of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.analysis.slips import Slippage, follow_tones
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.waves import Sine, Triangle

from .continuity import find_slips
from .reading import LEAST_OF_A_WAVE, expected_amplitude, read_sines, samples_of, unreadable

# These have no common period, so no loss of samples can leave them all in step.
_TONES = (5.03, 6.91, 8.69, 11.27)  # Hz
_TONE_AMPLITUDE = 0.5  # mVpp
_LEAST_FOLLOWED = 0.5  # of the recording, from the first stretch that shows the tones to the last
_LINK_JITTER = 0.25  # s by which a capture may fall short, beside the EUT's latency
_BENCH_RESOLUTION = 0.1  # s; a smaller difference in a recording's length tells nothing
_MOST_DRIFT = 0.5  # of the probes' clock, by which the tones may correct it
_JUMP = 0.003  # s
_LEFT_OUT = 1.5  # times the time from one stretch to the next
_FEW_BREAKS = 4
_LOOK_SECONDS = 2.0
_LEAST_HEIGHT = 0.25  # of a tone
_NOT_FOLLOWED = "the signal cannot be followed through the recording"


@dataclass(frozen=True)
class Count:
    """The EUT `recorded` so many of its seconds in so many `true` ones.

    Of those, `slipped` were lost in breaks, less any repeated. A `flaw` says why it is no count.
    It is `doubtful` if the breaks came so often that the tones may have been mistaken.
    """

    recorded: float
    true: float
    slipped: float = 0.0
    flaw: str = ""
    doubtful: bool = False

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


def count_time(seen: Observation, clock: float, eut: Eut) -> Iterator[Count]:
    """Yield the count in each lead of a `counting_trial`, or of a single wave.

    `clock` is roughly the EUT's seconds in one true second.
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
        if not flaw and _drops_out(row, seen.recording.rate, expected_amplitude(seen.trial, lead)):
            flaw = _NOT_FOLLOWED
        if flaw:
            yield Count(clock, 1.0, flaw=flaw)
        else:
            yield _against_bench(_count(row, seen.recording.rate, frequencies, clock), seen, eut)


def _drops_out(row: Array, rate: float, height: float) -> bool:
    """Tell whether most of a trace lacks the signal, whose first tone is `height` mVpp."""
    pieces = np.array_split(row, max(1, int(len(row) / rate / _LOOK_SECONDS)))
    shown = [np.ptp(piece) > _LEAST_HEIGHT * height for piece in pieces]
    return bool(np.mean(shown) < _LEAST_FOLLOWED)


def _count(row: Array, rate: float, frequencies: Array, clock: float) -> Count:
    """Return what the phases of the tones say, which frequent breaks can mislead."""
    not_followed = Count(clock, 1.0, flaw=_NOT_FOLLOWED)
    least = _LEAST_FOLLOWED * len(row) / rate
    rough = follow_tones(row, rate, (frequencies / clock).tolist())
    if np.ptp(rough.times) < least:
        return not_followed
    drift = float(np.median(np.diff(rough.lost) / np.diff(rough.times)))
    if abs(drift) > _MOST_DRIFT:
        return not_followed
    clock /= 1 + drift
    tones = (frequencies / clock).tolist()
    slippage = follow_tones(row, rate, tones)
    recorded = float(np.ptp(slippage.times))
    true = (recorded + float(slippage.lost[-1])) / clock
    slipped = sum(slip.seconds for slip in find_slips(row, rate, tones)) / clock
    if recorded < least or true <= max(slipped, 0):
        return not_followed
    return Count(recorded, true, slipped, doubtful=_breaks_often(slippage))


def _breaks_often(slippage: Slippage) -> bool:
    """Tell whether the phase jumps, or a stretch had to be left out, more than a few times."""
    gaps = np.diff(slippage.times)
    steps = np.diff(slippage.lost)
    jumped = np.abs(steps - np.median(steps)) > _JUMP
    left_out = gaps > _LEFT_OUT * gaps.min()
    return int(np.count_nonzero(jumped | left_out)) > _FEW_BREAKS


def _against_bench(count: Count, seen: Observation, eut: Eut) -> Count:
    """Hold the tones' count to the bound that the length of a short recording sets.

    A recording of full length sets none, as it may have been cut to that length. Nor does an
    exported file, which may have been cut short.
    """
    if not eut.live:
        return count
    recorded = seen.recording.duration
    true = seen.trial.duration
    slack = eut.latency + _LINK_JITTER
    unseen = true - recorded / count.clock  # true seconds that the tones do not account for
    if true - recorded > _BENCH_RESOLUTION:
        misled = count.doubtful and abs(unseen) > _BENCH_RESOLUTION
        if count.flaw or misled or unseen < -slack:
            return Count(recorded, true, slipped=true - recorded)
    if count.flaw or unseen <= slack:
        return count
    return replace(count, true=count.true + unseen - slack, slipped=count.slipped + unseen - slack)
