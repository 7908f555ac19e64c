"""A maker's C library, loaded in a child process so that a hang or a crash cannot take ours along.

A call into C cannot be interrupted, and each library keeps one box in global state. So each gets
a process of its own (`library_child.py`), which stops the box when our end of the pipe closes.
"""

import contextlib
import json
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ecgtester.drivers.errors import DeviceLostError, UnsafeError

CALL_SECONDS = 2.0
"""The time that a call may take, unless its `Function` allows more."""
START_SECONDS = 20.0
"""The time that the child may take to start and load the library."""
SAFE_SECONDS = 2.0
"""How long `make_safe` waits for another thread's call, and `close` for the child to end."""

Kind = Literal[
    "void", "bool", "int", "uint", "double", "text", "pointer", "bytes", "buffer", "flag"
]
"""A C type. `text` is a UTF-8 string and `pointer` an address in the child; None is NULL.

`bytes` passes a pointer to a struct or array. `buffer` takes a size, passes that many zero bytes,
and makes the call return (result, bytes). `flag` takes a name, and passes a callback of any
signature that only puts that name among `Library.flags`.
"""


@dataclass(frozen=True)
class Function:
    """What an exported function returns and takes, and how many seconds it may run."""

    returns: Kind
    takes: tuple[Kind, ...] = ()
    seconds: float | None = None


class Library:
    """One library file in one child process. Any thread may call it.

    `box` names the tester in messages. `farewell` lists the calls, each a name and its arguments,
    with which the child stops and frees the box when the pipe closes.
    """

    def __init__(
        self,
        box: str,
        path: Path,
        functions: Mapping[str, Function],
        farewell: Sequence[Sequence[Any]],
    ) -> None:
        self._box = box
        self._path = path
        self._functions = functions
        self._farewell = farewell
        self._child: subprocess.Popen[str] | None = None
        self._replies: queue.Queue[str] = queue.Queue()
        self._lock = threading.RLock()
        self._lost: str | None = None
        self._unanswered = 0

    @property
    def is_open(self) -> bool:
        """Whether `open` has succeeded, and `close` has not been called since."""
        return self._child is not None

    def open(self) -> None:
        """Start the child and load the library. Raise DeviceLostError if that fails."""
        if not self._path.is_file():
            raise DeviceLostError(
                f"{self._box}: there is no library at {self._path}. "
                "Set `library` in the station file to your copy of the maker's library"
            )
        script = Path(__file__).with_name("library_child.py")
        self._lost = None
        self._unanswered = 0
        self._replies = queue.Queue()
        self._child = subprocess.Popen(
            [sys.executable, "-I", "-S", str(script)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            # A signal to our process group must leave the child alive to stop the box.
            start_new_session=True,
        )
        threading.Thread(target=_listen, args=(self._child, self._replies), daemon=True).start()
        request = {
            "path": str(self._path.resolve()),
            "functions": {name: asdict(each) for name, each in self._functions.items()},
            "farewell": self._farewell,
        }
        try:
            self._ask(f"loading {self._path}", request, START_SECONDS)
        except BaseException:
            self.close()
            raise

    def call(self, name: str, *arguments: Any) -> Any:
        """Call a declared function and return its result.

        Raise DeviceLostError if it crashes or overruns its time; the child is then gone.
        """
        function = self._functions[name]
        sent = [each.hex() if isinstance(each, bytes) else each for each in arguments]
        request = {"job": "call", "name": name, "arguments": sent}
        reply = self._ask(name, request, function.seconds or CALL_SECONDS)
        if "buffer" in function.takes:
            return reply["result"], bytes.fromhex(reply["buffer"])
        return reply["result"]

    def read(self, address: int, size: int) -> bytes:
        """Return `size` bytes from an address that a call returned."""
        request = {"job": "read", "address": address, "size": size}
        return bytes.fromhex(self._ask("reading a result", request, CALL_SECONDS)["result"])

    def flags(self) -> set[str]:
        """Return the names of the callbacks that have fired since this was last asked."""
        return set(self._ask("reading its callbacks", {"job": "flags"}, CALL_SECONDS)["result"])

    def make_safe(self, name: str, *arguments: Any) -> Any:
        """Make the call that stops the box, within a few seconds, and return its result.

        Raise UnsafeError if the call cannot be made, or the library was lost earlier.
        """
        try:
            if not self._lock.acquire(timeout=SAFE_SECONDS):
                raise self._lose("its library is stuck in a call")
            try:
                return self.call(name, *arguments)
            finally:
                self._lock.release()
        except DeviceLostError as error:
            raise UnsafeError(str(error)) from error

    def close(self) -> None:
        """Close the pipe, so that the child stops the box and ends. Kill it if it lingers."""
        child = self._child
        self._child = None
        if child is None or child.stdin is None:
            return
        with contextlib.suppress(OSError):
            child.stdin.close()
        try:
            child.wait(SAFE_SECONDS)
        except subprocess.TimeoutExpired:
            child.kill()

    def _ask(self, what: str, request: Mapping[str, Any], seconds: float) -> dict[str, Any]:
        with self._lock:
            child = self._child
            if self._lost:
                raise DeviceLostError(self._lost)
            if child is None or child.stdin is None:
                raise DeviceLostError(f"{self._box}: it is not open")
            line = ""
            try:
                child.stdin.write(json.dumps(request) + "\n")
                child.stdin.flush()
                self._unanswered += 1
                # Ctrl-C may have left an earlier call's reply unread, and that one comes first.
                while self._unanswered:
                    line = self._replies.get(timeout=seconds)
                    self._unanswered = self._unanswered - 1 if line else 0
            except queue.Empty:
                raise self._lose(f"its library hung for {seconds:g} s in {what}") from None
            except OSError:
                line = ""
            if not line:
                raise self._lose(f"its library crashed in {what}")
            reply: dict[str, Any] = json.loads(line)
            if "fault" in reply:
                raise self._lose(f"its library crashed in {what} ({reply['fault']})")
            if "unusable" in reply:
                raise DeviceLostError(
                    f"{self._box}: cannot use {self._path}: {reply['unusable']}. "
                    "It must be this box's library, built for this system and this Python's bitness"
                )
            return reply

    def _lose(self, cause: str) -> DeviceLostError:
        if self._child:
            self._child.kill()
        self._lost = self._lost or (
            f"{self._box}: {cause}. The state of its output is unknown: switch the box off and on"
        )
        return DeviceLostError(self._lost)


def _listen(child: "subprocess.Popen[str]", replies: "queue.Queue[str]") -> None:
    """Queue each reply, then an empty line. Pipes cannot be read with a time bound on Windows."""
    if child.stdout:
        with child.stdout:
            for line in child.stdout:
                if line.endswith("\n"):
                    replies.put(line)
    replies.put("")
