"""How an SECG 5.0 makes a signal: with a wave of its own, or from a file of our samples."""

import math
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from pathlib import Path

from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import require_samples
from ecgtester.signals.signal import Signal, Sum
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.qrs import QrsT, TriangleBeats
from ecgtester.signals.synth.schedules import Steps
from ecgtester.signals.synth.waves import (
    Level,
    Periodic,
    Pulse,
    Sine,
    Square,
    Triangle,
    TrianglePulse,
)

from ..sampling import is_one_waveform, rate_needed


class Shape(IntEnum):
    """The library's numbers for its output functions."""

    OFF = 0
    SINE = 1
    TRIANGLE = 2
    SQUARE = 3
    PULSE = 4
    TRIANGLE_PULSE = 5
    FILE = 13


_PERIODIC: dict[type, Shape] = {Sine: Shape.SINE, Triangle: Shape.TRIANGLE, Square: Shape.SQUARE}
_PULSES: dict[type, Shape] = {Pulse: Shape.PULSE, TrianglePulse: Shape.TRIANGLE_PULSE}

# The least and the most that the box takes.
_WAVE_MVPP = (0, 40)
_WAVE_HZ = (0.05, 500)
_PULSE_MV = (-20, 20)
_PULSE_HZ = (0.05, 5)
_PULSE_MS = (1, 300)
_PACE_MV = (-700, 700)
_PACE_MS = (0.03, 3)
_PACE_PER_MINUTE = (10, 360)

# The limits of a file are not known, so these are our own.
_FILE_MV = 10
_MOST_SAMPLES = 2_000_000
_RATES = (2000, 5000, 10_000, 20_000, 40_000)  # Hz
_MARGIN = 60.0  # s of a file beyond its trial, for a slow capture or the operator's answer
_DIGITS = 9  # to which a setting is rounded, so that a request for exactly a limit passes


@dataclass(frozen=True)
class Pacing:
    """Pace pulses, in mV and ms. With no rate `per_minute`, one comes in each cycle of the wave."""

    millivolts: float
    milliseconds: float
    per_minute: int | None


@dataclass(frozen=True)
class BuiltIn:
    """One of the box's own waves, in mV and Hz. Only pulses have a width, in `milliseconds`."""

    shape: Shape
    millivolts: float
    frequency: float
    milliseconds: float | None = None
    pacing: Pacing | None = None


@dataclass(frozen=True)
class Samples:
    """The first `count` samples of a signal at `rate` Hz, played once or in a loop."""

    signal: Signal
    rate: int
    count: int
    loops: bool

    def write(self, path: Path) -> None:
        """Write the samples as the maker's one-channel text file, in mV."""
        row = self.signal.reader(self.rate)(self.count)[0]
        lines = [str(self.rate), str(self.count), "1", "ecgtester"]
        lines += [f"{millivolts:.6f}" for millivolts in row.tolist()]
        path.write_text("\n".join(lines) + "\n", encoding="ascii")


def program(signal: Signal, seconds: float) -> BuiltIn | Samples | None:
    """Return how the box plays a signal for so many seconds, or None for silence.

    Raise InputError if it cannot.
    """
    require_samples(signal)
    if any(isinstance(part, Mains) for part in signal.parts):
        raise InputError("the SECG 5.0 has no mains source.")
    if any(isinstance(part, Overload) for part in signal.parts):
        raise InputError(f"the SECG 5.0 cannot make {signal}, which is beyond its range.")
    parts = [part for part in signal.parts if part.electrodes]
    if not parts:
        return None
    if not is_one_waveform(signal):
        raise InputError(f"the SECG 5.0 has one source, and {signal} needs several.")

    trains = [part for part in parts if isinstance(part, PacePulse)]
    if trains:
        return _paced(trains, [part for part in parts if not isinstance(part, PacePulse)])
    # The box's pulses come at a time of its own choosing, so ours go as a file where they can.
    if len(parts) == 1 and (wave := _periodic(parts[0])):
        return wave
    return _samples(Sum(tuple(parts)), seconds)


def _within(value: float, limits: tuple[float, float]) -> bool:
    least, most = limits
    return least <= round(value, _DIGITS) <= most


def _periodic(wave: Signal) -> BuiltIn | None:
    if not isinstance(wave, Periodic) or type(wave) not in _PERIODIC:
        return None
    if not (_within(wave.amplitude, _WAVE_MVPP) and _within(wave.frequency, _WAVE_HZ)):
        return None
    return BuiltIn(_PERIODIC[type(wave)], wave.amplitude, round(wave.frequency, _DIGITS))


def _pulses(wave: Signal) -> BuiltIn | None:
    if not isinstance(wave, Pulse) or type(wave) not in _PULSES:
        return None
    frequency = round(1 / wave.period, _DIGITS)
    width = round(1e3 * wave.width, _DIGITS)
    settings = [(wave.amplitude, _PULSE_MV), (frequency, _PULSE_HZ), (width, _PULSE_MS)]
    if not all(_within(value, limits) for value, limits in settings):
        return None
    return BuiltIn(_PULSES[type(wave)], wave.amplitude, frequency, width)


def _paced(trains: list[PacePulse], waves: list[Signal]) -> BuiltIn:
    """Return a built-in wave with pace pulses, as it is not known whether a file can be paced."""
    # The pulses are added to a wave, so on their own they need a wave of no size.
    under = waves[0] if waves else Sine(0.0, 1.0)
    wave = _periodic(under) or _pulses(under)
    if len(trains) > 1 or len(waves) > 1 or not wave:
        raise InputError(
            "the SECG 5.0 adds one train of plain pace pulses, and only to one sine, triangle, "
            "square wave or train of pulses within its own ranges."
        )
    train = trains[0]
    width = round(1e3 * train.width, _DIGITS)
    per_minute = round(60 / train.period, _DIGITS)
    for value, limits, unit in (
        (train.amplitude, _PACE_MV, "mV"),
        (width, _PACE_MS, "ms"),
        (per_minute, _PACE_PER_MINUTE, "/min"),
    ):
        if not _within(value, limits):
            least, most = limits
            raise InputError(
                f"the SECG 5.0's pace pulses have {least:g} to {most:g} {unit}, not {value:g}."
            )
    in_step = isinstance(under, Pulse) and math.isclose(under.period, train.period)
    if not (in_step or per_minute.is_integer()):
        raise InputError(f"the SECG 5.0 paces at whole rates, not {per_minute:g} /min.")
    pacing = Pacing(train.amplitude, width, None if in_step else int(per_minute))
    return BuiltIn(wave.shape, wave.millivolts, wave.frequency, wave.milliseconds, pacing)


def _samples(signal: Sum, seconds: float) -> Samples:
    needed = max(map(rate_needed, signal.parts))
    rate = next((rate for rate in _RATES if rate >= needed), None)
    if rate is None:
        raise InputError(
            f"{signal} needs {needed:g} samples a second; the SECG 5.0 plays {_RATES[-1]}."
        )
    count = _loop_length(signal, rate)
    loops = count is not None
    if count is None:
        if math.isinf(seconds) and signal.duration is not None:
            seconds = signal.duration
        if not (seconds + _MARGIN) * rate <= _MOST_SAMPLES:
            raise InputError(
                f"{signal} does not repeat, so the SECG 5.0 plays it for at most "
                f"{_MOST_SAMPLES / rate - _MARGIN:g} s."
            )
        count = math.ceil((seconds + _MARGIN) * rate)
    peak = signal.peak_within(count / rate)
    if not _within(peak, (0, _FILE_MV)):
        raise InputError(f"{signal} reaches {peak:.4g} mV; the SECG 5.0 plays ±{_FILE_MV} mV.")
    return Samples(signal, rate, count, loops)


def _loop_length(signal: Signal, rate: int) -> int | None:
    """Return a count of samples, a second's or more, that holds whole periods of every part."""
    count = 1
    for part in signal.parts:
        period = _period(part)
        if period is None:
            return None
        samples = Fraction(period * rate).limit_denominator(1000)
        if not math.isclose(samples, period * rate, rel_tol=1e-9):
            return None
        count = math.lcm(count, samples.numerator)
    count *= math.ceil(rate / count)
    return count if count <= _MOST_SAMPLES else None


def _period(part: Signal) -> float | None:
    """Return the seconds after which a part repeats from its very start, if it does."""
    if type(part) is Level:
        return 1.0
    if isinstance(part, Periodic) and type(part) in _PERIODIC:
        return 1 / part.frequency
    if isinstance(part, Pulse) and type(part) in _PULSES:
        return part.period if part.delay + part.width <= part.period else None
    if isinstance(part, QrsT | TriangleBeats) and isinstance(part.schedule, Steps):
        period = part.schedule.shortest
        if len(part.schedule.rates) > 1 or math.isinf(period):
            return None
        ends = [max(beat.qrs_end or 0, beat.t_end or 0) for beat in part.beats(period)]
        return period if ends and max(ends) <= period else None
    return None
