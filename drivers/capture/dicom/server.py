"""The DICOM server answers C-ECHO, C-FIND of the worklist and C-STORE, within fixed bounds.

This module imports pynetdicom, so import it on use.
"""

import logging
import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from socketserver import BaseServer
from typing import Any

from pynetdicom import AE, evt
from pynetdicom.transport import ThreadedAssociationServer

from ..listening import Listening, ip_address
from .objects import Stored, stored
from .worklist import Entry, answer

MOST_BYTES = 64_000_000  # of one object
MOST_CONNECTIONS = 4
LONGEST_SILENCE = 30.0  # s
LONGEST_OBJECT = 300.0  # s in which a connection must bring a whole object, or end

_CLASSES = [
    f"1.2.840.10008.{number}"
    for number in (
        "1.1",  # verification
        "5.1.4.31",  # modality worklist
        "5.1.4.1.1.9.1.1",  # 12-lead ECG
        "5.1.4.1.1.9.1.2",  # general ECG
        "5.1.4.1.1.9.1.3",  # ambulatory ECG
        "5.1.4.1.1.9.1.4",  # 32-bit ECG
        "5.1.4.1.1.104.1",  # encapsulated PDF
    )
]
_LITTLE_ENDIAN = ["1.2.840.10008.1.2.1", "1.2.840.10008.1.2"]  # a deflated one has no known size
_SUCCESS, _PENDING, _REFUSED, _NOT_UNDERSTOOD = 0x0000, 0xFF00, 0xA700, 0xC000
_POLL = 0.05  # s in which the server sees that it is to stop


class Server:
    """Listens from `open` to `close`, and serves `entry` as the whole worklist.

    `keep` gets each object, in its connection's thread. If it returns False the object is refused,
    so that the machine does not delete it. With no `title`, any called title is accepted.
    """

    def __init__(self, where: Listening, title: str | None, keep: Callable[[Stored], bool]) -> None:
        self.entry: Entry | None = None
        self.served: Entry | None = None  # the last that the EUT fetched
        self.called = ""  # the title to which the last object was sent
        self.peer = ""  # the address that it came from
        self._where = where
        self._title = title
        self._keep = keep
        self._listener: _Listener | None = None
        self._notes: set[str] = set()

    def open(self) -> None:
        """Begin to listen. Raises DeviceLostError if the address or the port is refused."""
        _silence_libraries()
        entity = AE(self._title or "ECGTESTER")
        entity.require_called_aet = self._title is not None
        entity.acse_timeout = entity.dimse_timeout = entity.network_timeout = LONGEST_SILENCE
        for uid in _CLASSES:
            entity.add_supported_context(uid, _LITTLE_ENDIAN)
        handlers: list[Any] = [
            (evt.EVT_C_STORE, self._store),
            (evt.EVT_C_FIND, self._find),
            (evt.EVT_REQUESTED, self._requested),
            (evt.EVT_ACCEPTED, self._accepted),
        ]
        try:
            listener = _Listener(
                entity,
                (self._where.address, self._where.port),
                entity.ae_title,
                entity.supported_contexts,
                evt_handlers=handlers,
            )
        except OSError as error:
            raise self._where.cannot_listen(error) from error
        listener.where, listener.note, listener.connections = self._where, self.note, []
        threading.Thread(target=listener.serve_forever, args=[_POLL], daemon=True).start()
        self._listener = listener

    def close(self) -> None:
        """Stop listening, and cut the connections that are left."""
        listener, self._listener = self._listener, None
        if listener:
            listener.shutdown()

    def note(self, sentence: str) -> None:
        """Remember why something was turned away. The sentence holds no received text."""
        self._notes.add(sentence)

    def notes(self) -> str:
        """Return and forget what was noted, each sentence with a space before it."""
        notes, self._notes = self._notes, set()
        return "".join(f" {sentence}" for sentence in sorted(notes))

    def _requested(self, event: Any) -> None:
        called = event.assoc.requestor.primitive.called_ae_title.strip()
        if self._title not in (None, called):
            self.note(f"A machine was turned away, since it did not call the title {self._title}.")

    def _accepted(self, event: Any) -> None:
        if not event.assoc.accepted_contexts:
            self.note("A machine offered neither an ECG nor a PDF in plain little endian.")

    def _find(self, event: Any) -> Iterator[tuple[int, Any]]:
        entry = self.entry
        found = answer(entry, event.identifier, event.assoc.requestor.ae_title) if entry else None
        if found is not None:
            self.served = entry
            yield _PENDING, found

    def _store(self, event: Any) -> int:
        event.assoc.dul.socket.socket.renew()
        try:
            record = stored(event.dataset, event.context.transfer_syntax)
        except Exception:  # of any kind, and its words may quote a patient's field
            self.note("A damaged record was refused.")
            return _NOT_UNDERSTOOD
        self.called = event.assoc.requestor.primitive.called_ae_title.strip()
        self.peer = ip_address(event.assoc.requestor.address)
        return _SUCCESS if self._keep(record) else _REFUSED


class _Connection(socket.socket):
    """A socket that ends once an object is too large or too slow, which pynetdicom lets be."""

    note: Callable[[str], None]

    def renew(self) -> None:
        """Begin the allowance for the next object."""
        self._left = MOST_BYTES
        self._until = time.monotonic() + LONGEST_OBJECT

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        self._left -= len(data)
        if self._left < 0:
            self.note(f"A record of over {MOST_BYTES / 1e6:g} MB was refused.")
        elif time.monotonic() > self._until:
            self.note(f"A connection was cut after {LONGEST_OBJECT:g} s with no whole record.")
        else:
            return data
        self.cut()
        return b""

    def cut(self) -> None:
        """End the connection, which wakes its thread."""
        with suppress(OSError):
            self.shutdown(socket.SHUT_RDWR)


class _Listener(ThreadedAssociationServer):
    """Turns a stranger away before it has sent a byte."""

    where: Listening
    note: Callable[[str], None]
    connections: list[_Connection]

    def server_bind(self) -> None:
        # pynetdicom's own lets two programs share one port on Windows.
        assert self.socket
        self.socket.close()
        self.socket = socket.create_server(self.server_address, family=self.address_family)

    def get_request(self) -> tuple[socket.socket, tuple[str, int]]:
        accepted, peer = super().get_request()
        connection = _Connection(fileno=accepted.detach())
        connection.note = self.note
        connection.settimeout(LONGEST_SILENCE)
        connection.renew()
        return connection, peer

    def verify_request(self, request: Any, client_address: Any) -> bool:
        self.connections = [other for other in self.connections if other.fileno() >= 0]
        if not self.where.accepts(client_address[0]):
            self.note("A connection was turned away, since it was not from 'sender'.")
        elif len(self.connections) >= MOST_CONNECTIONS:
            self.note(f"A connection was turned away, since {MOST_CONNECTIONS} were open.")
        else:
            self.connections.append(request)
            return True
        return False

    def service_actions(self) -> None:
        """Do nothing. pynetdicom collects garbage here, which would stall a generator's feed."""

    def shutdown(self) -> None:
        BaseServer.shutdown(self)
        self.server_close()
        for connection in self.connections:
            connection.cut()


def _silence_libraries() -> None:
    """Both libraries quote queries and malformed values, a patient's name among them."""
    for name in ("pynetdicom", "pydicom"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", module=name)
