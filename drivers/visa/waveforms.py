"""A signal becomes one of a function generator's own waves, or else samples for its memory."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Periodic, Pulse, Sine, Square, Triangle, TrianglePulse

from ..sampling import sampled

_SHAPES: dict[type, str] = {Sine: "sine", Square: "square", Triangle: "triangle"}
_RATES = (10e3, 5e3, 2e3, 1e3)  # Hz; any slower, and an EUT would see the steps
_SPARE_SECONDS = 60.0  # by which a signal outlasts its trial, where the memory allows
_LEAST_SPARE_SECONDS = 2.0
_FEWEST_SAMPLES = 8
_LARGEST_DENOMINATOR = 100_000  # of a period in seconds, as a fraction
_SAME_MV = 1e-4  # two periods that differ by less than this are the same


@dataclass(frozen=True)
class BuiltIn:
    """One of the generator's own waves, from `low` to `high` mV. Times are in seconds."""

    shape: str
    low: float
    high: float
    period: float
    width: float = 0.0  # of a pulse


@dataclass(frozen=True)
class Samples:
    """Samples in mV at `rate` Hz. Played round and round, they are the signal for `lasts` s."""

    values: Array
    rate: float
    lasts: float

    @property
    def low(self) -> float:
        """The lowest sample, in mV."""
        return float(self.values.min())

    @property
    def high(self) -> float:
        """The highest sample, in mV."""
        return float(self.values.max())

    @property
    def period(self) -> float:
        """The seconds after which the samples start again."""
        return len(self.values) / self.rate


def waveform(signal: Signal, seconds: float, memory: int) -> BuiltIn | Samples | None:
    """Return what plays a one-channel signal for so many seconds, or None if it is silent.

    Raises InputError if that takes more than `memory` samples.
    """
    parts = tuple(_plain(part) for part in signal.parts if part.electrodes and part.peak)
    if not parts:
        return None
    if len(parts) == 1 and (built_in := _built_in(parts[0])):
        return built_in
    samples = _looped(parts, seconds, memory) or _once(Sum(parts), seconds, memory)
    return samples if samples.values.any() else None


def _plain(part: Signal) -> Signal:
    return part.wave if isinstance(part, Overload) else part


def _built_in(part: Signal) -> BuiltIn | None:
    # Types are compared exactly, since a subclass has another shape.
    if isinstance(part, Periodic) and type(part) in _SHAPES:
        return BuiltIn(_SHAPES[type(part)], -part.peak, part.peak, 1 / part.frequency)
    if isinstance(part, Pulse) and type(part) in (Pulse, PacePulse):
        is_plain = part.amplitude > 0 and part.delay == 0
        return BuiltIn("pulse", 0.0, part.amplitude, part.period, part.width) if is_plain else None
    return None


def _render(parts: tuple[Signal, ...], rate: float, count: int) -> Array:
    signal = Sum(tuple(sampled(part, rate) for part in parts))
    return np.asarray(signal.reader(rate)(count)[0])


def _repeats_for_ever(part: Signal) -> bool:
    if isinstance(part, Pulse) and type(part) in (Pulse, PacePulse, TrianglePulse):
        return part.delay + part.width <= part.period
    return type(part) in _SHAPES


def _likely_period(part: Signal, seconds: float) -> float | None:
    """Return the seconds after which a part may repeat, to be confirmed from its samples."""
    if isinstance(part, Periodic):
        return 1 / part.frequency
    if period := getattr(part, "period", None):
        return float(period)
    beats = part.beats(seconds) if math.isfinite(seconds) else []
    return beats[1].time - beats[0].time if len(beats) > 1 else None


def _common_period(parts: tuple[Signal, ...], seconds: float) -> float | None:
    periods = [_likely_period(part, seconds) for part in parts]
    if len(periods) == 1:
        return periods[0]
    fractions = []
    for period in periods:
        fraction = Fraction(period or 0).limit_denominator(_LARGEST_DENOMINATOR)
        if not period or not math.isclose(fraction, period, rel_tol=1e-9):
            return None
        fractions.append(fraction)
    numerator = math.lcm(*(fraction.numerator for fraction in fractions))
    return numerator / math.gcd(*(fraction.denominator for fraction in fractions))


def _looped(parts: tuple[Signal, ...], seconds: float, memory: int) -> Samples | None:
    """Return one whole period of the parts, if they have one that fits the memory."""
    for_ever = all(map(_repeats_for_ever, parts))
    lasts = math.inf if for_ever else seconds + _SPARE_SECONDS
    period = _common_period(parts, lasts)
    if not period or (not for_ever and not period < lasts < math.inf):
        return None
    for nominal in _RATES:
        count = math.ceil(round(period * nominal, 6))
        if not _FEWEST_SAMPLES <= count <= memory:
            continue
        rate = count / period
        try:
            values = _render(parts, rate, count if for_ever else math.ceil(lasts * rate))
        except InputError:
            continue
        if np.abs(values - np.resize(values[:count], len(values))).max() > _SAME_MV:
            return None
        return Samples(values[:count], rate, lasts)
    return None


def _once(signal: Signal, seconds: float, memory: int) -> Samples:
    """Return the signal from its start, with time to spare."""
    rate = rate_for_once(signal, seconds, memory)
    count = min(memory, math.ceil((seconds + _SPARE_SECONDS) * rate))
    return Samples(_render(signal.parts, rate, count), rate, count / rate)


def rate_for_once(signal: Signal, seconds: float, memory: int) -> float:
    """Return the best rate in Hz at which so many seconds fit the memory, or raise InputError."""
    usable: list[float] = []
    for rate in _RATES:
        try:
            for part in signal.parts:
                sampled(part, rate)
        except InputError:
            if not usable:
                raise
            break
        usable.append(rate)
    wanted = seconds + _SPARE_SECONDS
    rate = next((rate for rate in usable if wanted * rate <= memory), usable[-1])
    if (seconds + _LEAST_SPARE_SECONDS) * rate > memory:
        length = f"{seconds:.4g} s of it" if math.isfinite(seconds) else "it without end"
        raise InputError(
            f"the function generator's memory of {memory} samples holds {memory / rate:.3g} s of "
            f"{signal}, too little to play {length}."
        )
    return rate
