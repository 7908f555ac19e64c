"""A tester that does just what it is told, for the tests of what lies above the drivers."""

import yaml

from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.routing import route
from ecgtester.drivers.sections import SourceSection
from ecgtester.signals import plugins
from ecgtester.signals.errors import InputError
from ecgtester.signals.signal import SILENCE

from .rig import STATION
from .testers import play_signal


class IdealTester:
    """It feeds the world that is its clock, and logs to `world.calls`. `world.broken` names it."""

    simulated = False
    start_trigger = None

    def __init__(self, section, world):
        self.start_doubt = section.doubt
        self._name = section.serial
        self._world = world
        self._loaded = None
        vars(world).setdefault("calls", [])
        vars(world).setdefault("broken", set())

    def _call(self, what):
        self._world.calls.append((self._name, what))
        if self._name in self._world.broken:
            raise DeviceLostError(f"The tester {self._name} does not answer.")

    def open(self):
        self._call("open")

    def identity(self):
        return f"Ideal tester {self._name}, firmware 1.2"

    def load(self, circuit, signal, seconds):
        self._call("load")
        self._loaded = (signal, circuit)
        play_signal(self._world, SILENCE, circuit)

    def start(self):
        self._call("start")
        play_signal(self._world, *self._loaded)

    def stop(self):
        self._call("stop")
        if self._loaded:
            play_signal(self._world, SILENCE, self._loaded[1])

    def check_signal(self):
        self._call("check")

    check_circuit = check_signal

    def forget(self):
        self._loaded = None

    def make_safe(self):
        self._call("make_safe")
        if self._loaded:
            play_signal(self._world)

    def close(self):
        self.make_safe()
        self.forget()


class Ideal(SourceSection):
    serial: str = "A"
    circuits: tuple[str, ...] = ("general", "cmrr", "noise")
    offsets: bool = True
    doubt: float = 0.0

    def check(self, circuit, signal, seconds):
        if circuit.kind not in self.circuits:
            raise InputError(f"it has no {circuit.kind} circuit.")
        if any(circuit.offsets.values()) and not self.offsets:
            raise InputError("it has no offset.")
        route(circuit, signal, STATION)

    def build(self, context):
        return IdealTester(self, context.clock)


def ideal_station(folder, monkeypatch, **sources):
    """Install the driver `ideal`, and write a station of such testers with these keys, by name."""
    load = plugins.load
    monkeypatch.setattr(
        plugins,
        "load",
        lambda group, name, *rest: Ideal if name == "ideal" else load(group, name, *rest),
    )
    sections = {name: {"driver": "ideal", "serial": name, **keys} for name, keys in sources.items()}
    path = folder / "testers.yaml"
    path.write_text(yaml.safe_dump({"sources": sections}, sort_keys=False), encoding="utf-8")
    return path
