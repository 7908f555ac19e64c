"""The genuine CTS and CSE records, which are sold inside testers and are known here by name alone.

None of their samples or reference values are here. Our look-alikes are in `synth.calibration`.
"""

import math
import re
from dataclasses import dataclass

from .errors import InputError, suggest
from .lead_signal import EIGHT_LEADS, InLeads, LeadSignal
from .signal import Reader, Signal
from .synth.noise import HighFrequencyNoise
from .synth.waves import Sine

_RANGE = 5.0  # mV in a lead, which is all that a tester that holds them can play
_BANDWIDTH = 500.0  # Hz, half of the highest rate at which they are sampled
_CSE_NAME = re.compile(r"(?:MA1|CSE)?[-_ ]?0*([0-9]{1,3})")
_CSE_SIZE = 125
_CSE_LEFT_OUT = (
    *(6, 10, 18, 20, 23, 45, 50, 52, 54, 56, 57, 67, 70),
    *(89, 92, 93, 94, 100, 109, 111, 117, 119, 120, 121, 122),
)


def _cse_name(number: int) -> str:
    return f"MA1_{number:03d}"


CTS_RECORDS = (
    *("ANE20000", "ANE20001", "ANE20002", "CAL05000", "CAL10000", "CAL15000", "CAL20000"),
    *("CAL20002", "CAL20100", "CAL20110", "CAL20160", "CAL20200", "CAL20210", "CAL20260"),
    *("CAL20500", "CAL20502", "CAL30000", "CAL40000", "CAL50000"),
)
CSE_RECORDS = tuple(_cse_name(n) for n in range(1, _CSE_SIZE + 1) if n not in _CSE_LEFT_OUT)
# The CTS records on which the standards judge accuracy, and the CSE records that get noise.
CTS_FOR_ACCURACY = tuple(
    name for name in CTS_RECORDS if name not in ("CAL20502", "CAL40000", "CAL50000")
)
CSE_FOR_NOISE = tuple(map(_cse_name, (8, 11, 13, 14, 15, 21, 26, 27, 42, 61)))

# The noises that come with the records. Sines are given by their mV peak to valley and their Hz.
_SINES = {"mains-50": (0.05, 50.0), "mains-60": (0.05, 60.0), "baseline": (1.0, 0.3)}
_MILLIVOLTS_RMS = {f"high-frequency-{level}": level / 1e3 for level in range(5, 51, 5)}
NOISES = (*_SINES, "baseline-and-high-frequency-15", *_MILLIVOLTS_RMS)


@dataclass(frozen=True)
class GenuineRecord(LeadSignal):
    """The record `name`, repeated without end, with one of `NOISES` or none.

    It has no samples here, so only a tester that holds the record can play it.
    """

    name: str
    noise: str | None = None

    @property
    def peak(self) -> float:
        """The range in mV of a tester that plays it, since its own height is not known here."""
        return _RANGE

    @property
    def bandwidth(self) -> float:
        """The highest frequency that the record can hold, in Hz."""
        return _BANDWIDTH

    def reader(self, rate: float) -> Reader:
        """Raise InputError, since there are no samples to read."""
        raise _no_samples(self)

    def __str__(self) -> str:
        words = f"the genuine {self.name}"
        return f"{words} with the noise {self.noise}" if self.noise else words


def _no_samples(record: GenuineRecord) -> InputError:
    return InputError(
        f"{record} is sold inside testers, and ecgtester has none of its samples. "
        "Only a tester that holds it can play it, such as the MECG 2.0 of the station `whaleteq`."
    )


def require_samples(signal: Signal) -> None:
    """Raise InputError if any part of the signal is a genuine record, which has no samples."""
    for part in signal.parts:
        if isinstance(part, GenuineRecord):
            raise _no_samples(part)


def usual_name(text: str) -> str:
    """Return a record's name as it is spelt here. `8`, `CSE 8` and `ma1-008` are all MA1_008."""
    name = text.strip().upper()
    numbered = _CSE_NAME.fullmatch(name)
    return _cse_name(int(numbered[1])) if numbered else name


def genuine_name(text: str) -> str:
    """Return the usual name of a genuine record, or raise InputError if there is no such record."""
    name = usual_name(text)
    if name in CTS_RECORDS or name in CSE_RECORDS:
        return name
    if name.startswith("MA1_"):
        raise InputError(f"{name} is not among the 100 CSE records that testers hold.")
    raise InputError(f"there is no genuine record '{text}'. {suggest(name, CTS_RECORDS)}")


def noise_named(text: str) -> str:
    """Return the name if it is among `NOISES`, or raise InputError."""
    if text not in NOISES:
        raise InputError(f"the genuine records have no noise '{text}'. {suggest(text, NOISES)}")
    return text


def noise_like(noise: Signal) -> str:
    """Return which of `NOISES` has the kind and size of this noise, or raise InputError."""
    if isinstance(noise, HighFrequencyNoise) and noise.leads == EIGHT_LEADS:
        for name, rms in _MILLIVOLTS_RMS.items():
            if math.isclose(noise.rms, rms):
                return name
    if isinstance(noise, InLeads) and noise.leads == EIGHT_LEADS and isinstance(noise.wave, Sine):
        sine = noise.wave
        for name, (amplitude, frequency) in _SINES.items():
            if math.isclose(sine.amplitude, amplitude) and math.isclose(sine.frequency, frequency):
                return name
    raise InputError(
        f"{noise} cannot be added to a genuine record. Its own noises are 50 µVpp at 50 or 60 Hz, "
        "1 mVpp at 0.3 Hz, and 5 to 50 µVrms of high-frequency noise in steps of 5."
    )
