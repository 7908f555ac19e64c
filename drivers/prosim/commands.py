"""Turns a built-in wave into a ProSim 8's commands, which must keep their widths."""

import math
from collections.abc import Iterable

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.prosim import ProSimWave

RUN = "ECGRUN=TRUE"
STOP = "ECGRUN=FALSE"
NO_ARTEFACT = "EART=OFF"

_ASYSTOLE = "VNTWAVE=ASYS"
_SINUS = {"sinus": "NSRA", "child-sinus": "NSRP"}
_PACED = {"paced-atrial": "ATR", "paced-ventricular": "ASY", "paced-dual": "AVS"}

_RATES = range(10, 361)  # /min
_AMPLITUDES = [microvolts / 1e3 for microvolts in (*range(50, 500, 50), *range(500, 5001, 250))]
_FREQUENCIES = (0.05, 0.5, 1, 2, 5, 10, 25, 30, 40, 50, 60, 100, 150)  # Hz
_PACE_AMPLITUDES = (*range(2, 21, 2), 50, 100, 200, 500, 700)  # mV
_PACE_WIDTHS = (0.5, 1.0, 2.0)  # ms


def wave_in(signal: Signal) -> ProSimWave:
    """Return the built-in wave that is the whole of this signal, or raise InputError."""
    wave = signal.parts[0]
    if isinstance(wave, ProSimWave) and wave.with_pulses().parts == signal.parts:
        return wave
    raise InputError(
        f"a ProSim 8 cannot play {signal}. It plays only its own waves, one at a time and on all "
        "leads at once: prosim-sinus, prosim-sine and prosim-paced."
    )


def to_start(wave: ProSimWave) -> list[str]:
    """Return the commands that start a wave. Raises InputError for a value that the box lacks."""
    sizes = "0.05 to 0.45 by 0.05, and 0.5 to 5 by 0.25"
    amplitude = _setting(wave.amplitude, _AMPLITUDES, "amplitude", "mV", sizes)
    return [*_choose(wave), f"ECGAMPL={amplitude:.2f}", RUN]


def to_change(wave: ProSimWave) -> list[str]:
    """Return the commands that make the wave's change of rhythm, or none if it has none."""
    if wave.then is None:
        return []
    if wave.then == 0:
        return [_ASYSTOLE, RUN]
    return [_sinus(wave, wave.then), RUN]


def _choose(wave: ProSimWave) -> list[str]:
    if wave.name == "sine":
        return [f"SINE={_setting(wave.frequency, _FREQUENCIES, 'sine', 'Hz'):g}"]
    if wave.chambers:
        return [*_pulses(wave), f"TVPWAVE={_PACED[wave.name]}"]
    return [_sinus(wave, wave.heart_rate)]


def _sinus(wave: ProSimWave, heart_rate: float) -> str:
    rate = _setting(heart_rate, _RATES, "heart rate", "/min", "whole rates from 10 to 360")
    return f"{_SINUS[wave.name]}={rate:03.0f}"


def _pulses(wave: ProSimWave) -> list[str]:
    height = _setting(abs(wave.pace_amplitude), _PACE_AMPLITUDES, "pace pulse", "mV")
    width = _setting(1e3 * wave.pace_width, _PACE_WIDTHS, "pace pulse", "ms")
    polarity = "P" if wave.pace_amplitude > 0 else "N"
    commands = []
    for chamber in wave.chambers:
        commands += [
            f"TVPPOL={chamber},{polarity}",
            f"TVPAMPL={chamber},{height:03.0f}",
            f"TVPWID={chamber},{width:.1f}",
        ]
    return commands


def _setting(
    value: float, offered: Iterable[float], what: str, unit: str, in_words: str = ""
) -> float:
    """Return the box's setting that equals `value`. A near one never stands in for it."""
    settings = list(offered)
    for setting in settings:
        if math.isclose(value, setting):
            return setting
    choices = in_words or ", ".join(f"{setting:g}" for setting in settings)
    raise InputError(f"a ProSim 8 has no {what} of {value:g} {unit}. It has {choices} {unit}.")
