"""The user's own processing, run as the last stage of a simulated EUT."""

import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import beside_file

from ..errors import DeviceLostError

_LENT: dict[str, Callable[..., Any]] = {}


def _resolve(name: str, info: ValidationInfo) -> str:
    file, _, function = name.rpartition(":")
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise InputError(f"'{name}' should be a file and a function, such as filters.py:make.")
    path = beside_file(name, info).with_name(Path(file).name)
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    return f"{path}:{function}"


FirmwareName = Annotated[str, AfterValidator(_resolve)]


@contextmanager
def lent(make: Callable[..., Any], file: Path) -> Iterator[str]:
    """A name under which a function that is in memory, such as a closure, serves as firmware."""
    name = f"{file}:function_{id(make):x}"
    _LENT[name] = make
    try:
        yield name
    finally:
        del _LENT[name]


def load(name: str) -> Callable[..., Any]:
    """Import `file.py:function`. Modules beside the file can be imported by it."""
    if name in _LENT:
        return _LENT[name]
    file, _, function = name.rpartition(":")
    spec = importlib.util.spec_from_file_location(f"_firmware_{Path(file).stem}", file)
    if spec is None or spec.loader is None:
        raise InputError(f"{file} is not a Python file.")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(Path(file).parent))
    try:
        with _blamed(file, InputError):
            spec.loader.exec_module(module)
    finally:
        sys.path.remove(str(Path(file).parent))
    make: Callable[..., Any] | None = getattr(module, function, None)
    if not callable(make):
        raise InputError(f"{file} has no function '{function}'.")
    return make


def power_on(name: str, rate: float, leads: Sequence[str]) -> Callable[[Array], Array]:
    """Start the firmware, and return its block function under a guard."""
    file = name.rpartition(":")[0]
    make = load(name)
    with _blamed(file, DeviceLostError):
        process = make(rate, list(leads))
    if not callable(process):
        raise DeviceLostError(f"The firmware {name} should return a function that takes a block.")

    def guarded(block: Array) -> Array:
        with _blamed(file, DeviceLostError):
            # A copy, since firmware may hand out the same buffer again.
            result = np.array(process(np.ascontiguousarray(block)), dtype=np.float64)
        if result.ndim != 2 or len(result) != len(block):
            raise DeviceLostError(
                f"The firmware {name} turned a block of shape {block.shape} into {result.shape}."
            )
        return result

    return guarded


@contextmanager
def _blamed(file: str, error_type: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        place = f"{file}, line {lines[-1]}" if lines else file
        raise error_type(f"{place}: the firmware raised {type(error).__name__}: {error}") from error
