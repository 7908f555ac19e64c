"""Devices and runs that go through nidaqmx."""

from dataclasses import replace

import yaml

from ecgtester.bench.hardware import assemble
from ecgtester.drivers.sim.devices import SimulatedControls
from ecgtester.files.bundled import locate
from ecgtester.planning.plan import prepare

from .runs import run
from .world import LEADS, SHORTENED

WITNESSES = ("station.fixture.witnesses=true", "station.fixture.small_pace=true")


def plan_on(server, folder, only=(), overrides=(), leads=LEADS, capture=None, **station):
    """`essentials` on the server's rack. `station` has sections in place of the usual ones."""
    fixture, leads = server.world.rig._fixture, yaml.safe_load(leads)
    station = {
        "fixture": {
            "shared_output": fixture.shared,
            "witnesses": fixture.witnesses,
            "small_pace": fixture.small_pace,
        },
        "generator": station.pop("generator", None) or server.generator_section(fixture),
        "relays": station.pop("relays", None) or server.relays_section(fixture),
        **station,
    }
    profile = yaml.safe_load(locate("eut", "cardiograph").read_text(encoding="utf-8"))
    profile |= {
        "leads": leads,
        "capture": capture or server.capture_section(leads),
        "controls": {"driver": "operator"},
    }
    for name, data in (("station", station), ("eut", profile)):
        (folder / f"{name}.yaml").write_text(yaml.safe_dump(data), encoding="utf-8")
    files = folder / "station.yaml", folder / "eut.yaml"
    return prepare("essentials", *files, only=only, overrides=[*SHORTENED, *overrides])


def run_plan(world, plan, out):
    """The EUT's controls are the only part that is not driven as on a real station."""
    hardware = assemble(plan.station, plan.profile, clock=world)
    return run(plan, out=out, hardware=replace(hardware, controls=SimulatedControls(world.rig)))
