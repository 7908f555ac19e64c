"""Decides what an MECG 2.0 can play, and writes our signals as leads in its text file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgtester.signals.errors import InputError
from ecgtester.signals.genuine import GenuineRecord
from ecgtester.signals.lead_signal import EIGHT_LEADS, InLeads
from ecgtester.signals.leads import MEASURING_ELECTRODES, Electrode, lead_matrix
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.calibration import CalibrationEcg
from ecgtester.signals.synth.interference import Mains, Overload
from ecgtester.signals.synth.pace import PacePulse
from ecgtester.signals.synth.waves import Level, Periodic, Pulse, Sine, Square, Triangle, Wave

from ..circuit import Circuit, needs_witnesses
from ..sampling import rate_needed

RATE = 1000  # Hz
_RANGE = 5000  # µV either way in a lead; the library may clip what is larger without a word
_MOST_LEAD_PER_ELECTRODE = 2  # a lead is a difference, so at most twice the largest electrode
_MARGIN = 120.0  # s that a signal goes on after its trial, for a slow capture or an answer
_ENDLESS = 600.0  # s that are written of an endless signal that does not repeat
_LONGEST = 3600.0  # s; our own bound on a file, which then has about 100 MB
_BLOCK = 2**16  # samples that are rendered at a time
_LARGEST_DENOMINATOR = 10_000  # of a period that is taken to be a ratio of whole samples
_HEADINGS = ("Lead I", "Lead II", "V1", "V2", "V3", "V4", "V5", "V6")

Microvolts = NDArray[np.int16]


@dataclass(frozen=True)
class Extent:
    """A file holds `count` samples of each lead. With `loop` they are whole periods."""

    count: int
    loop: bool


def check(circuit: Circuit, signal: Signal, seconds: float) -> None:
    """Raise InputError unless the box can make exactly this signal and circuit for so long."""
    _check_circuit(circuit)
    if any(isinstance(part, GenuineRecord) for part in signal.parts):
        if len(signal.parts) > 1:
            raise InputError("the MECG 2.0 adds nothing to a genuine record but its own `noise`.")
        return
    for part in signal.parts:
        _check_part(part)
    count = extent(signal, seconds).count
    most = _MOST_LEAD_PER_ELECTRODE * 1e3 * signal.peak_within(count / RATE)
    if not most <= _RANGE:  # only the samples can tell, and rendering them checks them
        for _ in _blocks(signal, count):
            pass


def _check_circuit(circuit: Circuit) -> None:
    if circuit.kind != "general":
        raise InputError(f"the MECG 2.0 has no {circuit.kind} circuit.")
    if circuit.z620 or set(circuit.z51) - {Electrode.RL}:
        raise InputError("the MECG 2.0 has no network to put in series with an electrode.")
    if any(circuit.offsets.values()):
        raise InputError("the MECG 2.0 has no DC offset.")
    if circuit.lead_off:
        raise InputError("the MECG 2.0 cannot take a lead off.")
    if needs_witnesses(circuit):
        raise InputError("the MECG 2.0 has no witnesses and no read-back.")


def _check_part(part: Signal) -> None:
    if isinstance(part, PacePulse | Mains | Overload):
        raise InputError(f"the MECG 2.0 makes no pace pulses, mains or overload, so not {part}.")
    for electrode in part.electrodes:
        if electrode not in MEASURING_ELECTRODES:
            raise InputError(f"the MECG 2.0 cannot drive {electrode}.")
    if isinstance(part, Wave) and set(part.electrodes) == set(MEASURING_ELECTRODES):
        raise InputError(f"the MECG 2.0 takes leads, and {part} shows in none of them.")
    needed = rate_needed(part)
    if needed > RATE:
        raise InputError(f"{part} needs {needed:g} samples a second; the MECG 2.0 gives {RATE}.")


def extent(signal: Signal, seconds: float) -> Extent:
    """Return how much of the signal is written, for it to last at least so many seconds.

    `seconds` is infinite for an endless signal. Raises InputError if the file would be too long.
    """
    if math.isinf(seconds):
        seconds = signal.duration or _ENDLESS
    count = math.ceil((min(seconds, _LONGEST) + _MARGIN) * RATE)
    periods = [_whole_periods(part) for part in signal.parts]
    if all(periods):
        common = math.lcm(*filter(None, periods))
        if common <= count:
            # Nothing is known of how the library loops a very short file, so it has a second.
            return Extent(common * math.ceil(RATE / common), loop=True)
    if seconds > _LONGEST:
        raise InputError(
            f"the MECG 2.0 takes a signal whole, and is given at most {_LONGEST:g} s of one that "
            f"does not repeat, not {seconds:g} s."
        )
    return Extent(count, loop=False)


def _whole_periods(part: object) -> int | None:
    """Return the fewest samples that hold whole periods of the part, if it is known to repeat."""
    if isinstance(part, InLeads):
        return _whole_periods(part.wave)
    if isinstance(part, Level):
        return 1
    if isinstance(part, Pulse) and part.delay + part.width > part.period:
        return None  # its first period lacks the pulse that the later ones have
    # A subclass, such as a square that grows, may differ from one cycle to the next.
    if isinstance(part, Periodic) and type(part) in (Sine, Square, Triangle):
        samples = RATE / part.frequency
    elif isinstance(part, CalibrationEcg | Pulse):
        samples = RATE * part.period
    else:
        return None
    ratio = Fraction(samples).limit_denominator(_LARGEST_DENOMINATOR)
    return ratio.numerator if math.isclose(ratio, samples, rel_tol=1e-12) else None


def _blocks(signal: Signal, count: int) -> Iterator[Microvolts]:
    """Yield the eight leads in whole µV, or raise InputError where one leaves the box's range."""
    matrix = 1e3 * lead_matrix(EIGHT_LEADS, signal.electrodes)
    read = signal.reader(RATE)
    for start in range(0, count, _BLOCK):
        block = np.rint(matrix @ read(min(_BLOCK, count - start)))
        peaks = np.abs(block).max(axis=1)
        row = int(peaks.argmax())
        if not peaks[row] <= _RANGE:  # NaN is refused too
            raise InputError(
                f"{signal} reaches {peaks[row] / 1e3:.4g} mV in lead {EIGHT_LEADS[row]}; "
                f"the MECG 2.0 gives ±{_RANGE / 1e3:g} mV."
            )
        yield block.astype(np.int16)


def write_leads(path: Path, signal: Signal, count: int) -> None:
    """Write the signal's first `count` samples as the box's text file of eight leads."""
    leads = np.hstack(list(_blocks(signal, count)))
    # Looking the lines up is several times faster than formatting each number.
    lines = np.array([f"{level}\n" for level in range(-_RANGE, _RANGE + 1)], dtype=object)
    with path.open("w", encoding="ascii") as file:
        file.write(f"{RATE}\n{count}\nstart\n")
        for heading, samples in zip(_HEADINGS, leads, strict=True):
            file.write(f"{heading}\n")
            file.write("".join(lines[samples + _RANGE].tolist()))
