"""What every tester must do. A driver joins with one fixture, whose name goes into `BOXES`.

The fixture takes `world` and gives a `Box`, with a stand-in that feeds that world.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.hand.hand_source import ByHand
from ecgtester.drivers.ni.starter import Starter
from ecgtester.drivers.prosim.section import ProSim8Section
from ecgtester.drivers.roles import Take
from ecgtester.drivers.sections import Context, SourceSection
from ecgtester.drivers.sim.devices import SimulatedCapture
from ecgtester.drivers.visa.instrument_sections import Source
from ecgtester.drivers.whaleteq.mecg_section import MecgSection
from ecgtester.drivers.whaleteq.secg_section import Secg5
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from ecgtester.signals.signal import Signal
from ecgtester.signals.synth.prosim import ProSimWave
from ecgtester.signals.synth.waves import Sine

from ..support.hand_operator import HandOperator
from ..support.ideal_tester import Ideal
from ..support.ni_server import NiServer
from ..support.prosim import ProSim
from ..support.rig import FIXTURE
from ..support.scpi_generators import Siglent
from ..support.switch_box import on_card
from ..support.testers import Willing
from ..support.whaleteq.mecg import MecgStandIn
from ..support.whaleteq.secg import SecgStandIn
from ..support.world import World

BOXES = [
    "by_hand",
    "ideal",
    "secg",
    "mecg",
    "generator_and_box",
    "card_and_box",
    "prosim",
]
_PATIENCE = 5.0  # s that the bench gives a device to become safe


@dataclass
class Box:
    section: SourceSection
    unplug: Callable[[], None] | None = None  # cuts its link, if it has one
    operator: object = field(default_factory=Willing)
    signal: Signal = field(default_factory=lambda: Sine(2.0, 10.0, on=(Electrode.LA,)))
    lead_i: float = 2.0  # the mV from peak to valley that the signal gives in lead I


@pytest.fixture
def world():
    return World("eut.leads=[I]", "eut.noise=0 uVrms")


@pytest.fixture
def ideal(world):
    return Box(Ideal(driver="ideal"), unplug=lambda: world.broken.add("A"))


@pytest.fixture
def generator_and_box(world):
    with Siglent(world) as server:
        yield Box(Source(**server.section(timeout="200 ms")), server.unplug, server.box)


@pytest.fixture
def card_and_box(world):
    with NiServer(world) as server:
        operator, section = on_card(server)
        yield Box(Starter(**section), server.unplug, operator)


@pytest.fixture
def secg(world, tmp_path):
    stand_in = SecgStandIn(tmp_path)
    stand_in.feed(world)
    return Box(Secg5(**stand_in.section), unplug=lambda: stand_in.fail("unplug"))


@pytest.fixture
def mecg(world, tmp_path):
    stand_in = MecgStandIn(tmp_path)
    stand_in.feed(world)
    return Box(MecgSection(**stand_in.section), unplug=lambda: stand_in.fail("unplug"))


@pytest.fixture
def prosim(world):
    with ProSim() as stand_in:
        stand_in.running = False
        stand_in.feed(world)
        section = ProSim8Section(driver="prosim-8", port=stand_in.port)
        yield Box(section, stand_in.unplug, signal=ProSimWave("sine", 2.0), lead_i=1.4)


@pytest.fixture
def by_hand(world):
    return Box(ByHand(driver="by-hand"), operator=HandOperator(world))


@pytest.fixture(params=BOXES)
def box(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def tester(box, world):
    made = box.section.build(Context(FIXTURE, world, box.operator))
    yield made
    try:
        made.close()
    except DeviceError:
        assert box.unplug


def play(tester, box):
    box.section.check(Circuit(), box.signal, 4.0)
    tester.stop()
    tester.load(Circuit(), box.signal, 4.0)
    tester.start()


def span(world):
    """The mV from peak to valley that the EUT shows in lead I, once a change has come through."""
    world.sleep(0.5)
    capture = SimulatedCapture(world.rig)
    capture.open()
    capture.begin(Take(1.0))
    world.sleep(1.0)
    return np.ptp(capture.finish().recording["I"])


def test_it_may_be_made_safe_and_closed_without_ever_opening(tester, world):
    tester.make_safe()
    tester.forget()
    tester.close()
    assert span(world) < 0.05


def test_it_refuses_what_it_cannot_make_with_a_reason(box):
    with pytest.raises(InputError, match=r"\w+ \w+"):
        box.section.check(Circuit("noise"), box.signal, 4.0)


def test_it_opens_at_rest_plays_what_is_loaded_and_stops(tester, box, world):
    tester.open()
    assert tester.identity().strip()
    assert span(world) < 0.05
    play(tester, box)
    assert span(world) == pytest.approx(box.lead_i, rel=0.08)
    tester.check_signal()
    tester.check_circuit()
    if not box.section.by_hand:
        tester.stop()
        assert span(world) < 0.1


def test_it_is_made_safe_from_any_thread_and_then_plays_again(tester, box, world):
    tester.open()
    play(tester, box)
    with ThreadPoolExecutor(1) as other:
        for _ in range(2):
            other.submit(tester.make_safe).result(_PATIENCE)
    tester.forget()
    if not box.section.by_hand:
        assert span(world) < 0.1
    play(tester, box)
    assert span(world) == pytest.approx(box.lead_i, rel=0.08)


@pytest.mark.parametrize("box", [name for name in BOXES if name != "by_hand"], indirect=True)
def test_with_its_link_cut_it_does_not_claim_to_be_safe(tester, box):
    tester.open()
    play(tester, box)
    box.unplug()
    began = time.monotonic()
    with pytest.raises(DeviceError):
        tester.make_safe()
    assert time.monotonic() - began < _PATIENCE
