"""A link talks to one SCPI instrument in such a way that no reply can answer the wrong query."""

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
from .libraries import brief, resource_manager
from .templates import Numbers, Setting, agrees, fill, number

_MOST_ERRORS = 32  # that are read from the instrument's queue at one go
_MOST_ERRORS_SHOWN = 3
_POLL = 0.02  # s
_SLOW_TIMEOUTS = 4  # a reset or a block of data gets so many timeouts more
_NO_NUMBERS: Numbers = {}


@dataclass(frozen=True)
class Address:
    """Where an instrument is, as a VISA resource name, and how to talk to it."""

    name: str  # for messages
    resource: str
    timeout: float  # s
    library: str  # empty for pyvisa's default
    baud: int | None


class Link:
    """The connection to one instrument. Hold `lock` around exchanges that belong together."""

    def __init__(self, address: Address, commands: Commands) -> None:
        self.lock = threading.RLock()
        self.identity = ""  # empty unless open
        self.timeout = address.timeout
        self._address = address
        self._commands = commands
        self._port: Any = None
        self._trusted = False  # the port has answered *IDN?, and owes no reply

    def error(self, trouble: str, kind: type[DeviceError] = DeviceError) -> DeviceError:
        """Return an error that names the instrument, and goes on with the words of `trouble`."""
        return kind(f"The {self._address.name} at {self._address.resource} {trouble}")

    def open(self) -> None:
        """Connect, check that the instrument is the expected model, and reset it."""
        with self.lock:
            self.close()
            self._identify()
            self.send("*CLS")
            self.reset()

    def reset(self) -> None:
        """Bring the instrument to its default settings."""
        self.apply(self._commands.reset, extra=_SLOW_TIMEOUTS * self.timeout)

    @property
    def is_raw_socket(self) -> bool:
        """Whether only a line feed marks the end of a command."""
        return self._address.resource.upper().endswith("::SOCKET")

    def close(self) -> None:
        """Close the port and forget the instrument's identity. This sends nothing."""
        with self.lock:
            self._drop()
            self.identity = ""

    def send(self, command: str) -> None:
        """Send one command, without waiting for it to take effect."""
        with self._talking(command) as port:
            port.write(command)

    def send_data(self, command: str, data: bytes) -> None:
        """Send a command that ends in these bytes, and wait until it has taken effect."""
        extra = _SLOW_TIMEOUTS * self.timeout
        with self._talking(command, extra) as port:
            port.write_raw(command.encode("ascii") + data + b"\n")
        self.complete(extra)

    def send_first(self, command: str) -> None:
        """Send a command that makes safe, even to an instrument that has stopped answering."""
        with self._talking(command, identified=False) as port:
            port.write("*CLS")  # an old error is no reason to doubt this command
            port.write(command)

    def ask(self, query: str, extra: float = 0.0) -> str:
        """Return the reply to a query. `extra` is the seconds that it needs beyond the timeout."""
        with self._talking(query, extra) as port:
            return str(port.query(query)).strip()

    def ask_block(self, query: str) -> bytes:
        """Return the bytes of the binary block that answers a query."""
        with self._talking(query, _SLOW_TIMEOUTS * self.timeout) as port:
            return bytes(port.query_binary_values(query, datatype="B", container=bytes))

    def apply(
        self, settings: Iterable[Setting], numbers: Numbers = _NO_NUMBERS, extra: float = 0.0
    ) -> None:
        """Send the settings with `numbers` filled in, wait for them, and read them back.

        `extra` is the seconds that they need beyond the timeout.
        """
        settings = tuple(settings)
        with self.lock:
            for setting in settings:
                self.send(fill(setting.send, numbers))
            self.complete(extra)
            self.confirm(settings, numbers)

    def confirm(self, settings: Iterable[Setting], numbers: Numbers = _NO_NUMBERS) -> None:
        """Read back each setting that has a query, and raise DeviceError if one differs."""
        for setting in settings:
            if setting.ask:
                query = fill(setting.ask, numbers)
                reply = self.ask(query)
                expected = [fill(template, numbers) for template in setting.expect]
                if not any(agrees(reply, one) for one in expected):
                    raise self.error(
                        f"answers {query} with '{brief(reply)}', not {expected[0]}. Check that "
                        "it allows this setting, and that nobody else is using it."
                    )

    def complete(self, extra: float = 0.0) -> None:
        """Wait until all that was sent has taken effect, and raise if it caused an error.

        `extra` is the seconds that this may take beyond the timeout.
        """
        deadline = time.monotonic() + self.timeout + extra
        while number(self.ask(self._commands.done, extra)) != 1:
            if time.monotonic() > deadline:
                raise self.error("stays busy. Restart it, or raise its `timeout`.")
            time.sleep(_POLL)
        self.check_errors()

    def check_errors(self) -> None:
        """Empty the instrument's error queue, and raise DeviceError if it held anything."""
        commands = self._commands
        errors = []
        with self.lock:
            for _ in range(_MOST_ERRORS):
                reply = self.ask(commands.error)
                if number(reply.partition(",")[0]) == 0:
                    break
                errors.append(self.ask(commands.error_text) if commands.error_text else reply)
        if errors:
            distinct = list(dict.fromkeys(errors))
            listed = "; ".join(map(brief, distinct[:_MOST_ERRORS_SHOWN]))
            raise self.error(f"reports an error: {listed}. Look it up in the instrument's manual.")

    @contextmanager
    def _talking(self, command: str, extra: float = 0.0, identified: bool = True) -> Iterator[Any]:
        """Give the port for one exchange, and drop it after any trouble.

        With `identified`, the instrument must be open, and a new port must answer *IDN? first.
        """
        import pyvisa

        with self.lock:
            if not self.identity and identified:
                raise self.error("is not open.", DeviceLostError)
            if identified and not self._trusted:
                self._identify()
            port = self._port or self._connect()
            seconds = self.timeout + extra
            try:
                port.timeout = math.ceil(1e3 * seconds)
                yield port
            except BaseException as error:
                self._drop()  # a reply that is still to come would answer the next query
                if not isinstance(error, pyvisa.Error | OSError | ValueError | RuntimeError):
                    raise
                kind = DeviceError if self.identity and identified else DeviceLostError
                raise self.error(_failure(error, command, seconds), kind) from error

    def _connect(self) -> Any:
        from pyvisa.constants import ControlFlow, InterfaceType

        address = self._address
        manager = resource_manager(address.library, address.resource)
        try:
            port = manager.open_resource(
                address.resource, open_timeout=math.ceil(1e3 * self.timeout)
            )
            self._port = port
            port.read_termination = "\n"
            port.write_termination = "\n"
            if address.baud:
                port.baud_rate = address.baud
            # An instrument that paces us so would else have XOFF and XON taken for its reply.
            if port.interface_type == InterfaceType.asrl and not self._commands.sends_blocks:
                port.flow_control = ControlFlow.xon_xoff
            # A new socket is empty, and clearing one whose peer has gone never ends.
            if port.resource_class != "SOCKET":
                with suppress(Exception):  # not every library can
                    port.clear()
        except Exception as error:  # pyvisa-py raises plain ones
            self._drop()
            raise self.error(
                f"cannot be opened ({brief(error)}). Check that it is switched on and "
                "connected, and its `resource`.",
                DeviceLostError,
            ) from error
        return port

    def _identify(self) -> None:
        with self._talking("*IDN?", identified=False) as port:
            reply = brief(port.query("*IDN?"))
        patterns = self._commands.identity
        if self.identity and reply != self.identity:
            trouble = f"was '{self.identity}', and now answers '{reply}'. Start the run again."
        elif not any(fnmatchcase(reply.casefold(), p.casefold()) for p in patterns):
            trouble = f"is another model: it answers '{reply}'. Check `model` and `resource`."
        else:
            self.identity = reply
            self._trusted = True
            return
        self._drop()
        raise self.error(trouble, DeviceLostError)

    def _drop(self) -> None:
        port = self._port
        self._port = None
        self._trusted = False
        if port is not None:
            with suppress(Exception):  # it may be broken already
                port.close()


class Instrument:
    """The base of the SCPI devices. One that drives anything overrides `_rest`."""

    simulated = False

    def __init__(self, link: Link) -> None:
        self._link = link

    def open(self) -> None:
        """Connect to the instrument, reset it, and bring it to rest."""
        self._link.open()
        self.make_safe()

    def identity(self) -> str:
        """Return the instrument's reply to *IDN?, which is empty unless it is open."""
        return self._link.identity

    def make_safe(self) -> None:
        """Bring the instrument to rest, if it is open."""
        with self._link.lock:
            if self._link.identity:
                self._rest()

    def close(self) -> None:
        """Bring the instrument to rest, and close its link even if that fails."""
        try:
            self.make_safe()
        finally:
            self._link.close()

    def _rest(self) -> None:
        """Do nothing, which suits an instrument that drives nothing."""


def _failure(error: BaseException, command: str, seconds: float) -> str:
    """Return the end of a sentence that says how an exchange failed, and what to check."""
    import pyvisa

    advice = "Check that it is switched on and connected, and its"
    if getattr(error, "error_code", 0) == pyvisa.constants.VI_ERROR_TMO:
        return f"did not answer {command} within {seconds:g} s. {advice} `timeout`."
    return f"failed at {command} ({brief(error)}). {advice} `resource`."
