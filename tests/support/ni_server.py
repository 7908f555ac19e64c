"""A stand-in for NI's gRPC Device Server, for the unmodified nidaqmx client."""

import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import yaml
from nidaqmx._stubs import nidaqmx_pb2 as messages

from ecgtester.drivers.fixture import PACE_TRIGGER
from ecgtester.drivers.ni.card_sections import Capture
from ecgtester.files.bundled import locate
from ecgtester.files.station import FixtureSection
from ecgtester.signals.leads import Electrode

from .ni_calls import Calls
from .ni_cards import NiError, ni_9401
from .ni_rack import Rack
from .ni_registers import Registers

PACE_TIMER = {"counter": "cDAQ1/_ctr0", "trigger": "/cDAQ1Mod6/PFI0", "output": "/cDAQ1Mod6/PFI4"}
LINK = {
    name: f"cDAQ1Mod2/port0/line{number}"
    for name, number in {"data": 4, "clock": 5, "latch": 6, "enable": 7, "back": 0}.items()
}


class NiServer:
    """A context manager. Each `..._section` wires the rack as the section that it returns says.

    Time passes in `world.sleep`; with `paced`, by itself and at its real speed.
    `rack.cards` may be changed, say to a `timebase` that coerces the rate.
    """

    def __init__(self, world, paced=False):
        self.world, self.rack = world, Rack(world, paced)
        self.on = {}  # by the name of a call: what to do before it
        self._calls, self._failures = Calls(self.rack), {}
        self._leaving = threading.Event()
        self._pacer = threading.Thread(target=self._pace, daemon=True)

    def __enter__(self):
        handlers = {name: self._handler(name) for name in vars(Calls) if name[0].isupper()}
        service = grpc.method_handlers_generic_handler("nidaqmx_grpc.NiDAQmx", handlers)
        self._server = grpc.server(ThreadPoolExecutor(8), [service])
        self.address = f"127.0.0.1:{self._server.add_insecure_port('127.0.0.1:0')}"
        self.rack.attach()
        self._server.start()
        if self.rack.paced:
            self._pacer.start()
        return self

    def __exit__(self, *_):
        self._leaving.set()
        if self.rack.paced:
            self._pacer.join()
        self.unplug()
        self.rack.detach()

    def _section(self, **keys):
        return {"driver": "ni", "grpc": self.address, **keys}

    def generator_section(self, fixture, **keys):
        outputs = keys.get("outputs") or {
            name: f"cDAQ1Mod1/ao{number}" for number, name in enumerate(fixture.outputs)
        }
        timer = {"pace_timer": PACE_TIMER} if PACE_TRIGGER in outputs else {}
        section = self._section(outputs=outputs, **timer) | keys
        self.rack.outputs = {pin: name for name, pin in outputs.items()}
        if timer := section.get("pace_timer"):
            self.rack.pace_timer = (timer["trigger"], timer["output"])
        return section

    def relays_section(self, fixture, **keys):
        lines = {
            coil: f"cDAQ1Mod{2 + number // 32}/port0/line{number % 32}"
            for number, coil in enumerate(fixture.relays)
        }
        section = self._section(lines=lines, active="high") | keys
        on = section["active"] == "high"
        self.rack.lines.coils = {pin: (coil, on) for coil, pin in section["lines"].items()}
        return section

    def serial_relays_section(self, fixture, **keys):
        """An NI 9401 takes the place of the relay module in the link's slot."""
        bits = {coil: number for number, coil in enumerate(fixture.relays)}
        section = self._section(link=LINK, bits=bits, registers=math.ceil(len(bits) / 8))
        section |= {"driver": "ni-serial"} | keys
        self.rack.cards[section["link"]["data"].split("/")[0]] = ni_9401()
        lines, rig = self.rack.lines, self.world.rig
        lines.link = section["link"]
        lines.registers = Registers(section["bits"], section["registers"], lambda: rig.pulled_in)
        return section

    def mains_section(self, fixture, **keys):
        section = self._section(output="cDAQ1Mod1/ao12", amplifier_gain=4) | keys
        self.rack.amplifier = (section["output"], section["amplifier_gain"])
        return section

    def readback_section(self, fixture, **keys):
        inputs = {"sense": "cDAQ1Mod7/ai10", "B": "cDAQ1Mod7/ai11"}
        section = self._section(inputs=inputs, b_gain=0.01, terminal="rse") | keys
        gains = {"sense": section.get("sense_gain", 1), "B": section["b_gain"]}
        self.rack.wire_readback({pin: (n, gains[n]) for n, pin in section["inputs"].items()})
        return section

    def bundled_station(self, name):
        """A bundled station's data, with the rack wired as it says, and without its meter."""
        data = yaml.safe_load(locate("station", name).read_text(encoding="utf-8"))
        fixture = FixtureSection.model_validate(data["fixture"]).build()
        makers = {
            "generator": self.generator_section,
            "relays": self.serial_relays_section,
            "mains": self.mains_section,
            "readback": self.readback_section,
            "loopback": self.loopback_section,
        }
        wired = {role: make(fixture, **data[role]) for role, make in makers.items()}
        return data | wired | {"meter": None}

    def capture_section(self, leads, **keys):
        inputs = {str(lead): f"cDAQ1Mod5/ai{number}" for number, lead in enumerate(leads)}
        section = self._section(inputs=inputs, scale="0.25 V/mV", terminal="rse") | keys
        read = Capture.model_validate(section)

        def scale():
            return read.scale * (self.world.rig.eut.gain / 10 if read.follows_gain else 1)

        self.rack.inputs |= {pin: (name, scale) for name, pin in section["inputs"].items()}
        return section

    def loopback_section(self, fixture, **keys):
        electrodes = (*fixture.electrodes, Electrode.RL)
        inputs = {str(e): f"cDAQ1Mod5/ai{16 + number}" for number, e in enumerate(electrodes)}
        section = self._section(inputs=inputs, terminal="rse") | keys
        self.rack.inputs |= {pin: (name, lambda: 1e-3) for name, pin in section["inputs"].items()}
        return section

    @property
    def at_zero(self):
        """Whether every analog output is at zero and stays there."""
        return not self.rack.running("ao") and not any(self.rack.volts.values())

    def underflow(self):
        """No samples get through until the output has run dry."""
        with self.rack.changed:
            self.rack.stalled = True

    def overrun(self):
        """The take that is under way loses samples."""
        with self.rack.changed:
            for task in self.rack.running("ai"):
                task.error = NiError(-200361, "Onboard device memory overflow.", read=0)

    def short_read(self):
        self._calls.short_reads += 1

    def remove(self, card="cDAQ1Mod1"):
        with self.rack.changed:
            self.rack.remove(card)
            self.rack.changed.notify_all()

    def reserve(self, card="cDAQ1Mod1"):
        """Another program takes it, as soon as it is free."""
        self.rack.reserved.add(card)

    def fail_next(self, call, code):
        self._failures[call] = NiError(code, "An injected error.")

    def unplug(self):
        """The server goes, and the outputs stay as they are."""
        self._server.stop(None).wait()
        with self.rack.changed:
            for task in self.rack.tasks.values():
                task.running, task.error = False, NiError(-88710, "The operation was aborted.")
            self.rack.changed.notify_all()

    def once_playing(self, fault, seconds=2.0):
        """Call `fault` once, when a signal has played so long and a take is under way."""
        rack, since = self.rack, []

        def watch():
            since[:] = (since or [self.world.now()]) if rack.running("ao") else []
            taking = rack.running("ai") or not rack.inputs
            if since and self.world.now() - since[0] >= seconds and taking:
                self.world.after.remove(watch)
                fault()

        self.world.after.append(watch)

    def _pace(self):
        origin = time.perf_counter() - self.world.now()
        while not self._leaving.wait(0.02):
            self.world.sleep(time.perf_counter() - origin - self.world.now())

    def _handler(self, name):
        call, reply = getattr(self._calls, name), getattr(messages, f"{name}Response")

        def handle(request, context):
            with self.rack.changed:
                try:
                    self.on.get(name, lambda: None)()
                    if name in self._failures:
                        raise self._failures.pop(name)
                    return reply(**call(request) or {})
                except NiError as error:
                    counts = [(f"ni-samps-per-chan-{k}", str(n)) for k, n in error.counts.items()]
                    context.set_trailing_metadata([("ni-error", str(error.code)), *counts])
                    context.abort(grpc.StatusCode.UNKNOWN, error.text)
                finally:
                    self.rack.changed.notify_all()

        return grpc.unary_unary_rpc_method_handler(
            handle, getattr(messages, f"{name}Request").FromString, reply.SerializeToString
        )
