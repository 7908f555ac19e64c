"""Which of a station's sources can make a stimulus, and which of them the cable should go to."""

import math
from collections.abc import Iterable, Sequence

from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import Signal

from .circuit import Circuit
from .routing import Capabilities, check_throughout, route

FIXTURE = "fixture"  # the name of our own generator and relays among a station's sources
_INSTEAD_OF_ENDLESS = 60.0  # s


def source_names(station: Capabilities) -> tuple[str, ...]:
    """Return the names of a station's sources: our own first, and those set by hand last."""
    testers = sorted(station.testers, key=lambda name: station.testers[name].by_hand)
    return (FIXTURE, *testers) if station.has_fixture else tuple(testers)


def able_sources(
    circuit: Circuit,
    signal: Signal,
    seconds: float,
    station: Capabilities,
    scan: bool = True,
    on_cue: bool = False,
) -> tuple[str, ...]:
    """Return the names of the sources that can make exactly this for so many seconds.

    Raises InputError, with each one's reason, if none can. Without `scan`, a long record is not
    read through to see that it stays within our own generator's range. With `on_cue`, the signal
    must begin at a known moment.
    """
    able = []
    reasons = {}
    for name in source_names(station):
        try:
            _check_built_in(signal, name, station)
            if name in station.testers:
                station.testers[name].check(circuit, signal, seconds)
                if on_cue and not station.testers[name].starts_on_cue:
                    raise InputError("a tester that is set by hand cannot start on cue.")
            else:
                drive = route(circuit, signal, station)
                if scan and math.isfinite(seconds):
                    check_throughout(drive, seconds)
        except InputError as error:
            reasons[name] = str(error)
        else:
            able.append(name)
    if able:
        return tuple(able)
    if len(reasons) == 1:
        raise InputError(*reasons.values())
    each = " ".join(f"{name}: {reason}" for name, reason in reasons.items())
    raise InputError(f"none of the station's sources can make it. {each}")


def _check_built_in(signal: Signal, name: str, station: Capabilities) -> None:
    """Refuse a tester's own wave on any other source but our simulated one."""
    tester = station.testers.get(name)
    for part in signal.parts:
        may_play = tester.driver == part.built_into if tester else station.simulated
        if part.built_into and not may_play:
            raise InputError(f"only a source with the driver {part.built_into} plays {part}.")


def longest_play(circuit: Circuit, signal: Signal, station: Capabilities) -> float:
    """Return the seconds to load for a signal that plays until someone stops it.

    That is infinite if any source can go on for ever, and else the signal's own length or a
    minute. Raises InputError if no source can make even that.
    """
    try:
        able_sources(circuit, signal, math.inf, station)
    except InputError:
        seconds = signal.duration or _INSTEAD_OF_ENDLESS
        able_sources(circuit, signal, seconds, station, scan=False)
        return seconds
    return math.inf


def furthest(candidates: Sequence[str], coming: Iterable[Sequence[str]]) -> str:
    """Return the first of the candidates that can go on for longest, so the cable moves least.

    `coming` gives, for each stimulus to come, the names of the sources that can make it.
    """
    left = list(candidates)
    for able in coming:
        still = [name for name in left if name in able]
        if len(left) == 1 or not still:
            break
        left = still
    return left[0]
