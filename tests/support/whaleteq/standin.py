"""Compile a stand-in library, read its state and make it fail. See `standin.h` for the C side."""

import atexit
import functools
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@functools.cache
def compiled(source):
    """Return the library built from a C file of this folder, which is compiled once."""
    compiler = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
    if not compiler or sys.platform == "win32":
        pytest.skip("the stand-in libraries need a POSIX C compiler")
    folder = Path(tempfile.mkdtemp(prefix="standin-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    library = folder / f"lib{Path(source).stem}.so"
    command = [compiler, "-shared", "-fPIC", "-o", library, HERE / source, "-ldl", "-lm"]
    subprocess.run(command, check=True)
    return library


class StandIn:
    """One test's own copy of a stand-in library. Give `path` to the driver as its `library`."""

    def __init__(self, source, folder):
        self.path = Path(shutil.copy(compiled(source), folder))
        self._log = Path(f"{self.path}.log")
        self._faults = Path(f"{self.path}.fault")
        self._log.write_bytes(b"")
        self._read = 0
        self._state = {}
        self._calls = []

    @property
    def state(self):
        """The last value that the library has `put` under each key."""
        self._catch_up()
        return self._state

    @property
    def calls(self):
        """The names of the functions called so far, in order."""
        self._catch_up()
        return self._calls

    def fail(self, fault, function="*"):
        """Order `hang`, `crash`, `unplug` or a fault of the stand-in's own, in one call or all."""
        with self._faults.open("a", encoding="utf-8") as orders:
            orders.write(f"{fault} {function}\n")

    def mend(self):
        """Withdraw every fault."""
        self._faults.unlink(missing_ok=True)

    def _catch_up(self):
        if self._log.stat().st_size == self._read:
            return
        with self._log.open("rb") as log:
            log.seek(self._read)
            whole, newline, _ = log.read().rpartition(b"\n")
        self._read += len(whole) + len(newline)
        for line in whole.decode("utf-8").splitlines():
            key, _, value = line.partition("=")
            if key == "call":
                self._calls.append(json.loads(value))
            else:
                self._state[key] = json.loads(value)
