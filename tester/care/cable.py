"""Checks a patient cable: each wire is driven in turn, first without the cable, then with it."""

import math

import numpy as np

from ecgtester.drivers import adapter
from ecgtester.drivers.errors import DeviceError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.recording import Array
from ecgtester.signals.synth.waves import Level

from ..model.measurement import Measurement
from . import stimuli
from .expected import transfer
from .report import Report
from .stand import Stand
from .stimuli import named

_MOST_KILOHMS = 25.0  # protective resistors are usually of 1 to 10 kΩ
_LEAK = 0.01  # of the driven wire's level


def check_wires(stand: Stand, report: Report) -> None:
    stand.plug("direct")
    terminals = stand.record(0.1).names
    direct = {}
    for row, name in enumerate(terminals):
        stand.progress(row / len(terminals) / 2, "without the cable")
        if driven := _drive(stand, name, terminals):
            read, unloaded, loaded = driven
            if abs(read[row] / loaded - 1) > 0.1:
                raise DeviceError(
                    f"Terminal {name} reads wrongly even without the cable. Check that the "
                    "adapter is plugged in, then run `ecgtester selfcheck`."
                )
            # The wire adds to the resistance of the whole loop.
            direct[name] = read[row], adapter.LOAD * unloaded / loaded
    wires = map(str, adapter.electrodes(stand.can.fixture))
    report.unchecked += [f"wire {name}" for name in wires if name not in direct]

    stand.plug("cable")
    shares = {}
    for index, (name, (level, _)) in enumerate(direct.items()):
        stand.progress(0.5 + index / len(direct) / 2, "with the cable")
        if driven := _drive(stand, name, terminals):
            shares[name] = dict(zip(terminals, map(float, driven[0] / level), strict=True))
    reached = {name: [t for t in terminals if abs(s[t]) > _LEAK] for name, s in shares.items()}
    if shares and not any(reached.values()):
        raise DeviceError("No wire conducts. Is the cable plugged in at both ends?")
    for name, share in shares.items():
        fault, where = _fault(name, reached), {"wire": name}
        ohms = direct[name][1] * (1 / share[name] - 1) if not fault else math.nan
        report.add(Measurement("resistance", ohms / 1e3, "kΩ", None, _MOST_KILOHMS, where), fault)
        leak = 100 * max((abs(share[t]) for t in terminals if t != name), default=0.0)
        report.add(Measurement("leak", leak, "%", None, 100 * _LEAK, where), fault)


def _fault(wire: str, reached: dict[str, list[str]]) -> str:
    for ends in reached.values():
        if wire in ends and len(ends) > 1:
            return f"Wires {' and '.join(ends)} are shorted."
    if not reached[wire]:
        return f"Wire {wire} is open."
    if reached[wire] == [wire]:
        return ""
    other = reached[wire][0]
    if reached.get(other) == [wire]:
        return (
            f"Wires {' and '.join(name for name in reached if name in (wire, other))} are crossed."
        )
    return f"Wire {wire} arrives at {' and '.join(reached[wire])}."


def _drive(
    stand: Stand, name: str, terminals: tuple[str, ...]
) -> tuple[Array, float, float] | None:
    """The change at each terminal, and the source's mV without and with the adapter's load."""
    can, electrode = stand.can, Electrode(name)
    wired = frozenset(can.relays)
    z51, drive = (named(kind, can.fixture.electrodes) for kind in ("z51", "drive"))
    # No other terminal is earthed outright: a short would overload the source, and look open.
    guard = z51 if z51 <= wired else drive & wired
    if f"offset-{name}" in wired and (z51 <= wired or electrode is Electrode.RL):
        source, coils = f"battery-{name}", guard | {f"offset-{name}"}
        volts = can.fixture.batteries[source]
        unloaded, read = volts * 1e3, stand.means(coils) - stand.means(guard)
    elif paths := [p for p in stimuli.paths(can) if p.divided and electrode in p.electrodes]:
        source, unloaded = paths[0].output, paths[0].level
        volts = unloaded / paths[0].millivolts_per_volt
        coils = (guard - drive if can.fixture.shared else guard) | {f"drive-{name}"}
        up, down = (stand.means(coils, Level(s * unloaded, on=(electrode,))) for s in (1, -1))
        read = np.asarray((up - down) / 2)
    else:
        return None
    gain = transfer(can.fixture, coils | stand.always_on, [name])[source][0]
    return read, unloaded, float(gain * volts)
