"""Proves a series network by what a sine loses across it into the fixture's own 620 kΩ load.

Whatever the EUT adds to that load makes the loss larger, so no EUT can make a sound network look
absent. A network that is stuck in, like one that is stuck out, makes no difference when switched.
"""

from collections.abc import Sequence

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import DIVISION, LOAD_OHMS, SENSE, Z51, Z620
from ecgtester.model.trial import Eut, Observation, Trial
from ecgtester.signals.leads import Electrode, leads_showing
from ecgtester.signals.synth.waves import Sine

from ..shared.reading import sine_of
from ..shared.silence import sine_trial
from . import readback, trace
from .stress import ARRIVED, UNKNOWN, Evidence, missing

_OHMS = {"z620": Z620[0], "z51": Z51[0]}
_FREQUENCY = 10.0  # Hz; the networks' capacitors hardly count, and every EUT passes it
_OF_RANGE = 0.8  # of the generator's range, which leaves room for its calibration
_IN_TRACE = 2.0  # mVpp
_LEAST_DIRECT = 0.95  # of the sine; a 51 kΩ that is stuck in leaves 0.93
_LEAST_PASSED = 0.05  # of the direct sine; an input of 0.5 MΩ and 5 nF leaves 0.3
_LEAST_LOAD_SHOWN = 0.5  # of the difference that switching the load should make


def readback_trials(kind: str, electrode: Electrode, range_volts: float) -> list[Trial]:
    """Return the trials that read a sine on a terminal: direct, behind the network, and unloaded.

    `kind` is z620 or z51, and `range_volts` the most that the generator gives.
    """
    amplitude = 2 * _OF_RANGE * range_volts * 1e3 / DIVISION
    sine = Sine(round(amplitude, 1), _FREQUENCY, on=(electrode,))
    circuits = {
        "direct": Circuit(loaded=electrode, sensed=electrode),
        kind: _behind(kind, electrode, loaded=(electrode,), sensed=electrode),
        f"{kind} unloaded": _behind(kind, electrode, loaded=(), sensed=electrode),
    }
    return [readback.trial_of(part, sine, each, readback.SLOW) for part, each in circuits.items()]


def by_readback(kind: str, electrode: Electrode, proof: Sequence[Observation]) -> Evidence:
    """Return what the read-back shows of the network `kind`, which is z620 or z51."""
    seen = [readback.find(proof, part, electrode) for part in ("direct", kind, f"{kind} unloaded")]
    direct, behind, unloaded = (readback.tone_in(s, SENSE, _FREQUENCY) for s in seen)
    if seen[0] is None or direct is None or behind is None or unloaded is None:
        return UNKNOWN
    played = sine_of(seen[0].trial).amplitude
    if direct < _LEAST_DIRECT * played:
        return missing(
            f"Only {direct / played:.0%} of a sine reaches {electrode} with no network switched "
            f"in. Check its output, and the relays z620-{electrode}, z51-{electrode}, "
            f"drive-{electrode}, offset-{electrode}, lead-off-{electrode} and sense-{electrode}."
        )
    if behind / direct > (1 + _kept(kind)) / 2:
        return _not_switched(kind, electrode, behind / direct)
    if min(behind, unloaded) < _LEAST_PASSED * direct:
        return UNKNOWN  # the EUT's input is all but a short circuit
    # The load adds network / load to the attenuation, whatever the EUT's input has added.
    if direct / behind - direct / unloaded < _LEAST_LOAD_SHOWN * _OHMS[kind] / LOAD_OHMS:
        return missing(
            f"Switching the load on {electrode} makes no difference behind the "
            f"{_OHMS[kind] / 1e3:g} kΩ. Check the relays load-{electrode} and {kind}-{electrode}."
        )
    return ARRIVED


def trace_trials(kind: str, electrode: Electrode, eut: Eut) -> list[Trial]:
    """Return a sine into the load, directly and behind the network, and a control.

    The control is a direct sine of the size that the network should leave.
    """
    if not leads_showing(electrode, eut.leads):
        return []
    direct = Circuit(loaded=electrode)
    played = {
        "direct": (_IN_TRACE, direct),
        kind: (_IN_TRACE, _behind(kind, electrode, loaded=(electrode,))),
        f"{kind} control": (round(_IN_TRACE * _kept(kind), 3), direct),
    }
    return [
        trace.as_witness(sine_trial(part, electrode, eut, size, _FREQUENCY, circuit), part)
        for part, (size, circuit) in played.items()
    ]


def by_trace(kind: str, electrode: Electrode, proof: Sequence[Observation]) -> Evidence:
    """Return what the trace shows of the network, on the leads that follow the control."""
    parts = ("direct", kind, f"{kind} control")
    seen = [each for part in parts if (each := trace.find(proof, part, electrode))]
    clock = trace.clock_of(seen[0]) if len(seen) == len(parts) else None
    if clock is None:
        return UNKNOWN
    direct, behind, control = (trace.heights(each, clock) for each in seen)
    loss = 1 - _kept(kind)
    kept = [
        behind[lead] / direct[lead]
        for lead in direct.keys() & behind.keys() & control.keys()
        if abs(control[lead] / direct[lead] - _kept(kind)) < loss / 4
    ]
    if not kept:
        return UNKNOWN
    if min(kept) > 1 - loss / 2:
        return _not_switched(kind, electrode, min(kept))
    return ARRIVED


def _behind(
    kind: str, electrode: Electrode, loaded: tuple[Electrode, ...], sensed: Electrode | None = None
) -> Circuit:
    if kind == "z620":
        return Circuit(z620=electrode, loaded=loaded, sensed=sensed)
    return Circuit(z51=electrode, loaded=loaded, sensed=sensed)


def _kept(kind: str) -> float:
    """Return the share of a sine that the network leaves on the load alone."""
    return LOAD_OHMS / (LOAD_OHMS + _OHMS[kind])


def _not_switched(kind: str, electrode: Electrode, kept: float) -> Evidence:
    return missing(
        f"The {_OHMS[kind] / 1e3:g} kΩ on {electrode} is not switched: a sine keeps {kept:.0%} "
        f"behind it, where {_kept(kind):.0%} or less is due. "
        f"Check the relays {kind}-{electrode} and load-{electrode}."
    )
