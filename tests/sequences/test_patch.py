"""The bundled sequences on a one-lead recorder without RL."""

import math

import pytest
import yaml

from ecgtester.files.bundled import locate
from ecgtester.planning.plan import prepare
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Electrode
from support import hiding_firmware
from support.needs import FULL
from support.ni_runs import run_plan
from support.ni_server import NiServer
from support.runs import run, values
from support.slow import slow_except
from support.world import World, verdicts

SEQUENCES = ["end-of-line", "essentials", "iec60601-2-47"]


def on_patch(sequence, folder, only=(), overrides=()):
    return run(prepare(sequence, eut="patch", only=only, overrides=overrides), out=folder)


@slow_except("end-of-line")
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_no_trial_leans_on_rl_and_each_skip_has_a_reason(sequence):
    for step in prepare(sequence, eut="patch").steps:
        assert step.trials or step.skipped or step.step.item_name == "inspection"
        for trial in step.trials:
            offsets = trial.circuit.offsets
            if any(offsets.values()):
                assert offsets.get(Electrode.RA) != offsets.get(Electrode.LA), step.id


@pytest.mark.slow
@pytest.mark.parametrize("sequence", SEQUENCES if FULL else SEQUENCES[:1])
def test_the_patch_passes(sequence, tmp_path):
    result = on_patch(sequence, tmp_path)
    assert result.verdict == "pass" and "unverified" not in result.label
    assert verdicts(result).get("crosstalk", "skipped") == "skipped"
    if sequence == "end-of-line":
        assert any("above 40 Hz" in step.reason for step in result.steps)


def test_a_slow_eut_that_claims_the_whole_band_is_refused():
    with pytest.raises(InputError, match=r"too low for 148 Hz.*narrow-band"):
        prepare("end-of-line", eut="patch", only=["sensitivity"], overrides=["eut.features=no-rl"])


@pytest.mark.slow
@pytest.mark.parametrize(("loss", "verdict"), [(18, "pass"), (22, "fail")])
def test_the_screen_reads_the_loss_of_two_inputs_in_series(loss, verdict, tmp_path):
    ohms = 620e3 * (100 / loss - 1) / 2
    result = on_patch(
        "end-of-line", tmp_path, ["input-impedance"], [f"eut.input_resistance={ohms} ohm"]
    )
    assert result.verdict == verdict
    assert max(values(result.steps[0], "loss")) == pytest.approx(loss, abs=0.3)


@pytest.mark.slow
@pytest.mark.parametrize(("residual", "verdict"), [(0.9, "pass"), (1.1, "fail")])
def test_mains_reaches_the_lead_by_the_capacitance_to_earth(residual, verdict, tmp_path):
    # Half of the current to earth flows through the unbalanced electrode's 51 kΩ ∥ 47 nF.
    omega = 2 * math.pi * 50
    ohms = 51e3 / math.hypot(1, omega * 51e3 * 47e-9)
    through = 2 * residual / 1e3 / ohms / omega / (10 * math.sqrt(8))  # F that the source sees
    farads = 1 / (1 / through - 1 / 200e-12 - 1 / 200e-12)  # less the source's and the inputs'
    plain = ["eut.cmrr=200 dB", "eut.lowpass=400 Hz", "eut.rate=1 kHz", "eut.offset_range=2 V"]
    result = on_patch(
        "end-of-line", tmp_path, ["cmrr"], [f"eut.earth_capacitance={farads} F", *plain]
    )
    assert result.verdict == verdict
    assert max(values(result.steps[0], "residual")) == pytest.approx(residual, rel=0.03)


FAULTS = [
    ("end-of-line", "input-impedance", ["eut.offset_range=120 mV"]),
    ("end-of-line", "dc-offset", ["eut.offset_range=120 mV", "eut.leads=III"]),
    ("end-of-line", "lead-network", ["eut.swapped=[RA, LA]"]),
    ("end-of-line", "frequency-response", ["eut.lowpass=40 Hz"]),
    ("iec60601-2-47", "input-impedance", ["eut.input_resistance=4 Mohm"]),
    ("iec60601-2-47", "dynamic-range", ["eut.offset_range=120 mV"]),
    ("iec60601-2-47", "cmrr", ["eut.cmrr=55 dB"]),
    ("essentials", "cmrr", ["eut.earth_capacitance=10 pF"]),
    ("essentials", "dc-offset", ["eut.offset_range=120 mV"]),
    ("essentials", "noise", ["eut.noise=8 uVrms"]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("sequence", "step", "faults"), FAULTS if FULL else FAULTS[:2], ids=str)
def test_a_faulty_patch_fails(sequence, step, faults, tmp_path):
    assert on_patch(sequence, tmp_path, [step], faults).verdict == "fail"


@pytest.mark.slow
def test_a_patch_with_both_wires_broken_is_asked_whether_it_is_connected(tmp_path):
    (step,) = on_patch("end-of-line", tmp_path, ["sensitivity"], ["eut.dead=[RA, LA]"]).steps
    assert step.verdict == "error" and "connected" in step.reason


STATION_CASES = [
    ("end-of-line", ["cmrr"], [], "pass"),
    ("end-of-line", ["cmrr"], ["eut.cmrr=70 dB", "station.dead=mains"], "error"),
    ("end-of-line", ["input-impedance"], ["eut.input_resistance=1 Mohm"], "fail"),
    ("end-of-line", [], [], "pass"),
    ("essentials", [], [], "pass"),
    ("iec60601-2-47", ["sensitivity", "impulse"], [], "pass"),
    ("iec60601-2-47", ["cmrr"], [], "pass"),
    (
        "iec60601-2-47",
        ["cmrr"],
        [f"eut.firmware={hiding_firmware.__file__}:canceller_at_100"],
        "fail",
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sequence", "only", "faults", "verdict"), STATION_CASES if FULL else STATION_CASES[:2], ids=str
)
def test_on_an_ni_station(sequence, only, faults, verdict, tmp_path):
    world = World("station.fixture.electrodes=[RA, LA, LL]", *faults, profile="patch")
    world.tick = 1.5  # fewer calls, and still within the output's buffer
    with NiServer(world) as server:
        profile = yaml.safe_load(locate("eut", "patch").read_text(encoding="utf-8"))
        profile |= {
            "capture": server.capture_section(["I"], inputs={"I": "cDAQ1Mod7/ai0"}),
            "controls": {"driver": "operator"},
        }
        files = {"station.yaml": server.bundled_station("ni-three-electrode"), "eut.yaml": profile}
        for name, data in files.items():
            (tmp_path / name).write_text(yaml.safe_dump(data), encoding="utf-8")
        plan = prepare(sequence, *(tmp_path / name for name in files), only=only)
        result = run_plan(world, plan, tmp_path)
    assert result.verdict == verdict, [(s.id, s.verdict, s.reason) for s in result.steps]
