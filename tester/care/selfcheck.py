"""The station checks itself, or a patient cable, through the check adapter."""

from ecgtester.drivers import adapter
from ecgtester.drivers.asking import Operator
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Clock

from ..files.station import Station
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from .cable import check_wires
from .calibration import Calibration, load_calibration
from .history import store
from .outputs import check_outputs
from .readback import check_readback, check_second_poles
from .report import CareReport
from .stand import OnProgress, Stand
from .wiring import check_wiring


def selfcheck(
    station: Station,
    *,
    cable: bool = False,
    operator: Operator | None = None,
    cancel: Cancel | None = None,
    progress: OnProgress | None = None,
    clock: Clock | None = None,
) -> CareReport:
    """Check the station, or with `cable` a patient cable, and store and return the report.

    Once hardware is touched, trouble ends up on the report and is not raised.
    """
    stand = Stand(station, "loopback", operator, cancel, progress, clock)
    calibration = None if cable else load_calibration(station)
    report = CareReport("cable" if cable else "selfcheck", station.name, station.simulated)

    def work() -> None:
        if cable:
            check_wires(stand, report)
        else:
            _check_station(stand, report, calibration)
        stand.progress(1.0, "done")

    with stand.cancel.on_signals():
        stand.attend(report, work)
        if not (report.ending or report.measurements):
            report.end(Verdict.ERROR, "This station can bring no signal to the loopback.")
        store(station, report)
    return report


def _check_station(stand: Stand, report: CareReport, calibration: Calibration | None) -> None:
    if calibration:
        if calibration.generator != report.devices["generator"]:
            raise DeviceError(
                f"The station was calibrated with {calibration.generator}, and now has "
                f"{report.devices['generator']}. Run `ecgtester calibrate`."
            )
        stand.correct(calibration.corrections)
        due = f"{'was' if calibration.overdue else 'is'} due on {calibration.due}"
        report.notes.append(f"The calibration of {calibration.made} is applied; the next {due}.")
        if calibration.common_mode_fault:
            report.notes.append(f"Point B is out of use: {calibration.common_mode_fault}")
    else:
        report.notes.append("The station has never been calibrated.")
    stand.plug("direct")
    terminals = stand.terminals()
    every = map(str, adapter.electrodes(stand.capabilities.fixture))
    report.unchecked += [f"terminal {name}" for name in every if name not in terminals]
    if check_wiring(stand, report, terminals):
        report.unchecked.append("the outputs' accuracy, until the fault is mended")
        check_second_poles(stand, report)
        return
    wiring_is_sound = not report.faults
    before_outputs = len(report.measurements)
    check_outputs(stand, report, terminals)
    if len(report.measurements) == before_outputs:
        raise DeviceError("This station can bring no signal to the loopback.")
    before_readback = len(report.faults)
    if wiring_is_sound:
        check_readback(stand, report, terminals)
    check_second_poles(stand, report)
    if wiring_is_sound and len(report.faults) == before_readback and stand.switched:
        seen = [relay for relay in stand.switched if f"relay {relay}" not in report.unchecked]
        count = f"{len(seen)} of {len(stand.switched)}"
        report.notes.append(f"{count} relays were seen to switch on and off.")
