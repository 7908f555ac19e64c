"""A serial port or TCP connection to the EUT, which several roles may share."""

import re
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from ecgtester.signals.errors import InputError

from ..errors import DeviceLostError
from .decoding import Decoder, Other, Piece

if TYPE_CHECKING:
    from serial import Serial

_SOCKET = re.compile(r"socket://(?:[\w.-]+|\[[0-9a-f:]+\]):([0-9]{1,5})", re.IGNORECASE)
_POLL = 0.01  # s
_CHUNK = 1 << 16  # bytes
_MOST_CHUNKS = 64  # at one go, so that a flood cannot hold the bench
_WRITE_TIMEOUT = 2.0


def _port(name: str) -> str:
    match = _SOCKET.fullmatch(name)
    if not (0 < int(match[1]) < 65536 if match else re.fullmatch(r"(?i:COM)\d+|[/\\][^\0]+", name)):
        raise InputError(f"'{name}' is not a port: COM3, /dev/ttyUSB0 or socket://HOST:PORT.")
    return name


Port = Annotated[str, AfterValidator(_port)]
Baud = Annotated[int, Field(ge=50, le=50_000_000)]


def is_serial(port: str) -> bool:
    return not _SOCKET.fullmatch(port)


def require_baud(port: str, baud: int | None) -> None:
    if is_serial(port) and not baud:
        raise InputError(f"{port} needs a 'baud', such as 115200.")


class _Undecoded:
    def feed(self, data: bytes) -> list[Piece]:
        return [Other(data)]


class Link:
    """A thread drains the port through the decoder to the listeners, which run under `lock`."""

    def __init__(
        self, port: str, baud: int | None, decoder: Callable[[], Decoder] = _Undecoded
    ) -> None:
        self.port, self.baud = port, baud
        self.lock = threading.RLock()
        self.listeners: list[Callable[[Piece], None]] = []
        self.received = 0  # bytes
        self._new_decoder, self._decoder = decoder, decoder()
        self._users: set[object] = set()
        self._serial: Serial | None = None
        self._closing = threading.Event()
        self._trouble = ""

    def __str__(self) -> str:
        return f"{self.port} at {self.baud} baud" if is_serial(self.port) else self.port

    def open(self, user: object) -> None:
        """It stays open until each user has closed it."""
        if not self._users:
            self._serial = self._connect()
            self._decoder, self._trouble, self.received = self._new_decoder(), "", 0
            self._closing = threading.Event()
            threading.Thread(target=self._keep_drained, args=[self._closing], daemon=True).start()
        self._users.add(user)

    def close(self, user: object) -> None:
        self._users.discard(user)
        if self._users:
            return
        self._closing.set()
        with self.lock:
            port, self._serial = self._serial, None
        if port:
            with suppress(OSError):
                port.close()

    def catch_up(self) -> None:
        """Return once the listeners have all that has reached this computer."""
        self._drain()
        if self._trouble or not self._serial:
            raise self._lost(self._trouble or "it is closed")

    def send(self, data: bytes) -> None:
        if not (port := self._serial):
            raise self._lost("it is closed")
        try:
            port.write(data)
        except OSError as error:
            raise self._lost(str(error)) from error

    def _connect(self) -> "Serial":
        import serial

        try:
            # With no timeout a read takes all that is there. Sizing it by `in_waiting` would get
            # one byte at a time from a socket.
            port = serial.serial_for_url(
                self.port, self.baud or 9600, timeout=0, write_timeout=_WRITE_TIMEOUT
            )
        except (OSError, ValueError) as error:
            raise DeviceLostError(
                f"{self.port} cannot be opened ({error}). Check that the EUT is on and connected, "
                "and that no other program has the port."
            ) from error
        if hasattr(port, "set_buffer_size"):  # Windows keeps only 4 kB unless asked
            port.set_buffer_size(rx_size=_CHUNK * 16)
        return port

    def _keep_drained(self, closing: threading.Event) -> None:
        while not closing.wait(_POLL):
            self._drain()

    def _drain(self) -> None:
        with self.lock:
            try:
                for _ in range(_MOST_CHUNKS):
                    if self._trouble or not self._serial or not (data := self._serial.read(_CHUNK)):
                        return
                    self.received += len(data)
                    for piece in self._decoder.feed(data):
                        for listener in self.listeners:
                            listener(piece)
            except Exception as error:  # in the thread, it would go unseen
                self._trouble = str(error) or type(error).__name__

    def _lost(self, cause: str) -> DeviceLostError:
        return DeviceLostError(
            f"The link to the EUT on {self.port} is lost ({cause}). "
            "Check its power and its cable, then run again."
        )
