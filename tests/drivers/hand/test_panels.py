"""What each panel takes and refuses, and what the operator is told."""

import pytest

from ecgtester.drivers.circuit import Circuit
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.hand.hand_source import ByHand
from ecgtester.drivers.sections import Context
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import MEASURING_ELECTRODES, TWELVE_LEADS, Electrode
from ecgtester.signals.signal import SILENCE
from ecgtester.signals.synth.interference import Mains
from ecgtester.signals.synth.pace import PacePulse, pacing
from ecgtester.signals.synth.waves import Burst, Pulse, Sine

from ...support.rig import FIXTURE
from ...support.testers import Willing

SINE = Sine(1, 10)
MAINS = Mains(20e3 * 8**0.5, 50)
PACE = PacePulse(200, 1e-3, 0.6)


def section(panel):
    return ByHand(driver="by-hand", panel=panel)


def opened(panel, operator):
    tester = section(panel).build(Context(FIXTURE, None, operator, TWELVE_LEADS))
    tester.open()
    return tester


@pytest.mark.parametrize(
    ("panel", "circuit", "signal", "reason"),
    [
        ("generic", Circuit(), Burst(SINE, 1, 1), "no plain wave"),
        ("generic", Circuit(), SINE + Sine(1, 50), "one wave"),
        ("generic", Circuit(), pacing(PACE, "a"), "no plain wave"),
        ("generic", Circuit(loaded="RA"), SINE, "no witnesses"),
        ("secg-4", Circuit(), Sine(11, 10), "-10 to 10 mV"),
        ("secg-4", Circuit(), Pulse(1, 0.1, 0.25), "to 3 Hz"),
        ("secg-4", Circuit(), PacePulse(2, 3e-3, 1), "0.1 to 2 ms"),
        ("secg-4", Circuit(z620="LA"), SINE, "driven electrode"),
        ("secg-4", Circuit("cmrr"), MAINS, "no cmrr circuit"),
        ("cmrr-3", Circuit(), SILENCE, "only the cmrr and noise"),
        ("cmrr-3", Circuit("cmrr", offsets={"V2": 300}), MAINS, "V1 only"),
        ("cmrr-3", Circuit("cmrr", z51=("RA", "V1")), MAINS, "all but one"),
        ("cmrr-3", Circuit("cmrr"), Mains(10e3 * 8**0.5, 50), "not 10 Vrms"),
        ("cmrr-3", Circuit("cmrr"), Mains(MAINS.amplitude, 51), "not 51 Hz"),
    ],
)
def test_what_a_panel_lacks_is_refused(panel, circuit, signal, reason):
    with pytest.raises(InputError, match=reason):
        section(panel).check(circuit, signal, 5)


def test_only_changes_are_asked_for_and_counted():
    operator = Willing()
    tester = opened("secg-4", operator)
    loaded = (Circuit(z620="LA", offsets={"LA": -300}), Sine(1, 10, on=(Electrode.LA,)))
    for circuit, signal in [(Circuit(), SINE), (Circuit(), SINE), loaded]:
        tester.stop()
        tester.load(circuit, signal, 5)
        tester.start()
    assert operator.heard[1:] == [
        "Set the SECG 4.0:\n  Output lead: LA\n  620 kΩ/4.7 nF: in circuit\n  DC offset: -300 mV"
    ]
    assert section("secg-4").changes((Circuit(), SINE), loaded) == 3


@pytest.mark.parametrize(
    ("behind", "words"),
    [((), "none"), ("LL", "LL"), (MEASURING_ELECTRODES[:-1], "all but V6")],
)
def test_the_networks_are_named_as_the_cmrr_box_names_them(behind, words):
    operator = Willing()
    opened("cmrr-3", operator).load(Circuit("cmrr", z51=behind), MAINS, 5)
    assert f"Supply: 20 Vrms\n  Frequency: 50 Hz\n  51 kΩ on: {words}\n" in operator.heard[0]


def test_after_an_unanswered_prompt_the_output_may_be_on_and_they_are_told_once():
    operator = Willing()
    operator.confirm = lambda request: None
    tester = opened("generic", operator)
    with pytest.raises(DeviceError, match="Nobody answered"):
        tester.load(Circuit(), SINE, 5)
    tester.make_safe()
    tester.close()
    (told,) = operator.heard
    assert told.startswith("Switch off the output")
