"""WAV, as a sound card or an audio editor saves it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..recording import Array
from .source import Format, Hints, Source, blaming, parse_scale

_PROBLEM = "the WAV file cannot be read"
_MOST_CHANNELS = 500
# The code that the library reads as 1.0, for each coding that keeps the waveform.
_FULL_SCALE = {"PCM_U8": 2**7, "PCM_16": 2**15, "PCM_24": 2**23, "PCM_32": 2**31}
_FULL_SCALE |= {"ULAW": 2**15, "ALAW": 2**15, "FLOAT": 1, "DOUBLE": 1}
_UNKNOWN_SIZE = 0x7FFF0000  # and more: what programs state when they write to a pipe


@dataclass(frozen=True)
class WavSource(Source):
    """A WAV file, read in pieces."""

    full_scale: float  # mV

    def read(self, start: int, stop: int) -> Array:
        """Return samples `start` up to `stop` in mV, of shape (channels, samples)."""
        import soundfile

        with blaming(self.path, _PROBLEM):
            frames, _ = soundfile.read(self.path, start=start, stop=stop, always_2d=True)
        if len(frames) < min(stop, self.length) - start:
            raise InputError(f"{self.path}: the file has shrunk since it was opened.")
        with np.errstate(all="ignore"):
            samples = frames.T * self.full_scale
        return np.where(np.isfinite(samples), samples, np.nan)


def _open(path: Path, hints: Hints) -> Source:
    import soundfile

    with blaming(path, _PROBLEM):
        info = soundfile.info(path)
    if info.subtype not in _FULL_SCALE:
        raise InputError(
            f"{path}: its coding, {info.subtype_info}, changes the waveform. Save it as PCM."
        )
    if info.channels > _MOST_CHANNELS:
        raise InputError(f"{path}: a WAV file has at most {_MOST_CHANNELS} channels.")
    if not hints.unit:
        one = "the value 1.0" if _FULL_SCALE[info.subtype] == 1 else "one code"
        raise InputError(
            f"{path}: a WAV file does not state the unit of its samples. "
            f'Give --unit with what {one} stands for, as uV or "4.88 uV".'
        )
    return WavSource(
        path,
        tuple(f"CH{number}" for number in range(1, info.channels + 1)),
        float(info.samplerate),
        info.frames,
        (),
        _FULL_SCALE[info.subtype] * parse_scale(hints.unit),
        format="WAV",
        notes=("It is cut short; what is there is read.",) if _is_cut_short(path) else (),
    )


def _is_cut_short(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(8)
    stated = int.from_bytes(head[4:], "big" if head.startswith(b"RIFX") else "little")
    return path.stat().st_size < stated < _UNKNOWN_SIZE


def _recognises(path: Path, head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


FORMAT = Format(_recognises, _open)
