"""This module listens for connections, cuts MLLP frames out of them, and answers each."""

import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from ...errors import DeviceLostError
from ..listening import Listening

LARGEST_FRAME = 1 << 20  # bytes
MOST_CONNECTIONS = 8
_START, _END = b"\x0b", b"\x1c"
_CHUNK = 1 << 16  # bytes
_MOST_CHUNKS = 16  # at one go, so that a flood cannot hold the bench
_POLL = 0.01  # s


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    peer: str
    rest: bytes = b""  # a frame that has not ended yet
    heard_at: float = field(default_factory=time.monotonic)


class Server:
    """Calls `answer` with each frame and its sender's address, under `lock`, and sends the result.

    Nothing blocks. A thread keeps the connections drained, and so does `catch_up`.
    """

    def __init__(self, where: Listening, answer: Callable[[bytes, str], bytes]) -> None:
        self.lock = threading.RLock()
        self.received = 0  # bytes
        self.turned_away = ""  # why a connection was last closed
        self._where = where
        self._answer = answer
        self._socket: socket.socket | None = None
        self._connections: list[_Connection] = []
        self._closing = threading.Event()
        self._trouble = ""

    def open(self) -> None:
        """Start to listen. Raises DeviceLostError if the system refuses."""
        self.close()
        where = self._where
        family = socket.AF_INET6 if ":" in where.address else socket.AF_INET
        try:
            listener = socket.create_server((where.address, where.port), family=family)
        except OSError as error:
            raise where.cannot_listen(error) from error
        listener.setblocking(False)
        self._socket = listener
        self.received, self.turned_away, self._trouble = 0, "", ""
        self._closing = threading.Event()
        threading.Thread(target=self._keep_drained, args=[self._closing], daemon=True).start()

    def close(self) -> None:
        """Stop listening, and close every connection."""
        self._closing.set()
        with self.lock:
            for connection in list(self._connections):
                self._drop(connection)
            if self._socket:
                self._socket.close()
            self._socket = None

    def catch_up(self) -> None:
        """Return once all that has reached this computer is answered."""
        self._drain()
        if self._trouble or not self._socket:
            cause = self._trouble or "it is closed"
            raise DeviceLostError(f"The listener on {self._where.place} has stopped ({cause}).")

    def _keep_drained(self, closing: threading.Event) -> None:
        while not closing.wait(_POLL):
            self._drain()

    def _drain(self) -> None:
        with self.lock:
            if self._trouble or not self._socket:
                return
            try:
                self._accept(self._socket)
                for connection in list(self._connections):
                    self._read(connection)
            except Exception as error:  # in the thread, it would go unseen
                self._trouble = type(error).__name__  # its text might quote a message

    def _accept(self, listener: socket.socket) -> None:
        for _ in range(MOST_CONNECTIONS):
            try:
                accepted, (peer, *_) = listener.accept()
            except OSError:  # nobody is waiting, or the caller has hung up
                return
            if not self._where.accepts(peer):
                self.turned_away = f"{peer} connected, which is not the 'sender'"
                accepted.close()
                continue
            accepted.setblocking(False)
            # A monitor that loses its network connects anew, and never closes the old connection.
            if len(self._connections) >= MOST_CONNECTIONS:
                self._drop(min(self._connections, key=lambda it: it.heard_at))
            self._connections.append(_Connection(accepted, peer))

    def _read(self, connection: _Connection) -> None:
        for _ in range(_MOST_CHUNKS):
            try:
                data = connection.socket.recv(_CHUNK)
            except BlockingIOError:
                return
            except OSError:
                data = b""
            if not (data and self._take(connection, data)):
                self._drop(connection)
                return

    def _take(self, connection: _Connection, data: bytes) -> bool:
        """Answer the frames that these bytes complete. Returns whether to keep the connection."""
        self.received += len(data)
        connection.heard_at = time.monotonic()
        *frames, connection.rest = (connection.rest + data).split(_END)
        if max(map(len, [*frames, connection.rest])) > LARGEST_FRAME:
            self.turned_away = f"a message had over {LARGEST_FRAME >> 20} MB"
            return False
        for frame in frames:
            if _START in frame:
                answer = self._answer(frame.rpartition(_START)[2], connection.peer)
                # In one piece, since some read only once. One that never reads may go without.
                with suppress(OSError):
                    connection.socket.send(_START + answer + _END + b"\r")
        return True

    def _drop(self, connection: _Connection) -> None:
        self._connections.remove(connection)
        connection.socket.close()
