"""One suite for every driver of a role: simulated, NI and VISA."""

import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

from ecgtester.care.selfcheck import selfcheck
from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Fixture, terminal
from ecgtester.drivers.roles import Take
from ecgtester.drivers.routing import route
from ecgtester.drivers.sections import Context
from ecgtester.drivers.sim.adapter import Adapter
from ecgtester.files.bundled import locate
from ecgtester.files.load import load_station
from ecgtester.files.profile import ROLES as EUT_ROLES
from ecgtester.files.station import ROLES
from ecgtester.signals import plugins
from ecgtester.signals.documents.document import dump
from ecgtester.signals.leads import Electrode, Lead
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.waves import Sine
from support import scpi_bench, scpi_scopes
from support.care import Person
from support.needs import FULL
from support.ni_runs import WITNESSES
from support.ni_server import NiServer
from support.rig import STATION
from support.runs import write
from support.world import World

FIXTURE, LA = Fixture(), Electrode.LA
INSTRUMENTS = {
    "mains": [scpi_bench.Keysight33500, scpi_bench.RigolDG1000Z],
    "relays": [scpi_bench.Keysight34970A],
    "meter": [scpi_bench.Keysight34461A],
    "capture": [scpi_scopes.TektronixTds, scpi_scopes.RigolDS1000Z],
}
DRIVERS = {
    "generator": ["simulated", "ni"],
    "relays": ["simulated", "ni", "ni-serial", *INSTRUMENTS["relays"]],
    "mains": ["simulated", "ni", *INSTRUMENTS["mains"]],
    "readback": ["simulated", "ni"],
    "meter": ["simulated", *INSTRUMENTS["meter"]],
    "capture": ["simulated", "ni", *INSTRUMENTS["capture"]],
}


def each(role):
    return pytest.mark.parametrize("driver", DRIVERS[role], ids=lambda d: getattr(d, "model", d))


def simulated(role, world):
    section = plugins.load((ROLES | EUT_ROLES)[role].group, "simulated", role)(driver="simulated")
    return section.build(Context(FIXTURE, world.rig, Nobody()))


@contextmanager
def lab(role, driver):
    """A world, and the device, not yet open, that reaches it."""
    world = World("eut.leads=[I]", "eut.noise=0 uVrms", *WITNESSES)
    with ExitStack() as stack:
        if driver == "simulated":
            device = simulated(role, world)
        else:
            if driver in ("ni", "ni-serial"):
                kind = role if driver == "ni" else "serial_relays"
                make = getattr(stack.enter_context(NiServer(world)), f"{kind}_section")
                keys = make(["I"] if role == "capture" else FIXTURE)
            elif role == "meter":
                probe = simulated("meter", world)
                volts = {"dc": probe.dc_volts, "ac": probe.ac_volts_rms}
                keys = stack.enter_context(
                    driver(world, lambda kind: volts[kind](terminal(LA)))
                ).section()
            else:
                more = {"range": "2 mV"} if role == "capture" else {}
                keys = stack.enter_context(driver(world)).section(**more)
            section = plugins.load((ROLES | EUT_ROLES)[role].group, keys["driver"], role)
            device = section.model_validate(keys).build(
                Context(FIXTURE, world, Nobody(), (Lead.I,), 500)
            )
        stack.callback(device.close)
        yield world, device


def heard(world, seconds=1.0):
    """The height of lead I, once the change has come through."""
    world.sleep(0.3)
    blocks = []
    world.listeners.append(blocks.append)
    world.sleep(seconds)
    world.listeners.remove(blocks.append)
    return np.hstack(blocks)[0].std() * 8**0.5


def drive(world, amplitude):
    made = route(Circuit(), Sine(amplitude, 10, on=(LA,)), STATION)
    world.rig.switch(made.coils)
    return made


@pytest.mark.parametrize(
    ("role", "driver"),
    [(role, driver) for role in DRIVERS for driver in DRIVERS[role]],
    ids=lambda value: getattr(value, "model", value),
)
def test_any_device_can_be_made_safe_and_closed_at_any_time_from_any_thread(role, driver):
    with lab(role, driver) as (world, device):
        device.make_safe()
        device.close()
        device.open()
        assert device.identity()
        assert device.simulated == (driver == "simulated")
        other = threading.Thread(target=device.make_safe)
        other.start()
        other.join(5)
        assert not other.is_alive()
        device.make_safe()
        device.close()
        assert not (world.rig.coils or world.rig.mains)


@each("generator")
def test_a_generator_plays_replaces_and_stops(driver):
    with lab("generator", driver) as (world, generator):
        generator.open()
        for amplitude in (1, 3):
            generator.play(drive(world, amplitude))
            assert heard(world) == pytest.approx(amplitude, rel=0.005)
            generator.check()
        generator.make_safe()
        assert heard(world) < 0.005


@each("relays")
def test_relays_close_exactly_the_coils_asked_for(driver):
    with lab("relays", driver) as (world, relays):
        relays.open()
        for coils in ({"drive-LA", "z620-LA"}, {"z620-LA", "float", "offset-V6"}):
            relays.switch(frozenset(coils))
            relays.check()
            assert world.rig.coils == coils
        relays.make_safe()
        assert not world.rig.coils


@each("mains")
def test_a_mains_source_gives_what_is_asked_for(driver):
    with lab("mains", driver) as (world, source):
        source.open()
        for mains in (Mains(20e3 * 8**0.5, 60), Mains(1422, 100)):
            source.play(mains)
            source.check()
            given = (world.rig.mains.amplitude, world.rig.mains.frequency)
            assert given == pytest.approx((mains.amplitude, mains.frequency), rel=1e-3)
        source.make_safe()
        assert not world.rig.mains


@each("readback")
def test_a_readback_gives_the_sense_line_and_point_b_since_it_began(driver):
    with lab("readback", driver) as (world, readback):
        readback.open()

        def read(*coils):
            world.rig.switch(frozenset(coils))
            world.sleep(0.2)
            readback.begin()
            for _ in range(2):
                world.sleep(0.1)
                readback.peek()
            recording = readback.finish()
            assert recording.duration == pytest.approx(0.2, abs=0.001)
            return recording

        cell = read("offset-LA", "reverse-LA", "sense-LA")["sense"]
        assert cell == pytest.approx(-300, rel=0.002)
        world.rig.mains = Mains(20e3 * 8**0.5, 50)
        unloaded = read("float", "s0", "leak", *(f"lead-off-{e}" for e in Electrode))["B"]
        assert unloaded.std() == pytest.approx(10e3, rel=0.005)  # C1 and Ct halve 20 Vrms


@each("meter")
def test_a_meter_reads_dc_and_ac(driver):
    with lab("meter", driver) as (world, meter):
        meter.open()
        simulated("generator", world).play(drive(world, 10))
        assert meter.ac_volts_rms(terminal(LA)) == pytest.approx(0.01 / 8**0.5, rel=0.005)
        world.rig.switch(frozenset({"offset-LA"}))
        assert meter.dc_volts(terminal(LA)) == pytest.approx(0.3, rel=0.001)


@each("capture")
def test_a_capture_gives_the_take_and_nothing_from_before_it(driver):
    with lab("capture", driver) as (world, capture):
        capture.open()
        for amplitude in (3, 1):
            simulated("generator", world).play(drive(world, amplitude))
            world.sleep(0.3)
            capture.begin(Take(2, "a sine", "sine", (Lead.I,)))
            for tick in range(200):
                world.sleep(0.1)
                capture.peek()
                if tick >= 19 and capture.ready():
                    break
            recording = capture.finish().recording
            assert recording.duration == pytest.approx(2, abs=0.06)
            assert recording["I"].std() * 8**0.5 == pytest.approx(amplitude, rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("fault", [None, "stuck_off=z620-LA"])
def test_the_bundled_station_checks_itself_through_the_real_clients(tmp_path, fault):
    name = "ni-9264" if FULL else "ni-three-electrode"
    fixture = load_station(locate("station", name)).fixture.build()
    overrides = [f"station.fixture.electrodes=[{', '.join(map(str, fixture.electrodes))}]"]
    if fault:
        overrides.append(f"station.{fault}")
    world = World(*overrides, *WITNESSES, eut=Adapter(fixture, 10e3))
    with NiServer(world) as server:
        data = server.bundled_station(name)
        station = load_station(write(tmp_path, dump(data), "station.yaml"))
        report = selfcheck(station, clock=world, operator=Person())
    assert report.verdict == ("fail" if fault else "pass"), (report.reason, report.faults)
    assert not fault or "z620-LA" in report.faults[0]
