"""The serial link, against shift registers that are modelled bit by bit."""

import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceLostError
from ecgtester.drivers.ni.card_sections import SerialRelays
from ecgtester.drivers.routing import route
from ecgtester.signals.synth.pace import PacePulse
from support.ni_lab import CAN, FIXTURE, ON_LA, Lab
from support.ni_server import LINK
from support.slow import slow_except
from support.world import World

FIRST, KEPT, LAST = FIXTURE.relays[0], FIXTURE.relays[40], FIXTURE.relays[-1]


@pytest.fixture
def lab():
    with Lab(World("eut.leads=[I]")) as lab:
        yield lab


def states(lab):
    return [coils for _, coils in lab.rack.moves]


def test_relays_break_before_they_make_and_show_no_other_state(lab):
    relays = lab.serial_relays(settle="30 ms")
    relays.switch(frozenset({LAST, KEPT}))
    relays.switch(frozenset({FIRST, KEPT}))
    (broken, _), (made, _) = lab.rack.moves[-2:]
    assert (made - broken, lab.world.now() - made) == pytest.approx((0.03, 0.03))
    relays.check()
    relays.make_safe()
    relays.switch(frozenset({LAST}))  # the latches still hold the state from before
    relays.close()
    assert states(lab) == [{LAST, KEPT}, {KEPT}, {FIRST, KEPT}, set(), {LAST}, set()]
    assert not lab.rack.tasks


def test_the_second_poles_show_the_relays_and_not_the_coils():
    faults = (f"station.stuck_on={FIRST}", f"station.stuck_off={LAST}")
    with Lab(World("eut.leads=[I]", *faults)) as lab:
        readback = lab.readback()
        assert readback.contacts() is None  # without the link
        relays = lab.serial_relays()
        relays.switch(frozenset({KEPT, LAST}))
        relays.check()
        assert readback.contacts() == {FIRST, KEPT}
        relays.make_safe()
        assert readback.contacts() == {FIRST}


@slow_except("latch")
@pytest.mark.parametrize("line", ["data", "clock", "latch", "back"])
def test_a_floating_line_is_named_and_drops_every_coil(lab, line):
    relays = lab.serial_relays()
    relays.switch(frozenset({FIRST}))
    lab.rack.lines.registers.floating.add(line)
    for attempt in (lambda: relays.switch(frozenset({FIRST, LAST})), relays.check, relays.open):
        with pytest.raises(DeviceLostError, match=f"`{line}`"):
            attempt()
    assert states(lab) == [{FIRST}, set()]


@pytest.mark.slow
def test_a_floating_enable_drops_every_coil_and_the_poles_show_it(lab):
    relays = lab.serial_relays()
    relays.switch(frozenset({FIRST}))
    lab.rack.lines.registers.floating.add("enable")
    assert relays.contacts() == lab.world.rig.coils == set()


@pytest.mark.slow
def test_registers_that_lost_their_bits_are_found_and_not_latched(lab):
    relays = lab.serial_relays()
    relays.switch(frozenset({FIRST}))
    lab.rack.lines.registers.chain[5] = True
    with pytest.raises(DeviceLostError, match="other bits"):
        relays.check()
    assert states(lab) == [{FIRST}, set()]


@pytest.mark.slow
@pytest.mark.parametrize("extra", [-8, -1, 1, 8])
def test_a_chain_of_another_length_is_refused(lab, extra):
    relays = lab.serial_relays()
    registers = lab.rack.lines.registers
    registers.chain = [False] * (len(registers.chain) + extra)
    with pytest.raises(DeviceLostError, match="9 `registers`"):
        relays.switch(frozenset({FIRST}))
    assert not states(lab)


@pytest.mark.slow
def test_a_lost_module_drops_the_coils_and_cannot_be_called_safe(lab):
    relays = lab.serial_relays()
    relays.switch(frozenset({FIRST}))
    lab.server.remove("cDAQ1Mod2")
    with pytest.raises(DeviceLostError, match="removed"):
        relays.check()
    with pytest.raises(DeviceLostError, match="may still be on"):
        relays.close()
    assert not lab.world.rig.coils and not lab.rack.tasks


@pytest.mark.slow
def test_the_link_works_while_pace_pulses_play(lab):
    relays = lab.serial_relays()
    drive = route(Circuit(), PacePulse(amplitude=200.0, width=1e-3, period=0.5, **ON_LA), CAN)
    relays.switch(drive.coils)
    lab.generator().play(drive)
    assert relays.contacts() == drive.coils


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"bits": {"s0": 1, "float": 1}}, "s0 and float are both on bit 1"),
        ({"bits": {"s0": 8}}, "end at bit 7"),
        ({"bits": {"s0": -1}}, "greater than or equal to 0"),
        ({"link": LINK | {"back": LINK["data"]}}, "data and back are both on"),
        ({"link": LINK | {"back": "Dev1/port0/line0"}}, "one card"),
    ],
)
def test_a_bad_section_is_refused(keys, words):
    good = {"driver": "ni-serial", "link": LINK, "registers": 1, "bits": {"s0": 0}}
    with pytest.raises(ValueError, match=words):
        SerialRelays.model_validate(good | keys)
