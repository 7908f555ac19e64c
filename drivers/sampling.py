"""A source with one output plays a signal as one row of samples, if its rate is high enough."""

import math

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Pulse

from .routing import check_rate

_WIDTH_TOLERANCE = 0.005  # the share by which a rectangle may be wider or narrower than asked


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
