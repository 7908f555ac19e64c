"""Opening a device where neither an exception nor a hang can keep the next one waiting."""

import threading
import time
from collections.abc import Iterable
from contextlib import suppress

from ecgtester.drivers.asking import Aborted
from ecgtester.drivers.errors import DeviceError, DeviceLostError
from ecgtester.drivers.roles import Device
from ecgtester.signals.errors import InputError

from ..model.cancel import Cancel

_GLANCE = 0.05  # s between two looks for an abort
_AFTER_ABORT = 1.0  # s that are left to a device which is opening when the run is aborted


class Opening:
    """One attempt to open a device, in a thread of its own."""

    def __init__(self, role: str, device: Device) -> None:
        self.identity: str | None = None  # known once it has opened in time
        self.error: Exception | None = None  # why it has not, unless an abort is the cause
        self.abandoned = False  # it is left to its thread, which closes it if it ever answers
        self._role = role
        self._device = device
        self._ended = threading.Event()
        self._deciding = threading.Lock()

    def attempt(self, seconds: float, cancel: Cancel) -> None:
        """Open the device, and wait for at most so long. An interruption goes to `cancel`."""
        deadline = time.monotonic() + seconds
        aborted_before = bool(cancel.reason)
        threading.Thread(target=self._open, args=(cancel,), daemon=True).start()
        while not self._ended.is_set() and time.monotonic() < deadline:
            try:
                self._ended.wait(_GLANCE)
            except (Aborted, KeyboardInterrupt) as interruption:
                cancel.request(_reason(interruption))
            if cancel.reason and not aborted_before:
                deadline = min(deadline, time.monotonic() + _AFTER_ABORT)
        with self._deciding:
            self.abandoned = not self._ended.is_set()
        if self.abandoned and not cancel.reason:
            self.error = DeviceLostError(f"The {self._role} did not open within {seconds:g} s.")

    def _open(self, cancel: Cancel) -> None:
        identity = None
        failure = None
        try:
            self._device.open()
            identity = self._device.identity()
        except Exception as error:
            failure = self._explained(error)
        except BaseException as interruption:
            cancel.request(_reason(interruption))
        with self._deciding:
            if not self.abandoned:
                self.identity = identity
                self.error = failure
                self._ended.set()
                return
        with suppress(Exception):  # its state is on the record as unknown already
            self._device.close()

    def _explained(self, error: Exception) -> Exception:
        """Return a driver's own message as it is, and put the device's role before any other."""
        if isinstance(error, DeviceError | InputError):
            return error
        named = DeviceLostError(
            f"The {self._role} could not be opened ({type(error).__name__}: {error})."
        )
        named.__cause__ = error
        return named


def raise_troubles(openings: Iterable[Opening], cancel: Cancel) -> None:
    """Raise one exception that tells of an abort and of each device that failed, if any did."""
    errors = [opening.error for opening in openings if opening.error]
    messages = list(dict.fromkeys(map(str, errors)))  # cards in one chassis fail alike
    if cancel.reason:
        raise Aborted(" ".join([cancel.reason, *messages]))
    if len(messages) == 1:
        raise errors[0]
    if messages:
        cause = next((error.__cause__ for error in errors if error.__cause__), None)
        raise DeviceLostError(" ".join(messages)) from cause


def _reason(interruption: BaseException) -> str:
    return str(interruption) if isinstance(interruption, Aborted) else "Interrupted."
