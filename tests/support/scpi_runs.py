"""Devices and runs in which some roles go through pyvisa, and the others are simulated."""

import yaml

from ecgtester.bench.hardware import Hardware
from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.sections import Context
from ecgtester.drivers.sim import devices
from ecgtester.files.bundled import locate
from ecgtester.files.station import FixtureSection
from ecgtester.planning.plan import prepare
from ecgtester.signals.leads import Lead

from .runs import run
from .world import LEADS, SHORTENED


def context(world):
    eut = world.rig.eut
    leads = tuple(map(Lead.parse, eut.names))
    return Context(FixtureSection().build(), world, Nobody(), leads, eut.rate)


def build(kind, server, **keys):
    """The device of a section of this kind that reaches this server."""
    return kind.model_validate(server.section(**keys)).build(context(server.world))


def profile_file(folder, capture, leads=LEADS):
    data = yaml.safe_load(locate("eut", "cardiograph").read_text(encoding="utf-8"))
    data |= {"leads": yaml.safe_load(leads), "capture": capture}
    path = folder / "eut.yaml"
    path.write_text(yaml.safe_dump(data), encoding="utf-8")
    return path


def plan_for(only=(), eut=None, leads=LEADS):
    # A switch unit has too few channels for the witnesses.
    plain = ["station.fixture={}", "station.readback=null"]
    overrides = [f"eut.leads={leads}", *plain, *SHORTENED]
    overrides += (
        ["cmrr.duration=3 s"] if eut and not SHORTENED else []
    )  # a scope's memory holds little more
    return prepare("essentials", eut=eut, only=only, overrides=overrides)


def run_on(world, plan, out, **real):
    """`real` has the devices that are not simulated, by role."""
    rig = world.rig
    simulated = {
        "generator": devices.SimulatedGenerator(rig, 10.0, 16),
        "relays": devices.SimulatedRelays(rig),
        "mains": devices.SimulatedMains(rig),
        "capture": devices.SimulatedCapture(rig),
        "controls": devices.SimulatedControls(rig),
    }
    return run(plan, out=out, hardware=Hardware(clock=world, **simulated | real))
