"""Reports that the capture cannot give: the operator types them, or has them saved to a file."""

from collections.abc import Callable

from ecgtester.drivers.asking import Operator, answer, require
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.roles import Report
from ecgtester.signals.errors import InputError

from ..model.trial import Wanted


def stamp_of(wanted: Wanted | None) -> int | None:
    """Return when the wanted file was last changed, in ns, or None if there is no such file.

    It is taken as the trial starts, so that another unit's file cannot pass for this one's.
    """
    if not (wanted and wanted.file):
        return None
    try:
        return wanted.file.stat().st_mtime_ns
    except OSError:
        return None


def ask(
    operator: Operator, wanted: Wanted, stamp: int | None, elapsed: Callable[[], float]
) -> tuple[Report, ...]:
    """Get the wanted reports from the operator.

    `stamp` is what `stamp_of` gave as the trial started, and `elapsed` gives the seconds since
    then.
    """
    if wanted.file and wanted.read:
        require(operator, f"Save the EUT's {wanted.name} as {wanted.file}.")
        if stamp_of(wanted) in (None, stamp):
            raise DeviceError(f"{wanted.file} is missing, or was not saved during this trial.")
        try:
            return tuple(wanted.read(wanted.file))
        except InputError as error:
            raise DeviceError(str(error)) from error
    if not wanted.question:
        require(operator, f"Confirm at the very moment that {wanted.moment}.")
        return (Report(elapsed(), wanted.name, wanted.value),)
    numbers = answer(operator, wanted.question)
    fields = wanted.question.fields
    names = [f"{wanted.name}.{field}" for field in fields] if len(fields) > 1 else [wanted.name]
    return tuple(Report(elapsed(), name, n) for name, n in zip(names, numbers, strict=True))
