"""Other makers' testers on the simulated EUT: their stand-ins feed a World, and a run uses it."""

import tempfile
from pathlib import Path

import numpy as np

from ecgtester.bench.hardware import Hardware
from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.fixture import DIVISION
from ecgtester.drivers.routing import route
from ecgtester.drivers.sections import Context
from ecgtester.drivers.sim import devices
from ecgtester.planning.plan import prepare
from ecgtester.running import engine
from ecgtester.running.devices import Devices
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import SILENCE

from .rig import STATION


class Willing:
    """An operator who does at once whatever is asked. `heard` keeps what was said to them."""

    def __init__(self):
        self.heard = []

    def confirm(self, request):
        self.heard.append(request)
        return True

    def ask(self, question):
        self.heard.append(question.text)

    def tell(self, message):
        self.heard.append(message)


def hardware_for(station, profile, world, operator=None):
    """The station's own devices, with the capture and the controls of the world's EUT."""
    fixture = station.fixture.build()
    context = Context(fixture, world, operator or Nobody(), profile.leads, profile.rate)
    return Hardware(
        clock=world,
        generator=station.generator and station.generator.build(context),
        relays=station.relays and station.relays.build(context),
        mains=station.mains and station.mains.build(context),
        capture=devices.SimulatedCapture(world.rig),
        controls=devices.SimulatedControls(world.rig),
        operator=context.operator,
        testers={name: section.build(context) for name, section in station.sources.items()},
    )


class WorldDevices(Devices):
    """The devices of a run or a line on a world. Prompts are journalled as in any run."""

    def __init__(self, world, keep_open=False):
        super().__init__(keep_open=keep_open)
        self._world = world

    def assembled(self, plan):
        if not self._hardware:
            self._hardware = hardware_for(plan.station, plan.profile, self._world, self.operator)
        return self._hardware


def run_through(
    station_file,
    world,
    sequence="essentials",
    steps=(),
    overrides=(),
    operator=None,
    out=None,
    **keys,
):
    """Run steps on a real station whose stand-ins feed the world, and return the result.

    Give the World the same `eut.` overrides. `keys` go to `prepare`, and the run's folder is kept
    only under `out`.
    """
    plan = prepare(sequence, station_file, only=steps, overrides=overrides, to_run=False, **keys)
    with tempfile.TemporaryDirectory() as scratch:
        options = engine.RunOptions(out=out or Path(scratch), operator=operator)
        return engine.run(plan, options, WorldDevices(world))


def play_signal(world, signal=SILENCE, circuit=None):
    """Put a Signal on the EUT from now on, pace pulses and mains too. With neither, all rests."""
    drive = route(circuit or Circuit(), signal, STATION)
    with world.lock:
        _switch(world, drive.coils)
        world.rig.outputs = drive.reader(world.rig.rate) if drive.peak_volts else None
        world.rig.pace_width = drive.pace_width
        world.rig.mains = drive.mains


def play_waveform(world, millivolts, rate, electrodes, circuit=None, loop=True, plus=SILENCE):
    """Put samples at `rate` Hz on the EUT from now on, with the Signal `plus` added, such as pace.

    `millivolts` has one row for all the electrodes, or one for each. Samples are joined by
    straight lines, and without `loop` the output is zero after the last.
    """
    names = [str(e if isinstance(e, Electrode) else Electrode.parse(e)) for e in electrodes]
    samples = np.atleast_2d(np.asarray(millivolts, float))
    length = samples.shape[1]
    rows = np.broadcast_to(samples, (len(names), length))
    rows = np.hstack([rows, rows[:, :1] if loop else np.zeros((len(names), 1))]) * DIVISION / 1e3
    drive = route(circuit or Circuit(), plus, STATION)
    read_plus = drive.reader(world.rig.rate)
    grid = np.arange(length + 1.0)
    position = 0

    def outputs(count):
        nonlocal position
        places = (position + np.arange(count)) * rate / world.rig.rate
        position += count
        block = read_plus(count)
        for name, row in zip(names, rows, strict=True):
            volts = np.interp(places % length if loop else places, grid, row)
            block[name] = block.get(name, 0) + volts
        return block

    with world.lock:
        _switch(world, drive.coils | {f"drive-{name}" for name in names})
        world.rig.outputs = outputs
        world.rig.pace_width = drive.pace_width
        world.rig.mains = drive.mains


def _switch(world, coils):
    if coils != world.rig.coils:
        world.rig.switch(frozenset(coils))
