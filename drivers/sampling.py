"""What a signal asks of a source that plays samples: its rate, and whether one output will do."""

import math

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Pulse, Wave

SAMPLES_PER_CYCLE = 20  # at which a source's staircase loses 0.4 % of a sine
_SAMPLES_PER_CYCLE_OF_RECORD = 2  # a record's own band ends at its Nyquist frequency
_WIDTH_TOLERANCE = 0.005  # the share by which a rectangle may be wider or narrower than asked


def is_one_waveform(signal: Signal) -> bool:
    """Return whether every electrode that the signal drives gets the same voltage."""
    driving = [part for part in signal.parts if part.electrodes]
    if len({frozenset(part.electrodes) for part in driving}) > 1:
        return False
    return all(isinstance(part, Wave | Overload) or len(part.electrodes) == 1 for part in driving)


def rate_needed(part: Signal) -> float:
    """Return the fewest samples a second that play one part of a signal."""
    is_wave = isinstance(part, Wave | Overload)
    return part.bandwidth * (SAMPLES_PER_CYCLE if is_wave else _SAMPLES_PER_CYCLE_OF_RECORD)


def check_rate(signal: Signal, rate: float) -> None:
    """Raise InputError unless `rate` samples a second are enough for the signal."""
    for part in signal.parts:
        needed = rate_needed(part)
        if needed > rate:
            raise InputError(
                f"{part} needs {needed:g} samples a second; the generator gives {rate:g}."
            )


def sampled(part: Signal, rate: float) -> Signal:
    """Return one part of a signal as it is to be read at `rate` Hz, or raise InputError.

    A pace pulse starts on the next sample, so that it keeps both its height and its width.
    """
    check_rate(part, rate)
    wave = part.wave if isinstance(part, Overload) else part
    if isinstance(wave, Pulse) and type(wave) in (Pulse, PacePulse):
        samples = wave.width * rate
        is_whole = math.isclose(samples, round(samples), rel_tol=1e-6)
        if not is_whole and samples * _WIDTH_TOLERANCE < 1:
            raise InputError(f"{part} is not a whole number of samples wide at {rate:g} Hz.")
    if isinstance(part, PacePulse):
        return Pulse(part.amplitude, part.width, part.period, part.delay, on=part.on)
    return part
