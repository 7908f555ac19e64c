"""Samples with their names and rate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .leads import Lead

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Recording:
    """Named channels in mV, of shape (channels, samples). Leads go by their standard names."""

    names: tuple[str, ...]
    samples: Array
    rate: float

    def __post_init__(self) -> None:
        if self.samples.ndim != 2 or len(self.samples) != len(self.names):
            raise ValueError(f"{len(self.names)} names for samples of shape {self.samples.shape}")
        if not 0 < self.rate < float("inf"):
            raise ValueError(f"the sample rate must be positive, not {self.rate}")

    def __getitem__(self, channel: Lead | str) -> Array:
        if str(channel) not in self.names:
            raise KeyError(str(channel))
        row: Array = self.samples[self.names.index(str(channel))]
        return row

    @property
    def duration(self) -> float:
        """Length in seconds, by the recorder's own clock."""
        return float(self.samples.shape[1] / self.rate)
