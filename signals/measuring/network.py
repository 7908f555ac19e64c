"""Run a small convolutional network from its stored weights. `tests/training` makes them.

Each lead goes through the same first layers, and their mean and their maximum go through the rest.
So the number and the order of the leads do not matter.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..recording import Array


@dataclass(frozen=True)
class Network:
    """A network's file of weights, and the dilations of its two stacks of residual layers."""

    path: Path
    lead_dilations: tuple[int, ...]  # of the layers that each lead goes through
    joint_dilations: tuple[int, ...]  # of the layers after the leads are joined

    def layer(self, name: str, x: Array, dilation: int = 1, stride: int = 1) -> Array:
        """Apply one convolution to (..., rows, times), and keep what is above zero."""
        return np.maximum(self._convolved(name, x, dilation, stride), 0)

    def scores(self, of_leads: Array, *of_all: Array) -> Array:
        """Return (rows, times) of scores, from the first layers' (leads, rows, times).

        `of_all` are (rows, times) that belong to no lead, and come in where the leads are joined.
        """
        x = of_leads
        for index, dilation in enumerate(self.lead_dilations):
            x = x + self.layer(f"lead.{index}", x, dilation)
        x = self.layer("join", np.concatenate([x.mean(axis=0), x.max(axis=0), *of_all]))
        for index, dilation in enumerate(self.joint_dilations):
            x = x + self.layer(f"joint.{index}", x, dilation)
        return self._convolved("last", x)

    @cached_property
    def _weights(self) -> dict[str, Array]:
        with np.load(self.path, allow_pickle=False) as stored:
            return {name: stored[name].astype(np.float32) for name in stored}

    def _convolved(self, name: str, x: Array, dilation: int = 1, stride: int = 1) -> Array:
        """Convolve along the last axis, with zeros beyond its ends."""
        weights = self._weights[f"{name}.weight"]
        bias = self._weights[f"{name}.bias"]
        taps = weights.shape[2]
        length = x.shape[-1]
        margin = taps // 2 * dilation
        padded = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(margin, margin)])
        shifted = [padded[..., k * dilation :][..., :length:stride] for k in range(taps)]
        flat = weights.transpose(0, 2, 1).reshape(len(weights), -1)
        return np.asarray(flat @ np.concatenate(shifted, axis=-2) + bias[:, None])
