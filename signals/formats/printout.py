"""What a printed page is, beyond the samples that were read from it.

Places are in the millimetres of the upright page: x to the right and y down, from its top left.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..recording import Array


@dataclass(frozen=True)
class Sheet:
    """One page of the file, turned so that its traces run from left to right."""

    width: float
    height: float
    turn: int  # degrees clockwise by which the page, as a viewer shows it, was turned


@dataclass(frozen=True, eq=False)
class Trace:
    """One stretch of one lead, as it is drawn."""

    lead: str  # as in `Source.names`
    page: int  # counted from 0
    points: Array = field(repr=False)  # of shape (points, 2)
    zero: float  # the y that is taken as 0 mV
    start: float  # s, in the record
    label: tuple[float, float] | None = None  # where its name is printed, if it is
    used: bool = True  # False for a column whose lead is taken from a rhythm strip


@dataclass(frozen=True)
class Printout:
    """The scale and the limits of a printout. Leads go by `Source.names`."""

    speed: float  # mm/s
    gains: Mapping[str, float]  # mm/mV
    point_rate: float  # points/s as drawn, which is not the machine's sample rate
    step: float  # mV, the coarsest of the leads' steps; 0 if the traces do not show it
    spans: Mapping[str, tuple[float, float]]  # each lead's start and length, in s
    filter: str = ""  # as printed
    layout: str = ""  # such as 3x4+1
    scale_printed: bool = True  # False if the user gave the speed or the gain
    enlarged: float = 1.0  # millimetres of the page in one of the grid
    sheets: tuple[Sheet, ...] = ()  # every page of the file
    traces: tuple[Trace, ...] = ()
