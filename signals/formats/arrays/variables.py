"""The arrays of a file by name, and the limits on them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError

MOST_BYTES = 250_000_000
MOST_VALUES = 30_000_000
_MOST_VARIABLES = 20_000
_MOST_LEVELS = 16
_MOST_CHARACTERS = 100_000  # a longer text is no label or unit

Values = np.typing.NDArray[Any]


@dataclass
class Variables:
    """Arrays of real numbers or of text. A field is named `ecg.fs`, and a cell `leads{2}`."""

    path: Path
    arrays: dict[str, Values] = field(default_factory=dict)
    unread: list[str] = field(default_factory=list)  # objects, complex numbers and the like
    notes: list[str] = field(default_factory=list)  # for the user
    _visited: int = 0
    _values: int = 0

    def admit(self, count: int, level: int = 0) -> None:
        """Count a variable of so many values against the limits, before it is loaded."""
        self._visited += 1
        self._values += max(count, 0)
        if self._values > MOST_VALUES:
            raise InputError(f"{self.path} is too large. The most is {MOST_VALUES:,} values.")
        if self._visited > _MOST_VARIABLES or level > _MOST_LEVELS:
            raise InputError(
                f"{self.path}: it may hold at most {_MOST_VARIABLES:,} variables, fields and "
                f"cells, {_MOST_LEVELS} deep."
            )

    def add(self, name: str, values: Values) -> None:
        """Keep an array, or each field of a table of records."""
        name = "".join(filter(str.isprintable, name[:200]))
        if values.dtype.names:
            for part in values.dtype.names:
                self.admit(0)
                self.add(f"{name}.{part}" if name else part, values[part])
        elif values.dtype.kind in "SU":
            if values.nbytes <= _MOST_CHARACTERS and values.itemsize:
                texts = values if values.dtype.kind == "U" else np.char.decode(values, "latin-1")
                self.arrays[name] = texts
        elif values.dtype.kind in "iuf":
            self.arrays[name] = values
        elif values.dtype.kind != "b":
            self.unread.append(name)

    def add_characters(self, name: str, codes: Values) -> None:
        """Keep a matrix of character codes as a text for each row."""
        if codes.ndim == 2 and 0 < codes.size <= _MOST_CHARACTERS // 4:
            rows = [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in codes]
            self.add(name, np.array(rows))
        elif not codes.size:
            self.add(name, np.array([""]))
