"""No fault of one relay or source lets a run pass an EUT that it fails on a sound station.

ECGTESTER_FULL=1 takes every fault of every part; without it, one in so many.
"""

from pathlib import Path

import pytest

import ecgtester
from ecgtester.drivers.fixture import Fixture
from support.needs import FULL

BRIEF = Path(__file__).with_name("brief.yaml")
FIXTURE = Fixture(witnesses=True, small_pace=True)
SLICE = 37  # a prime, so that the slice takes every kind of fault
RELAY_FAULTS = ("stuck_on", "stuck_off", "contact_stuck_on", "contact_stuck_off", "contact_open")

# For each test, its step and an EUT that fails it: on one electrode alone, where it can.
BAD = {
    "impedance": ("input-impedance", {"input_resistance_at": "{{{at}: 2 Mohm}}"}),
    "offset": ("dc-offset", {"offset_range": "250 mV"}),
    "balance": ("cmrr", {"cmrr": "80 dB"}),
    "imbalance": ("cmrr", {"input_capacitance_at": "{{{at}: 5 nF}}"}),
    "noise": ("noise", {"noise": "20 uVrms"}),
    "pace": ("pace", {"pace_recovery": "200 ms"}),
    "small pace": ("small-pace", {"pace_blanking": "false", "lowpass": "20 Hz"}),
    "overload": ("overload", {"overload_recovery": "1 s"}),
}
# The tests that depend on each kind of part, and whether their stress is lost without it.
CARRIES = {
    "z620": ["impedance"],
    "z51": ["imbalance"],
    "offset": ["offset"],
    "reverse": ["offset"],
    "battery": ["offset"],
    "inject": ["pace", "overload"],
    "drive": ["overload"],
    "output": ["impedance"],
    "float": ["balance", "noise"],
    "s0": ["balance"],
    "mains": ["balance"],
    "pace-level": ["pace", "small pace"],
    "pace-trigger": ["pace", "small pace"],
    "pace-small": ["small pace"],
    "overload": ["overload"],
}
TOUCHES = {
    "lead-off": ["impedance"],
    "load": ["impedance"],
    "sense": ["impedance"],
    "leak": ["balance"],
    "pace-small": ["pace", "overload"],
}


def kind_and_electrode(part):
    if part in FIXTURE.channels:
        return "output", part
    kind, _, electrode = part.rpartition("-")
    return (kind, electrode) if electrode in (*FIXTURE.channels, "RL") else (part, "RA")


def faults():
    for relay in FIXTURE.relays:
        for fault in RELAY_FAULTS:
            yield relay, fault, relay
    for source in (*FIXTURE.outputs, "mains", *FIXTURE.batteries):
        yield source, "dead", source
        if source != "pace-trigger":  # a logic level has no size to be weak in
            yield source, "source_error", f"{{{source}: -20 %}}"


def cases():
    for part, fault, value in faults():
        kind, electrode = kind_and_electrode(part)
        if electrode == "RL":
            yield part, fault, value, "balance", False
            continue
        for test in CARRIES.get(kind, ()):
            is_lost = fault not in ("contact_stuck_on", "contact_open", "source_error")
            yield part, fault, value, test, is_lost or kind in ("z620", "z51", "offset", "battery")
        for test in TOUCHES.get(kind, ()):
            yield part, fault, value, test, False


def run_bad(test, electrode, station=None):
    step, properties = BAD[test]
    lead = {"RA": "I", "LA": "I", "LL": "II", "RL": "I"}.get(electrode, electrode)
    overrides = {f"eut.{name}": value.format(at=electrode) for name, value in properties.items()}
    overrides |= {"eut.leads": f"[{lead}]", "station.generator.rate": "2 kHz", **(station or {})}
    return ecgtester.run(BRIEF, only=step, overrides=overrides)


@pytest.mark.slow
@pytest.mark.parametrize("test", BAD)
def test_a_sound_station_fails_each_eut(test):
    result = run_bad(test, "LA")
    assert result.verdict == "fail", result.steps[0].reason


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "fault", "value", "test", "is_lost"), list(cases())[:: 1 if FULL else SLICE]
)
def test_a_faulty_station_passes_none(part, fault, value, test, is_lost):
    result = run_bad(test, kind_and_electrode(part)[1], {f"station.{fault}": value})
    assert result.verdict != "pass"
    if is_lost:  # another electrode may fail the EUT, so the station must be seen to be blamed
        assert result.verdict == "error"
