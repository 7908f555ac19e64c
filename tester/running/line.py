"""One fixture of a production line: unit after unit, on devices that stay open."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, cycle
from pathlib import Path
from types import TracebackType
from typing import Self

from ecgtester.drivers.asking import Operator
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Clock, RealClock
from ecgtester.signals.errors import InputError

from ..care.history import selfcheck_due
from ..files.bundled import DEFAULT_STATION
from ..files.profile import checked_pattern
from ..model.cancel import Cancel
from ..model.measurement import Verdict
from ..model.result import Caveat, RunResult
from ..planning.approval import require_approved
from ..planning.plan import Plan, prepare
from ..planning.scope import StepsRefusedError
from ..results.index import local_index
from ..results.search import Filter, find
from ..results.unit_trends import drifts_beside
from . import engine
from .devices import Devices
from .line_proof import ProofSchedule
from .run_writer import Listener, tags_for


class LineStoppedError(DeviceError):
    """No more units may be tested until someone has seen to the reason."""


class Line:
    """One fixture of a production line, made by `open_line`. `test` takes unit after unit."""

    def __init__(
        self,
        plan: Plan,
        *,
        lot: str | None = None,
        operator_name: str | None = None,
        out: Path | None = None,
        most_errors: int = 3,
        clock: Clock | None = None,
    ) -> None:
        require_approved(plan)
        self.plan = plan
        self.tags = tags_for(plan, None, lot, operator_name)
        self._out = out
        self._most_errors = most_errors
        self._devices = Devices(clock=clock, keep_open=True)
        self._errors: list[str] = []  # in a row
        self._clock = clock or RealClock()
        self._schedule = ProofSchedule(plan.station.care)
        self._drifts: tuple[str, ...] = ()

    @property
    def drifts(self) -> tuple[str, ...]:
        """A warning for each measurement that drifts towards a limit, as of the last unit."""
        return self._drifts

    @property
    def stopped(self) -> str:
        """Why the line cannot go on. It is empty if the line can."""
        plan = self.plan
        if self._schedule.fault:
            return self._schedule.fault
        if len(self._errors) >= self._most_errors:
            return f"{len(self._errors)} errors in a row. The last: {self._errors[-1]}"
        if plan.station.simulated:
            return ""
        if due := selfcheck_due(plan.station):
            return f"{due.reason} Run `ecgtester selfcheck`."
        if plan.station.generator and (not plan.calibration or plan.overdue):
            when = f"was due on {plan.calibration.due}" if plan.calibration else "is missing"
            return f"The station's calibration {when}. Run `ecgtester calibrate`."
        return ""

    def test(
        self,
        serial: str,
        cancel: Cancel | None = None,
        listener: Listener | None = None,
        operator: Operator | None = None,
    ) -> RunResult:
        """Test the unit with this serial, and return the result once it is on disk.

        Raises InputError for a serial that does not fit, and LineStoppedError if the line has
        stopped.
        """
        if reason := self.stopped:
            raise LineStoppedError(f"The line has stopped. {reason}")
        plan = self.plan
        serial = plan.profile.checked_serial(serial)
        if plan.station.simulated:
            self._devices.close()  # the next unit is a new machine
            unit = plan.profile.simulation.unit(serial)
            plan = replace(plan, profile=plan.profile.model_copy(update={"simulation": unit}))
        tags = replace(self.tags, serial=serial, caveats=self._history(serial))
        proofs = self._schedule.for_next_unit(self._clock.now())
        options = engine.RunOptions(tags, self._out, listener, operator, cancel, proofs=proofs)
        result = engine.run(plan, options, self._devices)
        self._schedule.note(result, proofs, self._clock.now())
        if result.verdict is Verdict.ERROR:
            self._errors.append(_reason_for_error(result))
            self._devices.close()  # a device that was lost may answer when it is opened again
        elif result.verdict is not Verdict.ABORTED:
            self._errors.clear()
        if result.outcome and result.folder:
            # The verdict is on disk, and must get out even if the index cannot be read.
            with suppress(OSError, InputError), local_index() as index:
                self._drifts = drifts_beside(index, result.folder.name)
        return result

    def _history(self, serial: str) -> tuple[Caveat, ...]:
        """Return the caveat that a unit has been tested before, if it has."""
        try:
            with local_index() as index:
                runs = find(index, Filter(serial, sequence=self.plan.sequence.name))
        except OSError:
            return (Caveat("unsearched", "Earlier attempts on this unit could not be looked up."),)
        simulated = self.plan.station.simulated
        earlier = [run for run in reversed(runs) if run["simulated"] == simulated]
        if not any(run["outcome"] for run in earlier):
            return ()
        verdicts = ", ".join(run["verdict"].upper() for run in earlier)
        return (Caveat("retest", f"Tested before: {verdicts}."),)

    def close(self) -> None:
        """Close the devices, which otherwise stay open from one unit to the next."""
        self._devices.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        at: TracebackType | None,
    ) -> None:
        self.close()


def _reason_for_error(result: RunResult) -> str:
    if result.reason:
        return result.reason
    return next(step.reason for step in result.steps if step.verdict is Verdict.ERROR)


def plan_fixtures(
    sequence: str | Path,
    stations: Sequence[str | Path] = (),
    euts: Sequence[str | Path] = (),
    overrides: Sequence[str] = (),
    pattern: str | None = None,
) -> list[Plan]:
    """Return a plan of the sequence for each station.

    `euts` has one profile for all stations, or one for each. `pattern` is a regular expression that
    serials must fit, in place of the profile's.
    """
    count = max(len(stations), 1)
    if len(euts) not in (0, 1, count):
        raise InputError(f"give one EUT profile, or one for each of the {count} station(s).")
    pairs = zip(stations or [DEFAULT_STATION], cycle(euts or [""]))
    try:
        plans = [prepare(sequence, station, eut, overrides=overrides) for station, eut in pairs]
    except StepsRefusedError as error:
        raise error.for_line(sequence) from None
    if pattern:
        change = {"serial_pattern": checked_pattern(pattern)}
        plans = [replace(plan, profile=plan.profile.model_copy(update=change)) for plan in plans]
    real = [plan for plan in plans if not plan.station.simulated]
    for first, second in combinations(real, 2):
        same_station = first.station.name == second.station.name
        if same_station or first.profile.capture == second.profile.capture:
            raise InputError(
                "each fixture needs a station, and a profile with a capture, of its own."
            )
    return plans


def fixture_for(text: str, lines: Sequence[Line], free: int) -> tuple[int, str]:
    """Return the index of the fixture and the serial, from a text such as `2:SERIAL`.

    With one fixture the whole text is the serial, colons and all. If all of several are simulated
    the number may be left out, and the unit then goes to the fixture with the index `free`.
    """
    if len(lines) == 1:
        return 0, text
    number, colon, serial = text.partition(":")
    if colon and number in map(str, range(1, len(lines) + 1)):
        return int(number) - 1, serial
    if colon and number in list("123456789"):
        raise InputError(f"there is no fixture {number}.")
    if not all(line.plan.station.simulated for line in lines):
        raise InputError("start with the fixture's number, as in 2:SERIAL.")
    return free % len(lines), text
