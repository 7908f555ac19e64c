"""The bundled NI stations, as their files wire them."""

import pytest
import yaml

from ecgtester.files.bundled import locate
from ecgtester.files.load import load_station
from ecgtester.planning.plan import prepare
from support.needs import FULL, ROOT
from support.ni_runs import run_plan
from support.ni_server import NiServer
from support.runs import run
from support.world import SHORTENED, World

THREE = "station.fixture.electrodes=[RA, LA, LL]"


@pytest.mark.parametrize("name", ["ni-9264", "ni-three-electrode"])
def test_it_wires_all_of_a_fixture_that_proves_its_stimulus(name):
    can = load_station(locate("station", name)).capabilities()
    assert can.fixture.witnesses and can.fixture.small_pace and can.readback
    assert set(can.relays) == set(can.fixture.relays)
    assert set(can.outputs) == set(can.fixture.outputs)
    assert can.mains_volts_rms >= 20


def test_the_file_of_the_first_release_still_loads():
    can = load_station(ROOT / "tests/project/stored/v1/ni-9264.yaml").capabilities()
    assert not (can.fixture.witnesses or can.readback)
    assert set(can.relays) == set(can.fixture.relays)


def through_ni(folder, step, overrides):
    world = World(THREE, "eut.leads=[I]", *overrides)
    world.tick = 1.5  # fewer calls, and still within the output's buffer
    with NiServer(world) as server:
        profile = yaml.safe_load(locate("eut", "cardiograph").read_text(encoding="utf-8"))
        profile |= {
            "leads": ["I"],
            "capture": server.capture_section(["I"], inputs={"I": "cDAQ1Mod7/ai0"}),
            "controls": {"driver": "operator"},
        }
        files = {"station.yaml": server.bundled_station("ni-three-electrode"), "eut.yaml": profile}
        for name, data in files.items():
            (folder / name).write_text(yaml.safe_dump(data), encoding="utf-8")
        paths = [folder / name for name in files]
        plan = prepare("essentials", *paths, only=[step], overrides=SHORTENED)
        result = run_plan(world, plan, folder)
        assert server.at_zero and not (world.rig.coils or server.rack.tasks or result.unsafe)
    return result


CASES = [
    ("cmrr", [], "pass"),
    ("cmrr", ["eut.cmrr=60 dB", "station.stuck_off=s0"], "error"),
    ("dc-offset", ["eut.offset_range=200 mV", "station.contact_stuck_off=offset-LA"], "error"),
]
MORE_CASES = [
    ("cmrr", ["eut.cmrr=60 dB", "station.contact_stuck_off=s0"], "error"),
    ("cmrr", ["eut.cmrr=60 dB"], "fail"),
    ("cmrr", ["eut.cmrr=60 dB", "station.dead=mains"], "error"),
    ("cmrr", ["station.stuck_on=z51-LA"], "error"),
    ("dc-offset", [], "pass"),
    ("dc-offset", ["station.dead=battery-LA"], "error"),
    ("input-impedance", [], "pass"),
    ("input-impedance", ["station.stuck_off=z620-LA"], "error"),
    ("input-impedance", ["station.contact_stuck_off=z620-LA"], "error"),
    ("pacemaker-distortion", [], "pass"),
    ("pacemaker-distortion", ["station.dead=pace-level"], "error"),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "faults", "verdict"), CASES + MORE_CASES if FULL else CASES, ids=str
)
def test_a_run_ends_as_on_the_simulated_station(step, faults, verdict, tmp_path):
    overrides = [THREE, "eut.leads=[I]", *SHORTENED, *faults]
    simulated = run(prepare("essentials", only=[step], overrides=overrides), out=tmp_path)
    real = through_ni(tmp_path, step, faults)
    assert (real.verdict, simulated.verdict) == (verdict, verdict), real.steps[0].reason
    assert ("unverified" in real.label) == ("unverified" in simulated.label)
    if any(".stuck_" in fault for fault in faults):
        assert real.steps[0].reason == simulated.steps[0].reason
