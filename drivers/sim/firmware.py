"""Loads and runs the user's own code, such as a simulated EUT's firmware and analyser."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, ValidationInfo

from ecgtester.signals.errors import InputError
from ecgtester.signals.recording import Array
from ecgtester.signals.schema import beside_file

from ..errors import DeviceLostError
from ..settings import Settings

# Functions in memory that serve as firmware or as an analyser, by the names that `lent` gave them.
_LENT: dict[str, Callable[..., Any]] = {}


def located(name: str, info: ValidationInfo) -> str:
    """Check `file.py:function`, and place its file beside the YAML file that names it."""
    file, _, function = name.rpartition(":")
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise InputError(f"'{name}' should be a file and a function, such as filters.py:make.")
    path = beside_file(name, info).with_name(Path(file).name)
    return f"{path}:{function}"


def _existing(name: str) -> str:
    file = name.rpartition(":")[0]
    if not Path(file).is_file():
        raise InputError(f"there is no file {file}.")
    return name


FirmwareName = Annotated[str, AfterValidator(located), AfterValidator(_existing)]


@contextmanager
def lent(make: Callable[..., Any], file: Path) -> Iterator[str]:
    """Give a name under which a function in memory, such as a closure, can be loaded."""
    name = f"{file}:function_{id(make):x}"
    _LENT[name] = make
    try:
        yield name
    finally:
        del _LENT[name]


def load(name: str, role: str = "firmware") -> Callable[..., Any]:
    """Import and return `file.py:function`. The file can import the modules beside it.

    `role` is what an error calls the code.
    """
    if name in _LENT:
        return _LENT[name]
    file, _, function = _existing(name).rpartition(":")
    spec = importlib.util.spec_from_file_location(f"_firmware_{Path(file).stem}", file)
    if spec is None or spec.loader is None:
        raise InputError(f"{file} is not a Python file.")
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    sys.path.append(str(Path(file).parent))
    try:
        with blamed(file, role, InputError):
            spec.loader.exec_module(module)
    finally:
        sys.path.remove(str(Path(file).parent))
    make: Callable[..., Any] | None = getattr(module, function, None)
    if not callable(make):
        raise InputError(f"{file} has no function '{function}'.")
    return make


class UserCode:
    """One power-on of `file.py:function`, which is called with the rate in Hz and the leads.

    `role` is what an error calls the code. Raises DeviceLostError unless it gives a function.
    """

    def __init__(self, name: str, role: str, rate: float, leads: Sequence[str]) -> None:
        self._file = name.rpartition(":")[0]
        self._role = role
        make = load(name, role)
        self._place = _place_of(make) or self._file
        with self.blamed():
            self._process = make(rate, list(leads))
        if not callable(self._process):
            raise self.error("should return a function that takes a block.")
        self._place = _place_of(self._process) or self._place
        self._asks_for_settings = has_parameter(self._process, "settings")

    def call(self, block: Array, settings: Settings) -> object:
        """Give its function the block, and the settings if it has a parameter of that name."""
        if self._asks_for_settings:
            return self._process(block, settings=settings)
        return self._process(block)

    def blamed(self) -> AbstractContextManager[None]:
        """Return a context in which any exception becomes a DeviceLostError with its line."""
        return blamed(self._file, self._role, DeviceLostError, self._place)

    def error(self, what_it_did: str) -> DeviceLostError:
        """Return the error for a bad return, with the file and line of the function."""
        return DeviceLostError(f"{self._place}: the {self._role} {what_it_did}")


class Firmware:
    """One power-on of the user's own processing, for these leads at `rate` Hz."""

    def __init__(self, name: str, rate: float, leads: Sequence[str]) -> None:
        self._code = UserCode(name, "firmware", rate, leads)

    def process(self, block: Array, settings: Settings) -> Array:
        """Take and return (leads, samples) in mV.

        Raises DeviceLostError if the firmware raises, or returns a block of the wrong shape.
        """
        with self._code.blamed():
            returned = self._code.call(np.ascontiguousarray(block), settings)
            # A copy, since firmware may hand out the same buffer again.
            result = np.array(returned, dtype=np.float64)
        if result.ndim != 2 or len(result) != len(block):
            raise self._code.error(f"turned a block of shape {block.shape} into {result.shape}.")
        return result


def _place_of(function: Callable[..., Any]) -> str:
    """Return the file and line at which a function is defined, or nothing for another callable."""
    code = getattr(function, "__code__", None)
    return f"{code.co_filename}, line {code.co_firstlineno}" if code else ""


def has_parameter(function: Callable[..., Any], name: str) -> bool:
    """Return whether the function has a parameter of this name."""
    try:
        return name in inspect.signature(function).parameters
    except (TypeError, ValueError):  # a function in C may not tell
        return False


@contextmanager
def blamed(file: str, role: str, error_type: type[Exception], near: str = "") -> Iterator[None]:
    """Turn whatever the user's code raises into `error_type`, naming its file and line.

    `near` is the place to name if the error did not arise in that file.
    """
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        place = f"{file}, line {lines[-1]}" if lines else near or file
        raise error_type(f"{place}: the {role} raised {type(error).__name__}: {error}") from error
