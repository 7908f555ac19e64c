"""NI's TDMS files, of LabVIEW, DAQmx and SignalExpress, through npTDMS."""

import io
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..recording import Array
from .acquisition import (
    LARGEST,
    MOST_CHANNELS,
    MOST_SAMPLES,
    Logged,
    on_one_clock,
    overhearing,
    scale_of,
)
from .source import Format, Hints, NoRateError, Source, blaming, millivolts_in, read_bytes

_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_SECONDS |= dict.fromkeys(("s", "sec", "second", "seconds"), 1.0)
_TIME_NAME = re.compile(r"^t$|(?<![a-z])(time|zeit|temps\b|x_value)|时间", re.IGNORECASE)
_UNIT_IN_NAME = re.compile(r"(.+?)\s*(?:[(\[]([^()\[\]]+)[)\]]|_([^_]+))")
_MOST_SCALES = 100
_MOST_DRIFT = 1e-3  # the share of the length by which times may stray from even ones


def _open(path: Path, hints: Hints) -> Source:
    data = read_bytes(path, LARGEST)
    if data.startswith(b"TDSh"):
        raise InputError(f"{path}: this is only an index. Name the .tdms file beside it.")
    from nptdms import TdmsFile

    with blaming(path, "the TDMS file is damaged"), overhearing("nptdms") as heard:
        # Given a path, npTDMS would trust an index beside the file, which may be stale.
        file = TdmsFile.open(io.BytesIO(data))
        _check(path, file)
        channels, notes = _one_recording(file, hints)
        if any("less data" in line or "incomplete" in line for line in heard):
            notes.append("The file is cut short or was not closed. What is there is read.")
        elif any("not a multiple" in line for line in heard):
            raise ValueError("a segment's length does not fit its channels")
        voltages = [channel for channel in channels if _scale(channel, hints)]
        left_out = [_named(c) for c in channels if not (_scale(c, hints) or _is_time(c))]
        rates, remarks = _rates(path, channels, voltages, hints)
        notes += remarks
        logged = [
            Logged(_named(c)[0], _scale(c, hints), rate, len(c), partial(_samples, c))
            for c, rate in zip(voltages, rates, strict=True)
        ]
        if logged and (skew := _skew(voltages)) * max(c.rate for c in logged) > 1:
            notes.append(f"Its channels start up to {skew:g} s apart, but are shown together.")
        source = on_one_clock(path, "NI TDMS", logged, left_out, notes)
        if any("Unsupported scale" in line for line in heard):
            raise InputError(f"{path}: a channel's scale is of a kind that cannot be applied.")
        return source


def _check(path: Path, file: Any) -> None:
    """Refuse counts that npTDMS would make room for, whatever their size."""
    channels = [channel for group in file.groups() for channel in group.channels()]
    if any(len(channel) > MOST_SAMPLES for channel in channels):
        raise InputError(f"{path} is too large. The most is {MOST_SAMPLES:,} samples.")
    if len(channels) > MOST_CHANNELS:
        raise InputError(f"{path}: it has {len(channels)} channels. The most is {MOST_CHANNELS}.")
    for owner in (file, *file.groups(), *channels):
        numbers = re.findall(r"NI_Scale\[(\d+)", " ".join(owner.properties))
        if max(map(int, [owner.properties.get("NI_Number_Of_Scales", 0), *numbers])) > _MOST_SCALES:
            raise ValueError(f"a channel has more than {_MOST_SCALES} scales")


def _one_recording(file: Any, hints: Hints) -> tuple[list[Any], list[str]]:
    """Return the channels of the group with the most voltages, and of those recorded with it."""

    def voltages(group: Sequence[Any]) -> list[Any]:
        return [channel for channel in group if _scale(channel, hints)]

    # SignalExpress stores thinned copies of each channel, to draw them faster.
    groups = [
        [c for c in group.channels() if len(c) and not c.properties.get("DecimationLevel")]
        for group in file.groups()
    ]
    main = max(groups, key=lambda group: sum(map(len, voltages(group))), default=[])
    channels, notes = list(main), []
    for number, group in enumerate(groups, 1):
        if group is main:
            continue
        if not voltages(group):
            channels += [c for c in group if not _is_time(c) or len(c) in map(len, main)]
        elif _simultaneous(voltages(channels), voltages(group)):
            channels += group
        else:  # by its number, since a group may be named after the patient
            names = ", ".join(channel.name for channel in voltages(group))
            notes.append(f"Group {number} ({names}) is another recording, and is left out.")
    return channels, notes


def _simultaneous(ours: Sequence[Any], theirs: Sequence[Any]) -> bool:
    """Tell whether channels have other names than ours, but the same start and duration."""
    if {channel.name for channel in ours} & {channel.name for channel in theirs}:
        return False
    pair = ours[0], theirs[0]
    steps = [1 / (_own_rate(channel) or 1) for channel in pair]
    durations = [len(channel) * step for channel, step in zip(pair, steps, strict=True)]
    return max(_skew(pair), abs(durations[0] - durations[1])) < max(steps)


def _skew(channels: Sequence[Any]) -> float:
    """Return the seconds between the earliest and the latest start that the channels state."""
    starts = [
        (start - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
        + float(channel.properties.get("wf_start_offset", 0))
        for channel in channels
        if isinstance(start := channel.properties.get("wf_start_time"), np.datetime64)
    ]
    return float(max(starts, default=0) - min(starts, default=0))


def _named(channel: Any) -> tuple[str, str]:
    """Return a channel's label and unit, which is empty if it states none."""
    stated = (channel.properties.get(key, "") for key in ("unit_string", "NI_UnitDescription"))
    unit = next((text for value in stated if (text := str(value).strip())), "")
    if unit == "\ufffdV":  # a prefix in an unknown code page, which the user must name
        unit = ""
    if match := _UNIT_IN_NAME.fullmatch(channel.name):
        suffix = match[2] or match[3]
        if (millivolts_in(suffix) or suffix in _SECONDS) and unit in ("", suffix):
            return match[1], suffix
    return channel.name, unit


def _is_time(channel: Any) -> bool:
    label, unit = _named(channel)
    named = _TIME_NAME.search(label) and (not unit or unit.casefold() in _SECONDS)
    return channel.dtype.kind == "M" or bool(named and channel.dtype.kind in "iuf")


def _scale(channel: Any, hints: Hints) -> float:
    """Return the mV for each unit of a channel that is a voltage over time, or else zero."""
    spectrum = str(channel.properties.get("wf_xunit_string")).casefold().endswith("hz")
    if channel.dtype.kind not in "iuf" or spectrum or _is_time(channel):
        return 0.0
    return scale_of(_named(channel)[1], hints)


def _samples(channel: Any) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(channel[:], np.float64)


def _rates(
    path: Path, channels: Sequence[Any], voltages: Sequence[Any], hints: Hints
) -> tuple[list[float], list[str]]:
    """Return each voltage's rate, and notes. It is its own, a time channel's, or the user's."""
    rates = [_own_rate(channel) for channel in voltages]
    # A channel with one time for each block of samples says nothing sure of the rate.
    lengths = {len(channel) for channel in voltages} - {1}
    clock = next((c for c in channels if _is_time(c) and len(c) in lengths), None)
    timed, flaw = (None, "") if clock is None else _clock_rate(clock)
    if flaw and not all(rates):
        raise InputError(f"{path}: {flaw}")
    common = timed or hints.rate or 0.0
    if not (common or all(rates)):
        raise NoRateError(f"{path}: it does not state its sample rate. Give it, as --rate 500.")
    notes = [f"The stated rate is used, but {flaw}"] if flaw else []
    return [rate or common for rate in rates], notes


def _own_rate(channel: Any) -> float | None:
    step = float(channel.properties.get("wf_increment", 0))
    step *= _SECONDS.get(str(channel.properties.get("wf_xunit_string", "")).casefold() or "s", 0)
    # LabVIEW writes a step of 1 s for a waveform that was given none.
    return _rate(step) if 0 < step < np.inf and step != 1 else None


def _rate(step: float) -> float:
    return float(f"{1 / step:.7g}")  # further digits come of storing the step in binary


def _clock_rate(clock: Any) -> tuple[float | None, str]:
    """Return the rate by a time channel, if that has a unit, and what is wrong with its times."""
    if clock.dtype.kind == "M":
        stamps = clock[:]
        times, unit = (stamps - stamps[0]) / np.timedelta64(1, "s"), "s"
    else:
        times, unit = _samples(clock), _named(clock)[1].casefold()
    with np.errstate(all="ignore"):
        step = (times[-1] - times[0]) / (len(times) - 1)
        errors = np.diff(times) / step - 1  # in steps
        drift = np.abs(np.cumsum(errors)).max()
    if step > 0 and np.abs(errors).max() < 0.5 and drift < max(1, _MOST_DRIFT * len(times)):
        return (_rate(step * _SECONDS[unit]) if unit in _SECONDS else None), ""
    worst = np.abs(errors).argmax() + 1
    return None, f"the times in {clock.name} have a gap or are uneven, after sample {worst}."


FORMAT = Format(lambda path, head: head[:4] in (b"TDSm", b"TDSh") and b"\0" in head[:28], _open)
