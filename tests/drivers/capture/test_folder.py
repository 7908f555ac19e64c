"""Capture from the files that the EUT exports."""

import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from ecgtester.drivers.asking import Nobody
from ecgtester.drivers.capture.folder import Folder
from ecgtester.drivers.roles import Take
from ecgtester.signals.errors import InputError
from ecgtester.signals.leads import Lead
from support.eut_exports import Exporter
from support.eut_link import Machine
from support.eut_runs import assert_safe_error, bundled, hardware_for, plan_for, run_on
from support.needs import FULL
from support.slow import slow_except
from support.world import FAULTS, LEADS, World, simulated_verdicts, verdicts

UNTIMED = ["dc-offset", "noise"]
if FULL:
    UNTIMED += ["sensitivity", "input-impedance", "cmrr"]
NOISE = np.random.default_rng(1).normal(size=(1, 2000))


def section(length, **keys):
    return {
        "driver": "folder",
        "path": "out",
        "length": f"{length} s",
        "timeout": "8 s",
        "quiet": "0.2 s",
    } | keys


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS if FULL else ["gain"])
def test_triggered_exports_give_the_simulators_verdicts(tmp_path, fault):
    length = 32 if FULL else 14
    world = World(f"eut.leads={LEADS}", *FAULTS[fault])
    world.tick = 2.0
    left_out = () if FULL else ("input-impedance", "cmrr", "noise")
    expected = {
        step: said for step, said in simulated_verdicts(fault).items() if step not in left_out
    }
    exporter = Exporter(world, tmp_path / "out", length)
    with Machine(world) as machine:
        machine.on_record = exporter.record
        trigger = {"port": machine.port, "send": "REC\r\n", "reply": "OK"}
        plan = plan_for(
            tmp_path, section(length, trigger=trigger), bundled("text-stream")["controls"], expected
        )
        result = run_on(world, plan, tmp_path, machine)
    assert verdicts(result) == expected, result.reason
    assert len(list(exporter.folder.iterdir())) == 2 * exporter.count


def test_the_operators_exports_give_them_on_the_steps_that_need_no_timing(tmp_path):
    length = 15 if FULL else 10
    world = World(f"eut.leads={LEADS}")
    world.tick = 2.0
    exporter = Exporter(world, tmp_path / "out", length)
    plan = plan_for(tmp_path, section(length), only=UNTIMED)
    result = run_on(world, plan, tmp_path, operator=exporter)
    assert verdicts(result) == {step: simulated_verdicts("good")[step] for step in UNTIMED}
    assert exporter.told[0].startswith(f"Record {length} s on the EUT")


def test_other_steps_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)'pacemaker-distortion'.*starts on time.*'playback'"):
        plan_for(tmp_path, section(40))
    with pytest.raises(InputError, match=r"'noise' cannot run: it needs 10 s in one piece"):
        plan_for(tmp_path, section(8), only=["noise"])


def half(exporter, samples, name):
    data = exporter.save(samples, name).with_suffix(".dat")
    whole = data.read_bytes()
    data.write_bytes(whole[: len(whole) // 2])
    return lambda: data.write_bytes(whole)


def dated(exporter, samples, name):
    os.utime(exporter.save(samples, name), (1e9, 1e9))


TROUBLES = {
    "never comes": (lambda *_: None, "Files from before the trial do not count"),
    "half written": (half, "cut short"),
    "too short": (lambda e, s, n: e.save(s[:, :1000], n), "holds 2 s of 4 s"),
    "old": (dated, "is an old file"),
    "too early": (lambda e, s, n: e.save(np.hstack([s, s]), n), "came too early"),
    "repeated": (lambda e, s, n: e.save(-NOISE, n), "repeats the samples of an earlier one"),
    "from before": (lambda e, s, n: e.save(NOISE, "before"), "an earlier one, before.hea"),
    "two": (lambda e, s, n: (e.save(s, n), e.save(-s, "other")), "2 new exports"),
    "rate": (lambda e, s, n: e.save(s, n, rate=250), "rate of 250 Hz"),
    "no lead": (lambda e, s, n: e.save(s, n, labels=["CH1"]), "Its channels: CH1"),
}


@slow_except("never comes", "half written", "old")
@pytest.mark.parametrize("name", TROUBLES)
def test_trouble_is_an_error(tmp_path, name):
    world, (write, words) = World("eut.leads=[I]"), TROUBLES[name]
    exporter = Exporter(world, tmp_path / "out", 4)
    exporter.save(NOISE, "before")
    exporter.write = lambda samples, name: write(exporter, samples, name)
    plan = plan_for(tmp_path, section(4), only=["dc-offset"], leads="[I]")
    assert_safe_error(run_on(world, plan, tmp_path, operator=exporter), world, words)
    assert (exporter.folder / "before.dat").exists()


def test_a_missing_folder_is_an_error(tmp_path):
    world, plan = World("eut.leads=[I]"), plan_for(tmp_path, section(4), only=["dc-offset"])
    assert_safe_error(run_on(world, plan, tmp_path), world, "cannot be read")


def test_a_slow_export_is_waited_for_and_its_channels_are_mapped(tmp_path):
    world = World("eut.leads=[I]")
    (tmp_path / "out").mkdir()
    exporter = Exporter(world, tmp_path / "out" / "today", 4)
    keys = {"pattern": "*/*.HEA", "map": {"ii": "I", "I": "II"}, "derive": True}
    plan = plan_for(tmp_path, section(4, **keys), only=["dc-offset"], leads="[I, III]")
    capture = hardware_for(world, plan).capture
    capture.open()
    capture.begin(Take(4))
    world.sleep(4)
    exporter.world = World("eut.leads=[I, II]")  # for the names of the channels
    complete = half(exporter, np.vstack([NOISE, 3 * NOISE]), "slow")
    for _ in range(4):
        world.sleep(1)
        assert not capture.ready()
    complete()
    while not capture.ready():
        world.sleep(0.5)
    expected = np.vstack([3 * NOISE, -2 * NOISE])
    np.testing.assert_allclose(capture.finish().recording.samples, expected, atol=2e-3)


@pytest.mark.parametrize(
    ("name", "beside", "keys"),
    [
        ("workbook.xlsx", "~$workbook.xlsx", {}),
        ("labview.tdms", "labview.tdms_index", {}),
        ("table.csv.gz", "", {}),
        ("alivecor.atc", "", {}),
        ("biopac.acq", "", {}),
        ("mortara.xml", "", {}),
        ("matlab.mat", "", {"unit": "mV", "map": {"CH1": "I"}}),
        ("array.npy", "", {"unit": "mV", "file_rate": "250 Hz", "map": {"CH1": "I"}}),
        ("sound.wav", "", {"unit": "uV", "map": {"CH1": "I"}}),
    ],
)
def test_exports_of_each_kind_are_taken(tmp_path, name, beside, keys):
    saved = Path(__file__).parents[2] / "signals" / "formats" / "saved"
    cases = json.loads((saved / "expected.json").read_text(encoding="utf-8"))
    case = next(case for case in cases if case["file"] == name)
    world = World("eut.leads=[I]")
    # The samples are shorter than a profile may ask for.
    folder = Folder(**section(4, path=str(tmp_path), **keys))
    folder = folder.model_copy(update={"length": case["samples"] / case["rate"]})
    context = SimpleNamespace(clock=world, operator=Nobody(), rate=case["rate"], leads=(Lead.I,))
    capture = folder.build(context)
    capture.open()
    capture.begin(Take(folder.length))
    world.sleep(2)
    shutil.copyfile(saved / name, tmp_path / name)
    if beside:
        (tmp_path / beside).write_bytes(b"\0\1\2")
    while not capture.ready():
        world.sleep(0.5)
    lead = capture.finish().recording["I"]
    assert lead.max() == pytest.approx(next(iter(case["leads"].values()))["max_mv"], abs=1e-3)
