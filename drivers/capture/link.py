"""A link is a serial port or TCP connection to the EUT, which several roles may share."""

import re
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, Field

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import quantity

from ..errors import DeviceLostError
from .decoding import Decoder, OtherBytes, Piece

if TYPE_CHECKING:
    from serial import Serial

BOOT = 2.5  # s for which a board may be deaf, since opening its port resets it
START_AGAIN = 1.5  # s after which a `start` command is repeated, since a deaf board misses it
_SOCKET = re.compile(r"socket://(?:[\w.-]+|\[[0-9a-f:]+\]):([0-9]{1,5})", re.IGNORECASE)
_SERIAL_PORT = re.compile(r"(?i:COM)\d+|[/\\][^\0]+")
_HIGHEST_TCP_PORT = 65535
_SOCKET_BAUD = 9600  # pyserial wants a baud even where it means nothing
_POLL = 0.01  # s
_CHUNK = 1 << 16  # bytes
_MOST_CHUNKS = 64  # at one go, so that a flood cannot hold the bench
_RECEIVE_BUFFER = 16 * _CHUNK  # bytes
_WRITE_TIMEOUT = 2.0  # s


def is_port(name: str) -> bool:
    """Return whether this can be the name of a serial port, or is `socket://HOST:PORT`."""
    socket = _SOCKET.fullmatch(name)
    if socket:
        return 0 < int(socket[1]) <= _HIGHEST_TCP_PORT
    return bool(_SERIAL_PORT.fullmatch(name))


def _port(name: str) -> str:
    if not is_port(name):
        raise InputError(f"'{name}' is not a port: COM3, /dev/ttyUSB0 or socket://HOST:PORT.")
    return name


Port = Annotated[str, AfterValidator(_port)]
Timeout = Annotated[float, quantity(units.TIME, "0.1 s", "1 h")]
Baud = Annotated[int, Field(ge=50, le=50_000_000)]


def is_serial(port: str) -> bool:
    """Return whether the name is that of a serial port, and not `socket://HOST:PORT`."""
    return not _SOCKET.fullmatch(port)


def require_baud(port: str, baud: int | None) -> None:
    """Raise InputError if this is a serial port and has no baud."""
    if is_serial(port) and not baud:
        raise InputError(f"{port} needs a 'baud', such as 115200.")


class _Undecoded:
    def feed(self, data: bytes) -> list[Piece]:
        return [OtherBytes(data)]


class Link:
    """A connection to the EUT. `decoder` makes a new decoder each time that it is opened.

    A thread drains the port through the decoder to the listeners, which run under `lock`.
    """

    def __init__(
        self, port: str, baud: int | None, decoder: Callable[[], Decoder] = _Undecoded
    ) -> None:
        self.port = port
        self.baud = baud
        self.lock = threading.RLock()
        self.listeners: list[Callable[[Piece], None]] = []
        self.received = 0  # bytes
        self._new_decoder = decoder
        self._decoder = decoder()
        self._users: set[object] = set()
        self._serial: Serial | None = None
        self._closing = threading.Event()
        self._trouble = ""

    def __str__(self) -> str:
        return f"{self.port} at {self.baud} baud" if is_serial(self.port) else self.port

    @property
    def is_open(self) -> bool:
        """Whether any user has the port open."""
        return bool(self._users)

    def open(self, user: object) -> None:
        """Open the port for a user, which is any object. It stays open until each has closed it."""
        if not self._users:
            self._serial = self._connect()
            self._decoder = self._new_decoder()
            self._trouble = ""
            self.received = 0
            self._closing = threading.Event()
            threading.Thread(target=self._keep_drained, args=[self._closing], daemon=True).start()
        self._users.add(user)

    def close(self, user: object) -> None:
        """Take note that this user is done, and close the port if it was the last."""
        self._users.discard(user)
        if self._users:
            return
        self._closing.set()
        with self.lock:
            port = self._serial
            self._serial = None
        if port:
            with suppress(OSError):
                port.close()

    def catch_up(self) -> None:
        """Return once the listeners have all that has reached this computer."""
        self._drain()
        if self._trouble or not self._serial:
            raise self._lost(self._trouble or "it is closed")

    def send(self, data: bytes) -> None:
        """Write these bytes to the EUT. Raises DeviceLostError if the link is closed or lost."""
        port = self._serial
        if not port:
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
                self.port,
                self.baud or _SOCKET_BAUD,
                timeout=0,
                write_timeout=_WRITE_TIMEOUT,
                do_not_open=True,
            )
            if not is_serial(self.port):
                # Opening would throw away the heading that a server sends as it accepts.
                port.reset_input_buffer = lambda: None  # type: ignore[method-assign]
            port.open()
        except (OSError, ValueError) as error:
            raise DeviceLostError(
                f"{self.port} cannot be opened ({error}). Check that the EUT is on and connected, "
                "and that no other program has the port."
            ) from error
        if hasattr(port, "set_buffer_size"):  # Windows keeps only 4 kB unless asked
            port.set_buffer_size(rx_size=_RECEIVE_BUFFER)
        return port

    def _keep_drained(self, closing: threading.Event) -> None:
        while not closing.wait(_POLL):
            self._drain()

    def _drain(self) -> None:
        with self.lock:
            try:
                for _ in range(_MOST_CHUNKS):
                    if self._trouble or not self._serial:
                        return
                    data = self._serial.read(_CHUNK)
                    if not data:
                        return
                    self._deliver(data)
            except Exception as error:  # in the thread, it would go unseen
                self._trouble = str(error) or type(error).__name__

    def _deliver(self, data: bytes) -> None:
        self.received += len(data)
        for piece in self._decoder.feed(data):
            for listener in self.listeners:
                listener(piece)

    def _lost(self, cause: str) -> DeviceLostError:
        return DeviceLostError(
            f"The link to the EUT on {self.port} is lost ({cause}). "
            "Check its power and its cable, then run again."
        )
