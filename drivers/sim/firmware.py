"""Firmware is the user's own processing, which runs as the last stage of a simulated EUT."""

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

# Functions in memory that serve as firmware, by the names that `lent` gave them.
_LENT: dict[str, Callable[..., Any]] = {}


def _resolve(name: str, info: ValidationInfo) -> str:
    """Check `file.py:function`, and find its file beside the YAML file that names it."""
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
    """Give a name under which a function in memory, such as a closure, serves as firmware."""
    name = f"{file}:function_{id(make):x}"
    _LENT[name] = make
    try:
        yield name
    finally:
        del _LENT[name]


def load(name: str) -> Callable[..., Any]:
    """Import and return `file.py:function`. The file can import the modules beside it."""
    if name in _LENT:
        return _LENT[name]
    file, _, function = name.rpartition(":")
    spec = importlib.util.spec_from_file_location(f"_firmware_{Path(file).stem}", file)
    if spec is None or spec.loader is None:
        raise InputError(f"{file} is not a Python file.")
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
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
    """Start the firmware for these leads at `rate` Hz, and return its block function.

    That function takes and gives (leads, samples) in mV. It raises DeviceLostError if the firmware
    raises, or returns a block of the wrong shape.
    """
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
    """Turn whatever the user's code raises into `error_type`, naming its file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        place = f"{file}, line {lines[-1]}" if lines else file
        raise error_type(f"{place}: the firmware raised {type(error).__name__}: {error}") from error
