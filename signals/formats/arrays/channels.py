"""Which of a file's arrays are the recording."""

import re
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...recording import Array
from ..source import (
    Hints,
    NoRateError,
    Source,
    held_whole,
    lead_named,
    millivolts_in,
    parse_scale,
)
from ..tables.headings import SECONDS
from .settings import Settings, is_setting
from .variables import Values, Variables

_MOST_CHANNELS = 500
_MOST_NAMED = 8  # variables in a message
_TIME = re.compile(r"(?i)(?:.*_)?(?:t|tm|times?|timestamps?|timevec\w*|zeit)(?:_.*)?")
_ECG = re.compile(r"(?i)e[ck]g")
_MARKS = re.compile(r"(?i)(?<!ch)ann|peak|qrs|label|marker|onset|offset|(?:\b|_)rr|index|idx")
_PLAIN = re.compile(r"(?i)|data|val|values|sig|signals?|samples|trial|arr_0")
_WITH_UNIT = re.compile(r"(.+?)[_ ]?[_ (\[]([^\W\d_]+)[)\]]?")
_GAP = 1.9  # usual steps; a longer step has lost a sample
_SAME_RATE = 0.01  # the share by which a clock may differ from the stated rate
_FEWEST_TIMES = 8  # that show a nameless channel to be a clock


@dataclass(frozen=True, eq=False)
class _Channel:
    variable: str
    label: str
    unit: str
    values: Values


def find_channels(variables: Variables, hints: Hints, form: str) -> Source:
    """Return the recording among the variables. `form` is the format's name for people."""
    path = variables.path
    settings = Settings(variables)
    series = _series(variables)
    chosen = _chosen(variables, series, settings)
    length = series[chosen[0]].shape[1]
    if sum(len(series[name]) for name in chosen) > _MOST_CHANNELS:
        raise InputError(f"{path}: a recording has at most {_MOST_CHANNELS} channels.")
    clocks = [n for n in series if _is_time(n) and series[n].shape == (1, length)]
    # A clock in another struct belongs to that struct's samples.
    clocks = [n for n in clocks if chosen[0].startswith(n.rpartition(".")[0])]
    channels = [c for name in chosen for c in _channels(name, series[name], settings, len(chosen))]
    times = [c for c in channels if len(channels) > 1 and _holds_times(c)]
    signals = [channel for channel in channels if channel not in times]
    notes = list(variables.notes)
    if times:
        notes.append(f"{_listed([c.label for c in times])} holds times or counts, and is no lead.")
    if others := [name for name in series if name not in (*chosen, *clocks)] + variables.unread:
        notes.append(f"These variables are not read: {_listed(others)}.")
    times += [_Channel(name, *_label_and_unit(name), series[name][0]) for name in clocks]
    voltages, left_out = _in_millivolts(variables, signals, settings, hints, notes)
    rate = _rate(variables, chosen[0], times, settings, hints)
    return held_whole(path, form, voltages, rate, left_out=left_out, notes=notes)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def _is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(_last(name)))


def _series(variables: Variables) -> dict[str, Values]:
    """Return the vectors and matrices, each with time, its longer side, along the rows."""
    series = {}
    for name, values in variables.arrays.items():
        if values.dtype.kind != "U" and values.size > 1 and not is_setting(name):
            matrix = np.atleast_2d(values.squeeze())
            series[name] = matrix.T if matrix.shape[0] > matrix.shape[-1] else matrix
    return series


def _chosen(variables: Variables, series: dict[str, Values], settings: Settings) -> list[str]:
    """Return the names of the longest signal, an ECG for choice, and of those sampled with it."""
    names = [name for name in series if not _is_time(name)]
    if not names:
        why = f"Objects and complex numbers are not read: {_listed(variables.unread)}. "
        raise InputError(
            f"{variables.path}: it holds no array of samples. "
            f"{why if variables.unread else ''}Save them as a plain matrix of numbers."
        )
    names = [name for name in names if not _MARKS.search(_last(name))] or names
    longest = max(max(series[name].shape) for name in names)

    def rank(name: str) -> tuple[bool, int]:
        label = " ".join([_last(name), *(settings.labels(name, 1) or ())])
        length = max(series[name].shape)
        # A short `ecg_template` must not displace the recording.
        return bool(_ECG.search(label) or lead_named(label)) and length > longest / 50, length

    if len(names) > 4 * _MOST_CHANNELS:
        raise InputError(f"{variables.path}: it holds {len(names)} arrays. Save one recording.")
    first = max(names, key=rank)
    shape = series[first].shape
    if len(shape) > 2 or shape[0] == shape[1]:
        size = " × ".join(map(str, variables.arrays[first].shape))
        raise InputError(
            f"{variables.path}: {first or 'the array'} is {size}, which does not show what is "
            "time and what is a lead. Save one recording, as a matrix with more samples than leads."
        )
    alike = [name for name in names if series[name].shape[1:] == shape[1:]]
    return [name for name in alike if settings.rate(name) == settings.rate(first)] or [first]


def _label_and_unit(name: str) -> tuple[str, str]:
    """Split a name such as `ecg_mV` or `time (s)`."""
    match = _WITH_UNIT.fullmatch(name)
    if not match:
        return name, ""
    label, unit = match.groups()
    # `lead_V` may be a chest lead, and `ecg_s` a smoothed copy.
    sure = len(unit) > 1 or name[-1] in ")]" or lead_named(_last(label))
    if (millivolts_in(unit) and sure) or (unit.casefold() in SECONDS and _is_time(label)):
        return label, unit
    return name, ""


def _channels(name: str, matrix: Values, settings: Settings, arrays: int) -> list[_Channel]:
    """Return the rows of one of so many arrays, with their labels and units."""
    count = len(matrix)
    stem, own_unit = _label_and_unit(name)
    plain = bool(_PLAIN.fullmatch(_last(stem)))
    # Beside several vectors, one label cannot be told to belong to any.
    labels = settings.labels(name, count) if plain or count > 1 else None
    if not labels and arrays == 1 and (plain or count > 1):
        labels = [f"CH{number}" for number in range(1, count + 1)]
    elif not labels and count > 1:
        labels = [f"{stem} {number}" for number in range(1, count + 1)]
    elif not labels:
        labels = [_last(stem) if lead_named(_last(stem)) else stem]
    units = [own_unit] * count if own_unit else settings.units(name, count)
    return [
        _Channel(name, _label_and_unit(label)[0], _label_and_unit(label)[1] or unit, row)
        for label, unit, row in zip(labels, units, matrix, strict=True)
    ]


def _holds_times(channel: _Channel) -> bool:
    """Whether a channel is named as a clock, or only ever rises by one usual step."""
    if _is_time(channel.label) or channel.unit.casefold() in SECONDS:
        return True
    if lead_named(channel.label) or len(channel.values) < _FEWEST_TIMES:
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(channel.values.astype(float))
        rises = steps[steps > 0]
        # Samples that arrive together may share a stamp.
        rising = (steps >= 0).all() and len(rises) >= max(_FEWEST_TIMES - 1, len(steps) / 100)
        return bool(rising and np.median(rises) < _GAP * np.percentile(rises, 10))


def _in_millivolts(
    variables: Variables,
    signals: list[_Channel],
    settings: Settings,
    hints: Hints,
    notes: list[str],
) -> tuple[list[tuple[str, Array]], list[tuple[str, str]]]:
    """Return the channels of voltages, and the label and unit of the others."""
    voltages, left_out = [], []
    stated = any(millivolts_in(channel.unit) for channel in signals)
    # Writers differ on whether a gain multiplies or divides, and on whether it has been applied.
    gain = any(settings.has_gain(name) for name in {channel.variable for channel in signals})
    if gain and not hints.unit:
        raise InputError(
            f"{variables.path}: it holds a gain or scale, which leaves the unit of its samples in "
            'doubt. Give --unit with what the number 1 stands for, as mV or "4.88 uV".'
        )
    if not hints.unit and not any(channel.unit for channel in signals):
        raise InputError(
            f"{variables.path}: it does not state the unit of its samples. "
            'Give --unit V, mV or uV, or one count, as "4.88 uV".'
        )
    if gain:
        notes.append("Its own gain or scale is not applied: --unit is.")
    elif hints.unit and stated:
        notes.append("It states its own unit, which is used.")
    for channel in signals:
        scale = millivolts_in(channel.unit)
        unstated = not channel.unit and (not stated or lead_named(channel.label))
        counts = channel.unit.casefold() in ("adu", "adc", "count", "counts", "lsb", "raw", "a.u.")
        if hints.unit and (unstated or counts or (gain and scale)):
            scale = parse_scale(hints.unit)
        if scale:
            with np.errstate(all="ignore"):
                row = channel.values.astype(np.float64) * scale
            row[np.isinf(row)] = np.nan
            voltages.append((channel.label, row))
        else:
            left_out.append((channel.label, channel.unit))
    return voltages, left_out


def _rate(
    variables: Variables, name: str, times: list[_Channel], settings: Settings, hints: Hints
) -> float:
    """Return the rate in Hz: the stated one, that of times with a unit, or else the user's."""
    rate = settings.rate(name)
    for clock in times:
        step = _even_step(variables, clock)
        if clock.unit.casefold() in SECONDS:
            timed = float(f"{1 / (step * SECONDS[clock.unit.casefold()]):.7g}")
            rate = rate or timed
            if abs(rate / timed - 1) > _SAME_RATE:
                raise InputError(
                    f"{variables.path}: it states {rate:g} Hz, "
                    f"but {clock.label} shows {timed:g} Hz."
                )
    if rate is not None:
        return rate
    if hints.rate:
        return hints.rate
    why = f", and {times[0].label} has no unit" if times else ""
    if loose := settings.loose_rate(name):
        why = f", unless that is its rate or frequency of {loose:g}"
    raise NoRateError(f"{variables.path}: it states no sample rate{why}. Give --rate.")


def _even_step(variables: Variables, clock: _Channel) -> float:
    """Return the time from sample to sample. A gap is refused, since it would be spliced shut."""
    with np.errstate(all="ignore"):
        times = clock.values.astype(float)
        new = np.flatnonzero(np.diff(times, prepend=np.nan) != 0)  # where each stamp comes first
        if len(new) < 2:
            raise InputError(f"{variables.path}: the time in {clock.label} stands still.")
        steps = np.diff(times[new])
        usual = float(np.median(steps))
        if 0 < steps.min() <= steps.max() < _GAP * usual:
            return float(steps.sum() / new[-1])
        at = int(np.argmax(np.abs(steps - usual)))
    raise InputError(
        f"{variables.path}: after sample {new[at + 1]}, {clock.label} steps by {steps[at]:.4g}, "
        f"not {usual:.4g}. The samples must be evenly spaced, with no gap in time."
    )
