"""What keeps a step from its verdict, and what each such error leaves on the record."""

from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.errors import InputError

from .measurement import Verdict


class NotApplicableError(Exception):
    """Raised while planning: the step is skipped for this EUT. The message says why."""


class CannotJudgeError(Exception):
    """Raised while judging: the set-up is at fault, not the EUT, so the step is an `error`."""


class NoResponseError(CannotJudgeError):
    """No lead answers. That blames the set-up, unless the EUT has answered earlier in the step."""


def explain(error: BaseException) -> tuple[Verdict, str]:
    """The verdict and the reason that an exception leaves on the record."""
    if isinstance(error, Aborted | KeyboardInterrupt | SystemExit):
        return Verdict.ABORTED, str(error) if isinstance(error, Aborted) else "Interrupted."
    if isinstance(error, DeviceError | CannotJudgeError | InputError):
        return Verdict.ERROR, str(error)
    if isinstance(error, OSError):
        return Verdict.ERROR, f"The record could not be saved: {error}."
    return Verdict.ERROR, f"Unexpected {type(error).__name__}: {error} (see traceback.txt)."
