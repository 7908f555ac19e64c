"""The self-check passes a sound station, and names each fault that is put into one."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from ecgtester.care.calibration import station_folder
from ecgtester.care.history import selfcheck_due
from ecgtester.care.selfcheck import selfcheck
from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.fixture import Fixture
from ecgtester.drivers.passive import NoRelays
from ecgtester.drivers.sim import device_sections as sections
from ecgtester.drivers.sim import devices
from ecgtester.drivers.sim.adapter import Adapter
from ecgtester.model.cancel import Cancel
from ecgtester.signals.errors import InputError
from support.care import SMALL, Person, as_real, at_rest, rig_for, station, with_only
from support.needs import FULL, some
from support.slow import slow_except
from support.world import World

KINDS = ["inject-LA", "drive-RA", "offset-RL", "reverse-LA", "z620-RA", "z51-LA", "lead-off-RL"]
WITNESSES = ["load-LA", "leak", "sense-RL", "pace-small"]
EVERY = Fixture(witnesses=True, small_pace=True).relays
RELAYS = EVERY if FULL else [*KINDS, *WITNESSES, "float", "s0"]
SIZE = [] if FULL else [SMALL]
SHARED = "fixture.shared_output=true"


def values(report, name):
    return {next(iter(m.where.values())): m.value for m in report.measurements if m.name == name}


@pytest.mark.slow
def test_a_sound_station_passes_and_relays_switch_at_zero():
    sound, shares, live = station(), [], []
    rig = rig_for(sound)
    switch = rig.switch
    rig.switch = lambda coils: (live.append(bool(rig.outputs or rig.mains)), switch(coils))
    report = selfcheck(sound, clock=rig, progress=lambda done, doing: shares.append(done))
    assert (report.label, report.faults) == ("PASS (simulated)", [])
    assert "89 of 89 relays were seen to switch on and off." in report.notes
    assert len(values(report, "gain error")) == 11
    assert max(map(abs, values(report, "gain error").values())) < 0.1
    assert shares == sorted(shares) and shares[-1] == 1
    assert live and not any(live) and at_rest(rig)


@slow_except("inject-LA-on", "drive-RA-off")
@pytest.mark.parametrize(("relay", "way"), some(RELAYS, ["on", "off"], one_in=2))
def test_a_stuck_relay_is_named(relay, way):
    report = selfcheck(station(*SIZE, f"stuck_{way}={relay}", "gain_error.LA=-3 %"))
    faults = report.faults
    if relay.startswith("sense"):  # it spoils no output, so those are measured too
        assert faults.pop(0).startswith("Output LA: gain error")
    assert (report.verdict, faults) == ("fail", [f"Relay {relay} is stuck {way}."])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relay", "way"), some(RELAYS, ["stuck_on", "stuck_off", "open"], one_in=5)
)
def test_a_failed_signal_contact_is_among_the_suspects(relay, way):
    report = selfcheck(station(*SIZE, f"contact_{way}={relay}"))
    (fault,) = report.faults
    assert f"relay {relay} is ".casefold() in fault.casefold()
    assert "Every relay's second pole followed its coil." in report.notes


@pytest.mark.slow
@pytest.mark.parametrize(
    ("relay", "expected"),
    [
        ("leak", "Relay leak is stuck on, or the contact of relay leak is open."),
        ("sense-LA", "Relay sense-LA is stuck on."),
    ],
)
def test_a_witness_whose_contact_sticks_casts_no_doubt_on_other_parts(relay, expected):
    assert selfcheck(station(SMALL, f"contact_stuck_on={relay}")).faults == [expected]


@slow_except("source_error.pace-small")
@pytest.mark.parametrize(
    ("fault", "named"),
    [
        ("source_error.pace-small=2 %", "pace-small, pulse +2 mV: height error is"),
        ("dead=pace-trigger", "output pace-trigger is dead"),
        ("dead=battery-LA", "source battery-LA gives 0 %"),
        ("dead=mains", "source mains gives 0 %"),
        ("source_error.battery-RA=-5 %", "Source battery-RA, +300 mV: level error is -"),
    ],
)
def test_a_dead_or_weak_source_is_named(fault, named):
    assert named in selfcheck(station(SMALL, fault)).faults[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gains", "named"),
    [((0, 1), "input sense follows no terminal"), ((1.05, 1), "Input sense"), ((1, 0), "Input B")],
)
def test_a_faulty_read_back_input_is_named(gains, named, monkeypatch):
    finish = devices.SimulatedReadback.finish

    def faulty(readback):
        got = finish(readback)
        return replace(got, samples=got.samples * np.array(gains)[:, None])

    monkeypatch.setattr(devices.SimulatedReadback, "finish", faulty)
    faults = selfcheck(station(SMALL)).faults
    assert faults and all(named in fault for fault in faults)


@pytest.mark.slow
def test_a_second_pole_that_fails_alone_is_named():
    report = selfcheck(station(SMALL, "stuck_on=z51-LA", "contact_stuck_off=z51-LA"))
    assert "The second pole of relay z51-LA says that it is stuck on." in report.faults


@pytest.mark.slow
def test_a_fixture_without_the_attenuator_is_told_of_its_small_pulses():
    plain = ["fixture.witnesses=false", "fixture.small_pace=false", "readback=null"]
    report = selfcheck(station(SMALL, *plain, "offset.pace-level=1 mV"))
    assert report.label == "PASS (simulated)"
    errors = [m.value for m in report.measurements if m.name == "height error"]
    assert errors == pytest.approx([5, -5], abs=1)  # 1 mV × 0.1 in 2 mV; a code is 1.6 %
    assert any("pace pulse of +2 mV" in note for note in report.notes)


@slow_except("pair0")
@pytest.mark.parametrize("pair", [("RA", "LA"), ("LA", "overload"), ("overload", "pace-level")])
def test_swapped_outputs_are_named(pair):
    report = selfcheck(station(*SIZE, f"swapped=[{', '.join(pair)}]"))
    assert report.faults == [f"Outputs {pair[0]} and {pair[1]} are swapped."]


def test_gain_errors_and_offsets_are_measured_and_named():
    gains = "gain_error={RA: 2 %, LA: 0.7 %, overload: -2 %, pace-level: 2 %}"
    report = selfcheck(station(*SIZE, gains, "offset={LA: 100 mV}"))
    assert [fault.split(" is ")[0] for fault in report.faults] == [
        "Output RA: gain error",
        "Output LA: offset",
        "Output overload: gain error",
        "Output pace-level: gain error",
        "Output pace-small, pulse +2 mV: height error",
        "Output pace-small, pulse -2 mV: height error",
    ]
    assert values(report, "gain error")["RA"] == pytest.approx(2, abs=0.08)
    assert values(report, "offset")["LA"] == pytest.approx(2, abs=0.08)  # 0.1 mV of 5 mV


def test_two_faults_fail_without_a_false_name():
    report = selfcheck(station(SMALL, "stuck_off=[z620-RA, z51-LA]"))
    fault, *poles = report.faults
    assert "z51-LA" in poles[0] and "z620-RA" in poles[1]
    assert fault.startswith("No single fault explains the readings; from the worst, look at RA")
    assert "LA" in fault


def test_exchanged_coils_fail():
    small, exchange = station(SMALL), {"z51-RA": "z51-LA", "z51-LA": "z51-RA"}
    rig = rig_for(small)
    switch = rig.switch
    rig.switch = lambda coils: switch(frozenset(exchange.get(coil, coil) for coil in coils))
    assert selfcheck(small, clock=rig).verdict == "fail"


def test_clock_timer_noise_distortion_and_sources_are_checked(monkeypatch):
    class Noisy(Adapter):
        random = np.random.default_rng(0)

        def process(self, inputs, common_mode, rate):
            samples = super().process(inputs, common_mode, rate)
            samples[0] += self.random.normal(0, 0.1, samples.shape[1])
            return samples

    small, play = station(SMALL), devices.SimulatedGenerator.play
    batteries = Fixture.batteries.fget
    with monkeypatch.context() as patch:
        patch.setattr(Fixture, "batteries", property(lambda f: batteries(f) | {"battery-RL": 0.29}))
        rig = rig_for(small, Noisy)

    def faulty(generator, drive):
        play(generator, drive)
        read = drive.reader(rig.rate * (1 if drive.pace else 1.005))
        rig.outputs = lambda count: {
            name: np.clip(volts, -0.5, 0.5) if name == "overload" else volts
            for name, volts in read(count).items()
        }
        rig.pace_width = drive.pace_width and drive.pace_width + 3e-4

    monkeypatch.setattr(devices.SimulatedGenerator, "play", faulty)
    monkeypatch.setattr(
        devices.SimulatedMains,
        "play",
        lambda _, mains: setattr(rig, "mains", replace(mains, amplitude=0.97 * mains.amplitude)),
    )
    monkeypatch.setattr("ecgtester.care.selfcheck.check_wiring", lambda *_: False)
    assert {fault.split(" is ")[0] for fault in selfcheck(small, clock=rig).faults} == {
        "Device generator: timing error",
        "Output RA: noise",
        "Output overload: gain error",
        "Output overload: R²",
        "Timer at 10 ms: width error",
        "Timer at 2 ms: width error",
        "Source battery-RL, +300 mV: level error",
        "Source battery-RL, -300 mV: level error",
        "Source mains through C1: level error",
    }


def test_a_shared_output():
    assert selfcheck(station(SMALL, SHARED)).label == "PASS (simulated)"
    stuck = selfcheck(station(SMALL, SHARED, "stuck_on=drive-LA"))
    assert stuck.faults == ["Relay drive-LA is stuck on."]


def test_a_partial_station_says_what_it_could_not_check():
    few = with_only(station(SMALL, "mains=null"), "generator", lambda name: name in ("RA", "LA"))
    report = selfcheck(with_only(few, "relays", lambda name: "z620" not in name))
    assert report.label == "PASS (simulated, partial)"
    assert report.unchecked == [
        "relay s0",
        "relay inject-RA",
        "relay inject-LA",
        "relay leak",
        "relay pace-small",
    ]


def test_a_station_without_relays():
    wired = station(SMALL, "stuck_on=[drive-RA, drive-LA]", "gain_error.LA=2 %")
    report = selfcheck(wired.model_copy(update={"relays": NoRelays(driver="none")}))
    assert [fault.split(" is ")[0] for fault in report.faults] == ["Output LA: gain error"]


def test_a_forgotten_adapter_is_an_error():
    small = station(SMALL)
    rig = rig_for(small, plug="out")
    report = selfcheck(as_real(small), clock=rig, operator=Person())
    assert (report.verdict, report.faults) == ("error", [])
    assert "adapter plugged in" in report.reason


def test_missing_software_is_reported_before_a_missing_loopback(monkeypatch):
    bare = station("loopback=null")
    with pytest.raises(InputError, match="has no `loopback`"):
        selfcheck(bare)

    def missing(section):
        raise DeviceError("not installed")

    monkeypatch.setattr(sections.Generator, "require_software", missing)
    with pytest.raises(DeviceError, match="not installed"):
        selfcheck(bare)


@pytest.mark.parametrize(("trouble", "verdict"), [("cancel", "aborted"), ("lost", "error")])
def test_every_exit_is_safe_and_on_record(trouble, verdict):
    small, cancel = station(SMALL), Cancel()
    rig = rig_for(small)

    def interfere(done, doing):
        if rig.outputs and rig.coils:
            if trouble == "lost":
                raise DeviceError("gone")
            cancel.request()

    report = selfcheck(small, clock=rig, cancel=cancel, progress=interfere)
    assert report.verdict == verdict and at_rest(rig)
    assert json.loads(report.file.read_text(encoding="utf-8"))["verdict"] == verdict


def test_when_a_selfcheck_is_due(monkeypatch):
    monkeypatch.setattr(devices._Simulated, "simulated", False)
    small = station(SMALL)
    real = as_real(small)
    assert selfcheck_due(small) is None
    assert not selfcheck_due(real).failed

    selfcheck(real, clock=rig_for(station(SMALL, "stuck_on=float")), operator=Person())
    selfcheck(real, clock=rig_for(small), operator=Person(lambda request: False))
    assert selfcheck_due(real).failed
    assert "Relay float is stuck on." in selfcheck_due(real).reason

    assert selfcheck(real, clock=rig_for(small), operator=Person()).label == "PASS"
    assert selfcheck_due(real) is None
    assert "changed" in selfcheck_due(as_real(station())).reason

    path = station_folder(real) / "selfcheck.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    for hours, due in ((23, False), (25, True), (-1, True)):
        started = (datetime.now(UTC) - timedelta(hours=hours)).isoformat()
        path.write_text(json.dumps(stored | {"started": started}), encoding="utf-8")
        assert bool(selfcheck_due(real)) == due
    for text in ("", "[]", json.dumps(stored | {"format": 2})):
        path.write_text(text, encoding="utf-8")
        assert "damaged" in selfcheck_due(real).reason


@pytest.mark.parametrize("offsets", [True, False])
def test_cable_faults_are_named(offsets):
    faulty = station(
        "cable_open=V1",
        "cable_shorted=[V2, V3]",
        "cable_crossed=[RA, LA]",
        "cable_resistance={V4: 40 kohm, V5: 10 kohm}",
    )
    report = selfcheck(with_only(faulty, "relays", lambda r: offsets or "drive" in r), cable=True)
    assert [fault.split(" is 40")[0].split(" is 39")[0] for fault in report.faults] == [
        "Wires RA and LA are crossed.",
        "Wire V1 is open.",
        "Wires V2 and V3 are shorted.",
        "Wire V4: resistance",
    ]
    assert values(report, "resistance")["V5"] == pytest.approx(10, abs=0.05 if offsets else 0.6)
    assert report.unchecked == ([] if offsets else ["wire RL"])
    assert selfcheck_due(faulty) is None  # a cable is not the station


def test_a_generator_too_weak_for_the_pace_trigger():
    report = selfcheck(station(SMALL, "generator.range=2 V"))
    assert report.verdict == "pass"
    assert report.unchecked == ["relay pace-small", "output pace-level", "output pace-trigger"]


def test_the_adapter_and_the_faults_serve_a_world():
    world, heard = World("station.stuck_on=offset-RL", eut=Adapter(Fixture(), 10e3)), []
    world.listeners.append(heard.append)
    world.sleep(0.01)
    assert heard[0][-1] == pytest.approx(300 * 1000 / 1051, rel=1e-4)  # 1 MΩ behind 51 kΩ
