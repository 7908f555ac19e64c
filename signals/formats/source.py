"""A record on disk, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ..errors import InputError
from ..leads import Lead
from ..recording import Array


@dataclass(frozen=True)
class Source(ABC):
    """The voltage channels of a record, which are read in pieces."""

    path: Path
    labels: tuple[str, ...]  # the file's own names, all different
    rate: float
    length: int  # samples in each channel
    left_out: tuple[tuple[str, str], ...]  # label and unit of each channel that is no voltage

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The labels, with each ECG lead under its standard name unless two would share it."""
        standard = [str(lead_named(label) or label) for label in self.labels]
        return tuple(
            name if standard.count(name) == 1 else label
            for name, label in zip(standard, self.labels, strict=True)
        )

    @property
    def duration(self) -> float:
        return self.length / self.rate

    @abstractmethod
    def read(self, start: int, stop: int) -> Array:
        """Samples from `start` up to `stop` in mV, of shape (channels, samples). Gaps are NaN."""


def lead_named(label: str) -> Lead | None:
    """The lead that a label such as `avr`, `C3`, `MLII` or `ECG Lead II` stands for, if any."""
    name = label.upper()
    for prefix in ("ECG", "LEAD", "ML"):
        name = name.removeprefix(prefix).strip(" _-")
    try:
        return Lead.parse(name)
    except InputError:
        return None


def distinct_labels(labels: Sequence[str]) -> tuple[str, ...]:
    """Number the labels that are empty or repeated by their place: `ECG#1`, `ECG#2`."""
    folded = [label.casefold() for label in labels]
    return tuple(
        label if label and folded.count(label.casefold()) == 1 else f"{label}#{number}"
        for number, label in enumerate(labels, 1)
    )
