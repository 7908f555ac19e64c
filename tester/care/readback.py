"""Checks the station's read-back against the loopback: the sense line, B and the second poles."""

import numpy as np

from ecgtester.drivers import fixture as fx
from ecgtester.signals.analysis.sine import fit_sine
from ecgtester.signals.recording import Array

from ..model.measurement import Measurement
from . import stimuli
from .expected import MAINS_FREQUENCY
from .report import CareReport, within
from .stand import Stand
from .stimuli import COMMON_MODE

_SENSE_AGREEMENT = 2.0  # %; the read-back and the loopback may each be 1 % off
_B_AGREEMENT = 5.0  # %; the adapter loads B to a hundredth of what that input is made for
_MAINS_SECONDS = 0.3
_FOLLOWS = 0.5  # the share of a terminal's level above which the sense line is joined to it


def check_readback(stand: Stand, report: CareReport, terminals: tuple[str, ...]) -> None:
    """Check the sense relays and the read-back's inputs, on a fixture whose wiring is sound."""
    taps = [relay for relay in stand.switched if relay.startswith(f"{fx.SENSE}-")]
    sensed = []
    if stand.capabilities.readback:
        sensed = [e for e in terminals if {f"sense-{e}", f"offset-{e}"}.issubset(stand.switched)]
        if sensed:
            _check_sense(stand, report, terminals, sensed)
        else:
            report.unchecked.append("the read-back's input sense")
        _check_point_b(stand, report)
    checked = {f"sense-{electrode}" for electrode in sensed}
    report.unchecked += [f"relay {tap}" for tap in taps if tap not in checked]


def _check_sense(
    stand: Stand, report: CareReport, terminals: tuple[str, ...], sensed: list[str]
) -> None:
    """Put 300 mV on one terminal at a time. The line must follow through its relay alone."""

    def read(coils: set[str]) -> tuple[Array, float]:
        at_terminals = stand.means(frozenset(coils))
        return at_terminals, float(stand.read_back()[fx.SENSE].mean())

    terminals_zero, line_zero = read(set())

    def share(electrode: str, *more: str) -> float:
        at_terminals, line = read({f"offset-{electrode}", *more})
        level = (at_terminals - terminals_zero)[terminals.index(electrode)]
        return float((line - line_zero) / level) if level else np.nan

    at_rest = {electrode: share(electrode) for electrode in sensed}
    # Two relays that are stuck on share the line between them, so the limit is far lower.
    limit = 100 * _FOLLOWS / len(terminals)
    leaks = [within("pickup", 100 * s, limit, "%", relay=f"sense-{e}") for e, s in at_rest.items()]
    for leak in leaks:
        report.add(leak, f"Relay {leak.where['relay']} is stuck on.")
    if any(abs(leak.value) > limit for leak in leaks):
        return

    joined = {electrode: share(electrode, f"sense-{electrode}") for electrode in sensed}
    line_is_dead = all(abs(value) < _FOLLOWS for value in joined.values())
    for electrode, value in joined.items():
        relay = f"sense-{electrode}"
        if line_is_dead:
            fault = "The read-back's input sense follows no terminal."
        elif abs(value) < _FOLLOWS:
            fault = f"Relay {relay} is stuck off."
        else:
            fault = ""
        error = 100 * (value - 1)
        report.add(
            within("read-back error", error, _SENSE_AGREEMENT, "%", input=fx.SENSE, relay=relay),
            fault,
        )


def _check_point_b(stand: Stand, report: CareReport) -> None:
    """Compare B with the terminals, which S0 joins to it. Ct plays no part in that."""
    mains = stimuli.mains(stand.capabilities, MAINS_FREQUENCY)
    if not mains:
        if stand.capabilities.mains_volts_rms:
            report.unchecked.append("the read-back's input B")
        return
    stand.set(COMMON_MODE, mains)
    looped = stand.record(_MAINS_SECONDS)
    got = stand.read_back(_MAINS_SECONDS)
    at_terminals = fit_sine(looped.samples, looped.rate, mains.frequency).amplitude.max()
    at_b = fit_sine(got[fx.POINT_B][np.newaxis], got.rate, mains.frequency).amplitude[0]
    error = 100 * (at_b / at_terminals - 1)
    report.add(within("read-back error", error, _B_AGREEMENT, "%", input=fx.POINT_B))


def check_second_poles(stand: Stand, report: CareReport) -> None:
    """Report each relay whose second pole went against its coil in any state so far."""
    if not stand.poles_read:
        if stand.capabilities.readback:
            report.notes.append("The read-back does not read the relays' second poles.")
        return
    if not stand.stuck_poles:
        report.notes.append("Every relay's second pole followed its coil.")
        if any("relay " in fault.casefold() for fault in report.faults):
            report.notes.append("So if a relay has failed, it is in its signal contact alone.")
    named = " ".join(report.faults).casefold()
    for relay, on in sorted(stand.stuck_poles.items()):
        way = "on" if on else "off"
        if f"relay {relay} is stuck {way}".casefold() not in named:
            report.faults.append(f"The second pole of relay {relay} says that it is stuck {way}.")
    count = float(len(stand.stuck_poles))
    report.measurements.append(Measurement("second poles at fault", count, "1", None, 0.0))
