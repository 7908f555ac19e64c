"""The errors that keep a step from its verdict, and what each leaves on the record."""

from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError

from .measurement import Verdict


class NotApplicableError(Exception):
    """A step does not apply to this EUT, and is skipped. The message says why.

    An item raises it while it plans its trials.
    """


class NotCoveredError(NotApplicableError):
    """A step applies, but is skipped for want of records or means. The verdict says `partial`."""


class CannotJudgeError(Exception):
    """The set-up is at fault, not the EUT, so the step is an `error`.

    An item raises it while it judges its observations.
    """


class NoResponseError(CannotJudgeError):
    """No lead answers. That blames the set-up, unless the EUT has answered earlier in the step."""


def explain(error: BaseException) -> tuple[Verdict, str]:
    """Return the verdict and the reason that an exception leaves on the record."""
    if isinstance(error, Aborted):
        return Verdict.ABORTED, str(error)
    if isinstance(error, KeyboardInterrupt | SystemExit):
        return Verdict.ABORTED, "Interrupted."
    if isinstance(error, DeviceError | CannotJudgeError | InputError):
        return Verdict.ERROR, str(error)
    if isinstance(error, OSError):
        return Verdict.ERROR, f"The record could not be saved: {error}."
    return Verdict.ERROR, f"Unexpected {type(error).__name__}: {error} (see traceback.txt)."
