"""The periodic check with a ProSim 8, by the clauses on a monitor's heights, rates and alarms.

The manual's page on the ProSim states how near to a limit a sound monitor may get no pass.
"""

from functools import partial

from ..clause import Clause
from .heights import insensitive_machine, sensitivity
from .monitor import draw_accuracy, draw_alarms, draw_paced, inspect_alarms, inspect_rate

# These are shares of the limits, which are 10 % and 10 s.
_AMPLITUDE_MARGIN = (10 - 6.4) / 10  # the box's accuracy lets no reading over +6.4 % pass
_ALARM_MARGIN = (60 / 80 + 0.6) / 10  # a beat of the old rhythm, and the time for the command

_draw_in_lead_ii = partial(insensitive_machine, leads=["II"])
_CHECK = "prosim8-periodic"
CLAUSES = [
    Clause(f"{_CHECK}/sensitivity", sensitivity, _draw_in_lead_ii, 8, stricter=_AMPLITUDE_MARGIN),
    Clause(f"{_CHECK}/heart-rate", inspect_rate, draw_accuracy, 4),
    Clause(f"{_CHECK}/paced-rhythms", inspect_rate, draw_paced, 4),
    Clause(f"{_CHECK}/alarm-high", inspect_alarms, draw_alarms, 3, stricter=_ALARM_MARGIN),
    Clause(f"{_CHECK}/alarm-low", inspect_alarms, draw_alarms, 3, stricter=_ALARM_MARGIN),
    Clause(f"{_CHECK}/alarm-asystole", inspect_alarms, draw_alarms, 2, stricter=_ALARM_MARGIN),
]
