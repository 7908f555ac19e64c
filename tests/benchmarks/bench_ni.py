"""Nine channels at 10 kS/s and twelve leads captured, in real time, through nidaqmx.

The server has a process of its own. ECGTESTER_SOAK_SECONDS shortens the ten minutes.
"""

import multiprocessing
import os
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from harness import Figure

from ecgtester.bench.bench import Bench
from ecgtester.bench.hardware import assemble
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.ni.card_sections import Capture, Generator, Relays
from ecgtester.files.profile import Profile
from ecgtester.files.station import Station
from ecgtester.model.cancel import Cancel
from ecgtester.signals.leads import MEASURING_ELECTRODES, TWELVE_LEADS
from ecgtester.signals.signal import Sum
from ecgtester.signals.synth.waves import Sine

SECONDS = float(os.environ.get("ECGTESTER_SOAK_SECONDS", 600))
TAKE = min(10.0, SECONDS / 6)


def _serve(pipe):
    from support.ni_server import NiServer
    from support.world import World

    with NiServer(World(), paced=True) as server:
        generator, relays = server.generator_section(Fixture()), server.relays_section(Fixture())
        pipe.send((generator, relays, server.capture_section(TWELVE_LEADS)))
        pipe.recv()
        pipe.send(server.rack.underflows)


def _megabytes():
    pages = int(Path("/proc/self/statm").read_text(encoding="ascii").split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20


def _soak(generator, relays, capture):
    station = Station(generator=Generator(**generator), relays=Relays(**relays))
    profile = Profile(rate="500 Hz", capture=Capture(**capture))
    hardware = assemble(station, profile)
    sines = (
        Sine(amplitude=1.0, frequency=3.0 + number, on=(electrode,))
        for number, electrode in enumerate(MEASURING_ELECTRODES)
    )
    memory, good, trouble = [], 0.0, ""
    try:
        hardware.open()
        bench = Bench(hardware, station.capabilities(), profile.settling, profile.sight, Cancel())
        bench.play(Sum(tuple(sines)))
        began, used = time.perf_counter(), time.process_time()
        try:
            for _ in range(round(SECONDS / TAKE)):
                recording = bench.record(TAKE)
                good += recording.duration * bool(np.ptp(recording.samples, axis=1).min() > 0.5)
                memory.append(_megabytes())
        except DeviceError as error:
            trouble = str(error)
        share = 100 * (time.process_time() - used) / (time.perf_counter() - began)
    finally:
        hardware.close()
    return good, trouble, share, memory or [np.nan]


@contextmanager
def paced_server():
    """Gives its sections, and a function that ends it and counts its underflows."""
    spawn = multiprocessing.get_context("spawn")
    ours, theirs = spawn.Pipe()
    server = spawn.Process(target=_serve, args=(theirs,), daemon=True)
    server.start()
    theirs.close()
    yield ours.recv(), lambda: ours.send("end") or ours.recv()
    server.join()


def figures():
    with paced_server() as (sections, count):
        good, trouble, share, memory = _soak(*sections)
        underflows = count()
    settled = memory[len(memory) // 3]
    least = round(SECONDS / TAKE) * TAKE * 0.999
    yield Figure("NI soak: signal captured on all leads", good, "s", at_least=least, beside=trouble)
    yield Figure("NI soak: underflows", underflows, "", at_most=0)
    yield Figure("NI soak: our share of a core", share, "%", at_most=10)
    growth, beside = memory[-1] - settled, f"from {settled:.0f} MB"
    yield Figure("NI soak: memory growth after a third", growth, "MB", at_most=10, beside=beside)
