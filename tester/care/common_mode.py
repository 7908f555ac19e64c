"""The last part of a calibration: the mains source, and the trimming of Ct."""

from ecgtester.drivers import fixture as fx
from ecgtester.drivers.asking import Aborted, require
from ecgtester.signals.signal import Signal

from ..model.measurement import Measurement, Verdict
from . import stimuli
from .outputs import ACCURACY
from .report import CareReport, within
from .retrying import until_right
from .stand import Stand
from .stimuli import COMMON_MODE

_MAINS_FREQUENCY = 50.0  # Hz
_TRIMS = 20  # readings of point B while Ct is turned


def measure_common_mode(stand: Stand, report: CareReport) -> None:
    """Measure the mains source, have Ct trimmed, and put the findings on the report."""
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
    if not until_right(stand, report, source):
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
        try:
            require(stand.operator, advice)  # the source stays on, to trim by the meter's display
        except Aborted:  # the operator gives up, so the last reading stands
            report.add(trim, advice)
            raise
    report.add(trim, advice)
    stand.ask_for("Take the buffer and the meter off the fixture.")


def _trim_advice(volts: float, half: float) -> str:
    reading = f"Point B is at {volts:.3f} V, and should be at {half:.3f} V."
    if not 0.5 < volts / half < 1.5:
        return f"{reading} No trimmer is that far off: check the buffer."
    direction = "more" if volts > half else "less"
    return f"{reading} Turn Ct to {direction} capacitance."
