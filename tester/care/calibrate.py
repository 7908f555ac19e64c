"""Calibration with the meter at the terminals, one terminal after another."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial

from ecgtester.drivers import adapter
from ecgtester.drivers import fixture as fx
from ecgtester.drivers.asking import Operator, require
from ecgtester.drivers.roles import Clock
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import SILENCE, Signal

from ..files.station import Station
from ..model.cancel import Cancel
from ..model.measurement import Measurement, Verdict
from ..model.wording import place_text, value_text
from . import stimuli
from .calibration import (
    MOST_GAIN_ERROR,
    MOST_OFFSET_VOLTS,
    Calibration,
    OutputError,
    save_calibration,
)
from .outputs import ACCURACY
from .report import CareReport, within
from .stand import OnProgress, Stand
from .stimuli import COMMON_MODE, TRAIN_DUTY, SignalPath

_RESIDUAL = 0.25  # % of the test level that may remain after correction
_RL_LOADING = 0.5  # % that a 10 MΩ meter loses behind RL's 51 kΩ
_RECHECK_SHARE = 0.6  # of the test level, at which a correction is checked
_MAINS_FREQUENCY = 50.0  # Hz
_TRIES = 3  # at a reading that comes out wrong
_TRIMS = 20  # readings of point B while Ct is turned


def calibrate(
    station: Station,
    *,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    progress: OnProgress | None = None,
    clock: Clock | None = None,
) -> CareReport:
    """Measure each output of the station with its meter, and return the report.

    Only a calibration that passes is stored. Trouble with hardware ends up on the report.
    """
    stand = Stand(station, "meter", operator, cancel, progress, clock)
    report = CareReport("calibration", station.name, station.simulated)
    errors: dict[str, OutputError] = {}
    with stand.cancel.on_signals():
        stand.attend(report, lambda: _measure(stand, report, errors))
        if not (report.ending or report.faults or errors):
            report.end(Verdict.ERROR, "This station can bring no output to a terminal.")
        if report.verdict is Verdict.PASS:
            _save(station, report, errors)
    if not report.file:
        report.notes.append("Nothing was stored; any earlier calibration stays in force.")
    return report


def trim_ct(
    station: Station, *, operator: Operator | None = None, cancel: Cancel | None = None
) -> CareReport:
    """Check the mains source, have the capacitor Ct trimmed, and return the report.

    This is the last part of a calibration alone. It leaves nothing to store.
    """
    stand = Stand(station, "meter", operator, cancel, None, None)
    report = CareReport("calibration", station.name, station.simulated)

    def work() -> None:
        stand.plug("out")
        _common_mode(stand, report)

    with stand.cancel.on_signals():
        stand.attend(report, work)
    report.notes += [
        f"{place_text(m.where)}: {m.name} {value_text(m)}." for m in report.measurements
    ]
    return report


def _save(station: Station, report: CareReport, errors: dict[str, OutputError]) -> None:
    today = datetime.now(UTC).date()
    judged = [m for m in report.measurements if m.verdict is not Verdict.INFO]
    calibration = Calibration(
        station=station.name,
        made=today,
        due=today + timedelta(days=station.care.calibration_days),
        generator=report.devices["generator"],
        meter=report.devices["meter"],
        outputs=errors,
        readings={f"{place_text(m.where)}: {m.name} ({m.unit})": m.value for m in judged},
    )
    try:
        report.file = save_calibration(station, calibration)
        report.notes.append(f"The next calibration is due on {calibration.due}.")
    except OSError as error:
        report.end(Verdict.ERROR, f"The calibration could not be saved: {error}.")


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
            if not _until_right(stand, report, job):
                return
    done = {path.output for path in paths} | {fx.PACE_TRIGGER}
    report.unchecked += [
        f"output {name}" for name in stand.capabilities.outputs if name not in done
    ]
    stand.progress(len(electrodes) / (len(electrodes) + 1), "mains source and Ct")
    _common_mode(stand, report)
    stand.progress(1.0, "done")


def _until_right(stand: Stand, report: CareReport, job: Callable[[], list[Measurement]]) -> bool:
    """Do a job, put its measurements on the report, and return whether they all passed.

    A wrong reading is most often a slipped probe or finger, so the operator may take it again.
    """
    tries = _TRIES if stand.attended else 1
    for tries_left in reversed(range(tries)):
        measurements = job()
        wrong = [m for m in measurements if m.verdict is Verdict.FAIL]
        if not (wrong and tries_left):
            break
        stand.ask_for(
            f"That is refused: {place_text(wrong[0].where)} would have a {wrong[0].name} of "
            f"{value_text(wrong[0])}. Check the meter's leads, range and unit, to measure again."
        )
    for measurement in measurements:
        report.add(measurement)
    return not wrong


def _measure_output(
    stand: Stand, path: SignalPath, errors: dict[str, OutputError]
) -> list[Measurement]:
    """Measure an output's gain and offset, note them in `errors`, and check the correction."""
    electrode = path.electrodes[0]
    node = fx.terminal(electrode)
    output = path.output
    pulsed = output == fx.PACE_LEVEL
    coils = frozenset(coil for coil in path.coils if coil.endswith((f"-{electrode}", fx.SHARED)))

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
    up, down = both_signs(level)
    residual = 100 * max(up - level, down + level, key=abs) / path.level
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


def _common_mode(stand: Stand, report: CareReport) -> None:
    """Measure the mains source, and then have Ct trimmed."""
    mains = stimuli.mains(stand.capabilities, _MAINS_FREQUENCY)
    if not mains:
        if stand.capabilities.mains_volts_rms:
            report.unchecked.append("the mains source and Ct")
        return

    def source() -> list[Measurement]:
        stand.set(COMMON_MODE, mains)
        error = 100 * (stand.read_meter(fx.MAINS, ac=True) / mains.volts_rms - 1)
        return [within("level error", error, ACCURACY, "%", source="mains")]

    stand.ask_for("Connect the meter, on AC volts, from the mains source's side of C1 to earth.")
    if not _until_right(stand, report, source):
        return
    source_volts = mains.volts_rms * (1 + report.measurements[-1].value / 100)
    _trim(stand, report, mains, source_volts / 2)


def _trim(stand: Stand, report: CareReport, mains: Signal, half: float) -> None:
    """Have the operator turn Ct until point B is at `half`, in volts rms."""
    stand.ask_for(
        "Connect the meter to point B through a unity-gain buffer (1 GΩ or more, 1 pF or less). "
        "The meter's own 1 MΩ would load B to under a tenth."
    )
    stand.set(COMMON_MODE, mains)
    trims = _TRIMS if stand.attended else 1
    for trims_left in reversed(range(trims)):
        volts = stand.read_meter("B", ac=True)
        trim = within("error from half", 100 * (volts / half - 1), ACCURACY, "%", point="B")
        advice = _trim_advice(volts, half)
        if trim.verdict is Verdict.PASS or not trims_left:
            break
        require(stand.operator, advice)  # the source stays on, to trim by the meter's display
    report.add(trim, advice)
    stand.ask_for("Take the buffer and the meter off the fixture.")


def _trim_advice(volts: float, half: float) -> str:
    reading = f"Point B is at {volts:.3f} V, and should be at {half:.3f} V."
    if not 0.5 < volts / half < 1.5:
        return f"{reading} No trimmer is that far off: check the buffer."
    direction = "more" if volts > half else "less"
    return f"{reading} Turn Ct to {direction} capacitance."
