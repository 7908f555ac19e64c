"""Runs the user's own code in the simulated EUT, as its firmware or its analyser."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from ecgtester.signals.recording import Array

from ..errors import DeviceLostError
from ..settings import Settings
from ..user_code import blamed, has_parameter, load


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
