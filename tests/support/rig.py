"""Playing a signal into a simulated EUT, with no engine or bench."""

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.roles import Take
from ecgtester.drivers.routing import Capabilities, route
from ecgtester.drivers.settings import Settings
from ecgtester.drivers.sim import devices
from ecgtester.drivers.sim.cardiograph import Cardiograph
from ecgtester.drivers.sim.properties import Properties
from ecgtester.drivers.sim.rig import Rig, Simulation
from ecgtester.signals.leads import TWELVE_LEADS

FIXTURE = Fixture()
STATION = Capabilities(FIXTURE, FIXTURE.outputs, FIXTURE.relays, 10e3, 10, 25)
PERFECT = {
    "clock_error": "0 %",
    "crosstalk": "0 %",
    "input_resistance": "1000 Gohm",
    "input_capacitance": "0 pF",
    "cmrr": "300 dB",
    "noise": "0 uVrms",
    "highpass": None,
    "lowpass": None,
    "resolution": "0 uV",
    "delay": "0 s",
    "pace_blanking": False,
}


def record(
    signal,
    seconds=1.0,
    *,
    circuit=None,
    settings=None,
    rate=500,
    block=None,
    bits=32,
    room=None,
    base=PERFECT,
    **properties,
):
    """The twelve leads, from power-on, of a machine that is perfect but for these properties."""
    eut = Cardiograph(Properties(**base | properties), TWELVE_LEADS, rate)
    rig = Rig(FIXTURE, eut, STATION.rate, Simulation(**room or {}))
    drive, capture = route(circuit or Circuit(), signal, STATION), devices.SimulatedCapture(rig)
    devices.SimulatedControls(rig).apply(settings or Settings())
    devices.SimulatedRelays(rig).switch(drive.coils)
    devices.SimulatedGenerator(rig, STATION.range_volts, bits).play(drive)
    if drive.mains:
        devices.SimulatedMains(rig).play(drive.mains)
    capture.begin(Take(seconds))
    for _ in range(round(seconds / (block or seconds))):
        rig.sleep(block or seconds)
    return capture.finish().recording.samples
