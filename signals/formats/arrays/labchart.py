"""LabChart's MATLAB export, which strings all channels and blocks together in one vector."""

import numpy as np

from ...errors import InputError
from .variables import Variables

_NAMES = {"data", "datastart", "dataend", "samplerate", "titles", "unittext", "unittextmap"}


def is_export(variables: Variables) -> bool:
    """Return whether the variables are those that LabChart writes."""
    return variables.arrays.keys() >= _NAMES


def unpacked(variables: Variables) -> Variables:
    """Return a struct for each channel of the longest block.

    The matrices of settings have a row for each channel and a column for each block.
    """
    arrays = variables.arrays
    data = arrays["data"].ravel()
    starts, ends = arrays["datastart"], arrays["dataend"]
    block = int(np.argmax((ends.astype(float) - starts).max(axis=0)))
    channels = Variables(variables.path)
    if starts.shape[1] > 1:
        channels.notes.append(f"Of {starts.shape[1]} blocks, the longest is read: {block + 1}.")
    for row, title in enumerate(arrays["titles"].ravel()):
        at = row, block
        start, end, unit = int(starts[at]), int(ends[at]), int(arrays["unittextmap"][at])
        if start < 1:  # the channel was switched off
            continue
        if not start <= end <= len(data):
            raise InputError(f"{variables.path}: channel {row + 1} lies outside its data.")
        channels.admit(end - start)
        samples = data[start - 1 : end].astype(float)
        if "scaleunits" in arrays:  # exported as 16-bit codes
            samples = (samples + arrays["scaleoffset"][at]) * arrays["scaleunits"][at]
        name = f"channel{row + 1}"
        channels.add(f"{name}.data", samples)
        channels.add(f"{name}.title", np.array([title]))
        channels.add(f"{name}.fs", np.array(arrays["samplerate"][at]))
        if unit > 0:
            channels.add(f"{name}.unit", arrays["unittext"].ravel()[unit - 1 : unit])
    return channels
