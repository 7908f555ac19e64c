"""The conversation with one SCPI instrument, in which no reply can answer the wrong query."""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from ..errors import DeviceError, DeviceLostError
from .commands import Commands
from .templates import Numbers, Setting, agrees, fill, number

_MOST_ERRORS = 32
_POLL = 0.02
_NONE: Numbers = {}


@dataclass(frozen=True)
class Address:
    name: str  # for messages
    resource: str
    timeout: float
    library: str
    baud: int | None


def resource_manager(library: str) -> Any:
    """It is shared by all instruments of a library, so it is never closed."""
    import pyvisa

    try:
        return pyvisa.ResourceManager(library)
    except Exception as error:  # each library raises its own
        raise DeviceLostError(
            f"The VISA library '{library or 'default'}' cannot be loaded ({_brief(error)}). "
            "Install your maker's VISA, or set `library: '@py'`."
        ) from error


class Link:
    """Hold `lock` around exchanges that belong together."""

    def __init__(self, address: Address, commands: Commands) -> None:
        self.lock = threading.RLock()
        self.identity = ""  # empty unless open
        self.timeout = address.timeout
        self._address, self._commands = address, commands
        self._port: Any = None
        self._trusted = False  # the port has answered *IDN?, and owes no reply

    def error(self, trouble: str, kind: type[DeviceError] = DeviceError) -> DeviceError:
        return kind(f"The {self._address.name} at {self._address.resource} {trouble}")

    def open(self) -> None:
        with self.lock:
            self.close()
            self._identify()
            self.send("*CLS")
            self.apply(self._commands.reset, extra=4 * self.timeout)

    def close(self) -> None:
        with self.lock:
            self._drop()
            self.identity = ""

    def send(self, command: str) -> None:
        with self._talking(command) as port:
            port.write(command)

    def send_first(self, command: str) -> None:
        """Send a command that makes safe, even to an instrument that has stopped answering."""
        with self._talking(command, identified=False) as port:
            port.write("*CLS")  # an old error is no reason to doubt this command
            port.write(command)

    def ask(self, query: str, extra: float = 0.0) -> str:
        """`extra` is the time that the instrument needs, beyond the timeout."""
        with self._talking(query, extra) as port:
            return str(port.query(query)).strip()

    def ask_block(self, query: str) -> bytes:
        with self._talking(query, 4 * self.timeout) as port:
            return bytes(port.query_binary_values(query, datatype="B", container=bytes))

    def apply(
        self, settings: Iterable[Setting], numbers: Numbers = _NONE, extra: float = 0.0
    ) -> None:
        settings = tuple(settings)
        with self.lock:
            for setting in settings:
                self.send(fill(setting.send, numbers))
            self.complete(extra)
            self.confirm(settings, numbers)

    def confirm(self, settings: Iterable[Setting], numbers: Numbers = _NONE) -> None:
        for setting in settings:
            if setting.ask:
                query = fill(setting.ask, numbers)
                reply, expected = self.ask(query), [fill(e, numbers) for e in setting.expect]
                if not any(agrees(reply, one) for one in expected):
                    raise self.error(
                        f"answers {query} with '{_brief(reply)}', not {expected[0]}. Check that "
                        "it allows this setting, and that nobody else is using it."
                    )

    def complete(self, extra: float = 0.0) -> None:
        """Wait until all that was sent has taken effect, with no error."""
        deadline = time.monotonic() + self.timeout + extra
        while number(self.ask(self._commands.done, extra)) != 1:
            if time.monotonic() > deadline:
                raise self.error("stays busy. Restart it, or raise its `timeout`.")
            time.sleep(_POLL)
        self.check_errors()

    def check_errors(self) -> None:
        commands, errors = self._commands, []
        with self.lock:
            for _ in range(_MOST_ERRORS):
                reply = self.ask(commands.error)
                if number(reply.partition(",")[0]) == 0:
                    break
                errors.append(self.ask(commands.error_text) if commands.error_text else reply)
        if errors:
            listed = "; ".join(map(_brief, list(dict.fromkeys(errors))[:3]))
            raise self.error(f"reports an error: {listed}. Look it up in the instrument's manual.")

    @contextmanager
    def _talking(self, command: str, extra: float = 0.0, identified: bool = True) -> Iterator[Any]:
        import pyvisa

        with self.lock:
            if not self.identity and identified:
                raise self.error("is not open.", DeviceLostError)
            if identified and not self._trusted:
                self._identify()
            port, seconds = self._port or self._connect(), self.timeout + extra
            try:
                port.timeout = math.ceil(1e3 * seconds)
                yield port
            except BaseException as error:
                self._drop()  # a reply that is still to come would answer the next query
                if not isinstance(error, pyvisa.Error | OSError | ValueError | RuntimeError):
                    raise
                late = getattr(error, "error_code", 0) == pyvisa.constants.VI_ERROR_TMO
                trouble = (
                    f"did not answer {command} within {seconds:g} s"
                    if late
                    else f"failed at {command} ({_brief(error)})"
                )
                raise self.error(
                    f"{trouble}. Check that it is switched on and connected, and its "
                    f"`{'timeout' if late else 'resource'}`.",
                    DeviceError if self.identity and identified else DeviceLostError,
                ) from error

    def _connect(self) -> Any:
        address = self._address
        manager = resource_manager(address.library)
        try:
            port = self._port = manager.open_resource(
                address.resource, open_timeout=math.ceil(1e3 * self.timeout)
            )
            port.read_termination = port.write_termination = "\n"
            if address.baud:
                port.baud_rate = address.baud
            # A new socket is empty, and clearing one whose peer has gone never ends.
            if port.resource_class != "SOCKET":
                with suppress(Exception):  # not every library can
                    port.clear()
        except Exception as error:  # pyvisa-py raises plain ones
            self._drop()
            raise self.error(
                f"cannot be opened ({_brief(error)}). Check that it is switched on and "
                "connected, and its `resource`.",
                DeviceLostError,
            ) from error
        return port

    def _identify(self) -> None:
        with self._talking("*IDN?", identified=False) as port:
            reply = _brief(port.query("*IDN?"))
        patterns = self._commands.identity
        if self.identity and reply != self.identity:
            trouble = f"was '{self.identity}', and now answers '{reply}'. Start the run again."
        elif not any(fnmatchcase(reply.casefold(), p.casefold()) for p in patterns):
            trouble = f"is another model: it answers '{reply}'. Check `model` and `resource`."
        else:
            self.identity, self._trusted = reply, True
            return
        self._drop()
        raise self.error(trouble, DeviceLostError)

    def _drop(self) -> None:
        port, self._port, self._trusted = self._port, None, False
        if port is not None:
            with suppress(Exception):  # it may be broken already
                port.close()


class Instrument:
    """What the devices of all roles share."""

    simulated = False

    def __init__(self, link: Link) -> None:
        self._link = link

    def open(self) -> None:
        self._link.open()
        self.make_safe()

    def identity(self) -> str:
        return self._link.identity

    def make_safe(self) -> None:
        with self._link.lock:
            if self._link.identity:
                self._rest()

    def close(self) -> None:
        try:
            self.make_safe()
        finally:
            self._link.close()

    def _rest(self) -> None:
        """Nothing to do for an instrument that drives nothing."""


def _brief(text: object) -> str:
    """An instrument's or a library's words, as one short printable line."""
    return "".join(c for c in " ".join(str(text)[:160].split()) if c.isprintable())
