"""NI cards wired to a `World`. They know only the rules that they are taught."""

import math
import threading
from dataclasses import dataclass, field

import numpy as np

from ecgtester.drivers.fixture import PACE_TRIGGER, TRIGGER_VOLTS

from .ni_analog import Outputs, held


class NiError(Exception):
    def __init__(self, code, text, **counts):
        self.code, self.text, self.counts = code, text, counts


@dataclass
class Card:
    product: str
    chassis: str
    channels: tuple = ()
    most_rate: float = 0.0  # 0 if it has no sample clock
    timebase: float = 80e6
    ranges: tuple = (10.0,)
    bits: int = 16
    simulated: bool = False


def _numbered(prefix, count):
    return tuple(f"{prefix}{number}" for number in range(count))


def standard_cards():
    lines = _numbered("port0/line", 32)
    return {
        "cDAQ1": Card("cDAQ-9178", "cDAQ1", _numbered("_ctr", 4)),
        "cDAQ1Mod1": Card("NI 9264", "cDAQ1", _numbered("ao", 16), 25e3),
        **{f"cDAQ1Mod{slot}": Card("NI 9476", "cDAQ1", lines) for slot in (2, 3, 4)},
        "cDAQ1Mod5": Card("NI 9205", "cDAQ1", _numbered("ai", 32), 250e3, ranges=(0.2, 1, 5, 10)),
        "cDAQ1Mod6": Card("NI 9401", "cDAQ1", _numbered("PFI", 8) + _numbered("ctr", 4)),
        "Dev1": Card("USB-6001", "Dev1", _numbered("ao", 2) + _numbered("ai", 8), 5e3, bits=14),
        "Dev2": Card("USB-6008", "Dev2", _numbered("ao", 2), bits=12),
    }


@dataclass(eq=False)
class Task:
    kind: str = ""
    channels: list = field(default_factory=list)
    limit: float = 0.0  # volts
    rate: float = 0.0  # as granted; 0 if untimed
    size: int = 0
    regenerates: bool = True
    trigger: str = ""
    running: bool = False
    error: NiError | None = None
    buffer: np.ndarray | None = None
    position: float = 0.0  # of an output within its first sample; an input's count so far
    began: float | None = None
    pulse: dict = field(default_factory=dict)

    @property
    def cards(self):
        return {channel.split("/")[0] for channel in self.channels}

    @property
    def waiting(self):
        return 0 if self.buffer is None else self.buffer.shape[1]


class Rack:
    """`volts` and `levels` are what the pins give now; `moves` has each change of the coils."""

    def __init__(self, world, paced):
        self.world, self.paced, self.cards = world, paced, standard_cards()
        self.changed = threading.Condition(world.lock)
        self.tasks, self.volts, self.levels, self.moves = {}, {}, {}, []
        self.outputs, self.coils, self.inputs, self.pace_timer = {}, {}, {}, None  # the wiring
        self.removed, self.reserved, self.stalled = set(), set(), False
        self.underflows = 0
        self._eut = Outputs(world)

    def attach(self):
        self.world.rig.outputs = self._generate
        for hooks, hook in self._hooks():
            hooks.append(hook)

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

    def start_terminal(self, task):
        return f"/{self.card(task.channels[0]).chassis}/{task.kind}/StartTrigger"

    def reserve(self, task):
        """A chassis has one clock of each kind, and a module is timed or untimed as a whole."""
        chassis = {self.card(name).chassis for name in task.cards}
        for other in self.tasks.values():
            if other is task or not other.running or other.kind != task.kind:
                continue
            near = chassis & {self.cards[name].chassis for name in other.cards}
            if (
                set(task.channels) & set(other.channels)
                or (task.rate and other.rate and near)
                or ((task.rate or other.rate) and task.cards & other.cards)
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
            for other in self.running("ai"):
                if other.began is None and other.trigger == self.start_terminal(task):
                    other.began = self.world.now()
        if task.kind == "ai":
            task.buffer, task.position = np.zeros((len(task.channels), 0)), 0
            task.began = None if task.trigger else self.world.now()
        task.running = True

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
        self.reserve(task)
        self.levels.update(zip(task.channels, map(bool, levels), strict=True))
        self._pull_in()

    def _pull_in(self):
        coils = frozenset(c for line, (c, on) in self.coils.items() if self.levels.get(line) == on)
        if coils != self.world.rig.coils:
            self.moves.append((self.world.now(), coils))
            self.world.rig.switch(coils)

    def remove(self, name):
        """A card's lines let go; its analog outputs stay as they are."""
        self.removed.add(name)
        for task in self.tasks.values():
            if name in task.cards:
                task.error = NiError(-88709, "The operation was aborted: a device was removed.")
        self.levels = {n: level for n, level in self.levels.items() if n.split("/")[0] != name}
        if self.coils:
            self._pull_in()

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
            self.changed.notify_all()

    def _convert(self, task):
        total = int((self.world.now() - task.began) * task.rate + 1e-3)
        times = task.began + np.arange(task.position, total) / task.rate
        signals = dict(zip(self._eut.names, self._eut.at(times), strict=True))
        volts = np.zeros((len(task.channels), len(times)))
        for row, pin in zip(volts, task.channels, strict=True):
            name, scale = self.inputs.get(pin, ("", None))
            if name in signals:
                row[:] = signals[name] * scale()
        half = 2 ** (self.card(task.channels[0]).bits - 1)
        codes = np.clip(np.rint(volts / task.limit * half), -half, half - 1)
        task.buffer, task.position = np.hstack([task.buffer, codes * task.limit / half]), total
        if task.waiting > task.size:
            task.error = NiError(-200279, "The application is not able to keep up.", read=0)
