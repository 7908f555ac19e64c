"""The EUT's settings, made by commands."""

import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.settings import Settings
from ecgtester.signals.errors import InputError
from support.eut_link import Machine, ads_frames
from support.eut_runs import assert_safe_error, bundled, hardware_for, plan_for, run_on
from support.slow import slow_except
from support.world import World

COMMANDS, BY_EYE = bundled("text-stream")["controls"], {"driver": "operator"}


def test_own_port_and_the_operator_for_what_has_no_command(tmp_path):
    class Hands(Nobody):
        def confirm(self, request):
            asked.append(request)
            return True

    world, asked = World("eut.leads=[I]"), []
    commands = {"gain": {"5.0mm/mv": {"hex": "47 35 0d 0a"}}, "mains_filter": {"ON": "F1\r\n"}}
    with Machine(world) as machine:
        controls = COMMANDS | {"port": machine.port, "commands": commands}
        plan = plan_for(tmp_path, BY_EYE, controls, ["dc-offset"])
        device = hardware_for(world, plan, machine, Hands()).controls
        device.open()
        device.apply(Settings(5, True))
        device.apply(Settings(20, True))
        device.close()
    assert machine.heard == ["G5", "F1", "F1"]
    assert asked == ["Set the EUT to gain 20 mm/mV."]


@slow_except("ERR")
@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"ERR 3\r\n", "refused the command 'G10\\r\\n' (gain 10 mm/mV)"),
        (b"NOT OK\r\n", "It said 'NOT OK"),
        (b"", "did not acknowledge"),
    ],
)
def test_a_command_that_is_not_taken_is_an_error(tmp_path, answer, words):
    world = World("eut.leads=[I]")
    with Machine(world, ads_frames) as machine:
        machine.answer = answer
        # A channel that happens to spell the reply.
        machine.tamper = lambda frames: [frame[:-4] + b"\nOK\n" for frame in frames]
        capture = bundled("ads1298")["capture"] | {"port": machine.port}
        plan = plan_for(tmp_path, capture, COMMANDS, ["dc-offset"], "[I]")
        assert_safe_error(run_on(world, plan, tmp_path, machine), world, words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "give it a 'port'"),
        ({"port": "COM3"}, "needs a 'baud'"),
        ({"commands": {"gian": {"10 mm/mV": "G"}}}, "'gian' is not a setting"),
        ({"commands": {"gain": {"10": "G"}}}, "has no unit"),
        ({"commands": {"gain": {"10 mm/mV": "G", "10.0 mm/mV": "H"}}}, "listed twice"),
        ({"commands": {"mains_filter": {"50 Hz": "F"}}}, "on or off"),
    ],
)
def test_bad_commands_are_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        plan_for(tmp_path, BY_EYE, COMMANDS | keys, ["dc-offset"])
