"""The serial link to a ProSim 8, on which each command gets one line in reply."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING

from ..errors import DeviceError, DeviceLostError

if TYPE_CHECKING:
    from serial import Serial

_BAUD = 115200
_POLL = 0.05  # s
_ESCAPE = b"\x1b"  # drops a half-sent command
_DONE = "*"
_ERRORS = {
    "!01": "it does not know the command",
    "!02": "it is in the wrong mode",
    "!03": "it does not take the value",
    "!04": "its buffer overflowed",
}


class Link:
    """A port with a ProSim 8 on it, which has `timeout` seconds for each reply.

    It is for one thread at a time.
    """

    def __init__(self, port: str, handshake: bool, timeout: float) -> None:
        self.name = f"The ProSim 8 on {port}"
        self._port = port
        self._handshake = handshake
        self._timeout = timeout
        self._serial: Serial | None = None
        self._reply_owed = False

    def open(self) -> None:
        """Open the port, which raises DTR, or raise DeviceLostError."""
        import serial

        try:
            self._serial = serial.serial_for_url(
                self._port,
                _BAUD,
                rtscts=self._handshake,
                timeout=_POLL,
                write_timeout=self._timeout,
                exclusive=True,
            )
            self._serial.reset_input_buffer()
        except (OSError, ValueError) as error:
            raise DeviceLostError(
                f"{self.name} cannot be opened: {error}. Check its cable, and `port` in the "
                "station file."
            ) from error
        self._reply_owed = False
        self._write(_ESCAPE)

    def ask(self, command: str) -> str:
        """Send a command and return its reply. Raises DeviceError if the box refuses it."""
        if self._reply_owed:
            self._catch_up()
        self._reply_owed = True
        self._write(f"{command}\r".encode("ascii"))
        reply = self._read_line(command, time.monotonic() + self._timeout)
        self._reply_owed = False
        if reply.startswith("!"):
            reason = _ERRORS.get(reply[:3], "it gave no known reason")
            raise DeviceError(f"{self.name} refused {command}: {reason} ({reply!r}).")
        return reply

    def tell(self, command: str, expected: str = _DONE) -> None:
        """Send a command, and raise DeviceError unless the box confirms it with this reply."""
        reply = self.ask(command)
        if reply != expected:
            self._reply_owed = True  # the true one may still come
            raise DeviceError(f"{self.name} answered {command} with {reply!r}, not {expected!r}.")

    def close(self) -> None:
        """Close the port, if it is open."""
        if self._serial:
            with suppress(OSError):
                self._serial.close()
        self._serial = None

    def _catch_up(self) -> None:
        """Read past any late reply, which must not be taken to confirm the next command."""
        self._write(_ESCAPE + b"IDENT\r")
        deadline = time.monotonic() + self._timeout
        while not self._read_line("IDENT", deadline).startswith("PROSIM"):
            pass

    def _write(self, data: bytes) -> None:
        try:
            self._opened().write(data)
        except OSError as error:
            raise self._lost(error) from error

    def _read_line(self, command: str, deadline: float) -> str:
        line = b""
        while time.monotonic() < deadline:
            try:
                line += self._opened().read(1)
            except OSError as error:
                raise self._lost(error) from error
            if line.endswith(b"\n") and line.strip():
                return line.strip().decode("ascii", "replace")
        raise DeviceLostError(
            f"{self.name} did not answer {command} within {self._timeout:g} s. Check that it is "
            "on and connected. Some cables need `handshake: false`."
        )

    def _opened(self) -> "Serial":
        if self._serial is None:
            raise DeviceLostError(f"{self.name} is not open.")
        return self._serial

    def _lost(self, error: OSError) -> DeviceLostError:
        return DeviceLostError(f"{self.name} was lost: {error}. Check its cable.")
