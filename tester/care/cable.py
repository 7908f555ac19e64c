"""Checks a patient cable: each wire is driven in turn, first without the cable, then with it."""

import math
from dataclasses import dataclass

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Level

from ..model.measurement import Measurement
from . import stimuli
from .expected import transfer
from .report import CareReport
from .stand import Stand
from .stimuli import relays_for

_MOST_KILOHMS = 25.0  # protective resistors are usually of 1 to 10 kΩ
_LEAK = 0.01  # of the driven wire's level
_MOST_ERROR = 0.1  # the share by which a terminal may read wrongly without the cable


@dataclass(frozen=True, eq=False)
class _Driven:
    """What happens when one wire is driven, in mV."""

    read: Array  # the change at each terminal
    unloaded: float  # what the source gives with no load
    loaded: float  # what it should give under the adapter's load


@dataclass(frozen=True)
class _Direct:
    """A terminal as it reads without the cable."""

    millivolts: float
    loop_ohms: float  # of the whole loop, to which the wire will add


def check_wires(stand: Stand, report: CareReport) -> None:
    """Measure the resistance and the leak of each wire, and put the findings on the report."""
    stand.plug("direct")
    terminals = stand.terminals()
    direct = _without_cable(stand, terminals)
    wires = map(str, adapter.electrodes(stand.capabilities.fixture))
    report.unchecked += [f"wire {name}" for name in wires if name not in direct]

    stand.plug("cable")
    shares = _with_cable(stand, terminals, direct)
    reached = {
        wire: [terminal for terminal in terminals if abs(share[terminal]) > _LEAK]
        for wire, share in shares.items()
    }
    if shares and not any(reached.values()):
        raise DeviceError("No wire conducts. Is the cable plugged in at both ends?")
    for wire, share in shares.items():
        fault = _fault(wire, reached)
        where = {"wire": wire}
        ohms = math.nan if fault else direct[wire].loop_ohms * (1 / share[wire] - 1)
        report.add(Measurement("resistance", ohms / 1e3, "kΩ", None, _MOST_KILOHMS, where), fault)
        leak = 100 * max((abs(share[other]) for other in terminals if other != wire), default=0.0)
        report.add(Measurement("leak", leak, "%", None, 100 * _LEAK, where), fault)


def _without_cable(stand: Stand, terminals: tuple[str, ...]) -> dict[str, _Direct]:
    direct = {}
    for row, name in enumerate(terminals):
        stand.progress(row / len(terminals) / 2, "without the cable")
        driven = _drive(stand, name, terminals)
        if not driven:
            continue
        if abs(driven.read[row] / driven.loaded - 1) > _MOST_ERROR:
            raise DeviceError(
                f"Terminal {name} reads wrongly even without the cable. Check that the "
                "adapter is plugged in, then run `ecgtester selfcheck`."
            )
        direct[name] = _Direct(
            driven.read[row], adapter.LOAD_OHMS * driven.unloaded / driven.loaded
        )
    return direct


def _with_cable(
    stand: Stand, terminals: tuple[str, ...], direct: dict[str, _Direct]
) -> dict[str, dict[str, float]]:
    """Return for each wire the share of its direct reading that arrives at each terminal."""
    shares = {}
    for index, name in enumerate(direct):
        stand.progress(0.5 + index / len(direct) / 2, "with the cable")
        if driven := _drive(stand, name, terminals):
            arrived = driven.read / direct[name].millivolts
            shares[name] = dict(zip(terminals, map(float, arrived), strict=True))
    return shares


def _fault(wire: str, reached: dict[str, list[str]]) -> str:
    """Return what is wrong with a wire, or "", given the terminals that each wire reaches."""
    for ends in reached.values():
        if wire in ends and len(ends) > 1:
            return f"Wires {' and '.join(ends)} are shorted."
    if not reached[wire]:
        return f"Wire {wire} is open."
    if reached[wire] == [wire]:
        return ""
    other = reached[wire][0]
    if reached.get(other) == [wire]:
        pair = [name for name in reached if name in (wire, other)]
        return f"Wires {' and '.join(pair)} are crossed."
    return f"Wire {wire} arrives at {' and '.join(reached[wire])}."


def _drive(stand: Stand, name: str, terminals: tuple[str, ...]) -> _Driven | None:
    """Drive one wire from its battery, or else from its output. It is None if it has neither."""
    can = stand.capabilities
    electrode = Electrode(name)
    wired = frozenset(can.relays)
    z51 = relays_for("z51", can.fixture.electrodes)
    drive = relays_for("drive", can.fixture.electrodes)
    has_z51 = z51 <= wired
    # No other terminal is earthed outright: a short would overload the source, and look open.
    guard = z51 if has_z51 else drive & wired
    paths = [path for path in stimuli.paths(can) if path.divided and electrode in path.electrodes]
    if f"offset-{name}" in wired and (has_z51 or electrode is Electrode.RL):
        source = f"battery-{name}"
        coils = guard | {f"offset-{name}"}
        volts = can.fixture.batteries[source]
        unloaded = volts * 1e3
        read = stand.means(coils) - stand.means(guard)
    elif paths:
        source = paths[0].output
        unloaded = paths[0].level
        volts = unloaded / paths[0].millivolts_per_volt
        if can.fixture.shared:
            guard -= drive
        coils = guard | {f"drive-{name}"}
        up = stand.means(coils, Level(unloaded, on=(electrode,)))
        down = stand.means(coils, Level(-unloaded, on=(electrode,)))
        read = np.asarray((up - down) / 2)
    else:
        return None
    gain = transfer(can.fixture, coils | stand.always_on, [name])[source][0]
    return _Driven(read, unloaded, float(gain * volts))
