"""A script's own samples as a signal."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ecgtester.signals import units
from ecgtester.signals.errors import InputError
from ecgtester.signals.formats.source import held_whole
from ecgtester.signals.leadmap import map_leads
from ecgtester.signals.playback import Playback
from ecgtester.signals.recording import Array, Recording

from .arguments import quantity


def samples_signal(given: Recording | Array, parameters: Mapping[str, object]) -> Playback:
    """Return a signal that plays a recording, or an array in mV with its `rate` and `leads`."""
    known = ["map", "loop"] if isinstance(given, Recording) else ["rate", "leads", "map", "loop"]
    if unknown := [key for key in parameters if key not in known]:
        raise InputError(f"these samples take {', '.join(known)}, and not {unknown[0]}.")
    recording = given if isinstance(given, Recording) else _named(given, parameters)
    if not (recording.samples.size and np.isfinite(recording.samples).all()):
        raise InputError("the samples must be finite numbers, and there must be some.")
    channels = list(zip(recording.names, recording.samples, strict=True))
    source = held_whole(Path("samples"), "samples", channels, recording.rate)
    written = parameters.get("map")
    mapped = map_leads(source, None if written is None else str(written))
    loop = bool(parameters.get("loop"))
    return Playback(source, mapped.channels, 0, source.length, loop=loop, leads=mapped.leads)


def _named(samples: Array, parameters: Mapping[str, object]) -> Recording:
    rate, leads = parameters.get("rate"), parameters.get("leads")
    if not isinstance(rate, int | float | str) or not leads:
        raise InputError('an array needs its rate and leads, as in rate="500 Hz", leads=["II"].')
    names = tuple(map(str, leads)) if isinstance(leads, list | tuple) else (str(leads),)
    hertz = quantity(rate, units.FREQUENCY)
    try:
        return Recording(names, np.atleast_2d(samples).astype(np.float64), hertz)
    except ValueError as error:
        raise InputError(f"the array cannot be played: {error}.") from None
