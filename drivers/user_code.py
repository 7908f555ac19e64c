"""Finds and imports the user's own code, and names its file and line when it fails."""

import importlib.util
import inspect
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo

from ecgtester.signals.errors import InputError
from ecgtester.signals.schema import beside_file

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
