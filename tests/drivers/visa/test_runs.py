"""`essentials` through pyvisa gives the simulator's verdicts, and trouble gives `error`."""

import pytest

from ecgtester.drivers.errors import DeviceError
from ecgtester.drivers.sim.devices import SimulatedGenerator
from ecgtester.drivers.visa.instrument_sections import Mains, Relays, Scope
from ecgtester.results.stored import read_journal, read_result
from ecgtester.signals.errors import InputError
from support.needs import FULL
from support.scpi_bench import Keysight33500, Keysight34970A, RigolDG1000Z
from support.scpi_runs import build, plan_for, profile_file, run_on
from support.scpi_scopes import RigolDS1000Z, TektronixTds
from support.slow import slow_except
from support.world import FAULTS, LEADS, World, simulated_verdicts, verdicts

ONE_LEAD = "[I]"


def cases(*quick):
    """These pairs of a model and a fault, or in a full test each model with each fault."""
    models = dict.fromkeys(model for model, _ in quick)
    every = [(model, fault) for model in models for fault in FAULTS]
    return pytest.mark.parametrize(("model", "fault"), every if FULL else quick)


@pytest.mark.slow
@cases((Keysight33500, "good"), (RigolDG1000Z, "front-end"))
def test_mains_and_relays_give_the_simulators_verdicts(tmp_path, model, fault):
    world = World(f"eut.leads={LEADS}", *FAULTS[fault])
    with model(world) as source, Keysight34970A(world) as unit:
        real = {"mains": build(Mains, source), "relays": build(Relays, unit)}
        result = run_on(world, plan_for(), tmp_path, **real)
    assert verdicts(result) == simulated_verdicts(fault, LEADS)
    assert result.devices["mains"] == source.identity
    assert (world.rig.mains, world.rig.coils) == (None, set())


SEEN = ["sensitivity", "input-impedance", "cmrr", "dc-offset"]
# The range and least rate at which each step can be observed, on an output that follows the gain.
SCOPE = {"follows_gain": True, "range": "2 mV", "least_rate": "250 Hz"}


def run_scope(server, folder, only, **keys):
    eut = server.world.rig.eut
    server.volts_per_mv = lambda: eut.gain / 10
    plan = plan_for(only, profile_file(folder, server.section(**SCOPE | keys), ONE_LEAD), ONE_LEAD)
    return run_on(server.world, plan, folder, capture=build(Scope, server, **SCOPE | keys))


@slow_except("TektronixTds")
@cases((TektronixTds, "good"), (RigolDS1000Z, "gain"))
def test_a_scope_gives_the_simulators_verdicts(tmp_path, model, fault):
    with model(World(f"eut.leads={ONE_LEAD}", *FAULTS[fault])) as server:
        result = run_scope(server, tmp_path, SEEN)
    expected = {step: simulated_verdicts(fault, ONE_LEAD)[step] for step in SEEN}
    if fault == "front-end":  # its mains overruns the scope's range, which is the set-up's fault
        expected["cmrr"] = "error"
    assert verdicts(result) == expected


@pytest.mark.parametrize(
    ("step", "keys", "reason"),
    [
        ("pacemaker-distortion", {"range": "4 mV"}, "starts on time"),
        ("playback", {}, "starts on time"),
        ("noise", {}, "needs steps of 5 µV, and the capture 'scope' has 10 µV"),
        ("input-impedance", {"least_rate": "500 Hz"}, "needs 6 s in one piece.*holds 5 s"),
        ("input-impedance", {"range": "1 mV"}, "ends at ±1 mV"),
    ],
)
def test_what_a_scope_cannot_observe_is_refused(tmp_path, step, keys, reason):
    with TektronixTds(World()) as server:
        with pytest.raises(InputError, match=reason):
            run_scope(server, tmp_path, [step], **keys)
        assert not server.log


def at_mid_trial(world, action):
    """Act once, when mains has been on for two seconds: the first recording is under way."""
    heard = []

    def hook():
        heard.extend([world.now()] if world.rig.mains else [])
        if heard and world.now() > heard[0] + 2:
            world.after.remove(hook)
            action()

    world.after.append(hook)


def assert_error_on_record(result, world, words):
    assert result.verdict == "error"
    assert words in " ".join([result.reason or "", *(step.reason for step in result.steps)])
    assert read_result(result.folder).verdict == "error"
    assert read_journal(result.folder)
    assert (world.rig.outputs, world.rig.mains) == (None, None)


@slow_except("trip")
@pytest.mark.parametrize(
    ("dropout", "words"),
    [("trip", "answers OUTP1? with '0'"), ("power_cycle", "OUTP1?"), ("switch_off", "switched on")],
)
def test_a_source_that_drops_out_never_gives_a_pass(tmp_path, dropout, words):
    world = World(f"eut.leads={ONE_LEAD}")
    with Keysight33500(world) as server:
        at_mid_trial(world, getattr(server, dropout))
        source = build(Mains, server, timeout="0.5 s")
        result = run_on(world, plan_for(["cmrr"], leads=ONE_LEAD), tmp_path, mains=source)
    assert verdicts(result) == {"cmrr": "error"}
    assert_error_on_record(result, world, words)
    assert ("mains" in result.unsafe) == (dropout == "switch_off")


@slow_except("mains-error", "relays-off", "scope-wrong")
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("off", "switched on"),
        ("late", "did not answer"),
        ("wrong model", "another model"),
        ("error", "System error"),
    ],
)
@pytest.mark.parametrize(
    ("role", "kind", "model", "query"),
    [
        ("mains", Mains, RigolDG1000Z, "SOUR1:VOLT?"),
        ("relays", Relays, Keysight34970A, "ROUT:CLOS?"),
        ("capture", Scope, TektronixTds, "WFMP:XIN?"),
    ],
    ids=["mains", "relays", "scope"],
)
def test_trouble_with_an_instrument_is_an_error(tmp_path, role, kind, model, query, fault, words):
    world = World(f"eut.leads={ONE_LEAD}")
    with model(world) as server:

        def strike():
            if world.now() > 0 and fault == "late":
                server.late.add(query)
            elif world.now() > 0:
                server.push_error()

        if fault == "off":
            server.switch_off()
        elif fault == "wrong model":
            server.identity = "ACME,Toaster,1,1"
        else:
            first = {"mains": "SOUR1:VOLT", "relays": "ROUT:CLOS", "capture": query}[role]
            server.on[first] = strike
        eut = profile_file(tmp_path, server.section(), ONE_LEAD) if role == "capture" else None
        device = build(kind, server, timeout="0.5 s")
        result = run_on(world, plan_for(["cmrr"], eut, ONE_LEAD), tmp_path, **{role: device})
    assert_error_on_record(result, world, words)
    assert not world.rig.coils
    never_opened = fault in ("off", "wrong model") and role != "capture"
    assert list(result.unsafe) == ([role] if never_opened else [])


def test_a_source_that_was_left_on_goes_off_although_the_generator_does_not_open(tmp_path):
    class HeldGenerator(SimulatedGenerator):
        def open(self):
            raise DeviceError("Another program holds it.")

    world = World(f"eut.leads={ONE_LEAD}")
    with Keysight33500(world) as server:
        server.is_on = True
        real = {"generator": HeldGenerator(world.rig, 10.0, 16), "mains": build(Mains, server)}
        result = run_on(world, plan_for(["cmrr"], leads=ONE_LEAD), tmp_path, **real)
    assert not server.is_on
    assert list(result.unsafe) == ["generator"]
