"""A SCPI instrument on a loopback socket. It knows only the rules that it is taught."""

import os
import re
import socket
import threading
from contextlib import suppress


class ScpiError(Exception):
    """Goes into the error queue."""


class _SerialLine:
    """A pty that looks like a socket. It sends XOFF and XON as it takes in what was written."""

    def __init__(self):
        self._ends = list(os.openpty())
        self._near, self.name = self._ends[0], os.ttyname(self._ends[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        os.close(self._near)

    def recv(self, size):
        data = os.read(self._near, size)
        self.sendall(b"\x13\x11")
        return data

    def sendall(self, data):
        os.write(self._near, data)

    def close(self):
        if len(self._ends) == 2:
            os.close(self._ends.pop())

    def setsockopt(self, *_):
        pass

    def shutdown(self, how):
        pass


class Server:
    """A context manager. `section()` gives the part of a station or profile that reaches it.

    Faults: `switch_off()`; `identity`; `push_error()`; `late`, a set of queries whose next reply
    comes only just before that of a later query; `mute`, which obeys but never answers; `ignored`,
    a set of headers; `replies`, by header; and `on[HEADER]`, called before that command.
    """

    driver, model, identity, ending = "visa", "", "", b"\n"
    no_error = '+0,"No error"'
    buffer = None  # the longest line that it can take
    defaults = ()  # the settings that are merely stored, after *RST

    def __init__(self, world):
        self.world, self.log, self.errors = world, [], []
        self.late, self.ignored, self.replies, self.on, self.mute = set(), set(), {}, {}, False
        self.settings = dict(self.defaults)
        self.connections = []

    def __enter__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self.unplug()

    def section(self, **keys):
        resource = f"TCPIP::127.0.0.1::{self.port}::SOCKET"
        own = {"driver": self.driver, "model": self.model, "resource": resource, "library": "@py"}
        return own | keys

    def serial_port(self):
        """Serve on a pty too, and return its resource name."""
        line = _SerialLine()
        self.connections.append(line)
        threading.Thread(target=self._serve, args=(line,), daemon=True).start()
        return f"ASRL{line.name}::INSTR"

    def unplug(self):
        """The link goes, and the instrument stays as it is."""
        for end in [self._listener, *self.connections]:
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()

    def switch_off(self):
        self.unplug()
        self.power_cycle()

    def power_cycle(self):
        with self.world.lock:
            self.reset()
            self.changed()

    def push_error(self, error='-310,"System error"'):
        self.errors.append(error)

    def reset(self):
        self.settings = dict(self.defaults)

    def changed(self):
        """Bring the world into line with the settings."""

    def command(self, header, argument):
        """Returns the reply, if any."""
        match header:
            case "*IDN?":
                return self.identity
            case "*OPC?":
                return "1"
            case "*CLS":
                self.errors.clear()
            case "*RST":
                self.reset()
            case "SYST:ERR?":
                return self.errors.pop(0) if self.errors else self.no_error
            case _ if header.removesuffix("?") not in self.settings:
                raise ScpiError('-113,"Undefined header"')
            case _ if header.endswith("?"):
                value = self.settings[header[:-1]]
                return value if isinstance(value, str) else f"{value:+.6E}"
            case _:
                is_text = isinstance(self.settings[header], str)
                self.settings[header] = argument if is_text else number(argument)

    def split(self, pending):
        """The first whole command in these bytes, or None, and the rest of them."""
        line, ended, rest = pending.partition(b"\n")
        return (line, rest) if ended else (None, pending)

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                self.connections.append(connection)
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection):
        pending, owed = b"", b""
        with suppress(OSError), connection:
            while data := connection.recv(65536):
                if hasattr(socket, "TCP_QUICKACK"):  # else a write and a query take 40 ms
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                pending += data
                while True:
                    line, pending = self.split(pending)
                    if line is None:
                        break
                    if self.buffer and len(line) > self.buffer:
                        self.push_error('+521,"Communications: input buffer overflow"')
                        continue
                    header, _, argument = line.decode().strip().lstrip(":").partition(" ")
                    reply = self._execute(header.upper(), argument.upper())
                    if reply is None or self.mute:
                        continue
                    owed += (reply.encode() if isinstance(reply, str) else reply) + self.ending
                    if header in self.late:
                        self.late.remove(header)
                    else:
                        connection.sendall(owed)
                        owed = b""

    def _execute(self, header, argument):
        with self.world.lock:
            self.log.append(f"{header} {argument}".strip())
            self.on.get(header, lambda: None)()
            if header in self.ignored or header in self.replies:
                return self.replies.get(header)
            try:
                return self.command(header, argument)
            except ScpiError as error:
                self.push_error(str(error))
            finally:
                if not header.endswith("?"):
                    self.changed()


def number(text):
    if not re.fullmatch(r"[+-]?[\d.]+(E[+-]?\d+)?", text):
        raise ScpiError('-104,"Data type error"')
    return float(text)
