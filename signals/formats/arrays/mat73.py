"""MAT files of version 7.3, which are HDF5.

A damaged file can crash or hang the HDF5 library, so a process of its own reads it.
"""

import io
import json
import math
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from .variables import MOST_VALUES, Variables

_SECONDS = 20  # allowed for any file
_BYTES_A_SECOND = 2_000_000  # which adds time for a large one
_MOST_MEMORY = 1_000_000_000  # bytes that the process may add, where the system can limit that
_NUMERIC = ("double", "single", "int", "uint")


def load(variables: Variables) -> None:
    """Add the variables of the file. Damage raises ValueError."""
    seconds = _SECONDS + variables.path.stat().st_size / _BYTES_A_SECOND
    command = [sys.executable, "-P", "-m", __name__, str(variables.path)]
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds, check=False
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"it was not read within {seconds:.0f} s") from None
    if done.returncode:
        raise ValueError("its HDF5 structure is damaged")
    stream = io.BytesIO(done.stdout)
    answer = json.loads(stream.readline())
    if "refusal" in answer:
        raise InputError(answer["refusal"])
    variables.unread += answer["unread"]
    for name in answer["names"]:
        variables.arrays[name] = np.load(stream, allow_pickle=False)


def _visit(node: Any, variables: Variables, name: str, level: int) -> None:
    import h5py

    variables.admit(0, level)
    kind = node.attrs.get("MATLAB_class", b"")
    kind = kind.decode("ascii", "replace") if isinstance(kind, bytes) else str(kind)
    if isinstance(node, h5py.Group) and kind in ("", "struct"):
        for key in node:
            # Other links may lead to other files. `#refs#` is reached through its cells.
            if not key.startswith("#") and isinstance(node.get(key, getlink=True), h5py.HardLink):
                _visit(node[key], variables, f"{name}.{key}" if name else key, level + 1)
    elif not isinstance(node, h5py.Dataset) or node.external or node.is_virtual:
        variables.unread.append(name)
    elif node.attrs.get("MATLAB_empty", 0):
        if kind == "char":
            variables.add(name, np.array([""]))
    elif h5py.check_dtype(ref=node.dtype):
        for number, reference in enumerate(_values(node, variables).ravel(order="F"), 1):
            member = f"{name}{{{number}}}" if node.size > 1 else name
            _visit(node.file[reference], variables, member, level + 1)
    elif kind == "char":
        variables.add_characters(name, _values(node, variables))
    elif kind.startswith(_NUMERIC) and node.dtype.kind in "iuf":
        variables.add(name, _values(node, variables))
    elif kind != "logical":
        variables.unread.append(name)


def _values(node: Any, variables: Variables) -> Any:
    chunk = math.prod(node.chunks or ())
    variables.admit(chunk if chunk > MOST_VALUES else node.size)
    return np.asarray(node[()]).T  # MATLAB stores columns first


def _limit_memory() -> None:
    if sys.platform == "linux":
        import resource

        pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[0])
        most = pages * resource.getpagesize() + _MOST_MEMORY
        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _main(path: Path) -> None:
    """Write a line of JSON with the names, and then each array, to standard output."""
    import h5py

    _limit_memory()
    variables = Variables(path)
    try:
        with h5py.File(path, "r", locking=False) as file:
            _visit(file, variables, "", 0)
    except InputError as error:
        print(json.dumps({"refusal": str(error)}))
        return
    print(json.dumps({"names": list(variables.arrays), "unread": variables.unread}), flush=True)
    for values in variables.arrays.values():
        saved = io.BytesIO()
        np.save(saved, values, allow_pickle=False)
        sys.stdout.buffer.write(saved.getbuffer())


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
