"""NI cards wired to a `World`. They know only the rules that they are taught."""

import math
import threading

import numpy as np

from ecgtester.drivers.fixture import PACE_TRIGGER, TRIGGER_VOLTS

from .ni_analog import Outputs, Probes, held, sine_in
from .ni_cards import NiError, standard_cards
from .ni_digital import DigitalLines


class Rack:
    """`volts` is what the analog pins give now, and `lines` has the digital ones."""

    def __init__(self, world, paced):
        self.world, self.paced, self.cards = world, paced, standard_cards()
        self.changed = threading.Condition(world.lock)
        self.tasks, self.volts, self.lines = {}, {}, DigitalLines(world)
        self.moves = self.lines.moves
        self.outputs, self.inputs, self.pace_timer = {}, {}, None  # the wiring
        self.amplifier = None  # the pin that feeds the mains amplifier, and its gain
        self.readback = {}  # by pin: the fixture's node, and the gain from it
        self.removed, self.reserved, self.stalled = set(), set(), False
        self.underflows = 0
        self._eut, self._probes = Outputs(world), Probes(world)

    def attach(self):
        self.world.rig.outputs = self._generate
        for hooks, hook in self._hooks():
            hooks.append(hook)

    def wire_readback(self, pins):
        self.readback = pins
        self.world.rig.readback = self._probes.hear

    def detach(self):
        for hooks, hook in self._hooks():
            hooks.remove(hook)

    def _hooks(self):
        world = self.world
        yield from ((world.before, self._await_samples), (world.after, self._acquire))
        yield world.listeners, self._eut.hear

    def card(self, name):
        name = name.lstrip("/").split("/")[0]
        if name in self.removed:
            raise NiError(-88705, "The specified device is not present or is not active.")
        if name not in self.cards:
            raise NiError(-200220, "Device identifier is invalid.")
        return self.cards[name]

    def running(self, kind):
        return [t for t in self.tasks.values() if t.kind == kind and t.running and not t.error]

    def add(self, task, kind, channels, limit=0.0):
        for channel in channels:
            card = self.card(channel)
            if channel.split("/", 1)[1] not in card.channels:
                raise NiError(-200170, f"Physical channel does not exist: {channel}")
            if channel in task.channels:
                raise NiError(-200489, "A channel of that name is in the task already.")
            if limit > max(card.ranges):
                raise NiError(-200077, f"Requested value is not supported. At most {card.ranges}")
            task.limit = min(volts for volts in card.ranges if volts >= limit)
            task.channels.append(channel)
        task.kind = kind

    def clock(self, task, rate, size):
        card = self.card(task.channels[0])
        if rate * (len(task.channels) if task.kind == "ai" else 1) > card.most_rate:
            raise NiError(-200332, "Specified sample rate is higher than the fastest supported.")
        task.rate, task.size = card.timebase / max(1, round(card.timebase / rate)), size

    def terminal(self, task, signal):
        """A chassis chooses a task's timing engine, and so its terminals, on reserving it."""
        chassis = self.card(task.channels[0]).chassis
        if chassis.startswith("cDAQ") and not task.holds:
            raise NiError(-200983, "You only can get the property while the task is reserved.")
        return f"/{chassis}/{task.kind}/{signal}"

    def reserve(self, task):
        """A module is timed or untimed as a whole, and runs one timed task of each kind.

        A chassis has three clocks for analog inputs, and one of each other kind.
        """
        chassis = {self.card(name).chassis for name in task.cards}
        for other in self.tasks.values():
            if other is task or not other.holds:
                continue
            both = task.cards & other.cards
            if other.running and not task.holds and any(self.cards[n].nibbles for n in both):
                raise NiError(-201133, "Lines cannot be configured: another task uses the device.")
            near = chassis & {self.cards[name].chassis for name in other.cards}
            if other.kind == task.kind and (
                set(task.channels) & set(other.channels)
                or (task.rate and other.rate and near and task.kind != "ai")
                or ((task.rate or other.rate) and both)
            ):
                raise NiError(-50103, "The specified resource is reserved.")
        if task.cards & self.reserved:
            raise NiError(-50103, "The specified resource is reserved.")

    def start(self, task):
        if task.running:
            raise NiError(-200479, "Not allowed while the task is running.")
        self.reserve(task)
        if task.trigger and self.card(task.trigger).chassis != self.card(task.channels[0]).chassis:
            raise NiError(-89125, "No registered trigger lines could be found between the devices.")
        if task.kind == "ao" and task.rate:
            if task.waiting < 2:
                raise NiError(-200462, "Generation cannot be started: the output buffer is empty.")
            if task.regenerates:
                raise NiError(-1, "This rack does not regenerate.")
        if task.kind == "ai":
            task.buffer, task.position = np.zeros((len(task.channels), 0)), 0
            task.began = None if task.trigger else self.world.now()
        task.running = True
        if task.kind == "ao" and task.rate:
            self._start_playing(task)
        if task.kind == "do" and task.rate:
            self._play_levels(task)

    def _start_playing(self, task):
        for other in self.running("ai"):
            if other.began is None and other.trigger == self.terminal(task, "StartTrigger"):
                other.began = self.world.now()
        if self.amplifier and self.amplifier[0] in task.channels:
            pin, gain = self.amplifier
            self.world.rig.mains = sine_in(task.buffer[task.channels.index(pin)] * gain, task.rate)

    def _play_levels(self, task):
        """A finite digital task takes no bench time."""
        if task.waiting != task.size:
            raise NiError(-200462, "Generation cannot be started: the output buffer is not full.")
        clock = self.terminal(task, "SampleClock")
        listening = [other for other in self.running("di") if other.clock == clock]
        pins = [pin for other in listening for pin in other.channels]
        seen = self.lines.play(task.channels, task.buffer, pins)
        task.buffer = None
        for other in listening:
            other.buffer = seen[:, : other.size]

    def cut_mains(self):
        """The amplifier gives a sine only while its output plays; DC does not pass C1."""
        if self.amplifier and not any(self.amplifier[0] in t.channels for t in self.running("ao")):
            self.world.rig.mains = None

    def write_volts(self, task, volts, timeout):
        if not np.abs(volts).max() <= task.limit:
            raise NiError(-200561, "Attempted to write a value that is too large.", written=0)
        step = 2 * task.limit / (2 ** self.card(task.channels[0]).bits - 2)
        volts = np.rint(volts / step) * step
        if not task.rate:
            self.reserve(task)
            self.volts.update(zip(task.channels, volts[:, -1], strict=True))
            return

        def room():
            return task.waiting + volts.shape[1] <= task.size and not (
                task.running and self.stalled
            )

        if task.running:  # virtual time may stand still for any real time
            self.changed.wait_for(
                lambda: room() or task.error or not task.running, timeout if self.paced else None
            )
        if task.error:
            raise task.error
        if not room():
            raise NiError(-200292, "Some or all of the samples could not be written.", written=0)
        task.buffer = np.hstack([task.buffer, volts]) if task.waiting else volts

    def write_levels(self, task, levels):
        if task.rate:
            task.buffer = levels
            return
        self.reserve(task)
        self.lines.write(task.channels, levels[:, -1])

    def remove(self, name):
        """A card's lines let go; its analog outputs stay as they are."""
        self.removed.add(name)
        for task in self.tasks.values():
            if name in task.cards:
                task.error = NiError(-88709, "The operation was aborted: a device was removed.")
        self.lines.let_go(name)

    def _await_samples(self, seconds):
        """Virtual time waits for a client that keeps writing."""

        def supplied():
            return self.stalled or all(t.waiting > seconds * t.rate + 4 for t in self.running("ao"))

        if not self.paced:
            with self.changed:
                self.changed.wait_for(supplied, 20)

    def _generate(self, count):
        rig = self.world.rig
        pins = {pin: np.full(count, volts) for pin, volts in self.volts.items() if volts}
        for task in self.running("ao"):
            pins.update(zip(task.channels, self._play(task, count), strict=True))
        self.cut_mains()
        block = {self.outputs[pin]: row for pin, row in pins.items() if pin in self.outputs}
        if PACE_TRIGGER in block:  # an edge is seen, however it falls between the rig's samples
            block[PACE_TRIGGER] = TRIGGER_VOLTS * (block[PACE_TRIGGER] > 0.8)
        rig.pace_width = None
        for task in self.running("co"):
            wired = (task.trigger, task.pulse.get("output")) == self.pace_timer
            if wired and task.pulse.get("retriggerable") and task.pulse.get("count") == 1:
                rig.pace_width = task.pulse["width"]
        return block

    def _play(self, task, count):
        step = task.rate / self.world.rig.rate
        end = task.position + step * count
        needed = math.ceil(end - 1e-9)
        samples = task.buffer[:, :needed]
        if task.waiting < needed:
            last = [[self.volts.get(pin, 0.0)] for pin in task.channels]
            padding = ((0, 0), (0, needed - task.waiting))
            samples = np.pad(np.hstack([last, samples]), padding, "edge")[:, 1:]
            task.error = NiError(-200290, "The generation has stopped to prevent regeneration.")
            self.stalled, self.underflows = False, self.underflows + 1
        rows = held(samples, task.position, step, count)
        self.volts.update(zip(task.channels, samples[:, -1], strict=True))
        task.buffer, task.position = task.buffer[:, int(end) :], end % 1
        return rows

    def _acquire(self):
        with self.changed:
            for task in self.running("ai"):
                if task.began is not None:
                    self._convert(task)
            self._eut.forget()
            self._probes.forget()
            self.changed.notify_all()

    def _convert(self, task):
        total = int((self.world.now() - task.began) * task.rate + 1e-3)
        times = task.began + np.arange(task.position, total) / task.rate
        signals = {}
        if self.inputs.keys() & task.channels:
            signals = dict(zip(self._eut.names, self._eut.at(times), strict=True))
        volts = np.zeros((len(task.channels), len(times)))
        for row, pin in zip(volts, task.channels, strict=True):
            name, scale = self.inputs.get(pin, ("", None))
            if name in signals:
                row[:] = signals[name] * scale()
            if pin in self.readback:
                node, gain = self.readback[pin]
                row[:] = self._probes.at(node, times) * gain
        half = 2 ** (self.card(task.channels[0]).bits - 1)
        codes = np.clip(np.rint(volts / task.limit * half), -half, half - 1)
        task.buffer, task.position = np.hstack([task.buffer, codes * task.limit / half]), total
        if task.waiting > task.size:
            task.error = NiError(-200279, "The application is not able to keep up.", read=0)
