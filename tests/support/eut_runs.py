"""Runs whose capture and controls are real drivers, on a station that is simulated."""

import json
from types import SimpleNamespace

from ecgtester.bench.hardware import Hardware
from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.capture.link import Link
from ecgtester.drivers.sections import Context
from ecgtester.drivers.sim import devices
from ecgtester.files.bundled import locate
from ecgtester.planning.plan import prepare
from ecgtester.signals.documents.document import Document, dump

from .runs import run
from .world import LEADS, SHORTENED


def bundled(name):
    return Document.load(locate("eut", name)).data


def plan_for(folder, capture, controls=None, only=(), leads=LEADS):
    data = bundled("text-stream") | {"capture": capture}
    data["controls"] = controls or {"driver": "simulated"}
    path = folder / "eut.yaml"
    path.write_text(dump(data), encoding="utf-8")
    return prepare("essentials", eut=path, only=only, overrides=[f"eut.leads={leads}", *SHORTENED])


def hardware_for(world, plan, machine=None, operator=None):
    rig, profile = world.rig, plan.profile
    fixture = plan.station.fixture.build()
    context = Context(fixture, world, operator or Nobody(), profile.leads, profile.rate)
    capture, controls = profile.capture.build(context), devices.SimulatedControls(rig)
    if not profile.controls.simulated:
        controls = profile.controls.build(context)
    if machine:
        machine.link = context.shared.get(Link) or controls._commander.link
    generator = devices.SimulatedGenerator(rig, 10.0, 16)
    relays, mains = devices.SimulatedRelays(rig), devices.SimulatedMains(rig)
    return Hardware(world, generator, relays, mains, capture, controls)


def attach(monkeypatch, world, machine=None, exporter=None):
    """Have a bench that is opened outside a run stand in this world."""

    def assemble(station, profile, operator, clock):
        quiet = profile.model_copy(update={"controls": SimpleNamespace(simulated=True)})
        return hardware_for(
            world, SimpleNamespace(station=station, profile=quiet), machine, exporter
        )

    monkeypatch.setattr("ecgtester.running.standalone.assemble", assemble)


def run_on(world, plan, folder, machine=None, operator=None):
    return run(plan, out=folder / "runs", hardware=hardware_for(world, plan, machine, operator))


def assert_safe_error(result, world, words):
    """The run is an error that says so, the outputs are at zero, and the record is whole."""
    said = " ".join(filter(None, [result.reason, *(step.reason for step in result.steps)]))
    assert (result.verdict, words in said) == ("error", True), said
    assert not any(step.verdict in ("pass", "fail") for step in result.steps)
    assert (world.rig.outputs, world.rig.mains, world.rig.coils) == (None, None, frozenset())
    stored = json.loads((result.folder / "result.json").read_text(encoding="utf-8"))
    assert stored["verdict"] == "error"
    [journal] = result.folder.glob("journal*")
    assert [json.loads(line) for line in journal.read_text(encoding="utf-8").splitlines()]
