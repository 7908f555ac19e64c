"""Moving the baseline most of its way at once, in an EUT that has room beyond the offset.

A push through the dividers is 9 mV at most. A shove is the same thing through the overload buffer,
as large as the DC range in the profile allows. With 88 mV, a 0.05 Hz high-pass takes up a step of
300 mV in 4.7 s rather than 11 s. It is too coarse to end on, so pushes do the rest.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import OFFSET_MV
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.synth.interference import Overload
from ecgtester.signals.synth.waves import Pulse

from ..files.profile import Settling

ONCE = 1e6  # s; a period that never comes
UNSEEN = 10.0  # mV; a baseline that need come no nearer to rest is driven there without a look
UNSEEN_GOAL = 0.8  # of those mV; such a trial must itself notice a trace that is out of range
_USED_RANGE = 0.97  # of the one declared; the rest is for the errors of the cell and the buffer
_LEAST = 18.0  # mV, of a shove and of what it is to take up; under that a push does as well
_ALIKE = 0.01  # the share by which baselines may differ and be moved together


@dataclass(frozen=True)
class Shove:
    """A level of so many signed mV on these electrodes, for so many seconds."""

    millivolts: float
    seconds: float
    on: tuple[Electrode, ...]

    @property
    def signal(self) -> Overload:
        """It ends by the generator's clock, however late the bench is in stopping it."""
        return Overload(Pulse(self.millivolts, self.seconds, ONCE, on=self.on))


def next_shove(
    left: Mapping[Electrode, float],
    within: float,
    circuit: Circuit,
    settling: Settling,
    station: Capabilities,
) -> Shove | None:
    """Return the shove for the baselines that have furthest to go, or None if none would help.

    `left` has the mV that each electrode has still to move, and `within` those that may remain.
    There is one buffer, so electrodes with other ways to go must wait for a shove of their own.
    """
    most = max(left.values(), key=abs, default=0.0)
    size = _room(circuit, settling)
    if size < _LEAST or abs(most) < within + _LEAST:
        return None
    short_by = UNSEEN_GOAL * within if within >= UNSEEN else 0.0
    shove = Shove(
        math.copysign(size, most),
        settling.time_constant * math.log((abs(most) + size) / (short_by + size)),
        tuple(e for e, mv in left.items() if math.isclose(mv, most, rel_tol=_ALIKE)),
    )
    try:
        route(Circuit(), shove.signal, station)
    except InputError:
        return None
    return shove


def _room(circuit: Circuit, settling: Settling) -> float:
    """Return the mV that any electrode may gain, with no two further apart than the EUT allows."""
    levels = [0.0, *circuit.offsets.values()]
    room = _USED_RANGE * (settling.offset_range or 0.0) - (max(levels) - min(levels))
    return min(room, OFFSET_MV)
