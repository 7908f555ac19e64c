"""A reading that comes out wrong may be taken again."""

from collections.abc import Callable

from ..model.measurement import Measurement, Verdict
from ..model.wording import place_text, value_text
from .report import CareReport
from .stand import Stand

_TRIES = 3


def until_right(stand: Stand, report: CareReport, job: Callable[[], list[Measurement]]) -> bool:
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
