"""Calibration with the meter at the terminals, one terminal after another."""

import math
from datetime import UTC, date, datetime, timedelta
from functools import partial

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.asking import Operator
from ecgtester.drivers.roles import Clock
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import SILENCE, Signal

from ..files.station import Station
from ..model.cancel import Cancel
from ..model.measurement import Measurement, Verdict
from ..model.wording import place_text, value_text
from . import stimuli
from .calibration import (
    FORMAT,
    MOST_GAIN_ERROR,
    MOST_OFFSET_VOLTS,
    Calibration,
    CommonMode,
    OutputError,
    load_calibration,
    save_calibration,
)
from .common_mode import measure_common_mode
from .outputs import ACCURACY
from .report import CareReport, within
from .retrying import until_right
from .stand import OnProgress, Stand
from .stimuli import TRAIN_DUTY, SignalPath

_RESIDUAL = 0.25  # % of the test level that may remain after correction
_RL_LOADING = 0.5  # % that a 10 MΩ meter loses behind RL's 51 kΩ
_RECHECK_SHARE = 0.6  # of the test level, at which a correction is checked
_COMMON_MODE_PLACES = ({"source": "mains"}, {"point": "B"})


def calibrate(
    station: Station,
    *,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    progress: OnProgress | None = None,
    clock: Clock | None = None,
) -> CareReport:
    """Measure each output of the station with its meter, and return the report.

    The outputs are stored if they all pass, even if the mains source or Ct then fails. Trouble
    with hardware ends up on the report.
    """
    stand = Stand(station, "meter", operator, cancel, progress, clock)
    report = CareReport("calibration", station.name, station.simulated)
    errors: dict[str, OutputError] = {}
    with stand.cancel.on_signals():
        stand.attend(report, lambda: _measure(stand, report, errors))
        if not (report.ending or report.faults or errors):
            report.end(Verdict.ERROR, "This station can bring no output to a terminal.")
        of_outputs = [m for m in report.measurements if m.where not in _COMMON_MODE_PLACES]
        if _concluded(report) and all(m.verdict is not Verdict.FAIL for m in of_outputs):
            made = _today()
            calibration = Calibration(
                station=station.name,
                made=made,
                due=made + timedelta(days=station.care.calibration_days),
                generator=report.devices["generator"],
                meter=report.devices["meter"],
                outputs=errors,
                readings=_readings(of_outputs),
                common_mode=_common_mode_found(report),
            )
            _save(station, report, calibration)
    if not report.file:
        report.notes.append("Nothing was stored; any earlier calibration stays in force.")
    return report


def trim_ct(
    station: Station,
    *,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    clock: Clock | None = None,
) -> CareReport:
    """Check the mains source, have the capacitor Ct trimmed, and return the report.

    This is the last part of a calibration alone. It renews that part of a stored calibration,
    and leaves the outputs and the due date as they are.
    """
    stand = Stand(station, "meter", operator, cancel, None, clock)
    stored = load_calibration(station)
    report = CareReport("calibration", station.name, station.simulated)

    def work() -> None:
        stand.plug("out")
        measure_common_mode(stand, report)

    with stand.cancel.on_signals():
        stand.attend(report, work)
        report.notes += [
            f"{place_text(m.where)}: {m.name} {value_text(m)}." for m in report.measurements
        ]
        if stored and report.measurements and _concluded(report):
            renewed = {"format": FORMAT, "common_mode": _common_mode_found(report)}
            _save(station, report, stored.model_copy(update=renewed))
    return report


def _concluded(report: CareReport) -> bool:
    """Return whether the work came to its end, or was given up over a fault that it had found."""
    return not report.ending or (report.ending is Verdict.ABORTED and bool(report.faults))


def _today() -> date:
    return datetime.now(UTC).date()


def _readings(measurements: list[Measurement]) -> dict[str, float]:
    judged = [m for m in measurements if m.verdict is not Verdict.INFO]
    return {f"{place_text(m.where)}: {m.name} ({m.unit})": m.value for m in judged}


def _common_mode_found(report: CareReport) -> CommonMode | None:
    """Return what a report with no fault in the outputs says of point B, if it was measured."""
    measurements = [m for m in report.measurements if m.where in _COMMON_MODE_PLACES]
    if not measurements:
        return None
    finite = [m for m in measurements if math.isfinite(m.value)]
    return CommonMode(made=_today(), fault=" ".join(report.faults), readings=_readings(finite))


def _save(station: Station, report: CareReport, calibration: Calibration) -> None:
    try:
        report.file = save_calibration(station, calibration)
    except OSError as error:
        report.end(Verdict.ERROR, f"The calibration could not be saved: {error}.")
        return
    if calibration.common_mode_fault:
        report.notes.append(
            "The outputs' calibration is stored and in force. Steps that need point B, such as "
            "cmrr, are refused until the mains source and Ct pass."
        )
    report.notes.append(f"The next calibration is due on {calibration.due}.")


def _measure(stand: Stand, report: CareReport, errors: dict[str, OutputError]) -> None:
    """Measure at each terminal in turn, and fill `errors` by output. It stops at a failure."""
    paths = stimuli.paths(stand.capabilities)
    electrodes = adapter.electrodes(stand.capabilities.fixture)
    stand.plug("out")
    for index, electrode in enumerate(electrodes):
        stand.progress(index / (len(electrodes) + 1), f"terminal {electrode}")
        here = [path for path in paths if path.electrodes[0] is electrode]
        jobs = [partial(_measure_output, stand, path, errors) for path in here]
        if f"offset-{electrode}" in stand.capabilities.relays:
            jobs.append(partial(_measure_battery, stand, electrode))
        if jobs:
            stand.ask_for(f"Connect the meter, on DC volts, from terminal {electrode} to earth.")
        for job in jobs:
            if not until_right(stand, report, job):
                return
    done = {path.output for path in paths} | {fx.PACE_TRIGGER}
    report.unchecked += [
        f"output {name}" for name in stand.capabilities.outputs if name not in done
    ]
    stand.progress(len(electrodes) / (len(electrodes) + 1), "mains source and Ct")
    measure_common_mode(stand, report)
    stand.progress(1.0, "done")


def _measure_output(
    stand: Stand, path: SignalPath, errors: dict[str, OutputError]
) -> list[Measurement]:
    """Measure an output's gain and offset, note them in `errors`, and check the correction."""
    electrode = path.electrodes[0]
    node = fx.terminal(electrode)
    output = path.name
    pulsed = path.output == fx.PACE_LEVEL
    needed = (f"-{electrode}", fx.SHARED, fx.SMALL_PACE)
    coils = frozenset(coil for coil in path.coils if coil.endswith(needed))

    def read(closed: frozenset[str], signal: Signal = SILENCE) -> float:
        stand.set(closed, signal)
        return stand.read_meter(node) * 1e3

    def both_signs(level: float) -> list[float]:
        duty = TRAIN_DUTY if pulsed else 1.0
        return [(read(coils, path.steady(mv)) - zero) / duty for mv in (level, -level)]

    # The meter's own zero; and under pulses, whatever lies between them.
    if stand.always_on:
        zero = 0.0
    elif pulsed:
        zero = read(coils)
    else:
        zero = read(frozenset())
    stand.correct({})
    up, down = both_signs(path.level)
    gain = (up - down) / 2 / path.level
    offset = (up + down) / 2 / path.millivolts_per_volt
    found = [
        within("gain error", 100 * (gain - 1), 100 * MOST_GAIN_ERROR, "%", output=output),
        within("generator offset", 1e3 * offset, 1e3 * MOST_OFFSET_VOLTS, "mV", output=output),
    ]
    if any(measurement.verdict is Verdict.FAIL for measurement in found):
        return found
    errors[output] = OutputError(gain=round(gain, 8), offset_volts=round(offset, 8))
    stand.correct({output: (errors[output].gain, errors[output].offset_volts)})
    # At other levels, so that a misreading or a bend shows.
    level = _RECHECK_SHARE * path.level
    reference = path.level
    if output == fx.SMALL_PACE:  # it must hold at the smallest pulse, and as a share of that
        level = reference = stimuli.LEAST_PACE
    up, down = both_signs(level)
    residual = 100 * max(up - level, down + level, key=abs) / reference
    return [*found, within("residual", residual, _RESIDUAL, "%", output=output)]


def _measure_battery(stand: Stand, electrode: Electrode) -> list[Measurement]:
    offset = f"offset-{electrode}"
    reverse = f"reverse-{electrode}"
    least = -ACCURACY
    if electrode is Electrode.RL:
        least -= _RL_LOADING
    found = []
    for level, coils in ((fx.OFFSET_MV, {offset}), (-fx.OFFSET_MV, {offset, reverse})):
        if coils.issubset(stand.capabilities.relays):
            stand.set(frozenset(coils))
            error = 100 * (stand.read_meter(fx.terminal(electrode)) * 1e3 / level - 1)
            where: dict[str, str | float] = {"source": f"battery-{electrode}", "offset": level}
            found.append(Measurement("level error", error, "%", least, ACCURACY, where))
    return found
