"""The child process of `library.py`: it answers each line of JSON with one line of JSON.

It runs as a script and imports only the standard library, so that it starts at once.
"""

import ctypes
import json
import os
import queue
import signal
import sys
import threading
import time
from typing import Any

FAREWELL_SECONDS = 1.5
"""Once the pipe has closed, the process ends after this long even if the library hangs."""

# All the libraries are cdecl, where the caller clears the stack: a callback may ignore arguments.
CALLBACK = ctypes.CFUNCTYPE(None)
C_TYPES: dict[str, Any] = {
    "void": None,
    "bool": ctypes.c_bool,
    "int": ctypes.c_int,
    "uint": ctypes.c_uint,
    "double": ctypes.c_double,
    "text": ctypes.c_char_p,
    "pointer": ctypes.c_void_p,
    "bytes": ctypes.c_void_p,
    "buffer": ctypes.c_void_p,
    "flag": ctypes.c_void_p,
}


class Loaded:
    """The library with its functions declared, and the callbacks that it may hold."""

    def __init__(self, path: str, functions: dict[str, Any]) -> None:
        self._library = ctypes.CDLL(path)
        self._functions = functions
        self._callbacks: dict[str, Any] = {}
        self._flags: set[str] = set()
        for name, declared in functions.items():
            function = getattr(self._library, name)
            function.restype = C_TYPES[declared["returns"]]
            function.argtypes = [C_TYPES[kind] for kind in declared["takes"]]

    def answer(self, request: dict[str, Any]) -> dict[str, Any]:
        """Do the job that the request names, and return the reply."""
        if request["job"] == "read":
            return {"result": ctypes.string_at(request["address"], request["size"]).hex()}
        if request["job"] == "flags":
            fired = self._flags.copy()
            self._flags -= fired
            return {"result": sorted(fired)}
        return self.call(request["name"], request["arguments"])

    def call(self, name: str, arguments: list[Any]) -> dict[str, Any]:
        """Call a function, and return its result and what it wrote into a buffer."""
        kinds = self._functions[name]["takes"]
        values = [self._to_c(kind, each) for kind, each in zip(kinds, arguments, strict=True)]
        result = getattr(self._library, name)(*values)
        if isinstance(result, bytes):
            result = result.decode("utf-8", errors="replace")
        if "buffer" in kinds:
            return {"result": result, "buffer": values[kinds.index("buffer")].raw.hex()}
        return {"result": result}

    def _to_c(self, kind: str, value: Any) -> Any:
        if value is None:
            return None
        if kind == "text":
            return value.encode("utf-8")
        if kind == "bytes":
            return ctypes.create_string_buffer(bytes.fromhex(value))
        if kind == "buffer":
            return ctypes.create_string_buffer(value)
        if kind == "flag":
            if value not in self._callbacks:
                self._callbacks[value] = CALLBACK(lambda: self._flags.add(value))
            return ctypes.cast(self._callbacks[value], ctypes.c_void_p)
        return value


def listen(requests: "queue.Queue[str]") -> None:
    """Queue each request, then an empty line, and see to it that the process ends."""
    for line in sys.stdin:
        requests.put(line)
    requests.put("")
    time.sleep(FAREWELL_SECONDS)
    os._exit(1)


def serve() -> None:
    """Load the library, answer requests until the pipe closes, and then stop the box."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The library may print, so replies take a copy of standard output, which itself goes nowhere.
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    setup = json.loads(sys.stdin.readline())
    try:
        loaded = Loaded(setup["path"], setup["functions"])
    except (OSError, AttributeError) as error:
        print(json.dumps({"unusable": str(error)}), file=replies, flush=True)
        return
    # On Windows, loading a library can block while another thread reads standard input.
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=listen, args=(requests,), daemon=True).start()
    try:
        print("{}", file=replies, flush=True)
        while line := requests.get():
            try:
                reply = loaded.answer(json.loads(line))
            except OSError as error:  # This is how Windows reports an access violation.
                reply = {"fault": str(error)}
            print(json.dumps(reply), file=replies, flush=True)
    finally:
        for name, *arguments in setup["farewell"]:
            loaded.call(name, arguments)


if __name__ == "__main__":
    try:
        serve()
    finally:
        os._exit(0)  # The library's own threads must not keep the process alive.
