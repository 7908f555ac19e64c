"""The station's share of a measurement's uncertainty, from the sources that played its step.

That is the error budget of our own fixture, or the stated accuracy of another maker's tester.
Terms are added at their worst. The EUT's own noise is part of what is measured, and is left out.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ecgtester.drivers.budget import AS_BUILT, CALIBRATED, Budget, PathError
from ecgtester.drivers.fixture import PACE_LEVEL, SMALL_PACE, SMALL_PACE_MV, buffer_gains
from ecgtester.signals import units
from ecgtester.signals.documents.document import Document
from ecgtester.signals.errors import InputError

from ..events import TrialEnded
from ..files.load import load_station
from ..model.measurement import Measurement

NOT_STATED = "not stated"

_FIT = 0.1  # % of an amplitude that is fitted
_CLOCK = 0.005  # % of a time, from the generator's clock
_NETWORK = 2.0  # % of a loss, from the parts of the series network
_NOISE_MV = 0.001
_PPM_IN_PERCENT = 1e4
_LEAST_PACE_MV = 2.0  # the smallest pulse that the standards ask for

# An item whose name starts like one of these gets no figure.
_NO_SHARE = ("inspection", "beat-labels", "measured-intervals", "measurement-")
# The measurements that compare a reading with the source's nominal size.
_AGAINST_THE_SOURCE = ("deviation", "weight", "gain-error", "error", "peak", "response")
# The size of each unit.
_MILLIVOLTS = {
    **dict.fromkeys(("mV", "mVpp", "mVrms", "mV/s"), 1.0),
    **dict.fromkeys(("µV", "µVpp", "µVrms"), 1e-3),
}
_SECONDS = {"s": 1.0, "ms": 1e-3}


@dataclass(frozen=True)
class StationErrors:
    """The error budget that held for a run, and how far its pace attenuator reached."""

    budget: Budget
    calibrated: bool
    small_pace_mv: float  # the highest pulse that went through the attenuator; 0 with none
    has_fixture: bool = True  # otherwise the station had only testers, and this does not hold

    def pace_path(self, height_mv: float) -> PathError:
        """Return the errors of the path that a pulse of this height took."""
        return self.budget.pace_path(height_mv, 0 < height_mv <= self.small_pace_mv)

    def __str__(self) -> str:
        budget = self.budget
        paths = {"pace pulses": budget.pace}
        if self.small_pace_mv:
            paths[f"those up to {self.small_pace_mv:.3g} mV"] = budget.small_pace
        terms = [f"signals ±{budget.divider.percent:.3g} %"]
        for name, path in paths.items():
            terms.append(f"{name} ±({path.percent:.3g} % + {path.offset_mv:.2g} mV)")
        least = self.pace_path(_LEAST_PACE_MV).error_mv(_LEAST_PACE_MV)
        terms.append(f"so a {_LEAST_PACE_MV:g} mV pulse ±{100 * least / _LEAST_PACE_MV:.2g} %")
        terms.append(f"point B ±{budget.point_b.percent:.3g} %")
        return f"{'calibrated' if self.calibrated else 'as built'}: {'; '.join(terms)}"


def station_errors(station_file: Path, calibration: Mapping[str, Any] | None) -> StationErrors:
    """Return the errors of a run's station, from its file and its calibration as the run kept them.

    A path that the calibration did not measure counts as built.
    """
    small_pace_mv = _small_pace_reach(station_file)
    if not calibration:
        has_fixture = bool(Document.load(station_file).data.get("generator"))
        return StationErrors(AS_BUILT, False, small_pace_mv, has_fixture)
    budget = CALIBRATED
    if SMALL_PACE not in calibration["outputs"]:
        budget = replace(budget, small_pace=AS_BUILT.small_pace)
    if not _point_b_is_trimmed(calibration):
        budget = replace(budget, point_b=AS_BUILT.point_b)
    return StationErrors(budget, calibrated=True, small_pace_mv=small_pace_mv)


def _small_pace_reach(station_file: Path) -> float:
    try:
        can = load_station(station_file).capabilities()
    except InputError:  # such as a driver that this computer lacks; the larger error is stated
        return 0.0
    if SMALL_PACE not in can.relays:
        return 0.0
    return min(SMALL_PACE_MV, 1e3 * can.range_volts * buffer_gains({SMALL_PACE})[PACE_LEVEL])


def _point_b_is_trimmed(calibration: Mapping[str, Any]) -> bool:
    if common_mode := calibration.get("common_mode"):
        return not common_mode["fault"]
    return any(name.startswith("point B") for name in calibration["readings"])  # format 1


def _pulse_height(m: Measurement, step: Mapping[str, Any]) -> float:
    """Return the mV of the pace pulse that left a mark, or infinity if that is not known.

    `step` is the measurement's step, as the run's sequence has it.
    """
    given = step["with"] or {}
    sweep = step["sweep"] or []  # one mapping, or a list of them
    swept = {key for part in (sweep if isinstance(sweep, list) else [sweep]) for key in part}
    height: object
    pulses = given.get("pulses")
    if "pulse" in m.where:  # such as "2 mV 0.5 ms"
        height = " ".join(str(m.where["pulse"]).split()[:2])
    elif {"pulse", "pulses", "amplitude"} & swept:
        height = m.where.get("amplitude", "")
    elif isinstance(pulses, Mapping):
        height = pulses.get("amplitude", "")
    else:
        height = given.get("pulse", given.get("amplitude", ""))
    try:
        return abs(units.parse(str(height), units.VOLTAGE))
    except InputError:  # a user's own item may mean something else by these names
        return math.inf


def uncertainty(
    m: Measurement, step: Mapping[str, Any], station: StationErrors, rate: float
) -> float | None:
    """Return our fixture's uncertainty to either side, in the measurement's unit, or None.

    `step` is its step, as the run's sequence has it, and `rate` the EUT's in Hz.
    """
    item = step["item"]
    if item.startswith(_NO_SHARE):
        return None
    size = abs(m.value) if math.isfinite(m.value) else 0.0
    if m.unit == "%":
        if _is_of_clock(m, step):
            return _CLOCK
        return _of_percentage(m.name, size, station.budget)
    if m.unit in _MILLIVOLTS:
        unit = _MILLIVOLTS[m.unit]
        return (_of_voltage(m, size * unit, step, station) + _NOISE_MV) / unit
    if m.unit in _SECONDS:
        return 2 / rate / _SECONDS[m.unit] + size * _CLOCK / 100  # a sample at either end
    if m.unit == "/min":
        return size * _CLOCK / 100
    if m.unit == "ppm":
        return _CLOCK * _PPM_IN_PERCENT
    return None


def uncertainty_text(
    m: Measurement,
    step: Mapping[str, Any],
    station: StationErrors,
    rate: float,
    trials: Sequence[TrialEnded],
) -> str:
    """Return the uncertainty as a report gives it: the worst of the sources that played `trials`.

    The others are as for `uncertainty`. It is empty where a source's error has no bearing.
    """
    if uncertainty(m, step, station, rate) is None:
        return ""
    doubt = step_uncertainty(m, step, station, rate, trials)
    if doubt is None:
        return NOT_STATED
    return f"±{doubt:.2g} {m.unit}" if doubt else ""


def step_uncertainty(
    m: Measurement,
    step: Mapping[str, Any],
    station: StationErrors,
    rate: float,
    trials: Sequence[TrialEnded],
) -> float | None:
    """Return the number behind `uncertainty_text`, or None if there is none."""
    own = uncertainty(m, step, station, rate)
    if own is None:
        return None
    on_testers = [trial for trial in trials if trial.source]
    if not (on_testers or station.has_fixture):
        return None
    doubts = []
    if not on_testers or any(not trial.source and _was_played(trial) for trial in trials):
        doubts.append(own)
    for trial in on_testers:
        doubt = _of_tester(m, step, *trial.accuracy) if trial.accuracy else None
        if doubt is None:
            return None
        doubts.append(doubt)
    return max(doubts)


def budget_text(station: StationErrors, trials: Iterable[TrialEnded]) -> str:
    """Return the accuracy of each source that played these trials, in words."""
    terms = []
    fixture_played = False
    for trial in trials:
        if trial.source and trial.accuracy:
            percent, millivolts, _ = trial.accuracy
            terms.append(f"{trial.source}: ±({percent:g} % + {millivolts:g} mV)")
        elif trial.source:
            terms.append(f"{trial.source}: {NOT_STATED}")
        elif _was_played(trial):
            fixture_played = True
    if station.has_fixture and (fixture_played or not terms):
        terms.append(str(station))
    return "; ".join(dict.fromkeys(terms)) or NOT_STATED


def _was_played(trial: TrialEnded) -> bool:
    """A trial that a search did without is on the record too, but at no bench time."""
    return bool(trial.began or trial.recording)


def _of_tester(
    m: Measurement, step: Mapping[str, Any], percent: float, millivolts: float, signal_mv: float
) -> float | None:
    """Return the uncertainty from a tester's accuracy for a signal of `signal_mv`, or None.

    That accuracy is of a voltage, and says nothing of the tester's clock or series networks.
    """
    if m.unit in _MILLIVOLTS:
        unit = _MILLIVOLTS[m.unit]
        size = abs(m.value) if math.isfinite(m.value) else 0.0
        return size * percent / 100 + (millivolts + _NOISE_MV) / unit
    if m.unit != "%" or m.name == "loss" or _is_of_clock(m, step):
        return None
    of_signal = percent + (100 * millivolts / signal_mv if signal_mv else 0.0)
    if m.name in _AGAINST_THE_SOURCE:
        return of_signal + _FIT
    return 2 * (of_signal + _FIT)  # a ratio of two readings, each of which may be off


def _is_of_clock(m: Measurement, step: Mapping[str, Any]) -> bool:
    return m.name in ("time-base", "clock-error") or "time-base" in (step["item"], step["id"])


def _of_percentage(name: str, size: float, budget: Budget) -> float:
    if name in _AGAINST_THE_SOURCE:
        return budget.divider.percent + _FIT
    # It is a ratio of two readings of one source. A loss also rests on the network's parts.
    if name == "loss":
        return 2 * _FIT + size * _NETWORK / 100
    return 2 * _FIT


def _of_voltage(
    m: Measurement, size_mv: float, step: Mapping[str, Any], station: StationErrors
) -> float:
    budget = station.budget
    if m.name == "mark":  # the timed switch makes the generator's offset a part of the pulse
        height = _pulse_height(m, step)
        # A mark that is smaller than its pulse has the same share of error, not all of the offset.
        pulse = max(height, size_mv) if math.isfinite(height) else size_mv
        return station.pace_path(height).error_mv(pulse) * (size_mv / pulse if pulse else 1.0)
    # Any other voltage is a difference within a trace, from which a steady offset drops out.
    path = budget.point_b if "cmrr" in step["item"] else budget.divider
    return size_mv * path.percent / 100
